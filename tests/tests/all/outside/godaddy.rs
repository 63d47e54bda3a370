//! The profile `godaddy` against the schemas and frames of the registry's own toolkit.

use epp_core::contact::{self, Address, PostalInfo, PostalType};
use epp_core::ext::fee::{self, Accept, Action, Item};
use epp_core::ext::fields::Fields;
use epp_core::{AuthCode, Period, Profile, Reader, domain};
use epp_profile_godaddy::{KeyValues, Nexus};
use epp_sandbox::{Fault, Sandbox};
use serde_json::json;

use super::published::{assert_same, published, sent, validate_with_suite};
use super::replay;
use crate::fixture::{Fixture, name, response};
use crate::godaddy::{premium_life, tour, without_fees};
use crate::silence::free;
use epp_evidence::{decode_frames, expect};

/// The replies of the extensions that the profile leaves out.
const LEFT_OUT: [&str; 9] = [
    "check_tmch",
    "contact-info_cnnic",
    "domain-create_application",
    "domain-info_application",
    "domain-info_cdn",
    "domain-unrenew",
    "mzb-check",
    "mzb-renew",
    "registrant-transfer",
];

fn profile() -> &'static Profile {
    Profile::find("godaddy").unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn godaddys_replies_decode() {
    let frames = super::frames("godaddy");
    assert_eq!(frames.len(), 25);
    let lines = decode_frames(frames, &Reader::for_profile(profile()), |name| LEFT_OUT.contains(&name));
    let quote = |index, key| format!("/extensions/fee/quotes/{index}/{key}");
    let item = json!({"list": "kvListTwo", "key": "registrantIDType", "value": "Trade License"});
    expect(
        &lines,
        &[
            ("check_price-1.0", &quote(1, "action"), json!("renew")),
            ("check_price-1.0", &quote(1, "fees/0/amount"), json!("150.00")),
            ("check_price-1.0", &quote(3, "standard"), json!(true)),
            ("domainr-check_price-1.1", &quote(2, "fees/0/amount"), json!("40")),
            ("domainr-check_price-1.1", &quote(2, "standard"), json!(false)),
            ("check_price-1.2", &quote(3, "action"), json!("transfer")),
            ("check_price-1.2", &quote(3, "fees/0/amount"), json!("250.00")),
            ("check_price-1.2", &quote(4, "reason"), json!("Invalid domain name")),
            ("check_price-1.2", &quote(4, "priced"), json!(false)),
            ("check_price-1.2", &quote(5, "standard"), json!(true)),
            ("domain-info_kv-1.0", "/extensions/kv/items/1", item.clone()),
            ("domain-info_kv-1.1", "/extensions/kv/items/1", item),
            ("domain-info_idn", "/extensions/idn_tag/language_tag", json!("ar")),
            ("domain-info_idn", "/extensions/variants/names", json!(["xn--igbe.idnzone"])),
            ("domain-info_idn", "/extensions/rgp/statuses/0/reason", json!("2013-05-14T03:38:16Z")),
            ("fund-info", "/data/balance", json!(null)),
            ("fund-info", "/data/accounts/0/available_credit", json!("6999.51")),
            ("fund-info", "/data/accounts/0/credit_limit", json!("8000")),
            ("fund-info", "/data/accounts/2/balance", json!("-1000.99")),
            ("poll-contact", "/data/requested_by", json!("ClientX")),
            ("poll-host", "/data_type", json!("host")),
        ],
    );
}

