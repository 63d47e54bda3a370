//! One way to run SQL on either database. Every value is bound, never written into the SQL.

mod checkpoints;
mod link;
mod statement;
mod writer;

use std::fmt::Display;
use std::fs::{DirBuilder, File, OpenOptions};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use epp_core::{Error, ErrorKind, Result};
use sha2::{Digest, Sha256};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{Connection, PgConnection, PgPool, SqlitePool};

use self::checkpoints::{Checkpoints, LONGEST_LOG};
pub(crate) use self::link::{Link, Target};
pub(crate) use self::statement::{Row, Statement, Value, sql};
use self::writer::Script;
pub(crate) use self::writer::{Work, Writer};

/// How long any one piece of work may take, the wait for a connection included.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(20);

/// A migration may have to index millions of rows.
const MIGRATION_TIMEOUT: Duration = Duration::from_secs(3600);

#[derive(Clone)]
pub(crate) struct Database {
    /// For reading.
    pub(crate) pool: Pool,
    /// Where it is, with no password.
    pub(crate) name: Arc<str>,
    pub(crate) target: Target,
    /// The writers of changes that are about to be sent, of results, and of all else. On SQLite they are one. On
    /// PostgreSQL one works while another waits for the disk, or for another process's turn.
    pub(crate) changes: Writer,
    pub(crate) results: Writer,
    scripts: Writer,
}

#[derive(Clone)]
pub(crate) enum Pool {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

impl Database {
    pub(crate) async fn sqlite(path: &Path) -> Result<Self> {
        let name: Arc<str> = path.display().to_string().into();
        let failed = |why: &dyn Display| {
            failure(&name, format!("{why}: check the file and its directory, or set `journal.path` to another"))
        };
        let owned = path.to_owned();
        let prepared = tokio::task::spawn_blocking(move || prepare(&owned)).await.map_err(|error| failed(&error))?;
        let _opening = prepared.map_err(|error| failed(&error))?;
        let options = SqliteConnectOptions::new()
            .filename(path)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .pragma("fullfsync", "ON")
            .pragma("wal_autocheckpoint", LONGEST_LOG.to_string())
            .foreign_keys(true)
            .busy_timeout(TIMEOUT / 2);
        let pool = SqlitePoolOptions::new().max_connections(4).test_before_acquire(false).connect_with(options.clone());
        let pool = Pool::Sqlite(pool.await.map_err(|error| failed(&error))?);
        let target = Target::Sqlite(options.into());
        let checkpoints = Checkpoints::start(Link::new(target.clone()));
        let writer = Writer::start(Link::new(target.clone()), Some(checkpoints), name.clone());
        Ok(Self { pool, name, target, changes: writer.clone(), results: writer.clone(), scripts: writer })
    }

    pub(crate) async fn postgres(options: &PgConnectOptions) -> Result<Self> {
        let (user, database) = (options.get_username(), options.get_database().unwrap_or_default());
        let name: Arc<str> =
            format!("postgres://{user}@{}:{}/{database}", options.get_host(), options.get_port()).into();
        let pool = PgPoolOptions::new().max_connections(4).acquire_timeout(TIMEOUT / 4);
        let target = Target::Postgres(options.clone().into());
        let database = Self {
            pool: Pool::Postgres(pool.connect_lazy_with(options.clone())),
            changes: Writer::start(Link::new(target.clone()).by_key_only(), None, name.clone()),
            results: Writer::start(Link::new(target.clone()).by_key_only(), None, name.clone()),
            scripts: Writer::start(Link::new(target.clone()), None, name.clone()),
            name,
            target,
        };
        // The pool would retry, and report a time-out in place of the cause.
        let probe = database.limit(async { PgConnection::connect_with(options).await?.close().await }).await;
        probe
            .map_err(|error| Error::new(ErrorKind::Storage, format!("{error}: check the server and `journal.url`")))?;
        Ok(database)
    }

    pub(crate) async fn read<T: Row>(&self, statement: Statement) -> Result<Vec<T>> {
        let rows = async {
            match &self.pool {
                Pool::Sqlite(pool) => statement.on_sqlite(pool).await?.decode(),
                Pool::Postgres(pool) => statement.on_postgres(pool).await?.decode(),
            }
        };
        self.limit(rows).await
    }

    pub(crate) async fn count(&self, statement: Statement) -> Result<i64> {
        Ok(self.read::<(i64,)>(statement).await?.first().map_or(0, |row| row.0))
    }

    /// Commits the statements together, and gives the rows of the last. Writes that name the same `turn` never overlap.
    pub(crate) async fn write<T: Row>(&self, turn: Option<&str>, statements: Vec<Statement>) -> Result<Vec<T>> {
        self.run(Script { turn: turn.map(lock_key), statements, patience: TIMEOUT }).await
    }

