use std::sync::Arc;

use epp_core::reconcile::Verdict;
use epp_core::transport::provider;
use epp_core::xml::Fragment;
use epp_gateway::Gateway;
use epp_sandbox::{Fault, USER};
use serde_json::json;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;

use crate::bench::{Bench, Running, eventually};
use crate::metrics::sample;
use crate::receiver::{Receiver, SECRET};
use crate::reload::issue;

pub(crate) const POLLER: &str = "poll = ['test']\npoll_interval = '20ms'\n";

/// A client of `test` with a webhook. `more` is for the webhook's table.
pub(crate) fn hooked(name: &str, receiver: &Receiver, more: &str) -> String {
    format!(
        "[gateway.client.{name}]\ntoken = '{name}-token'\nregistries = ['test']\n[gateway.client.{name}.webhook]\n\
         url = 'http://{}/hooks?key=private-key'\nsecret = '{SECRET}'\n{more}\n",
        receiver.address
    )
}

/// Sends a change that is not answered, and that only a person can settle. Gives its id.
pub(crate) async fn lose_an_update(bench: &Bench, gateway: &Running, client: &str, name: &str) -> u64 {
    gateway.post(client, "create-domain", json!({"name": name})).await.first();
    bench.test.inject("update", Fault::CutAfter);
    let update = json!({"name": name, "auth_code": "Very-secret-code-123456"});
    assert_eq!(gateway.post(client, "update-domain", update).await.status, 504);
    gateway.changes().await.iter().rfind(|entry| entry.command.starts_with("update")).unwrap().id
}

/// What the accepted posts said, once there are so many.
async fn news(receiver: &Receiver, count: usize) -> Vec<String> {
    eventually(async || receiver.accepted().len() >= count).await;
    let describe = |event: serde_json::Value| {
        let about = event["data"]["state"].as_str().or(event["data"]["reply"]["queue"]["message"].as_str());
        format!("{} {}", event["type"].as_str().unwrap(), about.unwrap())
    };
    receiver.accepted().iter().map(|post| describe(post.json())).collect()
}

