use std::time::Duration;

use epp_core::{Config, ErrorKind};
use epp_gateway::Gateway;
use epp_sandbox::Fault;
use serde_json::json;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;

use crate::bench::{Bench, bearer, eventually};
use crate::wire::{Http, check, command, create};

#[tokio::test]
async fn unsafe_or_mistaken_settings_are_refused_with_the_fix() {
    let bench = Bench::new().await;
    let bare = |toml: &str| Config::parse(toml).unwrap().with_registry("test", bench.test.config());
    let client =
        |keys: &str| bare(&format!("[gateway.client]\na = {{ token = 't', registries = ['test'] }}\nb = {{ {keys} }}"));
    for (config, fix) in [
        (bare(""), "[gateway.client.NAME]"),
        (bare("[gateway]\nhttp = '0'"), "[gateway.client.NAME]"),
        (client("registries = ['test']"), "password_env"),
        (client("password = ' ', registries = ['test']"), "empty"),
        (client("token = 't', registries = ['test']"), "same token"),
        (client("token = 'u', registries = ['tset']"), "test"),
        (client("token = 'u', registries = []"), "at least one"),
        (client("token = 'u', registries = ['test'], readonly = true"), "read_only"),
        (bench.config("http = '0.0.0.0:0'"), "allow_plaintext"),
        (bench.config("listen = [{ address = '[::]:0', registry = 'uk', tls = false }]"), "epp.toml:4"),
        (bench.config("listen = [{ address = '0.0.0.0:0', registry = 'uk' }]"), "`cert`"),
        (bench.config("http = 'here'"), "127.0.0.1:7000"),
        (bench.config("max_clients = 0"), "from 1"),
        (bench.config(&format!("http = '{}'", bench.uk.address())), "another address"),
    ] {
        let error = Gateway::bind(&config).await.unwrap_err();
        assert!(error.kind() == ErrorKind::Config && error.to_string().contains(fix), "{fix}: {error}");
    }
}

#[tokio::test]
async fn clients_and_frames_over_the_limits_are_told_so() {
    let bench = Bench::new().await;
    let gateway = bench.start("max_clients = 1\nmax_frame = 2000").await;
    let mut only = gateway.log_in("test", "shop").await;
    assert_eq!(gateway.connect("test").await.greeting.code(), 2502);
    assert_eq!(gateway.post("shop", "hello", json!({})).await.failure(), (503, "busy"));

    assert_eq!(only.ask(&check(&"a".repeat(3000))).await.code(), 2500);
    assert!(only.receive().await.is_none());
    drop(only);
    eventually(async || gateway.connect("test").await.greeting.text("svID").is_some()).await;
}

#[tokio::test]
async fn silent_clients_are_disconnected() {
    let bench = Bench::new().await;
    let gateway = bench.start("login_timeout = '50ms'").await;
    for port in ["test", "http"] {
        let mut silent = TcpStream::connect(gateway.address(port)).await.unwrap();
        assert!(silent.read_to_end(&mut Vec::new()).await.is_ok());
    }
    let gateway = bench.start("idle_timeout = '50ms'").await;
    assert!(gateway.log_in("test", "shop").await.receive().await.is_none());
}

#[tokio::test]
async fn shutting_down_answers_the_commands_in_hand_and_logs_out() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let (mut busy, mut idle) = (gateway.log_in("test", "shop").await, gateway.log_in("test", "shop").await);
    bench.test.set_faults(|request| (request.verb() == "create").then_some(Fault::Stall(Duration::from_millis(300))));
    busy.send(command(&create("a.test"), "abc")).await;
    let web =
        Http::begin(gateway.address("http"), "POST /v1/create-domain", &[bearer("shop")], r#"{"name":"b.test"}"#).await;
    eventually(async || bench.received("create") == 2).await;

    gateway.stop().await;
    assert_eq!(busy.receive().await.unwrap().code(), 1000);
    assert_eq!(Http::finish(web).await.first()["code"], 1000);
    assert!(idle.receive().await.is_none());
    assert_eq!(bench.received("logout"), bench.received("login"));
}
