//! Bringing a database up to this release's tables.

use epp_core::Result;

use crate::database::{Database, Pool, sql};

/// In order: a database's version is how many of them it has had.
const MIGRATIONS: &[&str] = &[
    include_str!("../migrations/0001_journal.sql"),
    include_str!("../migrations/0002_bridge.sql"),
    include_str!("../migrations/0003_holds.sql"),
    include_str!("../migrations/0004_events.sql"),
];

/// Gives the version that it found.
pub(crate) async fn migrate(database: &Database) -> Result<i64> {
    let (serial, exists) = match database.pool {
        Pool::Sqlite(..) => {
            ("INTEGER PRIMARY KEY AUTOINCREMENT", "SELECT count(*) FROM sqlite_master WHERE name = 'epp_migrations'")
        }
        Pool::Postgres(_) => {
            ("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "SELECT count(to_regclass('epp_migrations'))")
        }
    };
    // Looking first lets a role that may not create tables use a database that has them.
    if database.count(sql!(exists)).await? == 0 {
        let create = sql!("CREATE TABLE IF NOT EXISTS epp_migrations (version BIGINT PRIMARY KEY)");
        database.alter(vec![create]).await?;
    }
    let version = || database.count(sql!("SELECT coalesce(max(version), 0) FROM epp_migrations"));
    let known = MIGRATIONS.len() as i64;
    let mut first = None;
    loop {
        let found = version().await?;
        let first = *first.get_or_insert(found);
        if found == known {
            return Ok(first);
        }
        let Some(script) = usize::try_from(found).ok().and_then(|index| MIGRATIONS.get(index)) else {
            return Err(database.error(format!(
                "it was written by a newer release (its version is {found}, and this one reads up to {known}): upgrade"
            )));
        };
        let script = script.replace("{serial}", serial);
        let mut statements = vec![sql!("INSERT INTO epp_migrations (version) VALUES ($1)", found + 1)];
        statements.extend(split(&script).iter().filter_map(|it| for_database(it, database)).map(|it| sql!(it)));
        // The first statement fails if another process has just done the same.
        if let Err(error) = database.alter(statements).await
            && version().await? == found
        {
            return Err(error);
        }
    }
}

/// A statement starts at each line that is not indented and follows a semicolon. Comment lines are left out.
fn split(script: &str) -> Vec<String> {
    let mut statements: Vec<String> = Vec::new();
    for line in script.lines().filter(|line| !line.is_empty() && !line.trim_start().starts_with("--")) {
        match statements.last_mut() {
            Some(last) if line.starts_with(' ') || !last.ends_with(';') => *last += &format!("\n{line}"),
            _ => statements.push(line.to_owned()),
        }
    }
    statements
}

/// `None` if the statement is marked as for the other database.
fn for_database<'a>(statement: &'a str, database: &Database) -> Option<&'a str> {
    let own = if matches!(database.pool, Pool::Postgres(_)) { "{postgres}" } else { "{sqlite}" };
    if statement.starts_with('{') { statement.strip_prefix(own) } else { Some(statement) }
}
