use epp_core::ErrorKind;
use epp_journal::{Claim, Claimed, State};
use futures_util::future::join_all;
use serde_json::json;

use crate::bench::{Bench, Process, eventually};

on_both!(
    a_key_gives_its_first_result_to_its_own_client_and_request,
    only_one_of_many_claims_wins,
    a_crash_frees_a_key_only_if_nothing_was_sent,
    a_process_that_has_lost_its_key_cannot_send,
);

async fn ask(process: &Process, key: &str) -> Claimed {
    process.journal.claim("shop", key, &json!({"a": 1, "b": 2})).await.unwrap()
}

async fn claim(process: &Process, key: &str) -> Claim {
    match ask(process, key).await {
        Claimed::New(claim) => claim,
        other => panic!("{other:?}"),
    }
}

async fn a_key_gives_its_first_result_to_its_own_client_and_request(bench: Bench) {
    let first = bench.start().await;
    claim(&first, "k").await.finish(json!({"code": 1000, "auth_code": "Very-secret"})).await.unwrap();
    first.journal.close().await;

    let journal = bench.start().await.journal;
    let Claimed::Finished(result) = journal.claim("shop", "k", &json!({"b": 2, "a": 1})).await.unwrap() else {
        panic!()
    };
    assert_eq!(result, json!({"code": 1000, "auth_code": null}));
    assert!(matches!(journal.claim("shop", "k", &json!({"a": 1})).await.unwrap(), Claimed::Mismatch));
    assert!(matches!(journal.claim("billing", "k", &json!({"a": 1})).await.unwrap(), Claimed::New(_)));
}

async fn only_one_of_many_claims_wins(bench: Bench) {
    let processes = [bench.start().await, bench.start().await];
    let claims = join_all((0..16).map(|n| ask(&processes[n % 2], "k"))).await;
    assert_eq!(claims.iter().filter(|it| matches!(it, Claimed::New(_))).count(), 1);
    assert_eq!(claims.iter().filter(|it| matches!(it, Claimed::Running)).count(), 15);
}

async fn a_crash_frees_a_key_only_if_nothing_was_sent(bench: Bench) {
    let (crashing, next) = (bench.start().await, bench.start().await);
    let (used, _unused) = (claim(&crashing, "used").await, claim(&crashing, "unused").await);
    used.run(epp_core::session::with_reference("order 7", crashing.create("a.test"))).await.unwrap();
    crashing.journal.close().await;

    eventually(async || matches!(ask(&next, "unused").await, Claimed::New(_))).await;
    let Claimed::Interrupted(changes) = ask(&next, "used").await else { panic!() };
    assert_eq!(changes.iter().map(|entry| entry.state).collect::<Vec<_>>(), [State::Applied]);
    assert_eq!(changes[0].reference.as_deref(), Some("order 7"));
}

async fn a_process_that_has_lost_its_key_cannot_send(bench: Bench) {
    let (slow, next) = (bench.start().await, bench.start().await);
    let lost = claim(&slow, "k").await;
    bench.execute("UPDATE epp_idempotency_keys SET owner = 'process-that-seems-dead'").await;
    let _taken = claim(&next, "k").await;
    assert_eq!(lost.run(slow.create("a.test")).await.unwrap_err().kind(), ErrorKind::Withheld);
    assert_eq!(bench.received("create"), 0);
}
