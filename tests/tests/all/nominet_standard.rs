//! .UK from February 2027, and the move to it.

use epp_core::ErrorKind::{Config, Unsupported};
use epp_core::domain::{self, Restored, TransferredOut};
use epp_core::{ContactId, Period, Registry};
use epp_profile_nominet::*;
use epp_sandbox::{Dialect, Sandbox};

use crate::fixture::{Fixture, days, fails, name, person};

#[tokio::test]
async fn transfer_out_gives_a_code_with_which_the_gaining_registrar_pulls_with_or_without_a_renewal() {
    let it = Fixture::new(Dialect::NominetStandard).await;
    for (text, period, zero, years) in
        [("a.uk", Period::ONE_YEAR, "zero", 1), ("b.uk", Period::ZERO, "zero", 0), ("c.uk", Period::ZERO, "omit", 0)]
    {
        let created = it.registry.create_domain(it.creation(text).await).await.unwrap().data;
        assert!(it.last("create").contains("<domain:pw/>") && created.auth_code.is_none());
        let TransferredOut::AuthCode(code) =
            it.registry.transfer_out(domain::TransferOut::new(name(text))).await.unwrap().data
        else {
            panic!()
        };
        let gaining = it.sandbox.config().user(epp_sandbox::OTHER_USER).option("zero_period", zero).build().unwrap();
        assert!(
            !gaining
                .transfer_domain(domain::Transfer::request(name(text), code).period(period))
                .await
                .unwrap()
                .is_pending()
        );
        assert_eq!(it.last("transfer").contains("period"), zero == "zero");
        let expires = gaining.info_domain(domain::Info::new(name(text))).await.unwrap().data.expires.unwrap();
        assert_eq!(expires.date().years_since(created.expires.unwrap().date()), Some(years));
    }
}

#[tokio::test]
async fn restore_is_by_redemption() {
    let it = Fixture::new(Dialect::NominetStandard).await;
    let domain = it.domain("a.co.uk").await;
    it.sandbox.advance(days(6));
    it.registry.delete_domain(domain::Delete::new(&domain)).await.unwrap();
    assert!(matches!(it.registry.restore_domain(domain::Restore::new(domain)).await.unwrap().data, Restored::Restored));
}

#[tokio::test]
async fn what_only_the_old_platform_has_is_refused_with_its_replacement_and_not_sent() {
    let it = Fixture::new(Dialect::NominetStandard).await;
    let (nominet, domain, id) = (it.profile::<Nominet>(), name("a.co.uk"), ContactId::random());
    let update = |fields: DomainFields| nominet.update_domain(domain::Update::new(&domain).with(fields));
    fails(nominet.release_domain(&domain, "TAG").await, Unsupported, "transfer_out");
    fails(nominet.accept_handshake("1", None).await, Unsupported, "requesting the transfer");
    fails(nominet.list_tags().await, Unsupported, "names no tag");
    fails(nominet.unrenew([&domain]).await, Unsupported, "grace period");
    fails(nominet.fork(Fork::new().from(&id)).await, Unsupported, "create a contact");
    fails(nominet.lock(Lock::new(LockTarget::Contact(id.clone()), LockType::OptOut)).await, Unsupported, "clientHold");
    fails(nominet.list_resellers().await, Unsupported, "create org");
    fails(nominet.validate_contact(&id).await, Unsupported, "validation");
    fails(nominet.walk_portfolio(|_| Ok(())).await, Unsupported, "before the move");
    fails(update(DomainFields::new().auto_bill(1)).await, Unsupported, "auto-renew");
    fails(update(DomainFields::new().reseller("X")).await, Unsupported, "role reseller");
    fails(
        nominet.create_contact(person().with(ContactFields::new().opt_out(true))).await,
        Unsupported,
        "leave them out",
    );
    fails(
        nominet.create_domain(domain::Create::new(&domain).auth_code("Secret-1234")).await,
        Unsupported,
        "transfer_out sets one",
    );
    assert!(it.sandbox.history().is_empty());
}

#[tokio::test]
async fn the_wrong_profile_is_told_from_the_greeting_before_any_login() {
    for (dialect, wrong) in [(Dialect::NominetStandard, "nominet"), (Dialect::Nominet, "nominet-standard")] {
        let it = Fixture::with(Sandbox::builder(dialect), |config| config.profile(wrong)).await;
        fails(it.registry.check_domain(name("a.co.uk")).await, Config, &format!("set profile = \"{dialect}\""));
        assert!(it.sandbox.history().is_empty());
    }
}

#[tokio::test]
async fn the_test_of_the_platform_and_the_hash_on_a_short_tag_can_be_turned_off() {
    let builder = Sandbox::builder(Dialect::Nominet).account("AB", "short-tag-pw");
    let it = Fixture::with(builder, |config| {
        let config = config.profile("nominet-standard").credentials("AB", "short-tag-pw");
        config.option("check_platform", false).option("hash_short_tag", false)
    })
    .await;
    // Only what was sent matters: today's platform may refuse it.
    let _ = it.registry.session().login().await;
    assert!(it.last("login").contains(">AB<"));
}
