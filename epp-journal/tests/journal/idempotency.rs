use std::future::pending;

use epp_core::{Error, ErrorKind, Result};
use epp_journal::{Once, State};
use epp_sandbox::Fault;
use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::sync::Barrier;

use crate::bench::{Bench, Process, eventually};

on_both!(
    a_key_gives_its_first_result_to_its_own_client_and_request,
    only_one_of_many_attempts_sends,
    of_two_processes_that_start_on_one_key_only_one_can_send,
    a_crash_frees_a_key_only_if_nothing_was_sent,
    a_key_that_a_dead_process_took_and_never_used_is_free,
    a_request_that_was_held_back_leaves_its_key_free,
    a_key_stored_with_its_quotes_still_counts,
    a_request_is_not_held_back_by_its_own_last_change,
    one_change_that_the_database_refuses_fails_no_other,
);

async fn once<T: serde::Serialize>(
    process: &Process,
    key: &str,
    work: impl Future<Output = Result<T>>,
) -> Once<Result<T>> {
    process.journal.once("shop", key, &json!({"a": 1, "b": 2}), work).await.unwrap()
}

fn is_done<T>(once: &Once<Result<T>>) -> bool {
    matches!(once, Once::Done { result: Ok(_), unrecorded: None, .. })
}

async fn a_key_gives_its_first_result_to_its_own_client_and_request(bench: Bench) {
    let first = bench.start().await;
    assert!(is_done(&once(&first, "k", async { Ok(json!({"code": 1000, "auth_code": "Very-secret"})) }).await));
    first.journal.close().await;

    let journal = bench.start().await.journal;
    let ask = async |client, request: Value| journal.once(client, "k", &request, async { Ok(()) }).await.unwrap();
    let Once::Replayed(result) = ask("shop", json!({"b": 2, "a": 1})).await else { panic!() };
    assert_eq!(result, json!({"code": 1000, "auth_code": null}));
    assert!(matches!(ask("shop", json!({"a": 1})).await, Once::Mismatch));
    assert!(is_done(&ask("billing", json!({"a": 1})).await));
}

async fn only_one_of_many_attempts_sends(bench: Bench) {
    let processes = [bench.start().await, bench.start().await];
    let attempt = async |n: usize| once(&processes[n % 2], "k", processes[n % 2].create(&format!("n{n}.test"))).await;
    let attempts = join_all((0..16).map(attempt)).await;
    assert_eq!(attempts.iter().filter(|it| is_done(it)).count(), 1);
    assert_eq!(attempts.iter().filter(|it| matches!(it, Once::Running | Once::Replayed(_))).count(), 15);
    assert_eq!(bench.received("create"), 1);
}

async fn of_two_processes_that_start_on_one_key_only_one_can_send(bench: Bench) {
    let (one, two, both_started) = (bench.start().await, bench.start().await, Barrier::new(2));
    let attempt = async |process: &Process, name| {
        let work = async {
            both_started.wait().await;
            process.create(name).await
        };
        once(process, "k", work).await
    };
    let attempts = <[_; 2]>::from(tokio::join!(attempt(&one, "a.test"), attempt(&two, "b.test")));
    assert!(attempts.iter().any(is_done) && attempts.iter().any(|it| matches!(it, Once::Running)));
    assert_eq!(one.states().await, [State::Applied]);
    assert_eq!(bench.received("create"), 1);
}

async fn a_crash_frees_a_key_only_if_nothing_was_sent(bench: Bench) {
    let (crashing, next) = (bench.start().await, bench.start().await);
    let used = async {
        epp_core::session::with_reference("order 7", crashing.create("a.test")).await?;
        pending::<Result<()>>().await
    };
    let crash = async {
        eventually(async || next.states().await == [State::Applied]).await;
        assert!(matches!(once(&next, "used", async { Ok(()) }).await, Once::Running));
        crashing.journal.close().await;
    };
    tokio::select! {
        _ = once(&crashing, "used", used) => panic!(),
        _ = once(&crashing, "unused", pending::<Result<()>>()) => panic!(),
        () = crash => {}
    }
    assert!(is_done(&once(&next, "unused", async { Ok(()) }).await));
    eventually(async || !matches!(once(&next, "used", async { Ok(()) }).await, Once::Running)).await;
    let Once::Interrupted(changes) = once(&next, "used", async { Ok(()) }).await else { panic!() };
    assert_eq!(changes.iter().map(|entry| entry.state).collect::<Vec<_>>(), [State::Applied]);
    assert_eq!(changes[0].reference.as_deref(), Some("order 7"));
}

async fn a_key_that_a_dead_process_took_and_never_used_is_free(bench: Bench) {
    let process = bench.start().await;
    once(&process, "k", async { Ok(()) }).await;
    bench.execute("UPDATE epp_idempotency_keys SET result = NULL, owner = 'process-that-has-gone'").await;
    assert!(is_done(&once(&process, "k", process.create("a.test")).await));
}

async fn a_request_that_was_held_back_leaves_its_key_free(bench: Bench) {
    let process = bench.start().await;
    bench.sandbox.inject("create", Fault::CutBefore);
    process.create("a.test").await.unwrap_err();
    let Once::Done { result, .. } = once(&process, "k", process.create("a.test")).await else { panic!() };
    assert_eq!(result.as_ref().map_err(Error::kind), Err(ErrorKind::Withheld));
    process.reconcile().await;
    assert!(is_done(&once(&process, "k", process.create("a.test")).await));
}

async fn a_key_stored_with_its_quotes_still_counts(bench: Bench) {
    let process = bench.start().await;
    once(&process, "\"k\"", async { Ok(1) }).await;
    assert!(matches!(once(&process, "k", async { Ok(2) }).await, Once::Replayed(result) if result == 1));
}

async fn a_request_is_not_held_back_by_its_own_last_change(bench: Bench) {
    let process = bench.start().await;
    let renew = || process.registry.renew_domain(epp_core::domain::Renew::new(crate::bench::name("a.test")));
    let work = async {
        process.create("a.test").await?;
        renew().await?;
        renew().await
    };
    assert!(is_done(&once(&process, "k", work).await));
    assert_eq!(process.states().await, [State::Applied; 3]);
}

async fn one_change_that_the_database_refuses_fails_no_other(bench: Bench) {
    let process = bench.start_with(bench.sandbox.config().pipeline(16)).await;
    bench.execute("CREATE UNIQUE INDEX only_once ON epp_change_names (name) WHERE name = 'n7.test'").await;
    process.create("n7.test").await.unwrap();
    let create = async |n: usize| once(&process, &n.to_string(), process.create(&format!("n{n}.test"))).await;
    let done: Vec<_> = join_all((0..16).map(create)).await.iter().map(is_done).collect();
    assert_eq!(done, (0..16).map(|n| n != 7).collect::<Vec<_>>());
    assert_eq!((process.states().await, bench.received("create")), (vec![State::Applied; 16], 16));
}
