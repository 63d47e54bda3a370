//! A journal that cannot be written: nothing is sent unrecorded, and nothing is lost.

use std::process::{Command, Stdio};
use std::time::Duration;

use epp_sandbox::Fault;
use serde_json::{Value, json};

use crate::load::{Load, kills};
use crate::postgres::{Database, Relay};
use crate::site::{Daemon, Site, eventually};

async fn create(site: &Site, name: &str) -> (u16, String) {
    site.http("a", "POST /v1/create-domain", name, &json!({"name": name}).to_string()).await.unwrap()
}

async fn until_health_is(site: &Site, status: u16) {
    eventually(async || site.http("a", "GET /healthz", "-", "").await.unwrap().0 == status).await;
}

async fn until_states_are(site: &Site, name: &str, states: &[&str]) {
    let state = |line: &Value| line["state"].as_str().unwrap_or_default().to_owned();
    eventually(async || site.json(&format!("journal {name}")).await.1.iter().map(state).collect::<Vec<_>>() == states)
        .await;
}

fn creates(site: &Site) -> usize {
    site.sandbox.history().iter().filter(|exchange| exchange.verb == "create").count()
}

/// A gateway whose files can be kept from growing. Its writes then fail, as they do on a full disk.
struct Cramped(Daemon);

impl Cramped {
    async fn start(site: &Site) -> Self {
        let mut command = Command::new("sh");
        command.args(["-c", "trap '' XFSZ; exec \"$0\" --json --config a.toml gateway", env!("CARGO_BIN_EXE_epp")]);
        command.env_clear().env("EPP_DATA_DIR", site.path("data")).current_dir(site.path("")).stdin(Stdio::null());
        Self(Site::start(command).await.0)
    }

    fn set_full(&self, is_full: bool) {
        let limit = if is_full { "--fsize=0:" } else { "--fsize=unlimited:" };
        assert!(Command::new("prlimit").args([limit, &format!("--pid={}", self.0.0.id())]).status().unwrap().success());
    }
}

#[tokio::test]
#[ignore = "needs prlimit"]
async fn with_a_full_disk_a_sent_change_is_answered_and_recorded_later_and_no_other_is_sent() {
    let site = Site::new("").await;
    let gateway = Cramped::start(&site).await;
    site.sandbox.inject("create", Fault::Stall(Duration::from_secs(2)));
    let fill = async {
        eventually(async || creates(&site) == 1).await;
        gateway.set_full(true);
    };
    let ((status, body), ()) = tokio::join!(create(&site, "a.test"), fill);
    assert!(status == 200 && body.contains("hook_failed"), "{body}");
    let (status, body) = create(&site, "b.test").await;
    assert!(status == 503 && body.contains(r#""kind":"storage""#), "{body}");
    until_health_is(&site, 503).await;
    assert_eq!(
        (site.http("a", "POST /v1/check-domain", "-", r#"{"names": ["b.test"]}"#).await.unwrap().0, creates(&site)),
        (200, 1)
    );

    gateway.set_full(false);
    until_states_are(&site, "a.test", &["applied"]).await;
    assert_eq!((create(&site, "a.test").await.0, create(&site, "b.test").await.0, creates(&site)), (200, 200, 2));
}

#[tokio::test]
#[ignore = "needs prlimit"]
async fn a_disk_that_fills_under_load_loses_no_change_or_message_and_repeats_none() {
    let site = Site::new("").await;
    let gateway = Cramped::start(&site).await;
    Load::survive(&site, &["a"], async |load| {
        for _ in 0..kills() {
            load.progress().await;
            gateway.set_full(true);
            until_health_is(&site, 503).await;
            gateway.set_full(false);
        }
        load.is_over.set(true);
    })
    .await;
}

async fn behind_a_relay() -> (Database, Relay, Site, Daemon) {
    let database = Database::new();
    let relay = Relay::new(&database).await;
    let site = Site::new(&format!("url = '{}'", relay.url)).await;
    let gateway = site.gateway("a").await;
    (database, relay, site, gateway)
}

#[tokio::test]
#[ignore = "needs psql, and PostgreSQL at EPP_TEST_POSTGRES"]
async fn a_commit_that_is_not_confirmed_sends_nothing_and_loses_no_result() {
    let (_database, relay, site, _gateway) = behind_a_relay().await;
    relay.lose_commit_of("create domain a.test");
    assert_eq!((create(&site, "a.test").await.0, creates(&site)), (503, 0));
    until_states_are(&site, "a.test", &["not_sent"]).await;

    relay.lose_commit_of("creData");
    let (status, body) = create(&site, "a.test").await;
    assert!(status == 200 && body.contains("hook_failed"), "{body}");
    until_states_are(&site, "a.test", &["not_sent", "applied"]).await;
    assert_eq!((create(&site, "a.test").await.0, creates(&site)), (200, 1));
}

#[tokio::test]
#[ignore = "needs psql, and PostgreSQL at EPP_TEST_POSTGRES"]
async fn cutting_postgres_off_under_load_loses_no_change_or_message_and_repeats_none() {
    let (_database, relay, site, _gateway) = behind_a_relay().await;
    Load::survive(&site, &["a"], async |load| {
        for _ in 0..kills() {
            load.progress().await;
            relay.cut(false);
            until_health_is(&site, 503).await;
            relay.cut(true);
        }
        load.is_over.set(true);
    })
    .await;
}

#[tokio::test]
#[ignore = "needs psql, and PostgreSQL at EPP_TEST_POSTGRES"]
async fn a_read_only_database_is_unhealthy_until_it_takes_writes_again() {
    let (database, relay, site, _gateway) = behind_a_relay().await;
    let set_read_only = |to| {
        database.administer(&format!("ALTER DATABASE {} SET default_transaction_read_only = {to}", database.name));
    };
    set_read_only("on");
    relay.cut(true);
    until_health_is(&site, 503).await;
    assert!(site.http("a", "GET /metrics", "-", "").await.unwrap().1.contains("epp_gateway_journal_up 0"));
    assert_eq!((create(&site, "a.test").await.0, creates(&site)), (503, 0));
    assert_eq!(site.json("journal").await, (0, vec![]));

    set_read_only("off");
    until_health_is(&site, 200).await;
    eventually(async || create(&site, "a.test").await.0 == 200).await;
}
