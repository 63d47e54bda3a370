//! EURid's schemas and example frames.

use epp_core::contact::{self, Address, PostalChange, PostalType};
use epp_core::ext::fields::Fields;
use epp_core::xml::Document;
use epp_core::{ContactId, Profile, Reader};
use epp_evidence::{Bench, assert_covered, assert_same, decode_frames, expect, frames, published, replay, validate};
use serde_json::{Value, json};

use crate::behaviour;

/// The examples have domain-ext 2.3 and contact-ext 1.3, and the schemas and the simulation the newest.
fn example(name: &str) -> String {
    let frame = published(&format!("eurid-commands/{name}"));
    frame.replace("epp/domain-ext-2.3", "epp/domain-ext-2.6").replace("epp/contact-ext-1.3", "epp/contact-ext-1.4")
}

/// The example's keys, as text.
fn keys(name: &str) -> Vec<String> {
    let document = Document::parse(example(name).as_bytes()).unwrap();
    let keys = document.root().descendants().filter(|node| node.name() == "keyData");
    keys.map(|key| key.elements().map(|part| part.text()).collect::<Vec<_>>().join(" ")).collect()
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_kind_of_command_validates() {
    let it = Bench::start("eurid").await;
    it.suite("eu").await;
    let id = it.holder(json!({"vat": "DE123"}), "a.eu", "tech").await.unwrap();
    let fields = json!({"eurid_contact": {"vat": "", "language": "fr", "whois_email": "a@example.com"}});
    it.run("update contact", json!({"id": id, "extensions": fields})).await;
    it.run("delete contact", json!({"id": id})).await;
    let links = json!({"eurid": {"reseller": [id], "keygroup": "main", "voucher": "free", "reference": "7"}});
    it.sent_by("create domain", json!({"name": "a.eu", "extensions": links})).await;
    it.sent_by("info domain", json!({"name": "a.eu", "extensions": {"eurid_code": {"new_code": "cancel"}}})).await;
    it.session().close().await;
    let tours = [
        behaviour::transfer().await,
        behaviour::deletion().await,
        behaviour::groups().await,
        behaviour::figures().await,
        it,
    ];
    let frames: Vec<_> = tours.iter().flat_map(Bench::commands).collect();
    let groups = ["check", "info", "create", "update", "delete"].map(|verb| format!("<group:{verb}"));
    assert_covered(&frames, &groups.each_ref().map(String::as_str));
    assert_covered(
        &frames,
        &["<eu:create", "<eu:rem", "<eu:ns ", "<eu:schedule", "<eu:cancel", "<code:request", "<logout"],
    );
    validate("eurid", &frames);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_commands_are_rebuilt() {
    let it = Bench::start("eurid").await;
    let domain = |mut args: Value| {
        args["name"] = json!("somedomain.eu");
        args
    };
    let rows = [
        (
            "contact-create03",
            "create contact",
            json!({
                "id": "client_id003", "name": "Ann Ployee", "org": "ACME Intercontinental", "city": "Nowhere City",
                "street": ["Main Street 122", "Building 5", "P.O. Box 123"], "postcode": "1234", "country": "BE",
                "voice": "+32.123456789", "fax": "+32.123456790", "email": "nobody@example.com",
                "extensions": {"eurid_contact": {
                    "contact_type": "registrant", "vat": "VAT1234567890", "language": "en", "natural_person": false,
                }},
            }),
        ),
        (
            "contact-create07",
            "create contact",
            json!({
                "id": "client_id002", "name": "Ann Onimous", "street": ["Main Street 122"], "city": "Spiff City",
                "province": "Far Faraway County", "postcode": "1234", "country": "US", "voice": "+32.12345678911",
                "email": "nobody@example.com",
                "extensions": {"eurid_contact": {
                    "contact_type": "registrant", "language": "en", "natural_person": true, "citizenship": "BE",
                }},
            }),
        ),
        (
            "domain-create03",
            "create domain",
            domain(json!({
                "period": "3", "registrant": "c117", "tech": ["c118"], "billing": ["c116"],
                "name_servers": ["a.somedomain.eu=203.0.113.0", "b.somedomain.eu=2001:db8:85a3::8a2e:371:7333"],
                "extensions": {"eurid": {"onsite": ["c119"], "nsgroups": ["nsgroup-1573042531183", "nsgroup-1573042531498"]}},
            })),
        ),
        (
            "domain-create04",
            "create domain",
            domain(json!({
                "registrant": "c122", "tech": ["c123"], "billing": ["c121"], "name_servers": ["a.somedomain.eu=1.2.3.4"],
                "extensions": {"secdns": {"keys": keys("domain-create04")}},
            })),
        ),
        ("domain-undelete01", "cancel-delete", domain(json!({}))),
        ("domain-info02", "transfer-out", domain(json!({}))),
        ("domain-info08", "info domain", domain(json!({"extensions": {"eurid_code": {"new_code": "cancel"}}}))),
        (
            "domain-transfer06",
            "transfer domain",
            domain(json!({
                "op": "request", "auth_code": "XXXX-3U2N-GN5C-4V5S", "registrant": "c303", "billing": ["c302"],
                "name_servers": ["ns1.somedomain.eu=198.51.100.0", "ns2.somedomain.eu=192.0.2.0,2001:db8:85a3::8a2e:370:1234"],
                "keys": keys("domain-transfer06"), "extensions": {"eurid": {"onsite": ["c305"]}},
            })),
        ),
        (
            "keygroup-create02",
            "create keygroup",
            json!({"name": "keygroup-1350898304165", "members": keys("keygroup-create02")}),
        ),
        ("registrarHitPoints-info01", "hit-points", json!({})),
    ];
    for (name, operation, args) in rows {
        assert_same(&it.sent_by(operation, args).await, &example(name));
    }

    // Each of these differs in one stated way: a day in the past, a name with no dot, and a U-label.
    let sent = it.sent_by("schedule-delete", domain(json!({"date": "2118-01-01"}))).await;
    assert_same(&sent, &example("domain-delete01").replace("2018-01-01", "2118-01-01"));
    let update = domain(json!({
        "add_name_servers": ["ns1.abc.eu", "ns2.somedomain.eu=178.32.172.146", "ns3.somedomain.eu=2001:67c:9c:1::184"],
        "add_tech": ["c320", "c321"],
        "extensions": {"eurid": {
            "add_onsite": ["c322"], "add_reseller": ["c319"],
            "add_nsgroups": ["nsgroup-1573042729356"], "add_keygroup": "keygroup-1573042729607",
        }},
    }));
    let sent = it.sent_by("update domain", update).await;
    assert_same(&sent, &example("domain-update02").replace(">somedomain<", ">somedomain.eu<"));
    let group = json!({"name": "nsgroup-1349428719", "members": ["ns1.some-domain.eu", "ns.пример.eu"]});
    assert_same(
        &it.sent_by("create nsgroup", group).await,
        &example("nsgroup-create01").replace("пример", "xn--e1afmkfd"),
    );

    let address =
        Address::new("Belleville", "US").street("Garden Street 45").street("Tulip Building").street("P.O. Box 123");
    let moved =
        PostalChange::new().kind(PostalType::Local).address(address.province("Central County").postcode("2345"));
    let update = contact::Update::new("c69".parse::<ContactId>().unwrap()).postal(moved);
    it.update_contact(update.with(Fields::new("eurid_contact").set("citizenship", "BE"))).await.unwrap_err();
    assert_same(&it.commands().pop().unwrap(), &example("contact-update03"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_replies_decode() {
    let all = frames("eurid");
    assert_eq!(all.len(), 30);
    let lines = decode_frames(all, &Reader::for_profile(Profile::find("eurid").unwrap()), |_| false);
    expect(
        &lines,
        &[
            ("contact-create07", "/data/id", json!("c53")),
            ("contact-info03", "/extensions/eurid_contact/vat", json!("VAT1234567890")),
            ("contact-info03", "/extensions/eurid_contact/natural_person", json!(false)),
            ("contact-info04", "/extensions/eurid_contact/contact_type", json!("reseller")),
            ("dnssecEligibility", "/data/eligible", json!(false)),
            ("domain-check01", "/data/results/2/reason", json!("quarantine")),
            ("domain-check01", "/extensions/eurid_check/names/0/available_from", json!("2019-12-16T12:14:00Z")),
            (
                "domain-check03",
                "/extensions/eurid_homoglyphs/names/0",
                json!({"name": "123.xn--e1a4c", "blocked_by": ["123.eu"]}),
            ),
            ("domain-create05", "/data/name", json!("xn---0005-gwenbh2axb0ayva5gaj2c0db.xn--e1a4c")),
            ("domain-info01", "/extensions/eurid/onsite", json!(["c169"])),
            ("domain-info01", "/extensions/eurid/nsgroups/1", json!("nsgroup-1573042587789")),
            ("domain-info01", "/extensions/eurid/max_renewal_years", json!(7)),
            ("domain-info05", "/extensions/eurid/deletion_date", json!("2019-11-16T12:16:50.974Z")),
            ("domain-info05", "/extensions/eurid/quarantined", json!(false)),
            ("domain-info09", "/data/auth_code", json!("XXXX-3AV2-MZPK-NLL6")),
            ("domain-info09", "/extensions/auth_code_expiry/expires", json!("2019-12-16T12:17:13.608Z")),
            ("domain-infoDNSQuality01", "/data/score", json!("10000")),
            ("domain-renew02", "/warnings/0/kind", json!("deletion_cancelled")),
            ("domain-transfer05", "/extensions/eurid/reason", json!("RANDOM CHECK")),
            ("domain-transfer05", "/extensions/eurid/billing", json!(["c292"])),
            ("keygroup-info02", "/data/members/0/flags", json!(256)),
            (
                "nsgroup-check02",
                "/data/results/2",
                json!({"name": "my-ns-group", "available": false, "reason": "in use", "lang": "en"}),
            ),
            ("nsgroup-info02", "/data/members", json!(["ns.xn--tfaa.eu", "ns1.some-domain.eu"])),
            ("poll01", "/data/code", json!(2110)),
            ("registrarFinance", "/data/balance", json!("3950.00")),
            ("registrarFinance", "/data/available_credit", json!("10000.00")),
            (
                "registrarHitPoints",
                "/data",
                json!({"count": 6, "ceiling": 5, "blocked_until": "2019-11-30T22:59:59.999Z"}),
            ),
            ("registrationLimits", "/data/ceiling", json!(1)),
        ],
    );
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_poll_messages_are_events() {
    let it = Bench::start("eurid").await;
    for (frame, kind, names) in [
        ("poll01", "suspended", json!(["abcabc-1573042768420.eu"])),
        ("poll03", "deleted", json!(["abcabc-1573042778986.eu"])),
        ("poll06", "low_balance", json!([])),
        ("poll07", "other", json!([])),
    ] {
        it.sandbox.inject("poll", replay("eurid", frame));
        assert_eq!(it.run("poll req", json!({})).await["event"], json!({"kind": kind, "names": names}));
    }
    it.sandbox.inject("poll", replay("eurid", "poll04"));
    assert_eq!(it.ack("d6108143").await.unwrap().code().number(), 1300);
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_greeting_gets_the_services_of_the_published_login() {
    let uris = |frame: &str| {
        let document = Document::parse(frame.as_bytes()).unwrap();
        let uris = document.root().descendants().filter(|node| node.name().ends_with("URI"));
        uris.map(|node| node.text().to_owned()).collect::<std::collections::BTreeSet<_>>()
    };
    let (offered, facts) = (uris(&published("eurid/hello")), Profile::find("eurid").unwrap().facts().unwrap());
    let services = facts.objects().into_iter().chain(facts.extensions());
    let chosen =
        services.filter_map(|versions| versions.into_iter().find(|uri| offered.contains(*uri)).map(str::to_owned));
    assert_eq!(chosen.collect::<std::collections::BTreeSet<_>>(), uris(&published("eurid-commands/login02")));
}
