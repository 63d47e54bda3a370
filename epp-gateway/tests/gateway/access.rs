use epp_sandbox::{PASSWORD, USER};
use futures_util::future::join_all;
use serde_json::json;

use crate::bench::{Bench, bearer};
use crate::wire::{POLL, ack, check, command, create, domain, login};

#[tokio::test]
async fn an_unknown_client_is_refused() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.connect("test").await;
    for (user, password, code) in [(USER, PASSWORD, 2200), ("shop", "shop-token", 2200), ("strong", "", 2501)] {
        assert_eq!(client.ask(&login(user, password, "")).await.code(), code);
    }
    assert!(client.receive().await.is_none());

    let body = json!({"name": "a.test"}).to_string();
    for headers in [vec![], vec![bearer("nobody")], vec!["Authorization: Bearer shop-password".to_owned()]] {
        assert_eq!(gateway.http("POST /v1/create-domain", &headers, &body).await.failure(), (401, "unauthorized"));
    }
    assert_eq!(gateway.http("GET /v1/journal/messages", &[], "").await.status, 401);
    assert_eq!(bench.received("create"), 0);
}

#[tokio::test]
async fn a_client_is_kept_to_its_own_registries() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.connect("uk").await;
    assert_eq!(client.ask(&login("billing", "billing-password", "")).await.code(), 2200);
    assert_eq!(client.ask(&check("a.co.uk")).await.code(), 2002);
    for (operation, args) in [
        ("check-domain", json!({"names": ["a.test", "a.co.uk"]})),
        ("info-domain?registry=uk", json!({"name": "a.test"})),
        ("release", json!({"name": "a.co.uk", "tag": "EXAMPLE"})),
        ("send?registry=uk", json!({"frame": command(&check("a.co.uk"), "abc")})),
    ] {
        assert_eq!(gateway.post("billing", operation, args).await.failure(), (403, "forbidden"), "{operation}");
    }
    assert_eq!(gateway.get("billing", "/v1/journal/messages?registry=uk").await.status, 403);
    assert!(bench.uk.history().iter().all(|exchange| exchange.verb == "login"));
}

#[tokio::test]
async fn a_read_only_client_changes_nothing_and_sees_no_auth_code() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut owner = gateway.log_in("test", "shop").await;
    owner.ask(&create("a.test")).await;
    let (id, info) = (bench.test.push_message(USER, "news", None), domain("info", "a.test", ""));
    // The sandbox follows RFC 9154, and would not give the code back by itself.
    let data = "<d:infData xmlns:d='urn:ietf:params:xml:ns:domain-1.0'><d:name>a.test</d:name><d:roid>1-X</d:roid>\
                <d:clID>US</d:clID><d:authInfo><d:pw>Very-secret</d:pw></d:authInfo></d:infData>";
    let reply = format!(
        "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='1000'><msg>ok</msg></result><resData>{data}\
         </resData><trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID></response></epp>"
    );
    bench.test.set_faults(move |request| (request.verb() == "info").then(|| epp_sandbox::Fault::Reply(reply.clone())));
    assert!(owner.ask(&info).await.0.contains("Very-secret"));

    let mut viewer = gateway.log_in("test", "viewer").await;
    assert_eq!(viewer.ask(&info).await.text("pw").as_deref(), Some("********"));
    assert_eq!(viewer.ask(POLL).await.code(), 1301);
    let approve = domain("transfer", "a.test", "").replace("<transfer>", "<transfer op='approve'>");
    for change in [create("b.test"), domain("delete", "a.test", ""), ack(&id), approve, "<frobnicate/>".to_owned()] {
        assert_eq!(viewer.ask(&change).await.code(), 2201, "{change}");
        let sent = gateway.post("viewer", "send", json!({"frame": command(&change, "abc")})).await;
        assert_eq!(sent.failure(), (403, "forbidden"), "{change}");
    }
    for (operation, args) in [
        ("create-domain", json!({"name": "b.test"})),
        ("poll-ack", json!({"id": id})),
        ("transfer-domain", json!({"name": "a.test", "op": "approve"})),
        ("transfer-out", json!({"name": "a.test"})),
    ] {
        assert_eq!(gateway.post("viewer", operation, args).await.failure(), (403, "forbidden"), "{operation}");
    }
    let asked = gateway.post("viewer", "transfer-domain", json!({"name": "a.test", "op": "query"})).await;
    assert_eq!(asked.failure(), (422, "refused"));
    for (operation, args) in
        [("info-domain", json!({"name": "a.test"})), ("send", json!({"frame": command(&info, "abc")}))]
    {
        let shown = gateway.post("viewer", operation, args).await;
        assert!(shown.first()["code"] == 1000 && !shown.text.contains("Very-secret"));
    }
    assert_eq!(bench.test.history().iter().filter(|exchange| exchange.applied).count(), 1);
}

#[tokio::test]
async fn guessing_is_throttled_without_shutting_out_other_clients() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let attempt = async |password: &str| gateway.connect("test").await.ask(&login("shop", password, "")).await.code();
    let codes = join_all((0..15).map(|_| attempt("a-guess"))).await;
    assert_eq!(codes.iter().filter(|&&code| code == 2200).count(), 10);
    assert_eq!(attempt("shop-password").await, 2501);
    gateway.log_in("test", "billing").await;

    let answers = join_all((0..15).map(|_| gateway.post("nobody", "hello", json!({})))).await;
    assert_eq!(answers.iter().filter(|answer| answer.status == 401).count(), 10);
    assert_eq!(gateway.post("billing", "hello", json!({})).await.failure(), (429, "throttled"));
    let strong = ["Authorization: Bearer a-token-too-long-to-be-guessed".to_owned()];
    assert_eq!(gateway.http("POST /v1/hello", &strong, "").await.status, 200);
}
