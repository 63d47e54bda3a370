//! Opening a journal, and joining it to registries.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use epp_core::{Config, Error, RegistryConfig, Result};
use tokio::sync::Mutex;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::allowances::Allowances;
use crate::database::{Database, sql};
use crate::idempotency::{Claims, Finder};
use crate::lock::{AdvisoryLocks, FileLocks, Lock, Locks, PRESENCE};
use crate::recorder::Recorder;
use crate::schema;
use crate::settings::{Location, SETTLE_AFTER, Settings};

/// An open journal. Clones share it, and any number of processes can use one database.
#[derive(Clone)]
pub struct Journal {
    shared: Arc<Shared>,
    pub(crate) settle_after: Duration,
}

struct Shared {
    database: Database,
    locks: Locks,
    claims: Claims,
    finder: Finder,
    /// Names this process in the rows that it has yet to finish.
    owner: String,
    presence: Mutex<Option<Lock>>,
    closed: DropGuard,
}

impl Journal {
    /// Opens the journal of the `[journal]` section. If that names no database, or there is no such section, it is
    /// `journal.db` in `$EPP_DATA_DIR`, or else in `epp` under the user's data directory.
    pub async fn from_config(config: &Config) -> Result<Self> {
        let (settings, place) = config.section::<Settings>("journal")?.unwrap_or_default();
        let journal = Self::at(settings.location(&place)?).await?;
        Ok(journal.settle_after(settings.settle_after.unwrap_or(SETTLE_AFTER)))
    }

    /// Whether a configuration has a `[journal]` section.
    pub fn is_configured(config: &Config) -> bool {
        !matches!(config.section::<serde::de::IgnoredAny>("journal"), Ok(None))
    }

    /// Opens `postgres://…` or `sqlite:PATH`, and makes or upgrades its tables.
    pub async fn open(url: &str) -> Result<Self> {
        Self::at(Location::parse(url).map_err(Error::config)?).await
    }

    /// Opens a SQLite file. A new one can be read by its owner only.
    pub async fn open_file(path: impl AsRef<Path>) -> Result<Self> {
        Self::at(Location::File(path.as_ref().to_owned())).await
    }

    async fn at(location: Location) -> Result<Self> {
        let closed = CancellationToken::new();
        let (database, locks) = match location {
            Location::File(path) => {
                let database = Database::sqlite(&path).await?;
                (database.clone(), Locks::Files(FileLocks::new(database, &path)?))
            }
            Location::Postgres(options) => {
                let database = Database::postgres(&options).await?;
                (database.clone(), Locks::Advisory(AdvisoryLocks::new(database, *options, closed.clone())))
            }
        };
        let was_at = schema::migrate(&database).await?;
        let (claims, finder) = (Claims::default(), Finder::start(&database, closed.clone()));
        let owner = format!("{PRESENCE}{:032x}", rand::random::<u128>());
        let shared =
            Shared { database, locks, claims, finder, owner, presence: Mutex::default(), closed: closed.drop_guard() };
        let journal = Self { shared: Arc::new(shared), settle_after: SETTLE_AFTER };
        if (1..3).contains(&was_at) {
            journal.heed_stored_messages().await?;
        }
        journal.adopt_holds().await.unwrap_or_else(|error| tracing::warn!("{error}"));
        Ok(journal)
    }

    /// How long a registry is given to finish an unanswered change before [`reconcile`](Self::reconcile) believes that
    /// it was not applied: 30 seconds by default.
    #[must_use]
    pub fn settle_after(self, settle_after: Duration) -> Self {
        Self { settle_after, ..self }
    }

    /// Has every registry of a configuration keep its changes, poll messages and quotas here.
    ///
    /// On PostgreSQL, `connections` then limits all the journal's users together.
    #[must_use]
    pub fn attach(&self, config: Config) -> Config {
        config.map_registries(|registry| self.attach_to(registry))
    }

    /// Like [`attach`](Self::attach), for one registry.
    #[must_use]
    pub fn attach_to(&self, registry: RegistryConfig) -> RegistryConfig {
        let allowances = Allowances::new(self.clone(), registry.name.clone());
        registry
            .hook(Arc::new(Recorder::new(self.clone())))
            .quota_store(Arc::new(allowances))
            .bridge_store(Arc::new(self.clone()))
            .notes(Arc::new(self.clone()))
    }

