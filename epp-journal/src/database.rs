//! One way to run SQL on either database. Every value is bound, never written into the SQL.

use std::fmt::Display;
use std::fs::{DirBuilder, File, OpenOptions};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use epp_core::{Error, ErrorKind, Result};
use sha2::{Digest, Sha256};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions, PgRow};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteRow, SqliteSynchronous};
use sqlx::{AssertSqlSafe, Connection, FromRow, PgConnection, PgPool, SqlitePool};
use tokio::sync::Mutex;

/// How long any one piece of work may take, the wait for a connection included.
const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) pool: Pool,
    /// Where it is, with no password.
    pub(crate) name: Arc<str>,
}

#[derive(Clone)]
pub(crate) enum Pool {
    /// Writers take turns here, since SQLite would have them sleep and retry.
    Sqlite(SqlitePool, Arc<Mutex<()>>),
    Postgres(PgPool),
}

/// SQL that both databases take, with the values of `$1`, `$2` and so on.
#[derive(Clone)]
pub(crate) struct Statement {
    pub(crate) sql: String,
    pub(crate) values: Vec<Value>,
}

#[derive(Clone)]
pub(crate) enum Value {
    Text(Option<String>),
    Integer(Option<i64>),
}

/// A [`Statement`].
macro_rules! sql {
    ($sql:expr $(, $value:expr)* $(,)?) => {
        $crate::database::Statement { sql: $sql.into(), values: vec![$($value.into()),*] }
    };
}
pub(crate) use sql;

macro_rules! bound {
    ($statement:expr) => {
        $statement.values.into_iter().fold(sqlx::query_as(AssertSqlSafe($statement.sql)), |query, value| match value {
            Value::Text(text) => query.bind(text),
            Value::Integer(number) => query.bind(number),
        })
    };
}

pub(crate) trait Row:
    for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static
{
}

