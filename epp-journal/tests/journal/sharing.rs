use chrono::{TimeDelta, Utc};
use epp_core::bridge::{Edits, Fields, Store};
use futures_util::future::join_all;

use crate::bench::{Bench, Process, eventually, name};

on_both!(a_bridges_fields_outlast_pruning_and_a_change_of_host_and_are_one_users, a_lock_has_one_holder_at_a_time);

async fn a_lock_has_one_holder_at_a_time(bench: Bench) {
    let (one, other) = (bench.start().await.journal, bench.start().await.journal);
    let lock = one.try_lock("poller").await.unwrap().unwrap();
    assert!(one.try_lock("poller").await.unwrap().is_none());
    assert!(other.try_lock("poller").await.unwrap().is_none());
    assert!(other.try_lock("../another").await.unwrap().is_some());
    drop(lock);
    eventually(async || other.try_lock("poller").await.unwrap().is_some()).await;
}

async fn check_many(process: &Process) {
    for answer in join_all((0..20).map(|n| process.registry.check_domain(name(&format!("n{n}.test"))))).await {
        answer.unwrap();
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL at EPP_TEST_POSTGRES"]
async fn more_processes_than_connections_are_all_served_within_the_limit() {
    let bench = Bench::postgres().await;
    let processes = join_all((0..3).map(|_| bench.start_with(bench.sandbox.config().connections(2)))).await;
    eventually(async || {
        check_many(&processes[0]).await;
        bench.sandbox.connections() == 2
    })
    .await;
    join_all(processes.iter().map(check_many)).await;
    assert_eq!(bench.sandbox.peak_connections(), 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL at EPP_TEST_POSTGRES"]
async fn losing_the_database_gives_up_locks_and_connections_and_then_recovers() {
    let bench = Bench::postgres().await;
    let process = bench.start().await;
    process.create("a.test").await.unwrap();
    let lock = process.journal.try_lock("poller").await.unwrap().unwrap();
    bench
        .execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity \
             WHERE datname = current_database() AND pid <> pg_backend_pid()",
        )
        .await;
    lock.lost().await;
    eventually(async || bench.sandbox.connections() == 0).await;
    process.create("b.test").await.unwrap();
    assert!(process.journal.try_lock("poller").await.unwrap().is_some());
}

async fn a_bridges_fields_outlast_pruning_and_a_change_of_host_and_are_one_users(bench: Bench) {
    let process = bench.start().await;
    let (journal, account) = (&process.journal, process.registry.session().account());
    let edits = |pairs: [(&str, Option<&str>); 2]| {
        let edits: Edits = pairs.map(|(field, value)| (field.to_owned(), value.map(str::to_owned))).into();
        [("thing".to_owned(), edits)]
    };
    journal.edit(account, &edits([("a", Some("1")), ("b", Some("2"))])).await.unwrap();
    journal.edit(account, &edits([("a", Some("it's new")), ("b", None)])).await.unwrap();
    journal.prune(Utc::now() + TimeDelta::days(1)).await.unwrap();

    let moved = bench.start_with(bench.sandbox.config().host("localhost")).await;
    let kept = journal.fields(moved.registry.session().account(), "thing").await.unwrap();
    assert_eq!(kept, Fields::from([("a".to_owned(), "it's new".to_owned())]));
    assert_eq!(journal.objects_with(account, "a").await.unwrap(), ["thing"]);
    let other = bench.start_with(bench.sandbox.config().user(epp_sandbox::OTHER_USER)).await;
    assert!(journal.objects_with(other.registry.session().account(), "a").await.unwrap().is_empty());
}