#[tokio::test]
async fn a_client_is_told_of_messages_and_its_own_doubtful_changes_and_no_secret() {
    let (bench, own, other) = (Bench::new().await, Receiver::start().await, Receiver::start().await);
    let gateway = bench.start(&format!("{POLLER}{}{}", hooked("own", &own, ""), hooked("other", &other, ""))).await;
    let id = lose_an_update(&bench, &gateway, "own", "a.test").await;
    gateway.journal.settle(id, Verdict::Applied, "seen").await.unwrap();
    let info = "<infData xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>a.test</name>\
                <authInfo><pw>Very-secret-code-123456</pw></authInfo></infData>";
    bench.test.push_message(USER, "news", Some(Fragment::new(info).unwrap()));

    assert_eq!(news(&own, 3).await, ["change.unknown unknown", "change.settled applied", "message.received news"]);
    assert_eq!(news(&other, 1).await, ["message.received news"]);
    let posts = own.posts();
    assert_eq!((&posts[0].json()["data"]["id"], &*posts[0].line), (&json!(id), "POST /hooks?key=private-key HTTP/1.1"));
    assert_eq!(posts[0].headers["host"], own.address.to_string());
    for secret in ["Very-secret", "own-token", epp_sandbox::PASSWORD, &SECRET[6..]] {
        assert!(!format!("{posts:?}").contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn a_silent_receiver_holds_up_nobody_and_gets_everything_after_a_restart() {
    let (bench, dead, live) = (Bench::new().await, Receiver::start().await, Receiver::start().await);
    dead.answer(None);
    let settings = |timeout| format!("{POLLER}{}{}", hooked("dead", &dead, timeout), hooked("live", &live, ""));
    let gateway = bench.start(&format!("drain_timeout = '100ms'\n{}", settings("timeout = '1h'"))).await;
    ["one", "two", "three"].iter().for_each(|text| _ = bench.test.push_message(USER, text, None));
    let all = news(&live, 3).await;
    assert_eq!(all, ["message.received one", "message.received two", "message.received three"]);
    assert_eq!(sample(&gateway, "webhook_backlog{client=\"dead\"}").await, Some(3.0));
    eventually(async || dead.posts().len() == 1).await;
    gateway.stop().await;

    let gateway = bench.start(&settings("timeout = '100ms'")).await;
    eventually(async || sample(&gateway, "webhook_posts_total{client=\"dead\",outcome=\"failed\"}").await.is_some())
        .await;
    gateway.stop().await;

    dead.answer(Some("200 OK"));
    let _gateway = bench.start(&settings("")).await;
    assert_eq!(news(&dead, 3).await, all);
    let (first, retried) = (&dead.posts()[0], &dead.accepted()[0]);
    assert_eq!((first.id(), &first.body), (retried.id(), &retried.body));
}

#[tokio::test]
async fn a_redirect_is_not_followed_and_a_reload_can_mend_the_url() {
    let (bench, old, new) = (Bench::new().await, Receiver::start().await, Receiver::start().await);
    old.answer(Some(&format!("307 Temporary Redirect\r\nLocation: http://{}/", new.address)));
    let gateway = bench.start(&format!("{POLLER}{}", hooked("own", &old, ""))).await;
    bench.test.push_message(USER, "one", None);
    eventually(async || old.posts().len() >= 2).await;
    assert!(new.posts().is_empty());
    let sent_at = |post: usize| old.posts()[post].headers["webhook-timestamp"].parse::<u64>().unwrap();
    assert!(sent_at(1) > sent_at(0), "it backs off, and signs each attempt afresh");

    let added = Receiver::start().await;
    let mended = bench.config(&format!("{}{}", hooked("own", &new, ""), hooked("added", &added, "")));
    gateway.reloader.reload(&mended).await.unwrap();
    bench.test.push_message(USER, "two", None);
    assert_eq!(news(&new, 2).await, ["message.received one", "message.received two"]);
    assert_eq!(news(&added, 1).await, ["message.received two"]);
}

#[tokio::test]
async fn one_of_two_gateways_delivers_and_the_other_takes_over() {
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    let settings = format!("{POLLER}{}", hooked("own", &receiver, ""));
    let first = bench.start(&settings).await;
    bench.test.push_message(USER, "0", None);
    news(&receiver, 1).await;
    let second = bench.start(&settings).await;
    let posted = async || sample(&second, "webhook_posts_total{client=\"own\",outcome=\"success\"}").await;
    (1..10).for_each(|n| _ = bench.test.push_message(USER, &n.to_string(), None));
    news(&receiver, 10).await;
    assert_eq!(posted().await, None);
    first.stop().await;
    bench.test.push_message(USER, "10", None);
    assert_eq!(news(&receiver, 11).await, Vec::from_iter((0..=10).map(|n| format!("message.received {n}"))));
}

#[tokio::test]
async fn https_needs_a_certificate_that_is_trusted() {
    let bench = Bench::new().await;
    let certificate = issue(&bench, "receiver.pem", 2100);
    let key = PrivateKeyDer::from_pem_file(bench.directory.path().join("receiver.pem")).unwrap();
    let builder = ServerConfig::builder_with_provider(provider().into()).with_safe_default_protocol_versions().unwrap();
    let tls =
        TlsAcceptor::from(Arc::new(builder.with_no_client_auth().with_single_cert(vec![certificate], key).unwrap()));
    let receiver = Receiver::start_with(move |stream| {
        let handshake = tls.accept(stream);
        async { handshake.await.ok() }
    });
    let receiver = receiver.await;
    issue(&bench, "another.pem", 2100);
    let settings = |ca| hooked("own", &receiver, &format!("ca_file = '{ca}'")).replace("http://", "https://");

    let gateway = bench.start(&format!("{POLLER}{}", settings("another.pem"))).await;
    bench.test.push_message(USER, "one", None);
    eventually(async || sample(&gateway, "webhook_posts_total{client=\"own\",outcome=\"failed\"}").await.is_some())
        .await;
    assert!(receiver.posts().is_empty());
    gateway.reloader.reload(&bench.config(&settings("receiver.pem"))).await.unwrap();
    assert_eq!(news(&receiver, 1).await, ["message.received one"]);
}

#[tokio::test]
async fn a_mistaken_secret_is_refused_with_the_fix_and_is_not_quoted() {
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    for secret in ["whsec_c2hvcnQ=", "not base64, but long enough to be a secret!", " "] {
        let settings = format!("http = '127.0.0.1:0'\n{}", hooked("own", &receiver, "").replace(SECRET, secret));
        let error = Gateway::bind(&bench.config(&settings)).await.unwrap_err().to_string();
        assert!(error.contains("gateway.client.own.webhook.secret") && error.contains("openssl rand"), "{error}");
        assert!(secret == " " || !error.contains(secret), "{error}");
    }
}

#[tokio::test]
#[ignore = "needs Python with standardwebhooks, at EPP_TEST_PYTHON"]
async fn the_standard_webhooks_library_verifies_them_with_either_secret() {
    const NEXT: &str = "whsec_+/+/YW5kIHRoZSBzZWNyZXQgdGhhdCByZXBsYWNlcyBpdA==";
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    let settings = hooked("own", &receiver, "").replace(SECRET, &format!("{SECRET} {NEXT}"));
    let gateway = bench.start(&format!("{POLLER}{settings}")).await;
    let id = lose_an_update(&bench, &gateway, "own", "a.test").await;
    gateway.journal.settle(id, Verdict::NotApplied, "seen").await.unwrap();
    bench.test.push_message(USER, "Grüße & \"€\"", None);
    news(&receiver, 3).await;
    let input = json!({"secrets": [SECRET, NEXT], "posts": receiver.posts()});
    let verified = crate::python::run("verify_webhooks.py", &input).await;
    assert_eq!(verified, "change.unknown\nchange.settled\nmessage.received\n".repeat(2));
}
