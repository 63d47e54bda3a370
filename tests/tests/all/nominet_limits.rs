//! Stopping short of Nominet's acceptable-use limits.

use std::sync::Arc;

use epp_core::ErrorKind::{OutcomeUnknown, Quota, Refused};
use epp_core::chrono::{TimeDelta, Utc};
use epp_core::quota::MemoryStore;
use epp_core::{RawCommand, RegistryConfig, domain};
use epp_profile_nominet::Nominet;
use epp_sandbox::{Dialect, Fault, OTHER_USER, PASSWORD, Sandbox};

use crate::fixture::{Fixture, fails, name};

#[tokio::test]
async fn checks_stop_at_the_reserve_and_resume_once_the_counter_has_recovered() {
    let it = Fixture::with(Sandbox::builder(Dialect::Nominet), |config| config.option("abuse_reserve", 5)).await;
    let nominet = it.profile::<Nominet>();
    it.sandbox.set_abuse_limit(Some(8));
    for expected in [7, 6, 5] {
        assert_eq!(nominet.check_domain("a.co.uk").await.unwrap().abuse_limit(), Some(expected));
    }
    assert!(fails(nominet.check_domain("a.co.uk").await, Quota, "abuse_reserve").retry_at().is_some());
    assert_eq!(it.received("check").len(), 3);
    it.sandbox.set_abuse_limit(Some(100));
    assert_eq!(nominet.refresh_abuse_limit().await.unwrap(), Some(99));
    nominet.check_domain("a.co.uk").await.unwrap();
}

#[tokio::test]
async fn a_counter_that_is_absent_or_does_not_count_stops_nothing() {
    let it = Fixture::new(Dialect::Nominet).await;
    let nominet = it.profile::<Nominet>();
    it.sandbox.set_abuse_limit(None);
    assert_eq!(nominet.check_domain("a.co.uk").await.unwrap().abuse_limit(), None);
    for _ in 0..3 {
        it.sandbox.set_abuse_limit(Some(1));
        assert_eq!(nominet.check_domain("a.co.uk").await.unwrap().abuse_limit(), Some(0));
    }
    it.sandbox.set_abuse_limit(Some(102));
    for _ in 0..2 {
        nominet.check_domain("a.co.uk").await.unwrap();
    }
    fails(nominet.check_domain("a.co.uk").await, Quota, "is at 100");
}

#[tokio::test]
async fn creates_of_existing_names_stop_before_nominet_would_block_the_tag() {
    let it =
        Fixture::with(Sandbox::builder(Dialect::Nominet), |config| config.option("create_limit", 3).connections(4))
            .await;
    it.sandbox.set_create_limit(3);
    let create = it.creation("a.co.uk").await;
    for text in ["a.co.uk", "b.co.uk", "c.co.uk", "d.co.uk"] {
        it.registry
            .create_domain(domain::Create::new(name(text)).registrant(create.registrant.as_ref().unwrap()))
            .await
            .unwrap();
    }
    let results = futures_util::future::join_all((0..10).map(|_| it.registry.create_domain(create.clone()))).await;
    let kinds: Vec<_> = results.iter().map(|result| result.as_ref().unwrap_err().kind()).collect();
    assert_eq!(kinds, [[Refused; 3].as_slice(), &[Quota; 7]].concat());
    let resets = fails(it.registry.create_domain(create.clone()).await, Quota, "It resets at").retry_at().unwrap();
    assert!(resets > Utc::now() + TimeDelta::hours(23));
    let raw =
        RawCommand::parse(epp_core::encode(&create, &[epp_core::ns::DOMAIN], "raw-1").unwrap().as_bytes()).unwrap();
    fails(it.registry.session().send_raw(&raw).await, Quota, "create_limit");
    assert_eq!(it.profile::<Nominet>().create_usage().await.unwrap().unwrap().used, 3);
}

#[tokio::test]
async fn a_stopped_counter_is_looked_at_again_after_a_while() {
    let options = |config: RegistryConfig| config.option("abuse_reserve", 5).option("abuse_recheck", "20ms");
    let it = Fixture::with(Sandbox::builder(Dialect::Nominet), options).await;
    let nominet = it.profile::<Nominet>();
    it.sandbox.set_abuse_limit(Some(3));
    assert_eq!(nominet.check_domain("a.co.uk").await.unwrap().abuse_limit(), Some(2));
    it.sandbox.set_abuse_limit(Some(100));
    tokio::time::sleep(std::time::Duration::from_millis(40)).await;
    assert_eq!(nominet.check_domain("a.co.uk").await.unwrap().abuse_limit(), Some(99));
}

#[tokio::test]
async fn a_registrars_tags_share_one_count_which_includes_unknown_outcomes() {
    let options = |config: RegistryConfig| config.option("create_limit", 1).option("registrar", "us");
    let store = Arc::new(MemoryStore::default());
    let it = Fixture::with(Sandbox::builder(Dialect::Nominet), |it| options(it).quota_store(store.clone())).await;
    let other = options(it.sandbox.config()).credentials(OTHER_USER, PASSWORD).quota_store(store).build().unwrap();
    let create = it.creation("a.co.uk").await;
    it.sandbox.inject("create", Fault::CutBefore);
    fails(it.registry.create_domain(create.clone()).await, OutcomeUnknown, "clTRID");
    fails(other.create_domain(create).await, Quota, "create_limit");
}