    /// The file, or the URL without its password.
    pub fn location(&self) -> &str {
        &self.database().name
    }

    /// Checks that changes can be recorded, by committing a small write.
    pub async fn ping(&self) -> Result<()> {
        let write = "INSERT INTO epp_health (id, checked_at) VALUES (1, $1) \
                     ON CONFLICT (id) DO UPDATE SET checked_at = excluded.checked_at";
        let permission = sql!("UPDATE epp_changes SET state = state WHERE id = 0");
        self.database().execute(None, vec![permission, sql!(write, Utc::now())]).await
    }

    /// Takes the lock with this name unless a user of the journal has it, for work that only one should do, such
    /// as emptying a poll queue. Stop that work when [`Lock::lost`] completes.
    pub async fn try_lock(&self, name: &str) -> Result<Option<Lock>> {
        self.locks().try_take(&format!("named {name}")).await
    }

    /// Deletes the settled changes, acknowledged messages and idempotency keys from before a time, and counts them.
    /// What is unresolved stays, with its key, and so does what a [subscriber](crate::Subscription) has yet to be told.
    pub async fn prune(&self, before: DateTime<Utc>) -> Result<u64> {
        const BATCH: usize = 2000;
        const OLD: [(&str, &str, &str); 3] = [
            // Keys go first, since one that has lost its changes would pass for unused.
            (
                "epp_idempotency_keys",
                "digest",
                "claimed_at < $1 AND claim NOT IN (SELECT coalesce(claim, '') \
                 FROM epp_changes WHERE state IN ('in_flight', 'unknown'))",
            ),
            (
                "epp_changes",
                "id",
                "sent_at < $1 AND state NOT IN ('in_flight', 'unknown') \
                 AND NOT EXISTS (SELECT 1 FROM epp_undelivered WHERE change_id = epp_changes.id)",
            ),
            (
                "epp_messages",
                "id",
                "acknowledged_at < $1 AND NOT EXISTS (SELECT 1 FROM epp_undelivered WHERE message_id = epp_messages.id)",
            ),
        ];
        self.forget_abandoned_subscribers().await?;
        let mut total = 0;
        for (table, key, is_old) in OLD {
            // In batches, so that live commands are not held up.
            let old = format!("SELECT {key} FROM {table} WHERE {is_old} LIMIT {BATCH}");
            let delete = sql!(format!("DELETE FROM {table} WHERE {key} IN ({old}) RETURNING 1"), before);
            loop {
                let deleted = self.database().write::<()>(None, vec![delete.clone()]).await?.len();
                total += deleted as u64;
                if deleted < BATCH {
                    break;
                }
            }
        }
        Ok(total)
    }

    /// Closes the database, for every clone. Close the registries first, so that their last results are recorded.
    pub async fn close(&self) {
        self.shared.closed.token().cancel();
        self.finder().closed().await;
        self.database().close().await;
        self.shared.presence.lock().await.take();
    }

    pub(crate) fn database(&self) -> &Database {
        &self.shared.database
    }

    pub(crate) fn locks(&self) -> &Locks {
        &self.shared.locks
    }

    /// This process's name, once it holds the lock that shows others that it is alive.
    pub(crate) async fn owner(&self) -> Result<&str> {
        let mut presence = self.shared.presence.lock().await;
        if presence.as_ref().is_none_or(Lock::is_lost) {
            // `None` means that the server still holds it for our last connection, which shows the same.
            *presence = self.locks().try_take(&self.shared.owner).await?;
        }
        Ok(&self.shared.owner)
    }

    pub(crate) async fn is_alive(&self, owner: &str) -> Result<bool> {
        Ok(owner == self.shared.owner || self.locks().is_held(owner).await?)
    }

    pub(crate) fn claims(&self) -> &Claims {
        &self.shared.claims
    }

    pub(crate) fn finder(&self) -> &Finder {
        &self.shared.finder
    }

    /// Runs work until it is done or the journal is closed.
    pub(crate) fn in_background(&self, work: impl Future<Output = ()> + Send + 'static) {
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(self.shared.closed.token().clone().run_until_cancelled_owned(work));
        }
    }
}

impl std::fmt::Debug for Journal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Journal").field(&self.location()).finish()
    }
}
