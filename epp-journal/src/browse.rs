//! Pages of changes and messages for people, newest first. Each reads a bounded part of the journal, however large.

use epp_core::{DomainName, Result};

use crate::database::{Pool, Statement, sql};
use crate::scope::bind;
use crate::{Entry, Journal, MessageSearch, Scope, Search, StoredMessage};

/// Which changes a [`Page`] has.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Selection<'a> {
    /// All of them.
    All,
    /// Those that are [recorded](Journal::record_crashes) as unknown.
    Unknown,
    /// Those that are pending.
    Pending,
    /// Those about this domain, host or contact.
    Name(&'a str),
}

/// Some records, newest first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page<T> {
    /// The records. A page can be short and still not be the last.
    pub items: Vec<T>,
    /// The `before` of the next page, if there is one.
    pub older: Option<u64>,
}

impl Journal {
    /// Up to `limit` of a scope's changes: the latest, or those with ids lower than `before`.
    pub async fn browse_changes(
        &self,
        scope: &Scope,
        selection: Selection<'_>,
        before: Option<u64>,
        limit: usize,
    ) -> Result<Page<Entry>> {
        let mut select = sql!("", before.unwrap_or(u64::MAX));
        let whose = match &scope.client {
            Some(client) => ("client", std::slice::from_ref(client)),
            None => ("registry", &scope.registries[..]),
        };
        select.sql = match selection {
            Selection::All => self.newest(&mut select, "epp_changes WHERE 1 = 1", whose, limit),
            Selection::Pending => self.newest(&mut select, "epp_changes WHERE state = 'pending'", whose, limit),
            // The first half is what the index of open changes asks for.
            Selection::Unknown => few(&mut select, scope, "state IN ('in_flight', 'unknown') AND state = 'unknown'"),
            Selection::Name(name) => {
                let name = bind(&mut select, spelling(name));
                few(
                    &mut select,
                    scope,
                    &format!("request IN (SELECT request FROM epp_change_names WHERE name = {name})"),
                )
            }
        };
        let ids = self.ids(select, limit).await?;
        let entries = self.search(&Search::among(ids.items)).await?.into_iter().rev();
        // A client may have sent some to a registry that it no longer has.
        Ok(Page { items: entries.filter(|entry| scope.contains(entry)).collect(), older: ids.older })
    }

    /// Up to `limit` of a scope's messages: the latest, or those with cursors lower than `before`. With a `name`, only
    /// those that mention it, of those that have been [indexed](Self::index_messages).
    pub async fn browse_messages(
        &self,
        scope: &Scope,
        name: Option<&str>,
        before: Option<u64>,
        limit: usize,
    ) -> Result<Page<StoredMessage>> {
        let mut select = sql!("", before.unwrap_or(u64::MAX));
        select.sql = match name {
            Some(name) => {
                let (name, within) = (bind(&mut select, spelling(name)), scope.has_registry(&mut select));
                let mentions = format!("SELECT message_id FROM epp_mentions WHERE name = {name} AND message_id < $1");
                format!("SELECT id FROM epp_messages WHERE id IN ({mentions}) AND {within}")
            }
            None => self.newest(&mut select, "epp_messages WHERE 1 = 1", ("registry", &scope.registries), limit),
        };
        let ids = self.ids(select, limit).await?;
        let messages = self.messages(&MessageSearch::among(ids.items)).await?;
        Ok(Page { items: messages.into_iter().rev().collect(), older: ids.older })
    }

    /// The message with this [cursor](StoredMessage::cursor).
    pub async fn message(&self, cursor: u64) -> Result<Option<StoredMessage>> {
        Ok(self.messages(&MessageSearch::among(vec![cursor])).await?.pop())
    }

    /// Selects, for each of a column's keys, the page's worth of ids that come just before `$1`.
    fn newest(&self, statement: &mut Statement, rows: &str, (column, keys): (&str, &[String]), limit: usize) -> String {
        let newest = |key: &String| {
            let key = bind(statement, key.as_str());
            let own = match self.database().pool {
                Pool::Sqlite(_) => format!("{column} = {key} AND id < $1"),
                // A range, which only the index on both columns can serve. Given `=`, PostgreSQL may instead look for
                // a quiet key's rows among all those of a busy one.
                Pool::Postgres(_) => format!("{column} >= {key} AND ({column}, id) < ({key}, $1)"),
            };
            let order = format!("ORDER BY {column} DESC, id DESC LIMIT {}", limit.saturating_add(1));
            format!("SELECT id FROM (SELECT id FROM {rows} AND {own} {order}) AS newest")
        };
        let selections: Vec<_> = keys.iter().map(newest).collect();
        if selections.is_empty() { "SELECT $1 AS id WHERE 1 = 0".to_owned() } else { selections.join(" UNION ") }
    }

    /// Asks for one more than fits, to learn whether there is another page.
    async fn ids(&self, mut select: Statement, limit: usize) -> Result<Page<u64>> {
        // Ordered by plain `id`, the database might walk through the whole table, hoping to fill the page early.
        select.sql =
            format!("SELECT id FROM ({}) AS found ORDER BY id + 0 DESC LIMIT {}", select.sql, limit.saturating_add(1));
        let rows = self.database().read::<(i64,)>(select).await?;
        let items: Vec<_> = rows.iter().take(limit).map(|(id,)| id.unsigned_abs()).collect();
        Ok(Page { older: items.last().copied().filter(|_| rows.len() > limit), items })
    }
}

/// Selects the ids before `$1` of a scope's changes, by a condition that few changes meet.
fn few(statement: &mut Statement, scope: &Scope, condition: &str) -> String {
    let (registry, client) = (scope.has_registry(statement), scope.has_client(statement));
    format!("SELECT id FROM epp_changes WHERE {condition} AND id + 0 < $1 AND {registry} AND {client}")
}

/// The one form in which a name or an id is indexed.
pub(crate) fn spelling(name: &str) -> String {
    name.parse::<DomainName>().map_or_else(|_| name.to_lowercase(), |domain| domain.to_string().to_lowercase())
}