#[track_caller]
fn is(example: &str, ours: &str) {
    // The toolkit writes a country in lower case.
    assert_same(ours, &published(&format!("godaddy-commands/{example}")).replace(">au<", ">AU<"));
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_toolkits_commands_are_rebuilt() {
    // The toolkit is older than this version.
    let simulation = Sandbox::simulate(profile())
        .withhold("urn:gdr:params:xml:ns:variant-1.0")
        .offer("urn:ar:params:xml:ns:variant-1.1");
    let it = Fixture::with(simulation, |config| config).await;
    let id = "JTKUTEST".parse::<epp_core::ContactId>().unwrap();
    let postal = PostalInfo::new("JTK Unit Test", Address::new("Melbourne", "AU")).kind(PostalType::International);
    let holder = contact::Create::new(postal, "jtktest@ausregistry.com.au").id(&id).auth_code("jtkUt3st");
    is("contact-create_nexus", &sent(&it, &holder.clone().with(Nexus::us("C31/AU", "P1"))).await);
    is("contact-create_nyc", &sent(&it, &holder.with(Nexus::default().ext_contact("Y").nexus_category("ORG"))).await);
    let change = contact::Update::new(&id).auth_code(AuthCode::new("jtkUt3st"));
    is("contact-update_nexus", &sent(&it, &change.with(Nexus::us("C32/US", "P5"))).await);

    let lists = [("eligibilityType", "Trademark"), ("policyReason", "1"), ("registrantName", "AusRegistry")];
    let lists = lists.iter().fold(KeyValues::new(), |lists, (key, value)| lists.item("ae", *key, *value));
    is("domain-kv-1.1", &sent(&it, &domain::Update::new(name("jtkutest.com.ae")).with(lists)).await);
    let variant = Fields::new("variants").set("add_variant", json!(["xn--4xal.example"]));
    is("domain-update_variant", &sent(&it, &domain::Update::new(name("example.com")).with(variant)).await);

    let test = name("jtkutest.com.au");
    let create = domain::Create::new(&test).auth_code("jtkUT3st");
    is("domain-create_idn", &sent(&it, &create.clone().with(Fields::new("idn_tag").set("language_tag", "test"))).await);
    let described = |description| {
        let fee = Item::new("30.00".parse().unwrap()).description(description);
        create.clone().with(Accept::itemised("USD".parse().unwrap(), [fee]).unwrap())
    };
    is("domain-create_fee-1.0", &sent(&it, &described("Fee")).await);
    let draft = [epp_core::ns::DOMAIN, fee::NAMESPACES[7]];
    is("domain-create_fee-0.6", &epp_core::encode(&described("Registration Fee"), &draft, "abc").unwrap());
    let ten = Accept::new("USD 10.00".parse().unwrap());
    let expiry = "2016-02-14".parse::<epp_core::chrono::NaiveDate>().unwrap();
    let renew = domain::Renew::new(&test).current_expiry(expiry).period(Period::ONE_YEAR);
    is("domain-renew_fee-1.0", &sent(&it, &renew.with(ten.clone())).await);
    let request = domain::Transfer::request(&test, "jtkUT3st").period(Period::years(3).unwrap());
    is("domain-transfer_fee-1.0", &sent(&it, &request.with(ten)).await);

    it.sandbox.inject("info", replay("godaddy", "fund-info"));
    assert_eq!(it.registry.balance().await.unwrap().data.accounts.len(), 3);
    is("fund-info", &it.last("info"));
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_older_prices_are_asked_as_published_and_never_accepted_blindly() {
    let it = without_fees().await;
    it.sandbox.inject("check", free(&["domain.zone"], ""));
    it.sandbox.inject("check", replay("godaddy", "check_price-1.2"));
    let unmentioned = it.registry.check_price(name("domain.zone"), Action::Create).await.unwrap();
    assert_eq!(unmentioned.availability.warnings().next().unwrap().kind, "no_price");
    is("domain-check_price-1.2", &it.last("check"));

    it.sandbox.inject("check", free(&["premiumdomain.zone"], ""));
    it.sandbox.inject("check", replay("godaddy", "check_price-1.2"));
    let offer = it.registry.check_price(name("premiumdomain.zone"), Action::Restore).await.unwrap();
    assert_eq!(offer.price().unwrap().to_string(), "USD 200.00");

    // The published commands have an empty `ack`, and no period where ours state the default.
    let without_price = |frame: String| {
        assert!(frame.contains("<price:price>200.00</price:price>"), "{frame}");
        frame
            .replace("<price:price>200.00</price:price>", "")
            .replace(r#"<domain:period unit="y">1</domain:period>"#, "")
    };
    let (gem, accept) = (name("premium.example"), Accept::new(offer.price().unwrap().clone()));
    it.sandbox
        .set_faults(|request| ["create", "update"].contains(&request.verb()).then(|| Fault::Reply(response(1000, ""))));
    it.registry.create_domain(domain::Create::new(&gem).auth_code("2fooBAR!").with(accept.clone())).await.unwrap();
    is("domain-create_price-1.2", &without_price(it.last("create")).replace("2fooBAR!", "2fooBAR"));
    it.registry.restore_domain(domain::Restore::new(&gem).with(accept)).await.unwrap();
    is("domain-restore_price-1.2", &without_price(it.last("update")));
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn godaddys_commands_validate() {
    let with_fees = Fixture::with(Sandbox::simulate(profile()), |config| config).await;
    let tours = [tour().await, premium_life(with_fees).await, premium_life(without_fees().await).await];
    let wanted =
        ["neulevel:unspec", "kv:create", "kv:renew", "fund:info", "price:check", "price:update", "price:transfer"];
    validate_with_suite("godaddy", tours, &wanted).await;
}
