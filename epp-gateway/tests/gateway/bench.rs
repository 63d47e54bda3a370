//! A gateway in front of two sandboxes: `test`, which is generic, and `uk`.

use std::net::SocketAddr;
use std::time::Duration;

use epp_core::{Config, RegistryConfig};
use epp_gateway::{Address, Gateway, Reloader};
use epp_journal::{Entry, Journal, Search};
use epp_sandbox::{Dialect, Sandbox};
use serde_json::Value;
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::wire::{Epp, Http, login};

/// Each client's password is `NAME-password`, and its token `NAME-token`.
const CLIENTS: &str = r#"
[gateway.client]
shop = { password = "shop-password", token = "shop-token", registries = ["test", "uk"] }
billing = { password = "billing-password", token = "billing-token", registries = ["test"] }
viewer = { password = "viewer-password", token = "viewer-token", registries = ["test"], read_only = true }
strong = { token = "a-token-too-long-to-be-guessed", registries = ["test"] }
"#;

pub(crate) struct Bench {
    pub(crate) test: Sandbox,
    pub(crate) uk: Sandbox,
    pub(crate) directory: TempDir,
}

pub(crate) struct Running {
    pub(crate) addresses: Vec<Address>,
    pub(crate) journal: Journal,
    pub(crate) reloader: Reloader,
    pub(crate) stopping: CancellationToken,
    task: JoinHandle<epp_core::Result<()>>,
}

impl Bench {
    pub(crate) async fn new() -> Self {
        let (test, uk) = (Sandbox::start(Dialect::Generic).await, Sandbox::start(Dialect::Nominet).await);
        Self { test: test.unwrap(), uk: uk.unwrap(), directory: tempfile::tempdir().unwrap() }
    }

    /// `gateway` is the whole of that section, but for its clients.
    pub(crate) fn config(&self, gateway: &str) -> Config {
        let path = self.directory.path().join("epp.toml");
        std::fs::write(&path, format!("[journal]\npath = 'journal.db'\n[gateway]\n{gateway}\n{CLIENTS}")).unwrap();
        let test = self.test.config().zones(["test".to_owned()]).connections(2).retries(0);
        Config::load(path).unwrap().with_registry("test", test).with_registry("uk", self.uk.config())
    }

    pub(crate) async fn start(&self, settings: &str) -> Running {
        self.start_with(settings, |registry| registry).await
    }

    pub(crate) async fn start_with(&self, settings: &str, change: fn(RegistryConfig) -> RegistryConfig) -> Running {
        let listen = "http = '127.0.0.1:0'\nlisten = [{ address = '127.0.0.1:0', registry = 'test', tls = false }, \
                      { address = '127.0.0.1:0', registry = 'uk', tls = false }]";
        Running::start(&self.config(&format!("{listen}\n{settings}")).map_registries(change)).await
    }

    /// How many commands with this verb the `test` registry has had.
    pub(crate) fn received(&self, verb: &str) -> usize {
        self.test.history().iter().filter(|exchange| exchange.verb == verb).count()
    }
}

impl Running {
    pub(crate) async fn start(config: &Config) -> Self {
        let (gateway, stopping) = (Gateway::bind(config).await.unwrap(), CancellationToken::new());
        let addresses = gateway.endpoints().iter().map(|endpoint| endpoint.address.clone()).collect();
        let (journal, reloader) = (gateway.journal().clone(), gateway.reloader());
        Self {
            addresses,
            journal,
            reloader,
            task: tokio::spawn(gateway.run(stopping.clone().cancelled_owned())),
            stopping,
        }
    }

    pub(crate) async fn stop(self) {
        self.stopping.cancel();
        self.task.await.unwrap().unwrap();
        self.journal.close().await;
    }

    pub(crate) fn address(&self, what: &str) -> SocketAddr {
        tcp(&self.addresses[["http", "test", "uk"].iter().position(|it| *it == what).unwrap()])
    }

    pub(crate) async fn connect(&self, registry: &str) -> Epp {
        Epp::connect(self.address(registry)).await
    }

    pub(crate) async fn log_in(&self, registry: &str, client: &str) -> Epp {
        let mut epp = self.connect(registry).await;
        assert_eq!(epp.ask(&login(client, &format!("{client}-password"), "")).await.code(), 1000);
        epp
    }

    pub(crate) async fn http(&self, request: &str, headers: &[String], body: &str) -> Http {
        Http::finish(Http::begin(self.address("http"), request, headers, body).await).await
    }

    pub(crate) async fn get(&self, client: &str, path: &str) -> Http {
        self.http(&format!("GET {path}"), &[bearer(client)], "").await
    }

    pub(crate) async fn post(&self, client: &str, operation: &str, args: Value) -> Http {
        self.http(&format!("POST /v1/{operation}"), &[bearer(client)], &args.to_string()).await
    }

    pub(crate) async fn changes(&self) -> Vec<Entry> {
        self.journal.search(&Search::new()).await.unwrap()
    }
}

pub(crate) fn bearer(client: &str) -> String {
    format!("Authorization: Bearer {client}-token")
}

pub(crate) fn tcp(address: &Address) -> SocketAddr {
    match address {
        Address::Tcp(address) => *address,
        other => panic!("{other} is not TCP"),
    }
}

/// The deadline only turns a hang into a failure.
pub(crate) async fn eventually(mut is_done: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !is_done().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(90), wait).await.expect("it never happened");
}
