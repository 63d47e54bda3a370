//! The profile `godaddy`: nexus data, key-value lists, the fund, and both kinds of prices.

use epp_core::ErrorKind::{Invalid, Refused};
use epp_core::ext::fee::{self, Action, Query};
use epp_core::{Period, Profile, contact, domain};
use epp_profile_godaddy::{KeyValues, Nexus};
use epp_sandbox::{Builder, Sandbox};
use serde_json::json;

use crate::fixture::{Fixture, days, fails, name, person};
use crate::silence::run;

fn simulation() -> Builder {
    Sandbox::simulate(Profile::find("godaddy").unwrap())
}

pub(crate) async fn without_fees() -> Fixture {
    Fixture::with(simulation().withhold(fee::NAMESPACES[0]), |config| config).await
}

/// The registry's own data on contacts and domains.
pub(crate) async fn tour() -> Fixture {
    let it = Fixture::with(simulation(), |config| config).await;
    let (registry, id) = (&it.registry, it.contact().await);
    let create = domain::Create::new(name("a.us")).registrant(&id).contact(domain::Role::Tech, &id);
    fails(registry.create_domain(create.clone()).await, Refused, "nexus");
    let nexus = json!({"nexus": {"nexus_category": "c31/au", "app_purpose": "business"}});
    run(&**registry, "update contact", json!({"id": id, "extensions": nexus})).await.unwrap();
    let holder = registry.info_contact(contact::Info::new(&id)).await.unwrap();
    assert_eq!(holder.extension(), Some(&Nexus::us("C31/AU", "P1")));

    let lists = KeyValues::new().item("one", "a", "x & y").item("two", "b", "1=2");
    registry.create_domain(create.with(lists.clone()).with(Nexus::default().ext_contact(id.as_str()))).await.unwrap();
    let given = json!({"kv": {"items": ["two:b=1=2", {"list": "one", "key": "a", "value": "x & y"}]}});
    run(&**registry, "update domain", json!({"name": "a.us", "extensions": given})).await.unwrap();
    let info = registry.info_domain(domain::Info::new(name("a.us"))).await.unwrap();
    assert_eq!(info.extension(), Some(&lists));
    assert_eq!(info.extension::<Nexus>().unwrap().ext_contact.as_deref(), Some(id.as_str()));
    registry.renew_domain(domain::Renew::new(name("a.us")).with(lists)).await.unwrap();
    assert_eq!(registry.balance().await.unwrap().data.id.as_deref(), Some(epp_sandbox::USER));
    it
}

/// A premium name's whole life, by whichever extension the sandbox offers.
pub(crate) async fn premium_life(it: Fixture) -> Fixture {
    let (registry, gem) = (&it.registry, name("premium.biz"));
    let accept = async |query: Query| registry.check_price(&gem, query).await.unwrap().accept().unwrap();
    let two_years = accept(Query::new(Action::Create).period(Period::TWO_YEARS)).await;
    assert_eq!(two_years.price.to_string(), "USD 600.00");
    assert!(registry.is_premium(two_years.quote().unwrap()));

    let create = it.creation("premium.biz").await.auth_code("Some-code-123456");
    fails(registry.create_domain(create.clone()).await, Refused, "2003");
    registry.create_domain(create.with(two_years)).await.unwrap();
    registry.renew_domain(domain::Renew::new(&gem).with(accept(Action::Renew.into()).await)).await.unwrap();
    it.sandbox.advance(days(70));
    registry.delete_domain(domain::Delete::new(&gem)).await.unwrap();
    let restore = domain::Restore::new(&gem).report(crate::generic::report());
    registry.restore_domain(restore.with(accept(Action::Restore.into()).await)).await.unwrap();
    let request = domain::Transfer::request(&gem, "Some-code-123456").with(accept(Action::Transfer.into()).await);
    it.other().transfer_domain(request).await.unwrap();
    it
}

#[tokio::test]
async fn nexus_data_and_lists_are_sent_and_read_back() {
    tour().await;
}

#[tokio::test]
async fn the_same_calls_buy_a_premium_name_by_either_extension() {
    let by_fee = premium_life(Fixture::with(simulation(), |config| config).await).await;
    assert!(by_fee.last("create").contains("<fee:fee>600.00<"));
    let by_price = premium_life(without_fees().await).await;
    assert!(by_price.last("create").contains("<price:ack><price:price>600.00<"));
    let euros = by_price.creation("b.biz").await.with(fee::Accept::new("EUR 10".parse().unwrap()));
    fails(by_price.registry.create_domain(euros).await, Invalid, "in USD");
}

#[tokio::test]
async fn the_older_prices_keep_each_period_with_its_command() {
    let it = without_fees().await;
    let prices = fee::Check::new(Action::Create).and(Query::new(Action::Renew).period(Period::TWO_YEARS));
    let names: Vec<_> = (0..12).map(|index| name(&format!("n{index}.biz"))).collect();
    for answer in it.registry.check_domains(domain::Check::new(names).with(prices)).await.unwrap() {
        let prices: Vec<_> = answer.quotes().map(|quote| quote.price.as_ref().unwrap().to_string()).collect();
        assert_eq!((answer.available, prices), (true, vec!["USD 10.00".to_owned(), "USD 20.00".to_owned()]));
    }
}

#[tokio::test]
async fn nexus_data_that_is_wrong_or_would_spill_into_another_pair_is_not_sent() {
    let it = Fixture::with(simulation(), |config| config).await;
    for (nexus, words) in [
        (Nexus::us("C31", "P1"), "C31/AU"),
        (Nexus::us("C11", "P9"), "P3 (personal)"),
        (Nexus::default().ext_contact("ID1"), "Y or N"),
        (Nexus::default().unspec(["A=b appPurpose=P1".to_owned()]), "+ for a space"),
    ] {
        fails(it.registry.create_contact(person().with(nexus)).await, Invalid, words);
    }
    let misplaced = domain::Create::new(name("a.us")).with(Nexus::us("C11", "P1"));
    fails(it.registry.create_domain(misplaced).await, Invalid, "holder's contact");
    assert!(it.received("create").is_empty());
}
