use epp_core::xml::Fragment;
use epp_sandbox::{Fault, USER};
use serde_json::json;

use crate::bench::{Bench, eventually};
use crate::wire::{POLL, ack, command};

const POLLER: &str = "poll = ['test']\npoll_interval = '20ms'";

#[tokio::test]
async fn without_the_poller_clients_work_the_registrys_queue_and_the_journal_keeps_a_copy() {
    let bench = Bench::new().await;
    let id = bench.test.push_message(USER, "news", None);
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    assert_eq!(client.ask(&ack(&id)).await.code(), 2303);
    assert_eq!(client.ask(POLL).await.attr("msgQ", "id"), Some(id.clone()));
    assert_eq!(client.ask(&ack(&id)).await.code(), 1000);
    assert!(bench.test.queued(USER).is_empty());
    assert_eq!(gateway.get("billing", "/v1/journal/messages").await.first()["reply"]["queue"]["message"], "news");
    drop(client);
    gateway.stop().await;

    // Turning the poller on does not bring back what a client has dealt with.
    assert_eq!(bench.start(POLLER).await.log_in("test", "shop").await.ask(POLL).await.code(), 1300);
}

#[tokio::test]
async fn with_the_poller_every_client_gets_every_message() {
    let bench = Bench::new().await;
    let data = Fragment::new("<x:odd xmlns:x='urn:x'>a &amp; b</x:odd>").unwrap();
    let ids = ["one", "two"].map(|text| bench.test.push_message(USER, text, Some(data.clone())));
    // The first acknowledgement is lost, so its message comes twice.
    bench.test.inject("*", Fault::Split);
    bench.test.inject("*", Fault::CutBefore);
    let gateway = bench.start(POLLER).await;
    eventually(async || bench.test.queued(USER).is_empty()).await;

    let mut client = gateway.log_in("test", "shop").await;
    assert_eq!(client.ask(&ack(&ids[1])).await.code(), 2303);
    for (id, count) in ids.iter().zip(["2", "1"]) {
        let reply = client.ask(POLL).await;
        assert_eq!((reply.code(), reply.attr("msgQ", "id").as_ref()), (1301, Some(id)));
        assert_eq!(reply.attr("msgQ", "count").as_deref(), Some(count));
        assert_eq!((reply.text("odd").as_deref(), reply.text("clTRID").as_deref()), (Some("a & b"), Some("same-id")));
        assert_eq!(client.ask(&ack(id)).await.code(), 1000);
    }
    assert_eq!(client.ask(POLL).await.code(), 1300);

    assert_eq!(gateway.post("billing", "poll-req", json!({})).await.first()["queue"]["message"], "one");
    assert_eq!(gateway.post("billing", "poll-ack", json!({"id": ids[0]})).await.first()["code"], 1000);
    let raw = gateway.post("billing", "send", json!({"frame": command(POLL, "abc")})).await;
    assert_eq!(raw.first()["queue"]["message"], "two");

    let page = gateway.get("viewer", "/v1/journal/messages?limit=1").await;
    let rest = gateway.get("viewer", &format!("/v1/journal/messages?after={}", page.json["cursor"])).await;
    assert_eq!([&page.first()["id"], &rest.first()["id"]], [&ids[0], &ids[1]]);
}

#[tokio::test]
async fn one_of_two_gateways_polls_and_the_other_takes_over() {
    let bench = Bench::new().await;
    let is_poller = async |gateway: &crate::bench::Running| {
        gateway.http("GET /metrics", &[], "").await.text.contains("epp_gateway_poller{registry=\"test\"} 1")
    };
    let first = bench.start(POLLER).await;
    eventually(async || is_poller(&first).await).await;
    let second = bench.start(POLLER).await;
    bench.test.push_message(USER, "one", None);
    eventually(async || bench.test.queued(USER).is_empty()).await;
    assert!(!is_poller(&second).await);

    first.stop().await;
    bench.test.push_message(USER, "two", None);
    eventually(async || bench.test.queued(USER).is_empty()).await;
    assert_eq!(second.journal.messages(&epp_journal::MessageSearch::new()).await.unwrap().len(), 2);
}
