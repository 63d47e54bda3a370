use std::time::Duration;

use epp_sandbox::Fault;
use futures_util::future::join_all;
use serde_json::json;

use crate::bench::{Bench, Running, bearer, eventually};
use crate::wire::Http;

const BODY: &str = r#"{"name": "a.test", "period": "1"}"#;

fn headers(client: &str) -> [String; 2] {
    [bearer(client), "Idempotency-Key: order-1".to_owned()]
}

async fn create(gateway: &Running, client: &str, body: &str) -> Http {
    gateway.http("POST /v1/create-domain", &headers(client), body).await
}

#[tokio::test]
async fn a_repeat_gets_the_first_result_concurrently_and_after_a_restart() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    bench.test.inject("create", Fault::Stall(Duration::from_millis(200)));
    let mut answers = join_all((0..10).map(|_| create(&gateway, "shop", BODY))).await;
    gateway.stop().await;
    let gateway = bench.start("").await;
    answers.push(create(&gateway, "shop", r#"{"period":"1","name":"a.test"}"#).await);

    assert_eq!(bench.received("create"), 1);
    assert_eq!(answers.iter().filter(|answer| !answer.head.contains("idempotent-replayed")).count(), 1);
    let id = &answers[0].first()["server_transaction_id"];
    assert!(id.is_string() && answers.iter().all(|answer| answer.first()["server_transaction_id"] == *id));
    assert_eq!(create(&gateway, "shop", r#"{"name": "b.test"}"#).await.failure(), (422, "key_reused"));
    assert_eq!(create(&gateway, "billing", BODY).await.json["code"], 2302);
}

#[tokio::test]
async fn a_failure_that_sent_nothing_leaves_the_key_free() {
    let bench = Bench::new().await;
    bench.test.stop().await;
    let gateway = bench.start("").await;
    assert_eq!(create(&gateway, "shop", r#"{"name": "a.test", "period": "soon"}"#).await.failure(), (400, "invalid"));
    assert_eq!(create(&gateway, "shop", BODY).await.failure(), (503, "connect"));
    bench.test.resume().await.unwrap();
    eventually(async || create(&gateway, "shop", BODY).await.status == 200).await;
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn an_unknown_outcome_is_never_sent_again() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    bench.test.inject("create", Fault::CutBefore);
    for _ in 0..2 {
        assert_eq!(create(&gateway, "shop", BODY).await.failure(), (504, "outcome_unknown"));
    }
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn a_client_that_goes_finds_the_result_when_it_comes_back() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    bench.test.inject("create", Fault::Stall(Duration::from_millis(300)));
    let impatient = Http::begin(gateway.address("http"), "POST /v1/create-domain", &headers("shop"), BODY).await;
    eventually(async || bench.received("create") == 1).await;
    drop(impatient);
    assert_eq!(create(&gateway, "shop", BODY).await.first()["code"], 1000);
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn an_auth_code_is_given_once_and_is_nowhere_in_the_journals_files() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    gateway.post("shop", "create-domain", json!({"name": "a.test"})).await.first();
    let out = async || gateway.http("POST /v1/transfer-out", &headers("shop"), r#"{"name": "a.test"}"#).await;
    let (first, again) = (out().await, out().await);
    let code = first.first()["data"]["auth_code"].as_str().unwrap();
    assert_eq!(again.first()["data"], json!({"outcome": "auth_code", "auth_code": null}));
    assert_eq!(again.first()["warnings"][0]["kind"], "masked");

    gateway.stop().await;
    let files = ["journal.db", "journal.db-wal"]
        .map(|name| std::fs::read(bench.directory.path().join(name)).unwrap_or_default());
    let stored = String::from_utf8_lossy(&files.concat()).into_owned();
    assert!(stored.contains("update domain a.test"));
    for secret in [code, "order-1", "shop-token", epp_sandbox::PASSWORD] {
        assert!(!stored.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn a_refused_query_on_the_way_to_a_change_leaves_the_key_free_and_a_refused_change_does_not() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    assert_eq!(gateway.post("shop", "create-domain", json!({"name": "a.test"})).await.status, 200);
    let renew = async || gateway.http("POST /v1/renew", &headers("shop"), r#"{"name": "a.test"}"#).await.status;
    bench.test.inject("info", Fault::Refuse(2400));
    bench.test.inject("renew", Fault::Refuse(2104));
    assert_eq!((renew().await, bench.received("renew")), (422, 0));
    for _ in 0..2 {
        assert_eq!((renew().await, bench.received("renew")), (422, 1));
    }
}
