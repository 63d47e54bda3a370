use std::sync::Arc;
use std::time::Duration;

use epp_core::reconcile::Verdict;
use epp_core::session::Hook;
use epp_core::{ErrorKind, Request, Result, async_trait, domain};
use epp_journal::Search;
use epp_journal::State::{Applied, InFlight, NotApplied, Refused, Unknown};
use epp_sandbox::{Fault, OTHER_USER, PASSWORD, USER};

use crate::bench::{Bench, Process, eventually, name};

on_both!(
    unknown_changes_are_settled_without_being_sent_again,
    a_change_in_flight_is_left_alone_until_its_process_has_gone,
    a_slow_registry_is_given_time,
    a_retry_does_not_lend_its_effect_to_the_first_try,
    a_change_that_was_undone_since_is_left_for_a_person,
    a_repeat_does_not_borrow_the_effect_of_an_earlier_renewal,
    another_account_is_not_asked,
    a_lost_acknowledgement_is_settled_by_the_queue,
);

async fn lose(bench: &Bench, fault: Fault, change: impl Future<Output = Result<impl std::fmt::Debug>>) {
    bench.sandbox.inject("*", fault);
    assert_eq!(change.await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
}

async fn renew_from_first_expiry(bench: &Bench, process: &Process) -> impl AsyncFn() -> Result<()> + use<> {
    process.create("a.test").await.unwrap();
    let (registry, expiry) = (process.registry.clone(), bench.sandbox.domain("a.test").unwrap().expires.date_naive());
    async move || registry.renew_domain(domain::Renew::new(name("a.test")).current_expiry(expiry)).await.map(drop)
}

async fn unknown_changes_are_settled_without_being_sent_again(bench: Bench) {
    let process = bench.start().await;
    let renew = renew_from_first_expiry(&bench, &process).await;
    lose(&bench, Fault::CutAfter, renew()).await;
    lose(&bench, Fault::CutAfter, process.create("b.test")).await;
    lose(&bench, Fault::CutBefore, process.create("c.test")).await;
    assert_eq!(bench.start().await.reconcile().await, [Applied, Applied, Applied, NotApplied]);
    assert_eq!((bench.received("create"), bench.received("renew")), (3, 1));
}

async fn a_change_in_flight_is_left_alone_until_its_process_has_gone(bench: Bench) {
    let (sender, other) =
        (bench.start_with(bench.sandbox.config().timeout(Duration::from_secs(600))).await, bench.start().await);
    bench.sandbox.inject("create", Fault::Stall(Duration::from_secs(600)));
    let registry = sender.registry.clone();
    tokio::spawn(async move { registry.create_domain(domain::Create::new(name("a.test"))).await });
    eventually(async || bench.sandbox.domain("a.test").is_some()).await;
    assert_eq!(other.reconcile().await, [InFlight]);
    assert_eq!(other.journal.settle(1, Verdict::NotApplied, "a guess").await.unwrap_err().kind(), ErrorKind::Invalid);

    sender.journal.close().await;
    eventually(async || other.states().await == [Unknown]).await;
    assert_eq!(other.reconcile().await, [Applied]);
}

/// Has the registry carry out a create only after the first inquiry has found nothing.
struct Late(Arc<dyn epp_core::Registry>);

#[async_trait]
impl Hook for Late {
    async fn after(&self, request: &Request, _: Result<&epp_core::Response, &epp_core::Error>) -> Result<()> {
        if request.verb() == epp_core::Verb::Check {
            self.0.create_domain(domain::Create::new(name("a.test"))).await?;
        }
        Ok(())
    }
}

async fn a_slow_registry_is_given_time(bench: Bench) {
    let late = Arc::new(Late(bench.sandbox.config().build().unwrap()));
    let process = bench.start_with(bench.sandbox.config().hook(late)).await;
    lose(&bench, Fault::CutBefore, process.create("a.test")).await;
    // A time in the future counts as no time passed, however slowly this test runs.
    bench.execute("UPDATE epp_changes SET updated_at = updated_at + 3600000000").await;
    let journal = process.journal.clone().settle_after(Duration::from_millis(20));
    assert_eq!(journal.reconcile(1, &process.registries).await.unwrap().state, Applied);
}

async fn a_retry_does_not_lend_its_effect_to_the_first_try(bench: Bench) {
    let process = bench.start().await;
    lose(&bench, Fault::CutBefore, process.create("a.test")).await;
    bench.forget_holds().await;
    process.create("a.test").await.unwrap();
    lose(&bench, Fault::CutAfter, process.create("b.test")).await;
    bench.forget_holds().await;
    process.create("b.test").await.unwrap_err();
    lose(&bench, Fault::CutBefore, process.create("c.test")).await;
    bench.forget_holds().await;
    lose(&bench, Fault::CutAfter, process.create("c.test")).await;
    assert_eq!(process.reconcile().await, [NotApplied, Applied, Applied, Refused, Unknown, Unknown]);
}

async fn a_change_that_was_undone_since_is_left_for_a_person(bench: Bench) {
    let process = bench.start().await;
    lose(&bench, Fault::CutAfter, process.create("a.test")).await;
    process.registry.delete_domain(domain::Delete::new(name("a.test"))).await.unwrap();
    assert_eq!(process.reconcile().await, [Unknown, Applied]);
    assert!(process.journal.entry(1).await.unwrap().detail.unwrap().contains("change 2"));

    process.journal.settle(1, Verdict::Applied, "it is on the invoice").await.unwrap();
    assert!(process.find(Search::new().unresolved()).await.is_empty());
}

async fn a_repeat_does_not_borrow_the_effect_of_an_earlier_renewal(bench: Bench) {
    let process = bench.start().await;
    let renew = renew_from_first_expiry(&bench, &process).await;
    renew().await.unwrap();
    lose(&bench, Fault::CutBefore, renew()).await;
    assert_eq!(process.reconcile().await, [Applied, Applied, Unknown]);
}

async fn another_account_is_not_asked(bench: Bench) {
    lose(&bench, Fault::CutAfter, bench.start().await.create("a.test")).await;
    let other = bench.start_with(bench.sandbox.config().credentials(OTHER_USER, PASSWORD)).await;
    assert_eq!(other.journal.reconcile(1, &other.registries).await.unwrap_err().kind(), ErrorKind::Config);
    assert_eq!(other.states().await, [Unknown]);
}

async fn a_lost_acknowledgement_is_settled_by_the_queue(bench: Bench) {
    let process = bench.start().await;
    for fault in [Fault::CutAfter, Fault::CutBefore] {
        let id = bench.sandbox.push_message(USER, "news", None);
        process.registry.poll().await.unwrap();
        lose(&bench, fault, process.registry.ack(&id)).await;
    }
    assert_eq!(process.reconcile().await, [Applied, NotApplied]);
}
