//! Registro .it, through an HTTPS server that shares no code with the sandbox's own.

use epp_core::ErrorKind::{Invalid, OutcomeUnknown, Refused, Unsupported};
use epp_core::domain::{self, Role};
use epp_core::ext::fields::Fields;
use epp_core::ext::secdns::{Dnssec, Ds};
use epp_core::reconcile::Verdict;
use epp_core::{ContactId, Profile, Registry, TransferOp, contact};
use epp_profile_registro_it::{DnsCheck, Trade, reason_code};
use epp_sandbox::suite::Suite;
use epp_sandbox::{Builder, Fault, OTHER_USER, PASSWORD, Sandbox, USER};
use serde_json::json;

use crate::fixture::{Fixture, days, fails, name, person, response};
use crate::web_front::WebFront;

const EXTDOM: &str = "http://www.nic.it/ITNIC-EPP/extdom-2.0";

pub(crate) fn builder() -> Builder {
    Sandbox::simulate(Profile::find("registro-it").unwrap())
}

pub(crate) async fn start() -> Fixture {
    Fixture::with(builder(), |config| config).await
}

fn data(entity_type: u8) -> Fields {
    let consent = Fields::new("it_contact").set("consent", false);
    consent.set("nationality", "GB").set("entity_type", entity_type).set("reg_code", "QQ123456C")
}

async fn holder(registry: &dyn Registry) -> ContactId {
    registry.create_contact(person().with(data(1))).await.unwrap().data.id
}

async fn creation(registry: &dyn Registry, text: &str) -> domain::Create {
    let id = holder(registry).await;
    let create = domain::Create::new(name(text)).registrant(&id).contact(Role::Admin, &id).contact(Role::Tech, &id);
    create.name_server(name("ns1.example.net")).name_server(name("ns2.example.net"))
}

/// Runs the behaviour suite, then each command that it has no use for.
pub(crate) async fn tour() -> Fixture {
    let it = start().await;
    let front = WebFront::start(it.sandbox.config(), None).await;
    let (ours, theirs) = (front.config().build().unwrap(), front.config().credentials(OTHER_USER, PASSWORD));
    let theirs = theirs.build().unwrap();
    let report = Suite::new(&*ours, &*theirs, "it").run().await.unwrap();
    assert_eq!(report.skipped, ["a renewal adds to the expiry", "a host keeps its addresses"]);

    while let Some(message) = ours.poll().await.unwrap().into_message() {
        ours.ack(message.id()).await.unwrap();
    }
    let create = creation(&*ours, "a.it").await.name_server(name("lame.example.net"));
    let domain = ours.create_domain(create).await.unwrap().data.name;
    let message = ours.poll().await.unwrap().into_message().unwrap();
    let check = message.extension::<DnsCheck>().unwrap();
    assert_eq!(
        (check.name.as_deref(), check.tests[0].results[0].name.as_deref()),
        (Some("a.it"), Some("lame.example.net"))
    );

    let next = holder(&*ours).await;
    ours.update_contact(contact::Update::new(&next).with(Fields::new("it_contact").set("consent", true)))
        .await
        .unwrap();
    let moved = ours.update_domain(domain::Update::new(&domain).registrant(next)).await.unwrap();
    assert_eq!(moved.warnings()[0].kind, "it_new_auth_code");

    it.sandbox.advance(days(6));
    ours.delete_domain(domain::Delete::new(&domain)).await.unwrap();
    let restored = ours.restore_domain(domain::Restore::new(&domain)).await.unwrap().data;
    assert!(matches!(restored, domain::Restored::Restored), "{restored:?}");

    ours.update_domain(domain::Update::new(&domain).auth_code(epp_core::AuthCode::new("Transfer-code-1")))
        .await
        .unwrap();
    let trade = Trade::new(holder(&*theirs).await);
    theirs.transfer_domain(domain::Transfer::request(&domain, "Transfer-code-1").with(trade)).await.unwrap();
    assert!(it.last("transfer").contains("<extdom:pw>"));
    theirs.transfer_domain(domain::Transfer::new(TransferOp::Cancel, &domain)).await.unwrap();
    ours.delete_contact(contact::Delete::new(holder(&*ours).await)).await.unwrap();
    ours.session().close().await;
    it
}

#[tokio::test]
async fn a_names_whole_life_goes_over_https() {
    tour().await;
}

