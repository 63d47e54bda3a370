//! What an order refuses, and what it leaves alone.

use chrono::Months;
use epp_core::poll::EventKind;
use epp_core::{ErrorKind, Money, Registry, domain};
use epp_orders::{Ensure, Progress, TransferIn, ensure, register, transfer_in};
use epp_sandbox::Sandbox;

use super::{changes, erika, losing_registrar, order, signed, start, with_notes};
use crate::fixture::{Fixture, days, fails, name};

#[tokio::test]
async fn a_premium_name_needs_its_price() {
    let at = start("generic").await;
    let asked = order(&name("premium.test"), erika());
    fails(register(&*at.registry, &asked).await, ErrorKind::Invalid, "premium name");
    let price = |text: &str| asked.clone().price(text.parse::<Money>().unwrap());
    fails(register(&*at.registry, &price("USD0.50")).await, ErrorKind::Invalid, "not within");
    assert!(changes(&at, 0).is_empty());
    assert!(register(&*at.registry, &price("USD9000")).await.unwrap().cost.is_some());
}

#[tokio::test]
async fn another_customers_name_is_not_taken_for_a_rerun() {
    let (at, domain) = (start("generic").await, name("shop.test"));
    register(&*at.registry, &order(&domain, erika())).await.unwrap();
    let other = order(&domain, erika().given_name("Max"));
    fails(register(&*at.registry, &other).await, ErrorKind::Refused, "this account has it already");
    fails(register(&*losing_registrar(&at), &other).await, ErrorKind::Refused, "not available");
}

#[tokio::test]
async fn nor_is_one_whose_holder_the_registry_does_not_keep() {
    let (at, domain) = (start("verisign").await, name("shop.com"));
    register(&*at.registry, &order(&domain, erika())).await.unwrap();
    let since = at.sandbox.history().len();
    let other = order(&domain, erika().given_name("Max")).dnssec(signed('A'));
    fails(register(&*at.registry, &other).await, ErrorKind::Refused, "another holder");
    let forgetful = with_notes(at.sandbox.config()).build().unwrap();
    fails(register(&*forgetful, &other).await, ErrorKind::Refused, "nothing shows");
    assert_eq!(register(&*at.registry, &order(&domain, erika())).await.unwrap().status, Progress::Unchanged);
    assert!(changes(&at, since).is_empty());
}

#[tokio::test]
async fn a_wrong_code_never_takes_over_a_name_that_another_order_brought() {
    let (at, domain) = (start("generic").await, name("shop.test"));
    let code = register(&*losing_registrar(&at), &order(&domain, erika())).await.unwrap().auth_code.unwrap();
    at.sandbox.advance(days(70));
    let rightful = TransferIn::new(&domain, code).holder(erika());
    let thief =
        TransferIn::new(&domain, "Wrong-code-123!").holder(erika().given_name("Max")).name_server(name("x.example"));
    let fails_whole = async || {
        let since = at.sandbox.history().len();
        assert!(transfer_in(&*at.registry, &thief).await.is_err());
        assert!(changes(&at, since).is_empty());
    };
    assert_eq!(transfer_in(&*at.registry, &rightful).await.unwrap().status, Progress::Pending);
    fails_whole().await;
    at.sandbox.advance(days(6));
    fails_whole().await;
    assert_eq!(transfer_in(&*at.registry, &rightful).await.unwrap().status, Progress::Done);
    fails_whole().await;
    assert_eq!(transfer_in(&*at.registry, &rightful).await.unwrap().status, Progress::Unchanged);
    // Nor does the code work a second time.
    fails(transfer_in(&*at.registry, &rightful.name_server(name("x.example"))).await, ErrorKind::Invalid, "`ensure`");
}

#[tokio::test]
async fn a_holder_leaves_every_role_that_it_had_and_is_the_same_however_its_accents_are_typed() {
    let (at, domain) = (start("registro-it").await, name("shop.it"));
    register(&*at.registry, &order(&domain, erika())).await.unwrap();
    let moved = ensure(&*at.registry, &Ensure::new(&domain).holder(erika().city("K\u{f6}ln"))).await.unwrap();
    let contacts = at.sandbox.domain("shop.it").unwrap().contacts;
    assert!(contacts.contains(&("admin".to_owned(), moved.registrant.unwrap().to_string())), "{contacts:?}");
    let again = ensure(&*at.registry, &Ensure::new(&domain).holder(erika().city("Ko\u{308}ln"))).await.unwrap();
    assert_eq!(again.status, Progress::Unchanged);
}

