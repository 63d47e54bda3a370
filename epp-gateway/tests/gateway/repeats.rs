//! Clients that retry what they should not, and the outcomes that come later.

use epp_journal::State;
use epp_sandbox::{Fault, USER};
use serde_json::json;

use crate::bench::{Bench, bearer, eventually};
use crate::wire::{POLL, command, create, domain};

#[tokio::test]
async fn a_retry_with_no_key_is_held_back_from_every_client_and_route() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let name = json!({"name": "a.test"});
    gateway.post("shop", "create-domain", name.clone()).await.first();
    // With no answer to be had, the gateway cannot settle it however slowly this runs.
    bench.test.inject("renew", Fault::CutAfter);
    assert_eq!(gateway.post("shop", "renew", name.clone()).await.failure(), (504, "outcome_unknown"));
    let expiry = bench.test.domain("a.test").unwrap().expires.date_naive();
    bench.test.set_faults(|request| (request.verb() == "info").then_some(Fault::Refuse(2400)));

    let retry = gateway.post("shop", "renew", json!({"name": "a.test", "current_expiry": expiry})).await;
    assert_eq!(retry.failure(), (409, "withheld"));
    assert!(retry.text.contains("epp journal reconcile 2"), "{}", retry.text);
    let renew = domain("renew", "a.test", &format!("<d:curExpDate>{expiry}</d:curExpDate>"));
    assert_eq!(gateway.post("billing", "send", json!({"frame": command(&renew, "raw")})).await.status, 409);
    let refusal = gateway.log_in("test", "billing").await.ask(&renew).await;
    assert_eq!((refusal.code(), refusal.attr("error", "outcome").as_deref()), (2306, Some("not_sent")));
    assert_eq!(bench.received("renew"), 1);
}

#[tokio::test]
async fn a_quoted_key_is_the_bare_one_and_a_query_uses_none() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let post = async |operation, key, body| {
        let headers = [bearer("shop"), format!("Idempotency-Key: {key}")];
        gateway.http(&format!("POST /v1/{operation}"), &headers, body).await
    };
    let (name, names) = (r#"{"name": "a.test"}"#, r#"{"names": ["a.test"]}"#);
    assert_eq!(post("check-domain", r#"a"b"#, names).await.first()["available"], true);
    assert!(!post("create-domain", r#""a\"b""#, name).await.head.contains("idempotent-replayed"));
    assert!(post("create-domain", r#"a"b"#, name).await.head.contains("idempotent-replayed"));
    assert_eq!(post("check-domain", r#"a"b"#, names).await.first()["available"], false);
    assert_eq!(post("create-domain", r#""""#, name).await.failure(), (400, "invalid"));
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn a_verdict_reaches_the_journal_and_quotes_its_clients_own_id() {
    for settings in ["", "poll = ['test']\npoll_interval = '10ms'"] {
        let bench = Bench::new().await;
        let gateway = bench.start(settings).await;
        let (mut shop, mut billing) = (gateway.log_in("test", "shop").await, gateway.log_in("test", "billing").await);
        let pending = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='1001'><msg>later</msg>\
                       </result><trID><clTRID>{clTRID}</clTRID><svTRID>S-1</svTRID></trID></response></epp>";
        bench.test.inject("create", Fault::Reply(pending.into()));
        assert_eq!(shop.request(&command(&create("a.test"), "R&amp;D-é")).await.code(), 1001);
        let id = gateway.changes().await[0].client_transaction_id.clone();
        let verdict = format!(
            "<d:panData xmlns:d='urn:ietf:params:xml:ns:domain-1.0'><d:name paResult='0'>a.test</d:name>\
             <d:paTRID xmlns='urn:ietf:params:xml:ns:epp-1.0'><clTRID>{id}</clTRID><svTRID>S-1</svTRID></d:paTRID>\
             <d:paDate>2027-01-01T00:00:00Z</d:paDate></d:panData>"
        );
        bench.test.push_message(USER, "rejected", Some(epp_core::xml::Fragment::new(&verdict).unwrap()));
        eventually(async || shop.ask(POLL).await.code() == 1301).await;
        let message = shop.ask(POLL).await;
        assert_eq!(message.text("clTRID").as_deref(), Some("R&D-é"), "{message:?}");
        assert!(message.0.contains(">same-id<"));
        assert_eq!(billing.ask(POLL).await.text("clTRID"), Some(id));
        eventually(async || gateway.changes().await[0].state == State::Refused).await;
    }
}
