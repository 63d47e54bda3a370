//! A database, a sandbox, and processes that use them.

use std::sync::Arc;
use std::time::Duration;

use epp_core::{Config, DomainName, Registries, Registry, RegistryConfig, Result, domain};
use epp_journal::{Entry, Journal, Search, State};
use epp_sandbox::{Dialect, Sandbox};
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};
use tempfile::TempDir;

pub(crate) struct Bench {
    pub(crate) url: String,
    pub(crate) sandbox: Sandbox,
    pub(crate) directory: TempDir,
}

/// A journal and its registry, as one process would have them.
pub(crate) struct Process {
    pub(crate) journal: Journal,
    pub(crate) registries: Registries,
    pub(crate) registry: Arc<dyn Registry>,
}

impl Bench {
    pub(crate) async fn sqlite() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let url = format!("sqlite:{}", directory.path().join("data/journal.db").display());
        Self { url, directory, sandbox: Sandbox::start(Dialect::Generic).await.unwrap() }
    }

    pub(crate) async fn postgres() -> Self {
        let server = std::env::var("EPP_TEST_POSTGRES").expect("set EPP_TEST_POSTGRES to a throwaway server's URL");
        let name = format!("epp_test_{:016x}", rand::random::<u64>());
        let mut admin = PgConnection::connect(&server).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&mut admin).await.unwrap();
        let url = format!("{server}{}dbname={name}", if server.contains('?') { '&' } else { '?' });
        Self { url, ..Self::sqlite().await }
    }

    pub(crate) async fn start(&self) -> Process {
        self.start_with(self.sandbox.config()).await
    }

    pub(crate) async fn start_with(&self, registry: RegistryConfig) -> Process {
        let journal = Journal::open(&self.url).await.unwrap().settle_after(Duration::ZERO);
        let registries = Registries::new(&journal.attach(Config::new().with_registry("test", registry))).unwrap();
        Process { journal, registry: registries.get("test").unwrap().clone(), registries }
    }

    /// Changes the database behind the journal's back.
    pub(crate) async fn execute(&self, sql: &'static str) {
        if self.url.starts_with("sqlite:") {
            sqlx::raw_sql(sql).execute(&mut SqliteConnection::connect(&self.url).await.unwrap()).await.unwrap();
        } else {
            sqlx::raw_sql(sql).execute(&mut PgConnection::connect(&self.url).await.unwrap()).await.unwrap();
        }
    }

    /// Leaves the changes as release 0.1.0 wrote them, when nothing held a repeat back.
    pub(crate) async fn forget_holds(&self) {
        self.execute("UPDATE epp_changes SET charge = NULL").await;
    }

    pub(crate) fn received(&self, verb: &str) -> usize {
        self.sandbox.history().iter().filter(|exchange| exchange.verb == verb).count()
    }
}

impl Process {
    pub(crate) async fn create(&self, domain: &str) -> Result<()> {
        self.registry.create_domain(domain::Create::new(name(domain))).await.map(drop)
    }

    pub(crate) async fn find(&self, search: Search) -> Vec<Entry> {
        self.journal.search(&search).await.unwrap()
    }

    pub(crate) async fn states(&self) -> Vec<State> {
        self.find(Search::new()).await.iter().map(|entry| entry.state).collect()
    }

    /// Reconciles all that is open, and gives the state of every change.
    pub(crate) async fn reconcile(&self) -> Vec<State> {
        for entry in self.find(Search::new().unresolved()).await {
            self.journal.reconcile(entry.id, &self.registries).await.unwrap();
        }
        self.states().await
    }
}

pub(crate) fn name(text: &str) -> DomainName {
    text.parse().unwrap()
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
