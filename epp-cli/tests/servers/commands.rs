use std::process::Command;
use std::time::Duration;

use epp_sandbox::{Fault, PASSWORD, USER};
use serde_json::{Value, json};
use tokio::net::TcpStream;

use crate::site::{Site, ask, eventually, receive};

fn column(lines: &[Value], key: &str) -> Value {
    lines.iter().map(|line| line[key].clone()).collect()
}

#[tokio::test]
async fn commands_are_journalled_and_can_be_found_reconciled_and_settled() {
    let site = Site::new("").await;
    assert_eq!(site.run("create domain a.test").await.0, 0);
    assert_eq!(site.run("--dry-run create domain dry.test").await.0, 0);
    for words in ["create domain b.test", "update domain a.test add status clientHold"] {
        site.sandbox.inject(words.split(' ').next().unwrap(), Fault::CutAfter);
        assert_eq!(site.json(words).await.0, 4);
    }
    assert_eq!(column(&site.json("journal").await.1, "state"), json!(["applied", "unknown", "unknown"]));
    assert_eq!(column(&site.json("journal A.TEST --since 1h").await.1, "id"), json!([1, 3]));
    assert_eq!(site.json("journal search --until 2020-01-01").await, (0, vec![]));
    assert_eq!(site.json("journal --since yesterday").await.0, 2);
    assert_eq!(column(&site.json("journal unresolved").await.1, "id"), json!([2, 3]));

    let (status, lines) = site.json("journal reconcile").await;
    assert_eq!((status, column(&lines, "state")), (4, json!(["applied", "unknown"])));
    assert_eq!(site.run("journal settle 3 applied").await.0, 0);
    assert_eq!(site.json("journal settle 1 not-applied").await.0, 2);
    assert_eq!(site.json("journal reconcile").await, (0, vec![]));
    assert!(site.run("journal").await.1.contains("create domain b.test"));
    assert!(site.run("journal show 1").await.1.contains("********"));
    assert_eq!(site.json("journal prune --before 0s").await.1, [json!({"deleted": 3})]);
}

#[tokio::test]
async fn an_unknown_renewal_is_not_repeated_until_a_gateway_has_reconciled_it() {
    let site = Site::new("").await;
    assert_eq!(site.run("create domain a.test").await.0, 0);
    site.sandbox.inject("renew", Fault::CutBefore);
    assert_eq!(site.json("renew a.test").await.0, 4);
    let (status, lines) = site.json("renew a.test").await;
    assert_eq!((status, &lines[0]["error"]["kind"]), (2, &json!("withheld")));

    let _gateway = site.gateway("a").await;
    eventually(async || site.json("journal unresolved").await.1.is_empty()).await;
    assert_eq!(site.run("renew a.test").await.0, 0);
    assert_eq!(column(&site.json("journal").await.1, "state"), json!(["applied", "not_applied", "applied"]));
}

#[tokio::test]
async fn polled_messages_are_stored_and_read_by_cursor() {
    let site = Site::new("").await;
    let ids = ["one", "two"].map(|text| site.sandbox.push_message(USER, text, None));
    assert_eq!(site.json(&format!("poll ack {}", ids[0])).await.0, 2);
    assert_eq!(site.run("poll watch --ack --once").await.0, 0);
    let first = site.json("journal messages --limit 1").await.1;
    let rest = site.json(&format!("journal messages --after {}", first[0]["cursor"])).await.1;
    assert_eq!(column(&[first, rest].concat(), "id"), json!(ids));
}

#[tokio::test]
async fn nothing_is_sent_when_the_journal_cannot_be_opened() {
    let site = Site::new("path = 'a.toml/journal.db'").await;
    let (status, lines) = site.json("create domain a.test").await;
    assert_eq!((status, &lines[0]["error"]["kind"]), (2, &json!("storage")));
    assert!(site.sandbox.history().is_empty());
}

#[tokio::test]
async fn sigterm_lets_the_gateway_answer_and_log_out() {
    let site = Site::new("").await;
    let mut gateway = site.gateway("a").await;
    site.sandbox.inject("create", Fault::Stall(Duration::from_millis(500)));
    let terminate = async {
        eventually(async || site.sandbox.domain("a.test").is_some()).await;
        Command::new("sh").args(["-c", &format!("kill -TERM {}", gateway.0.id())]).status().unwrap();
    };
    let (answer, ()) = tokio::join!(site.http("a", "POST /v1/create-domain", "k", r#"{"name": "a.test"}"#), terminate);
    assert_eq!(answer.unwrap().0, 200);
    eventually(async || gateway.0.try_wait().unwrap().is_some()).await;
    assert!(gateway.0.wait().unwrap().success());
    assert!(site.sandbox.history().iter().any(|exchange| exchange.verb == "logout"));
    assert_eq!(column(&site.json("journal --client shop").await.1, "state"), json!(["applied"]));
}

#[tokio::test]
async fn sighup_reloads_the_clients_and_leaves_the_gateway_serving() {
    let site = Site::new("").await;
    let gateway = site.gateway("a").await;
    let first = std::fs::read_to_string(site.path("a.toml")).unwrap();
    let reload = |config: &str| {
        std::fs::write(site.path("a.toml"), config).unwrap();
        Command::new("sh").args(["-c", &format!("kill -HUP {}", gateway.0.id())]).status().unwrap();
    };
    let status = async || site.http("a", "GET /v1/journal/changes", "-", "").await.unwrap().0;
    reload("[gateway");
    assert_eq!(status().await, 200);
    reload(&first.replace("shop-token", "another-token"));
    eventually(async || status().await == 401).await;
}

#[tokio::test]
async fn the_sandbox_gateway_needs_no_configuration_and_keeps_its_own_journal() {
    let site = Site::new("").await;
    let (_gateway, line) = site.serve("--sandbox gateway").await;
    let mut stream = TcpStream::connect(line["address"].as_str().unwrap()).await.unwrap();
    let (body, mut answer) = (r#"{"name": "example.com"}"#, String::new());
    let request = format!(
        "POST /v1/create-domain HTTP/1.0\r\nAuthorization: Bearer demo-token\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
    tokio::io::AsyncWriteExt::write_all(&mut stream, request.as_bytes()).await.unwrap();
    tokio::io::AsyncReadExt::read_to_string(&mut stream, &mut answer).await.unwrap();
    assert!(answer.contains(r#""code":1000"#), "{answer}");
    assert_eq!(column(&site.json("--sandbox journal").await.1, "client"), json!(["demo"]));
    assert_eq!(site.json("journal").await, (0, vec![]));
}

#[tokio::test]
async fn the_proxy_passes_a_clients_own_login_through() {
    let site = Site::new("").await;
    let upstream = format!("--host 127.0.0.1 --port {} --nossl", site.sandbox.address().port());
    let (_proxy, line) = site.serve(&format!("proxy --listen 127.0.0.1:0 --listen-nossl {upstream}")).await;
    let mut stream = TcpStream::connect(line["address"].as_str().unwrap()).await.unwrap();
    assert!(receive(&mut stream).await.unwrap().contains("<greeting>"));
    let login = format!(
        "<login><clID>{USER}</clID><pw>{PASSWORD}</pw><options><version>1.0</version><lang>en</lang></options>\
         <svcs><objURI>urn:ietf:params:xml:ns:domain-1.0</objURI></svcs></login>"
    );
    assert!(ask(&mut stream, &login).await.unwrap().contains("code=\"1000\""));
    assert_eq!(site.sandbox.connections(), 1);
}
