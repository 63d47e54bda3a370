use chrono::{TimeDelta, Utc};
use epp_core::reconcile::Verdict;
use epp_core::session::on_behalf_of;
use epp_journal::{Scope, Search, State, Subject, Subscription};
use epp_sandbox::{Fault, USER};

use crate::bench::{Bench, Process};

on_both!(
    each_subscriber_is_told_its_own_news_in_order_and_as_it_was,
    a_crash_becomes_an_event_once,
    what_cannot_have_its_event_is_not_written,
    pruning_keeps_what_a_subscriber_awaits_until_it_is_abandoned,
    a_failure_holds_the_event_back_across_a_restart,
);

async fn subscribe(process: &Process, name: &str, scope: Scope) -> Subscription {
    let subscription = process.journal.subscription(name, scope);
    subscription.start().await.unwrap();
    subscription
}

async fn drain(subscription: &Subscription) -> Vec<String> {
    let mut news = Vec::new();
    while let Some(event) = subscription.next().await.unwrap() {
        news.push(match &event.subject {
            Subject::Change(entry) => format!("{} {}", entry.id, entry.state),
            Subject::Message(message) => message.reply["queue"]["message"].as_str().unwrap().to_owned(),
            other => panic!("{other:?}"),
        });
        subscription.delivered(&event).await.unwrap();
    }
    news
}

async fn lose(bench: &Bench, process: &Process, name: &str) {
    bench.sandbox.inject("create", Fault::CutAfter);
    on_behalf_of("shop", process.create(name)).await.unwrap_err();
}

async fn receive(bench: &Bench, process: &Process, text: &str) {
    let id = bench.sandbox.push_message(USER, text, None);
    // A message that is read twice is news once.
    process.registry.poll().await.unwrap();
    process.registry.poll().await.unwrap();
    process.registry.ack(&id).await.unwrap();
}

async fn each_subscriber_is_told_its_own_news_in_order_and_as_it_was(bench: Bench) {
    let process = bench.start().await;
    let all = subscribe(&process, "all", Scope::new(["test"])).await;
    let shop = subscribe(&process, "shop", Scope::new(["test"]).client("shop")).await;
    let billing = subscribe(&process, "billing", Scope::new(["test"]).client("billing")).await;
    let elsewhere = subscribe(&process, "elsewhere", Scope::new(["other"])).await;

    process.create("a.test").await.unwrap();
    process.create("a.test").await.unwrap_err();
    lose(&bench, &process, "b.test").await;
    receive(&bench, &process, "news").await;
    let late = subscribe(&process, "late", Scope::new(["test"])).await;
    process.journal.settle(3, Verdict::CannotTell, "no outcome, so no event").await.unwrap();
    process.reconcile().await;

    assert_eq!((all.backlog().await.unwrap().waiting, billing.backlog().await.unwrap().waiting), (3, 1));
    assert_eq!(drain(&all).await, ["3 unknown", "news", "3 applied"]);
    assert_eq!(drain(&shop).await, ["3 unknown", "news", "3 applied"]);
    assert_eq!(drain(&billing).await, ["news"]);
    assert_eq!(drain(&late).await, ["3 applied"]);
    assert!(drain(&elsewhere).await.is_empty());
}

async fn a_crash_becomes_an_event_once(bench: Bench) {
    let process = bench.start().await;
    process.create("dead.test").await.unwrap();
    process.create("live.test").await.unwrap();
    bench.execute("UPDATE epp_changes SET state = 'in_flight', code = NULL, detail = NULL").await;
    bench.execute("UPDATE epp_changes SET owner = 'process-gone' WHERE id = 1").await;
    let all = subscribe(&process, "all", Scope::new(["test"])).await;
    let other = bench.start().await;
    tokio::try_join!(other.journal.record_crashes(), process.journal.record_crashes()).unwrap();
    assert_eq!(drain(&all).await, ["1 unknown"]);
    assert_eq!(other.states().await, [State::Unknown, State::InFlight]);
}

async fn what_cannot_have_its_event_is_not_written(bench: Bench) {
    let process = bench.start().await;
    lose(&bench, &process, "a.test").await;
    subscribe(&process, "all", Scope::new(["test"])).await;
    bench.execute("DROP VIEW epp_undelivered; DROP TABLE epp_events").await;
    process.journal.settle(1, Verdict::Applied, "seen").await.unwrap_err();
    assert_eq!(process.states().await, [State::Unknown]);
}

async fn pruning_keeps_what_a_subscriber_awaits_until_it_is_abandoned(bench: Bench) {
    let process = bench.start().await;
    let all = subscribe(&process, "all", Scope::new(["test"])).await;
    subscribe(&process, "gone", Scope::new(["test"])).await;
    lose(&bench, &process, "a.test").await;
    process.reconcile().await;
    receive(&bench, &process, "news").await;
    let prune = async || process.journal.prune(Utc::now() + TimeDelta::hours(1)).await.unwrap();
    assert_eq!(prune().await, 1, "only the acknowledgement");
    assert_eq!(drain(&all).await, ["1 unknown", "1 applied", "news"]);
    assert_eq!(prune().await, 0);
    bench.execute("UPDATE epp_subscribers SET active_at = 0 WHERE name = 'gone'").await;
    assert_eq!(prune().await, 2);
    assert!(process.find(Search::new()).await.is_empty());

    receive(&bench, &process, "more").await;
    assert_eq!(drain(&all).await, ["more"]);
}

async fn a_failure_holds_the_event_back_across_a_restart(bench: Bench) {
    let process = bench.start().await;
    let all = subscribe(&process, "all", Scope::new(["test"])).await;
    receive(&bench, &process, "news").await;
    let first = all.next().await.unwrap().unwrap();
    for why in ["refused", "timed out"] {
        all.failed(why, Utc::now() + TimeDelta::hours(1)).await.unwrap();
    }
    process.journal.close().await;

    let all = subscribe(&bench.start().await, "all", Scope::new(["test"])).await;
    let failure = all.backlog().await.unwrap().failure.unwrap();
    assert_eq!((failure.attempts, &*failure.error), (2, "timed out"));
    assert!(all.next().await.unwrap().is_none());
    all.retry_now().await.unwrap();
    assert_eq!(all.next().await.unwrap().unwrap().id, first.id);
    all.delivered(&first).await.unwrap();
    assert!(all.backlog().await.unwrap().failure.is_none());
}
