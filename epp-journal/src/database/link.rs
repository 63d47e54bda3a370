//! A connection that one task has to itself, which spares each use the pool's round trips.

use std::sync::Arc;

use sqlx::postgres::PgConnectOptions;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

use super::statement::Rows;
use super::{Row, Statement, TIMEOUT, Value, sql, within};

/// The most rows that one statement is given.
const MAX_ROWS: usize = 64;

/// A commit must be on disk before its command is sent, whatever the server's default. A host that dies inside a
/// transaction must not keep its locks.
const DURABLE: &str = "SET idle_in_transaction_session_timeout = '30s'; \
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// A plan is made once, and one that was made while a table was small must not go on to read all of it.
const BY_KEY_ONLY: &str = "SELECT set_config(name, 'off', false) FROM pg_settings \
    WHERE name IN ('enable_seqscan', 'enable_bitmapscan', 'enable_hashjoin', 'enable_mergejoin', 'jit'); \
    SELECT set_config(name, 'force_generic_plan', false) FROM pg_settings WHERE name = 'plan_cache_mode'";

/// Where connections lead.
#[derive(Clone)]
pub(crate) enum Target {
    Sqlite(Arc<SqliteConnectOptions>),
    Postgres(Arc<PgConnectOptions>),
}

enum Open {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
}

/// It connects when it is first used, and again after [`close`](Self::close).
pub(crate) struct Link {
    target: Target,
    is_by_key_only: bool,
    open: Option<Open>,
}

impl Link {
    pub(crate) fn new(target: Target) -> Self {
        Self { target, is_by_key_only: false, open: None }
    }

    /// For statements that find every row by a key.
    pub(crate) fn by_key_only(self) -> Self {
        Self { is_by_key_only: true, ..self }
    }

    /// Whether a failure may only show that the server hung up while the connection was idle.
    pub(crate) fn may_be_stale(&self) -> bool {
        matches!(self.open, Some(Open::Postgres(_)))
    }

    /// Starts a transaction that overlaps no other with any of these turns.
    pub(super) async fn begin(&mut self, turns: impl IntoIterator<Item = i64>) -> sqlx::Result<()> {
        if matches!(self.target, Target::Sqlite(_)) {
            return self.run(&sql!("BEGIN IMMEDIATE")).await.map(drop);
        }
        // At a stricter level, statements would not see what the previous holder of a turn committed.
        self.run(&sql!("BEGIN ISOLATION LEVEL READ COMMITTED")).await?;
        for turn in turns {
            self.run(&sql!("SELECT pg_advisory_xact_lock($1)", turn)).await?;
        }
        Ok(())
    }

    pub(super) async fn run(&mut self, statement: &Statement) -> sqlx::Result<Rows> {
        match self.connection().await? {
            Open::Sqlite(connection) => statement.on_sqlite(connection).await,
            Open::Postgres(connection) => statement.on_postgres(connection).await,
        }
    }

    /// Runs SQL in which `{rows}` stands for a query that gives `rows`. With no rows it does nothing.
    pub(crate) async fn run_with<T: Row>(&mut self, sql: &str, rows: &[&[Value]]) -> sqlx::Result<Vec<T>> {
        let mut given = Vec::new();
        for rows in rows.chunks(MAX_ROWS) {
            let result = match self.connection().await? {
                Open::Sqlite(connection) => with_values(connection, sql, rows).await?,
                Open::Postgres(connection) => with_arrays(connection, sql, rows).await?,
            };
            given.extend(result.decode()?);
        }
        Ok(given)
    }

    /// This also rolls back any transaction.
    pub(crate) async fn close(&mut self) {
        let _ = match self.open.take() {
            Some(Open::Sqlite(connection)) => within(TIMEOUT, connection.close()).await,
            Some(Open::Postgres(connection)) => within(TIMEOUT / 20, connection.close()).await,
            None => Ok(()),
        };
    }

    async fn connection(&mut self) -> sqlx::Result<&mut Open> {
        match &mut self.open {
            Some(open) => Ok(open),
            none => Ok(none.insert(Box::pin(connect(&self.target, self.is_by_key_only)).await?)),
        }
    }
}

async fn connect(target: &Target, is_by_key_only: bool) -> sqlx::Result<Open> {
    match target {
        Target::Sqlite(options) => {
            // Each number of rows makes a statement of its own.
            let options = SqliteConnectOptions::clone(options).statement_cache_capacity(5 * MAX_ROWS);
            // A statement of many rows keeps an undo log, which need not be a file.
            let options = options.pragma("temp_store", "MEMORY").pragma("cache_size", "-16000");
            SqliteConnection::connect_with(&options).await.map(Open::Sqlite)
        }
        Target::Postgres(options) => {
            let mut connection = within(TIMEOUT / 4, PgConnection::connect_with(options)).await?;
            sqlx::Executor::execute(&mut connection, DURABLE).await?;
            if is_by_key_only {
                sqlx::Executor::execute(&mut connection, BY_KEY_ONLY).await?;
            }
            Ok(Open::Postgres(connection))
        }
    }
}

async fn with_values(connection: &mut SqliteConnection, sql: &str, rows: &[&[Value]]) -> sqlx::Result<Rows> {
    let row = format!("({})", vec!["?"; rows.first().map_or(0, |row| row.len())].join(","));
    let sql = sql.replace("{rows}", &format!("VALUES {}", vec![row.as_str(); rows.len()].join(",")));
    let query = rows.iter().copied().flatten().fold(sqlx::query(AssertSqlSafe(sql)), |query, value| match value {
        Value::Text(text) => query.bind(text),
        Value::Integer(number) => query.bind(number),
    });
    query.fetch_all(connection).await.map(Rows::Sqlite)
}

/// Sends each column as an array, so that one prepared statement serves any number of rows.
async fn with_arrays(connection: &mut PgConnection, sql: &str, rows: &[&[Value]]) -> sqlx::Result<Rows> {
    let first = rows.first().copied().unwrap_or_default();
    let arrays: Vec<_> = (1..=first.len()).map(|number| format!("${number}")).collect();
    let sql = sql.replace("{rows}", &format!("SELECT * FROM unnest({})", arrays.join(", ")));
    let mut query = sqlx::query(AssertSqlSafe(sql));
    for (index, value) in first.iter().enumerate() {
        let column = rows.iter().filter_map(|row| row.get(index));
        query = match value {
            Value::Text(_) => query.bind(column.map(Value::as_text).collect::<Vec<_>>()),
            Value::Integer(_) => query.bind(column.map(Value::as_integer).collect::<Vec<_>>()),
        };
    }
    query.fetch_all(connection).await.map(Rows::Postgres)
}
