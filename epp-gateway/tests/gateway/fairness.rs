//! One client's queries, and everybody else.

use std::time::Duration;

use epp_sandbox::Fault;
use serde_json::json;

use crate::bench::{Bench, Running, bearer, eventually};
use crate::wire::{Http, command};

const CHECKS: usize = 20;

async fn begin_check(gateway: &Running, n: usize) -> tokio::net::TcpStream {
    let names: Vec<_> = (0..5000).map(|m| format!("n{n}-{m}.test")).collect();
    let body = json!({"names": names}).to_string();
    Http::begin(gateway.address("http"), "POST /v1/check-domain", &[bearer("viewer")], &body).await
}

async fn has_clients(gateway: &Running, count: usize) -> bool {
    gateway.get("shop", "/metrics").await.text.contains(&format!("epp_gateway_clients {}\n", count + 1))
}

#[tokio::test]
async fn queries_keep_no_change_waiting_and_end_when_their_client_goes() {
    let bench = Bench::new().await;
    let gateway = bench.start_with("", |registry| registry.queue(2 * CHECKS)).await;
    gateway.post("shop", "create-domain", json!({"name": "a.test"})).await.first();
    bench.test.set_faults(|request| (request.verb() == "check").then_some(Fault::Stall(Duration::from_millis(50))));
    let mut flood = Vec::new();
    for n in 0..CHECKS {
        flood.push(begin_check(&gateway, n).await);
    }
    eventually(async || bench.received("check") > 2 * CHECKS).await;

    gateway.post("shop", "renew", json!({"name": "a.test"})).await.first();
    let history = bench.test.history();
    let between = history.iter().skip_while(|it| it.verb != "info").take_while(|it| it.verb != "renew");
    assert!(between.count() < CHECKS, "the renewal waited behind each of the checks");

    drop(flood);
    eventually(async || has_clients(&gateway, 0).await).await;
    let before = bench.received("check");
    for _ in 0..10 {
        gateway.post("viewer", "info-domain", json!({"name": "a.test"})).await.first();
    }
    assert!(bench.received("check") <= before + 2);
}

#[tokio::test]
async fn a_change_whose_client_has_gone_still_counts_as_a_client() {
    let bench = Bench::new().await;
    let gateway = bench.start_with("", |registry| registry.timeout(Duration::from_secs(600))).await;
    bench.test.inject("create", Fault::Stall(Duration::from_secs(600)));
    let body = r#"{"name": "a.test"}"#;
    let impatient = Http::begin(gateway.address("http"), "POST /v1/create-domain", &[bearer("shop")], body).await;
    eventually(async || bench.received("create") == 1).await;
    drop(impatient);
    for _ in 0..5 {
        eventually(async || has_clients(&gateway, 1).await).await;
    }
    bench.test.disconnect_all();
    eventually(async || has_clients(&gateway, 0).await).await;
}

#[tokio::test]
async fn a_read_only_client_cannot_pass_a_change_off_as_a_query() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut viewer = gateway.log_in("test", "viewer").await;
    for verb in ["info", "check"] {
        let release = "<d:release xmlns:d='urn:ietf:params:xml:ns:domain-1.0'><d:name>a.test</d:name></d:release>";
        let inner = format!("<{verb}>{release}</{verb}>");
        assert_eq!(viewer.ask(&inner).await.code(), 2201);
        let sent = gateway.post("viewer", "send", json!({"frame": command(&inner, "raw")})).await;
        assert_eq!((sent.failure(), bench.received(verb)), ((403, "forbidden"), 0));
    }
}
