//! The profile `identity-digital`: the usual words for prices, on an extension of its own.

use epp_core::ErrorKind::{Invalid, Refused};
use epp_core::ext::fee::{self, Action, Query};
use epp_core::{Feature, Period, Profile, RegistryConfig, domain};
use epp_profile_identity_digital as _;
use epp_sandbox::{Fault, Sandbox};
use serde_json::json;

use crate::fixture::{Fixture, days, fails, name, response};
use crate::silence::{free, run};

pub(crate) async fn fixture(change: impl FnOnce(RegistryConfig) -> RegistryConfig) -> Fixture {
    Fixture::with(Sandbox::simulate(Profile::find("identity-digital").unwrap()), change).await
}

fn at(price: &str) -> fee::Accept {
    fee::Accept::new(price.parse().unwrap())
}

/// A premium name's whole life, and the balance.
pub(crate) async fn tour() -> Fixture {
    let it = fixture(|config| config).await;
    let (registry, other, gem) = (&it.registry, it.other(), name("premium-early.org"));
    let before = registry.balance().await.unwrap().data.balance.unwrap();
    let offer = registry.check_price(&gem, Query::new(Action::Create).period(Period::TWO_YEARS)).await.unwrap();
    assert_eq!(offer.price().unwrap().to_string(), "USD 2700.00");
    assert!(registry.is_premium(offer.quote.as_ref().unwrap()));

    let create = domain::Create::new(&gem).auth_code("Some-code-123456");
    fails(registry.create_domain(create.clone()).await, Refused, "2003");
    for short in ["USD 2600", "EUR 9000"] {
        let create = create.clone().period(Period::TWO_YEARS).with(at(short));
        fails(registry.create_domain(create).await, Invalid, "asks USD 2700.00");
    }
    assert_eq!(it.received("create").len(), 1);
    let created = registry.create_domain(create.with(offer.accept().unwrap())).await.unwrap();
    assert_eq!(created.extension::<fee::Charge>().unwrap().fees.len(), 2);
    assert_eq!((before - registry.balance().await.unwrap().data.balance.unwrap()).to_string(), "2700.00");

    run(&**registry, "renew", json!({"name": gem, "extensions": {"fee": {"price": "USD100"}}})).await.unwrap();
    it.sandbox.advance(days(70));
    registry.delete_domain(domain::Delete::new(&gem)).await.unwrap();
    let restore = domain::Restore::new(&gem).report(crate::generic::report()).with(at("USD 40"));
    assert!(matches!(registry.restore_domain(restore).await.unwrap().data, domain::Restored::Restored));
    assert!(it.received("update")[0].command.contains(r#"<charge:amount command="update" name="restore">40.00<"#));
    other.transfer_domain(domain::Transfer::request(&gem, "Some-code-123456").with(at("USD 100"))).await.unwrap();
    it
}

#[tokio::test]
async fn a_premium_name_is_priced_and_agreed_to_all_its_life() {
    tour().await;
}

#[tokio::test]
async fn what_the_registry_does_not_price_is_said_to_be_unpriced() {
    let it = fixture(|config| config).await;
    let offer = it.registry.check_price(name("plain.org"), Action::Create).await.unwrap();
    fails(offer.accept(), Invalid, "only premium prices");
    for (text, warning) in [("plain.org", "price_unchecked"), ("early.org", "partial_price")] {
        let reply = it.registry.create_domain(domain::Create::new(name(text)).with(at("USD 2500"))).await.unwrap();
        assert_eq!(reply.warnings()[0].kind, warning);
    }
}

#[tokio::test]
async fn a_plain_check_shows_a_premium_price_in_the_usual_json() {
    let it = fixture(|config| config.currency("EUR".parse::<epp_core::Currency>().unwrap())).await;
    let lines = run(&*it.registry, "check domain", json!({"names": ["premium.info", "plain.info"]})).await.unwrap();
    let quote = &lines[0]["extensions"]["fee"]["quotes"][0];
    assert_eq!([&quote["price"], &quote["period"], &quote["class"]], ["EUR 100.00", "1y", "premium B1"]);
    assert_eq!(lines[1]["extensions"]["fee"]["quotes"], json!([]));
}

#[tokio::test]
async fn amounts_can_be_for_the_whole_period() {
    let it = fixture(|config| config.option("amounts", "whole")).await;
    let offer =
        it.registry.check_price(name("premium.org"), Query::new(Action::Create).period(Period::TWO_YEARS)).await;
    assert_eq!(offer.unwrap().price().unwrap().to_string(), "USD 100.00");
}

#[tokio::test]
async fn a_taken_name_that_the_check_does_not_price_is_priced_by_an_info() {
    let it = fixture(|config| config).await;
    it.registry.create_domain(domain::Create::new(name("premium.org")).with(at("USD 100"))).await.unwrap();
    let Fault::Reply(reply) = free(&["premium.org"], "") else { panic!() };
    it.sandbox.inject("check", Fault::Reply(reply.replace("avail='1'", "avail='0'")));
    let offer = it.registry.check_price(name("premium.org"), Action::Restore).await.unwrap();
    assert_eq!(offer.price().unwrap().to_string(), "USD 40.00");
}

#[tokio::test]
async fn several_wallets_are_not_added_up_and_the_older_form_is_read() {
    let it = fixture(|config| config).await;
    let wallets = "<wallet code='a'><balance>1</balance></wallet><wallet code='b'><balance>2</balance></wallet>";
    let older = "<balance>7.50</balance><threshold type='final'>1</threshold>";
    let mut found = Vec::new();
    for (uri, inside) in
        [("urn:ietf:params:xml:ns:finance-1.1", wallets), ("http://www.unitedtld.com/epp/finance-1.0", older)]
    {
        let data = format!("<resData><infData xmlns='{uri}'>{inside}</infData></resData>");
        it.sandbox.inject("info", Fault::Reply(response(1000, &data)));
        found.push(run(&*it.registry, "balance", json!({})).await.unwrap()[0]["data"].clone());
    }
    assert_eq!((&found[0]["balance"], &found[0]["accounts"][1]["balance"]), (&json!(null), &json!("2")));
    assert_eq!((&found[1]["balance"], &found[1]["details"]), (&json!("7.50"), &json!({"final_threshold": "1"})));
}

#[tokio::test]
async fn contacts_and_periods_go_by_zone() {
    let it = fixture(|config| config).await;
    let rules = |text| it.registry.capabilities().for_name(&name(text));
    assert_eq!(["a.info", "a.io"].map(|text| rules(text).supports(Feature::Contacts)), [false, true]);
    assert_eq!(rules("a.ai").default_period, Period::TWO_YEARS);
    fails(
        it.registry.create_domain(domain::Create::new(name("a.ai")).period(Period::ONE_YEAR)).await,
        Invalid,
        "2 to 10",
    );
}

#[tokio::test]
async fn a_price_that_cannot_be_read_is_not_taken_for_none() {
    let it = fixture(|config| config).await;
    let charge = "<chkData xmlns='http://www.unitedtld.com/epp/charge-1.0'><cd><name>premium.org</name><set>\
                  <category>premium</category><type>price</type><amount command='create'>2,500.00</amount></set></cd></chkData>";
    it.sandbox.inject("check", free(&["premium.org"], charge));
    let create = domain::Create::new(name("premium.org")).with(at("USD 10"));
    fails(it.registry.create_domain(create).await, epp_core::ErrorKind::Protocol, "was not sent");
    assert!(it.received("create").is_empty());
}