impl<T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin + 'static> Row for T {}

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
            .foreign_keys(true)
            .busy_timeout(TIMEOUT / 2);
        let pool = SqlitePoolOptions::new().max_connections(4).test_before_acquire(false).connect_with(options);
        Ok(Self { pool: Pool::Sqlite(pool.await.map_err(|error| failed(&error))?, Arc::default()), name })
    }

    pub(crate) async fn postgres(options: &PgConnectOptions) -> Result<Self> {
        let (user, database) = (options.get_username(), options.get_database().unwrap_or_default());
        let name = format!("postgres://{user}@{}:{}/{database}", options.get_host(), options.get_port());
        let pool = PgPoolOptions::new().max_connections(8).acquire_timeout(TIMEOUT / 4).after_connect(|connection, _| {
            // A commit must be on disk before its command is sent, whatever the server's default. A host that dies
            // inside a transaction must not keep its lock.
            const DURABLE: &str = "SET idle_in_transaction_session_timeout = '30s'; \
                SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";
            Box::pin(async move { sqlx::raw_sql(DURABLE).execute(connection).await.map(drop) })
        });
        let database = Self { pool: Pool::Postgres(pool.connect_lazy_with(options.clone())), name: name.into() };
        // The pool would retry, and report a time-out in place of the cause.
        let probe = database.limit(async { PgConnection::connect_with(options).await?.close().await }).await;
        probe
            .map_err(|error| Error::new(ErrorKind::Storage, format!("{error}: check the server and `journal.url`")))?;
        Ok(database)
    }

    pub(crate) async fn read<T: Row>(&self, statement: Statement) -> Result<Vec<T>> {
        match &self.pool {
            Pool::Sqlite(pool, _) => self.limit(bound!(statement).fetch_all(pool)).await,
            Pool::Postgres(pool) => self.limit(bound!(statement).fetch_all(pool)).await,
        }
    }

    pub(crate) async fn count(&self, statement: Statement) -> Result<i64> {
        Ok(self.read::<(i64,)>(statement).await?.first().map_or(0, |row| row.0))
    }

    /// Commits the statements together, and gives the rows of the last. Writes that name the same `turn` never overlap.
    pub(crate) async fn write<T: Row>(&self, turn: Option<&str>, statements: Vec<Statement>) -> Result<Vec<T>> {
        let (database, turn) = (self.clone(), turn.map(lock_key));
        // On its own task, so that a caller who is dropped cannot leave a transaction open.
        let task = tokio::spawn(async move { database.limit(database.transact(turn, statements)).await });
        task.await.map_err(|error| self.error(error))?
    }

    /// Like [`write`](Self::write), for statements that give no rows.
    pub(crate) async fn execute(&self, turn: Option<&str>, statements: Vec<Statement>) -> Result<()> {
        self.write::<()>(turn, statements).await.map(drop)
    }

    async fn transact<T: Row>(&self, turn: Option<i64>, statements: Vec<Statement>) -> sqlx::Result<Vec<T>> {
        let mut rows = Vec::new();
        macro_rules! commit {
            ($transaction:ident) => {{
                let last = statements.len().saturating_sub(1);
                for (index, statement) in statements.into_iter().enumerate() {
                    if index == last {
                        rows = bound!(statement).fetch_all(&mut *$transaction).await?;
                    } else {
                        let _: Vec<()> = bound!(statement).fetch_all(&mut *$transaction).await?;
                    }
                }
                $transaction.commit().await?;
            }};
        }
        match &self.pool {
            Pool::Sqlite(pool, writer) => {
                let _writing = writer.lock().await;
                let mut transaction = pool.begin_with("BEGIN IMMEDIATE").await?;
                commit!(transaction)
            }
            Pool::Postgres(pool) => {
                // At a stricter level, statements would not see what the previous holder of the turn committed.
                let mut transaction = pool.begin_with("BEGIN ISOLATION LEVEL READ COMMITTED").await?;
                if let Some(key) = turn {
                    sqlx::query("SELECT pg_advisory_xact_lock($1)").bind(key).execute(&mut *transaction).await?;
                }
                commit!(transaction)
            }
        }
        Ok(rows)
    }

    pub(crate) async fn close(&self) {
        match &self.pool {
            Pool::Sqlite(pool, _) => pool.close().await,
            Pool::Postgres(pool) => drop(tokio::time::timeout(TIMEOUT / 4, pool.close()).await),
        }
    }

    async fn limit<T>(&self, work: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
        match tokio::time::timeout(TIMEOUT, Box::pin(work)).await {
            Ok(Err(sqlx::Error::PoolTimedOut)) | Err(_) => Err(self.error("it does not answer")),
            Ok(result) => result.map_err(|error| self.error(error)),
        }
    }

    pub(crate) fn error(&self, why: impl Display) -> Error {
        failure(&self.name, why)
    }
}

fn failure(name: &str, why: impl Display) -> Error {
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
    parts.into_iter().fold(Sha256::new(), add).finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The number of a PostgreSQL advisory lock. Every release must derive it the same way.
pub(crate) fn lock_key(name: &str) -> i64 {
    Sha256::digest(format!("epp-journal {name}")).iter().take(7).fold(0, |key, &byte| key << 8 | i64::from(byte))
}

pub(crate) fn time(micros: i64) -> DateTime<Utc> {
    DateTime::from_timestamp_micros(micros).unwrap_or_default()
}

impl From<Option<&str>> for Value {
    fn from(text: Option<&str>) -> Self {
        // PostgreSQL's text cannot hold a NUL.
        Self::Text(text.map(|text| text.replace('\0', "\u{fffd}")))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Some(text).into()
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Integer(Some(number))
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        i64::try_from(number).unwrap_or(i64::MAX).into()
    }
}

impl From<DateTime<Utc>> for Value {
    fn from(time: DateTime<Utc>) -> Self {
        time.timestamp_micros().into()
    }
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