#[tokio::test]
async fn a_shared_contact_is_never_edited_and_a_new_holder_must_be_meant() {
    let (at, one, other) = (start("generic").await, name("one.test"), name("other.test"));
    let shared = register(&*at.registry, &order(&one, erika())).await.unwrap().registrant;
    assert_eq!(register(&*at.registry, &order(&other, erika())).await.unwrap().registrant, shared);

    let moved = ensure(&*at.registry, &Ensure::new(&one).holder(erika().city("Bonn"))).await.unwrap();
    assert_ne!(moved.registrant, shared);
    assert!(at.received("update").iter().all(|update| !update.command.contains("contact:update")));

    let sale = Ensure::new(&other).holder(erika().given_name("Max"));
    fails(ensure(&*at.registry, &sale).await, ErrorKind::Invalid, "new-holder yes");
    assert_eq!(at.sandbox.domain("other.test").unwrap().registrant, shared.as_ref().map(ToString::to_string));
    assert_ne!(ensure(&*at.registry, &sale.new_holder(true)).await.unwrap().registrant, shared);
}

#[tokio::test]
async fn servers_and_their_keys_change_in_one_command() {
    let (at, domain) = (start("generic").await, name("shop.test"));
    register(&*at.registry, &order(&domain, erika()).dnssec(signed('A'))).await.unwrap();
    let wish = Ensure::new(&domain).name_server(name("a.new.example")).name_server(name("b.new.example"));
    ensure(&*at.registry, &wish.dnssec(signed('Q'))).await.unwrap();
    let updates = at.received("update");
    assert!(matches!(&updates[..], [it] if it.command.contains("a.new.example") && it.command.contains("secDNS:add")));
}

#[tokio::test]
async fn default_contacts_come_from_the_configuration() {
    let plain = start("generic").await;
    let id = plain.contact().await;
    let options = serde_json::json!({ "tech": id });
    let registry = with_notes(plain.sandbox.config()).option("default_contacts", options).build().unwrap();
    register(&*registry, &order(&name("shop.test"), erika())).await.unwrap();
    register(&*registry, &epp_orders::Register::new(name("bare.test"))).await.unwrap();
    for domain in ["shop.test", "bare.test"] {
        assert_eq!(plain.sandbox.domain(domain).unwrap().contacts, [("tech".to_owned(), id.to_string())]);
    }
}

#[tokio::test]
async fn an_automatic_year_is_no_proof_of_a_renewal_where_its_rule_is_unconfirmed() {
    let profile = epp_core::Profile::find("nominet-standard").unwrap();
    let (at, domain) = (Fixture::with(Sandbox::simulate(profile), with_notes).await, name("shop.co.uk"));
    let expiry = register(&*at.registry, &order(&domain, erika())).await.unwrap().expires.unwrap().date();
    let wish = Ensure::new(&domain).until(expiry + Months::new(6));
    at.sandbox.advance(days((expiry - at.sandbox.now().date_naive()).num_days() as u64 + 3));
    at.sandbox.disconnect_all();
    let shown = at.registry.info_domain(domain::Info::new(&domain)).await.unwrap().data.expires.unwrap().date();
    assert!(shown > expiry);
    fails(ensure(&*at.registry, &wish).await, ErrorKind::Unsupported, "added a year by itself");
    let blind = at.sandbox.config().login_extensions(epp_core::config::LoginServices::Standard).build().unwrap();
    fails(ensure(&*blind, &wish).await, ErrorKind::Config, "`login_extra`");
    assert!(at.received("renew").is_empty());

    at.sandbox.advance(days(400));
    assert!(events(&*at.registry).await.contains(&(EventKind::Deleted, vec![domain.to_string()])));
}

async fn events(registry: &dyn Registry) -> Vec<(EventKind, Vec<String>)> {
    let mut events = Vec::new();
    while let Some(message) = registry.poll().await.unwrap().into_message() {
        let event = message.event().unwrap();
        events.push((event.kind, event.names.clone()));
        registry.ack(message.id()).await.unwrap();
    }
    events
}

#[tokio::test]
async fn both_registrars_hear_of_a_transfer_in_the_same_words_everywhere() {
    for (profile, text) in [("generic", "shop.test"), ("verisign", "shop.com"), ("centralnic", "shop.xyz")] {
        let (at, domain) = (start(profile).await, name(text));
        let loser = losing_registrar(&at);
        let code = register(&*loser, &order(&domain, erika())).await.unwrap().auth_code.unwrap();
        at.sandbox.advance(days(70));
        let outcome = transfer_in(&*at.registry, &TransferIn::new(&domain, code)).await.unwrap();
        assert_eq!(outcome.status, Progress::Pending);
        let about = |kind| (kind, vec![text.to_owned()]);
        assert_eq!(events(&*loser).await, [about(EventKind::TransferRequested)], "{profile}");
        at.sandbox.advance(days(6));
        assert_eq!(events(&*loser).await, [about(EventKind::TransferLeft)], "{profile}");
        assert_eq!(events(&*at.registry).await, [about(EventKind::TransferArrived)], "{profile}");
    }
}