    /// Like [`write`](Self::write), for statements that give no rows.
    pub(crate) async fn execute(&self, turn: Option<&str>, statements: Vec<Statement>) -> Result<()> {
        self.write::<()>(turn, statements).await.map(drop)
    }

    /// Like [`execute`](Self::execute), for statements that change the tables themselves.
    pub(crate) async fn alter(&self, statements: Vec<Statement>) -> Result<()> {
        self.run::<()>(Script { turn: Some(lock_key("schema")), statements, patience: MIGRATION_TIMEOUT })
            .await
            .map(drop)
    }

    /// Completes once the results that are now waiting have been written, or have failed.
    pub(crate) async fn flush_results(&self) {
        let nothing = Script { turn: None, statements: Vec::new(), patience: TIMEOUT };
        let _ = self.results.write(Work::Script(nothing)).await;
    }

    async fn run<T: Row>(&self, script: Script) -> Result<Vec<T>> {
        let written = self.scripts.write(Work::Script(script)).await.map_err(|unwritten| unwritten.error)?;
        written.rows.decode().map_err(|error| self.error(error))
    }

    /// Finishes the writes in hand first.
    pub(crate) async fn close(&self) {
        tokio::join!(self.changes.close(), self.results.close(), self.scripts.close());
        match &self.pool {
            Pool::Sqlite(pool) => pool.close().await,
            Pool::Postgres(pool) => drop(tokio::time::timeout(TIMEOUT / 4, pool.close()).await),
        }
    }

    async fn limit<T>(&self, work: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
        within(TIMEOUT, Box::pin(work)).await.map_err(|error| failure(&self.name, cause(&error)))
    }

    pub(crate) fn error(&self, why: impl Display) -> Error {
        failure(&self.name, why)
    }
}

/// Gives up on work that takes too long, as a pool would.
pub(crate) async fn within<T>(patience: Duration, work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    tokio::time::timeout(patience, work).await.unwrap_or(Err(sqlx::Error::PoolTimedOut))
}

pub(crate) fn cause(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::PoolTimedOut => "it does not answer".to_owned(),
        error => error.to_string(),
    }
}

pub(crate) fn failure(name: &str, why: impl Display) -> Error {
    Error::new(ErrorKind::Storage, format!("the journal at {name} cannot be used: {why}"))
}

/// Makes the file for its owner alone, and takes a lock for opening it: SQLite does not wait when two processes
/// switch a new file to WAL at once.
fn prepare(path: &Path) -> std::io::Result<File> {
    let (mut directories, mut file) = (DirBuilder::new(), OpenOptions::new());
    #[cfg(unix)]
    {
        use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
        directories.mode(0o700);
        file.mode(0o600);
    }
    directories.recursive(true).create(path.parent().unwrap_or(Path::new("")))?;
    // Never an existing file: closing any handle on it would drop the locks that SQLite holds in this process.
    match file.write(true).create_new(true).open(path) {
        Err(error) if error.kind() != std::io::ErrorKind::AlreadyExists => return Err(error),
        _ if path.is_dir() => return Err(std::io::ErrorKind::IsADirectory.into()),
        _ => {}
    }
    let locks = lock_directory(path)?;
    directories.create(&locks)?;
    let opening = File::create(locks.join("opening"))?;
    opening.lock()?;
    Ok(opening)
}

/// The same for every path that leads to the file.
pub(crate) fn lock_directory(path: &Path) -> std::io::Result<PathBuf> {
    Ok(path.canonicalize()?.with_added_extension("locks"))
}

/// A SHA-256 in hexadecimal, of parts that cannot run into one another.
pub(crate) fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let add = |hash: Sha256, part: &str| hash.chain_update((part.len() as u64).to_be_bytes()).chain_update(part);
    let digits =
        parts.into_iter().fold(Sha256::new(), add).finalize().into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// The number of a PostgreSQL advisory lock. Every release must derive it the same way.
pub(crate) fn lock_key(name: &str) -> i64 {
    Sha256::digest(format!("epp-journal {name}")).iter().take(7).fold(0, |key, &byte| key << 8 | i64::from(byte))
}

pub(crate) fn time(micros: i64) -> DateTime<Utc> {
    DateTime::from_timestamp_micros(micros).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    /// Stored keys and other releases' locks depend on these.
    #[test]
    fn digests_and_lock_numbers_never_change() {
        assert_eq!(super::digest(["a", "bc"]), "3fafa1cf2f19a7c1129beb20cf0983f73a489a221fc0dd2f16d1be292d089205");
        assert_eq!(super::lock_key("schema"), 0xfa7eadd7121748);
    }
}
