//! Faults, delay, scripts and stopping.

use std::time::Duration;

use epp_sandbox::{Dialect, Fault, Script, USER};
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;

use crate::client::*;

#[tokio::test]
async fn a_cut_keeps_earlier_replies_and_applies_nothing_later() {
    for (fault, is_applied) in
        [(Fault::CutBefore, false), (Fault::CutAfter, true), (Fault::CutInside, true), (Fault::Refuse(2500), false)]
    {
        let sandbox = plain(Dialect::Generic).start().await.unwrap();
        let mut client = Client::log_in(&sandbox, USER).await;
        sandbox.inject("create", fault.clone());
        client.write(&[frame(POLL), frame(&create("a.test", "")), frame(&create("b.test", ""))]).await;
        assert_eq!(client.read().await.unwrap().one("result@code"), "1300");
        if fault == Fault::Refuse(2500) {
            assert_eq!(client.read().await.unwrap().one("result@code"), "2500");
        }
        assert!(client.read().await.is_none());
        assert_eq!(sandbox.connections(), 0);
        assert_eq!((sandbox.domain("a.test").is_some(), sandbox.domain("b.test")), (is_applied, None));
        let last = sandbox.history().pop().unwrap();
        assert_eq!((last.name.as_deref(), last.applied), (Some("a.test"), is_applied));
    }
}

#[tokio::test]
async fn each_fault_damages_one_reply() {
    let (sandbox, mut client, _) = pair(Dialect::Generic).await;
    let mut suffer = async |fault| {
        sandbox.inject("*", fault);
        assert!(client.raw(HELLO).await.unwrap().has("greeting"));
        client.raw(frame(POLL)).await.unwrap()
    };
    assert_eq!(suffer(Fault::Split).await.one("clTRID"), "T-1");
    assert_eq!(suffer(Fault::Stall(Duration::from_millis(5))).await.one("clTRID"), "T-1");
    assert!(!suffer(Fault::Garbage).await.0.contains('<'));
    assert_ne!(suffer(Fault::WrongTransaction).await.one("clTRID"), "T-1");
    assert!(!suffer(Fault::NoTransaction).await.has("clTRID"));
    assert!(suffer(Fault::Padding).await.0.ends_with("\r\n\0"));
    assert_eq!(suffer(Fault::Refuse(2400)).await.one("result@code"), "2400");
    assert_eq!(suffer(Fault::Reply("<x>{clTRID}".into())).await.0, "<x>T-1");
    assert_eq!(suffer(Fault::ForgetLogin).await.one("result@code"), "2002");
    sandbox.inject("hello", Fault::BadLength);
    client.write(&[HELLO]).await;
    assert!(client.stream.read_u32().await.unwrap() > 1 << 30);
    sandbox.inject("greeting", Fault::CutBefore);
    assert!(Client::open(&sandbox).await.read().await.is_none());
}

#[tokio::test]
async fn a_chooser_picks_faults_until_cleared() {
    let (sandbox, mut client, _) = pair(Dialect::Generic).await;
    sandbox.set_faults(|request| (request.name() == Some("a.test")).then_some(Fault::Refuse(2400)));
    client.expect(2400, create("a.test", "")).await;
    client.ok(create("b.test", "")).await;
    sandbox.clear_faults();
    client.ok(create("a.test", "")).await;
}

#[tokio::test]
async fn a_delayed_reply_does_not_hold_up_later_commands() {
    let sandbox = plain(Dialect::Generic).delay(Duration::from_millis(20)).start().await.unwrap();
    let mut client = Client::log_in(&sandbox, USER).await;
    sandbox.inject("poll", Fault::Stall(days(1)));
    client.write(&[frame(&create("a.test", "")), frame(POLL), frame(&create("b.test", ""))]).await;
    assert_eq!(client.read().await.unwrap().one("name"), "a.test");
    while sandbox.domain("b.test").is_none() {
        tokio::task::yield_now().await;
    }
}

#[tokio::test]
async fn logins_can_be_forgotten_and_the_server_stopped() {
    let (sandbox, mut client, mut other) = pair(Dialect::Generic).await;
    client.ok(create("a.test", "")).await;
    sandbox.forget_logins();
    client.expect(2002, POLL).await;
    assert!(client.raw(HELLO).await.unwrap().has("greeting"));
    sandbox.stop().await;
    assert!(other.read().await.is_none());
    assert!(TcpStream::connect(sandbox.address()).await.is_err());
    sandbox.resume().await.unwrap();
    let mut client = Client::log_in(&sandbox, USER).await;
    client.expect(2302, create("a.test", "")).await;
    drop(sandbox);
    assert!(client.read().await.is_none());
}

#[tokio::test]
async fn a_script_adds_to_a_reply_or_replaces_it() {
    const SHOP: &str = "urn:example:shop";
    let sandbox = plain(Dialect::Generic).offer(SHOP).start().await.unwrap();
    let mut client = Client::log_in(&sandbox, USER).await;
    let voucher = |name, text| with(create(name, ""), &element(SHOP, "voucher kind='x'", text));
    client.ok(voucher("ignored.test", "any")).await;
    client.expect(2101, format!("<info>{}</info>", element(SHOP, "info", ""))).await;
    sandbox.script(|request| match request.extension(SHOP)?.text() {
        "good" => Some(Script::standard().extension(element(SHOP, "discount", "10"))),
        _ => Some(Script::reply(2306).reason("bad & old")),
    });
    assert_eq!(client.expect(2306, voucher("a.test", "bad")).await.one("reason"), "bad & old");
    let reply = client.ok(voucher("a.test", "good")).await;
    assert!(reply.has("creData") && reply.has("discount"));
}
