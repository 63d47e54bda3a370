//! Pages of changes and messages for people, newest first. Each reads a bounded part of the journal, however large.

use epp_core::{DomainName, Result};

use crate::database::{Statement, sql};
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
    /// The records.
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
        let within = format!("{} AND {}", scope.has_registry(&mut select), scope.has_client(&mut select));
        let own = |chosen: &str| format!("SELECT id FROM epp_changes WHERE {chosen} AND {within}");
        let latest = |chosen: &str| newest(&own(chosen), limit);
        select.sql = match (selection, &scope.client) {
            (Selection::All, Some(client)) => latest(&format!("client = {}", bind(&mut select, client.as_str()))),
            (Selection::All, None) => each_registry(scope, &mut select, latest),
            // The first half is what the index of open changes asks for.
            (Selection::Unknown, _) => latest("state IN ('in_flight', 'unknown') AND state = 'unknown'"),
            (Selection::Pending, _) => latest("state = 'pending'"),
            (Selection::Name(name), _) => {
                let name = bind(&mut select, spelling(name));
                own(&format!("request IN (SELECT request FROM epp_change_names WHERE name = {name}) AND id + 0 < $1"))
            }
        };
        let ids = self.ids(select, limit).await?;
        let entries = self.search(&Search::among(ids.items)).await?;
        Ok(Page { items: entries.into_iter().rev().collect(), older: ids.older })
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
            None => {
                let latest = |chosen: &str| newest(&format!("SELECT id FROM epp_messages WHERE {chosen}"), limit);
                each_registry(scope, &mut select, latest)
            }
        };
        let ids = self.ids(select, limit).await?;
        let messages = self.messages(&MessageSearch::among(ids.items)).await?;
        Ok(Page { items: messages.into_iter().rev().collect(), older: ids.older })
    }

    /// The message with this [cursor](StoredMessage::cursor).
    pub async fn message(&self, cursor: u64) -> Result<Option<StoredMessage>> {
        Ok(self.messages(&MessageSearch::among(vec![cursor])).await?.pop())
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

/// Keeps a selection of ids to the page's worth that come just before `$1`.
fn newest(select: &str, limit: usize) -> String {
    format!("SELECT id FROM ({select} AND id < $1 ORDER BY id DESC LIMIT {}) AS newest", limit.saturating_add(1))
}

/// Joins a selection for each registry, so that a quiet one's rows are not looked for among a busy one's.
fn each_registry(scope: &Scope, statement: &mut Statement, select: impl Fn(&str) -> String) -> String {
    let own = |registry: &String| select(&format!("registry = {}", bind(statement, registry.as_str())));
    let selections: Vec<_> = scope.registries.iter().map(own).collect();
    if selections.is_empty() { select("1 = 0") } else { selections.join(" UNION ") }
}

/// The one form in which a name or an id is indexed.
pub(crate) fn spelling(name: &str) -> String {
    name.parse::<DomainName>().map_or_else(|_| name.to_lowercase(), |domain| domain.to_string().to_lowercase())
}