#[tokio::test]
async fn the_balance_is_todays_and_not_the_first_logins() {
    let it = start().await;
    for credit in [900, 800] {
        it.sandbox.set_credit(USER, credit);
        assert_eq!(it.registry.balance().await.unwrap().data.available_credit, Some(credit.into()));
    }
}

#[tokio::test]
async fn what_the_registry_would_refuse_is_not_sent_and_no_consent_is_assumed() {
    let it = Fixture::with(builder(), |config| config.option("dnssec_accredited", false)).await;
    let registry = &*it.registry;
    fails(registry.create_contact(person()).await, Invalid, "consent");
    let partial = Fields::new("it_contact").set("consent", true).set("entity_type", 1);
    fails(registry.create_contact(person().with(partial)).await, Invalid, "`nationality` and `reg_code`");
    fails(registry.create_contact(person().with(data(7))).await, Invalid, "`org`");
    fails(registry.renew_domain(domain::Renew::new(name("a.it"))).await, Unsupported, "no renew command");
    assert!(it.sandbox.history().is_empty());

    let signed = creation(registry, "a.it").await.with(Dnssec::from_ds([Ds::new(1, 13, 2, "AB".repeat(32))]));
    fails(registry.create_domain(signed).await, Unsupported, "`dnssec_accredited`");
    assert!(!it.last("login").contains("secDNS"));
}

#[tokio::test]
async fn a_create_reports_the_name_that_was_registered_or_where_to_register_it() {
    let it = start().await;
    let create = creation(&*it.registry, "straße.it").await;
    let remapped = format!(
        "<extension><remappedIdnData xmlns='{EXTDOM}'><idnRequested>straße.it</idnRequested>\
         <idnCreated>strasse.it</idnCreated></remappedIdnData></extension>"
    );
    it.sandbox.inject("create", Fault::Reply(response(1000, &remapped)));
    let reply = it.registry.create_domain(create.clone()).await.unwrap();
    assert_eq!((reply.data.name.as_str(), reply.warnings()[0].kind.as_str()), ("strasse.it", "it_remapped_idn"));
    it.sandbox.inject("create", Fault::Reply(response(2308, "")));
    fails(it.registry.create_domain(create).await, Refused, "epp-deleted.nic.it");
}

#[tokio::test]
async fn reconcile_sees_through_the_refusal_of_a_name_that_does_not_exist() {
    let it = start().await;
    let missing = fails(it.registry.info_domain(domain::Info::new(name("a.it"))).await, Refused, "9085");
    assert_eq!(reason_code(&missing), Some(9085));
    for (text, expected) in [("a.it", Verdict::NotApplied), ("straße.it", Verdict::CannotTell)] {
        let create = creation(&*it.registry, text).await;
        it.sandbox.inject("create", Fault::Reply("<lost/>".into()));
        let lost = fails(it.registry.create_domain(create).await, OutcomeUnknown, "");
        assert_eq!(it.registry.reconcile(lost.unresolved().unwrap()).await.unwrap().verdict, expected);
    }
}

#[tokio::test]
async fn a_portable_holder_gets_only_the_data_that_follows_from_it() {
    let it = start().await;
    let fit = |mut holder: serde_json::Value| {
        (holder["name"], holder["city"], holder["email"]) = ("Ann".into(), "X".into(), "a@example.com".into());
        it.registry.fit(&serde_json::from_value(holder).unwrap(), &name("a.it"), "registrant")
    };
    let foreign = fit(json!({ "kind": "organisation", "org": "A", "country": "de", "company_number": "HRB 1" }));
    let expected = json!({ "consent": false, "nationality": "DE", "entity_type": 7, "reg_code": "HRB 1" });
    assert_eq!((foreign.faults(), &foreign.contact_fields()["it_contact"]), (&[][..], &expected));
    it.registry.create_contact(foreign.contact().unwrap()).await.unwrap();

    let italian =
        fit(json!({ "kind": "organisation", "org": "A", "country": "IT", "province": "BZ", "vat": "IT01234567890" }));
    assert_eq!(italian.contact_fields()["it_contact"]["reg_code"], "01234567890");
    assert!(matches!(italian.faults(), [only] if only.contains("entity_type")), "{:?}", italian.faults());

    let faults = fit(json!({ "kind": "person", "country": "DE" })).faults().concat();
    assert!(faults.contains("citizenship") && faults.contains("reg_code"), "{faults}");
}
