use futures_util::future::join_all;

use crate::bench::{Bench, Process, eventually, name};

on_both!(a_lock_has_one_holder_at_a_time);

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
