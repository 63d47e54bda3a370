//! Finding recorded changes.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use epp_core::reconcile::Unresolved;
use epp_core::{Code, Error, Result};

use crate::browse::spelling;
use crate::database::{Statement, Value, sql, time};
use crate::scope::{bind, bind_list};
use crate::{Entry, Journal, State};

/// Why a change whose process has ended is unknown.
pub(crate) const ORPHANED: &str = "its process ended before a result was recorded";

/// Which changes to find. Each condition is an exact match, and all must hold.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Search {
    ids: Option<Vec<u64>>,
    before_id: Option<u64>,
    name: Option<String>,
    registry: Option<String>,
    client: Option<String>,
    reference: Option<String>,
    claim: Option<String>,
    charge: Option<String>,
    client_transaction_id: Option<String>,
    since: Option<DateTime<Utc>>,
    until: Option<DateTime<Utc>>,
    is_unresolved: bool,
    is_pending: bool,
    is_unassessed: bool,
    limit: Option<u64>,
}

impl Search {
    /// Every change.
    pub fn new() -> Self {
        Self::default()
    }

    /// Those about this domain, host, contact or message id, in any case. An IDN can be in either form.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Those sent to the registry with this name.
    pub fn registry(self, registry: impl Into<String>) -> Self {
        Self { registry: Some(registry.into()), ..self }
    }

    /// Those sent on behalf of this client.
    pub fn client(self, client: impl Into<String>) -> Self {
        Self { client: Some(client.into()), ..self }
    }

    /// Those with this [reference](Entry::reference).
    pub fn reference(self, reference: impl Into<String>) -> Self {
        Self { reference: Some(reference.into()), ..self }
    }

    /// The one that a session sent with this `clTRID` of its own making.
    pub fn client_transaction_id(self, id: impl Into<String>) -> Self {
        Self { client_transaction_id: Some(id.into()), ..self }
    }

    /// Those from this time on.
    pub fn since(self, since: DateTime<Utc>) -> Self {
        Self { since: Some(since), ..self }
    }

    /// Those before this time.
    pub fn until(self, until: DateTime<Utc>) -> Self {
        Self { until: Some(until), ..self }
    }

    /// Those with a lower id, for paging backwards.
    pub fn before_id(self, id: u64) -> Self {
        Self { before_id: Some(id), ..self }
    }

    /// Those that are in flight, or whose outcome is unknown.
    pub fn unresolved(self) -> Self {
        Self { is_unresolved: true, ..self }
    }

    /// Those that are [pending](State::Pending).
    pub fn pending(self) -> Self {
        Self { is_pending: true, ..self }
    }

    /// Only the latest so many.
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    pub(crate) fn under(claim: &str) -> Self {
        Self { claim: Some(claim.to_owned()), ..Self::new() }
    }

    pub(crate) fn holding(charge: &str) -> Self {
        Self { charge: Some(charge.to_owned()), ..Self::new().unresolved() }
    }

    /// The unresolved changes whose charge has yet to be worked out.
    pub(crate) fn unassessed() -> Self {
        Self { is_unassessed: true, ..Self::new().unresolved() }
    }

    pub(crate) fn among(ids: Vec<u64>) -> Self {
        Self { ids: Some(ids), ..Self::new() }
    }

    /// Whether it has a condition that few changes meet, and whose index gives them in no order.
    fn is_pinpoint(&self) -> bool {
        [&self.name, &self.claim, &self.charge, &self.client_transaction_id].iter().any(|it| it.is_some())
    }

    /// Whether it has a condition that is better to start from than a client, a registry or a time.
    fn is_narrow(&self) -> bool {
        self.is_pinpoint() || self.is_unresolved || self.is_pending || self.ids.is_some() || self.reference.is_some()
    }

    /// Adding `''` or 0 to a column keeps a database from choosing its index, and so reading most of the journal.
    fn to_statement(&self, span: Span) -> Statement {
        let mut statement = sql!(
            "SELECT id, sent_at, registry, account, client, reference, owner, unresolved, state, updated_at, code, \
             detail, server_transaction_id, reply FROM epp_changes WHERE 1 = 1"
        );
        let id = if self.is_pinpoint() { "id + 0" } else { "id" };
        let unindexed = if self.is_narrow() { " || ''" } else { "" };
        let text = |text: &Option<String>| text.clone().map(Value::from);
        let conditions = [
            (&*format!("{id} < ?"), self.before_id.map(Value::from)),
            ("id >= ?", span.first.map(Value::from)),
            ("id <= ?", span.last.map(Value::from)),
            (
                "request IN (SELECT request FROM epp_change_names WHERE name = ?)",
                text(&self.name.as_deref().map(spelling)),
            ),
            (&format!("registry{unindexed} = ?"), text(&self.registry)),
            (&format!("client{unindexed} = ?"), text(&self.client)),
            ("reference = ?", text(&self.reference)),
            ("claim = ?", text(&self.claim)),
            ("charge = ? AND charge <> ''", text(&self.charge)),
            ("request = ?", text(&self.client_transaction_id)),
            ("sent_at + 0 >= ?", self.since.map(Value::from)),
            ("sent_at + 0 < ?", self.until.map(Value::from)),
        ];
        for (condition, value) in conditions {
            let Some(value) = value else { continue };
            let place = bind(&mut statement, value);
            statement.sql += &format!(" AND {}", condition.replace('?', &place));
        }
        let flags = [
            (" AND state IN ('in_flight', 'unknown')", self.is_unresolved),
            (" AND state = 'pending'", self.is_pending),
            (" AND charge IS NULL", self.is_unassessed),
        ];
        statement.sql.extend(flags.into_iter().filter_map(|(condition, is_set)| is_set.then_some(condition)));
        if let Some(ids) = &self.ids {
            let places = bind_list(&mut statement, ids.iter().copied());
            statement.sql += &format!(" AND id IN ({places})");
        }
        let limit = bind(&mut statement, self.limit.unwrap_or(u64::MAX));
        statement.sql += &format!(" ORDER BY {id} DESC LIMIT {limit}");
        statement
    }
}

/// The ids between which a search's changes lie, as far as is known.
#[derive(Clone, Copy, Default)]
struct Span {
    first: Option<i64>,
    last: Option<i64>,
}

type Text = Option<String>;
type Row = (i64, i64, String, String, Text, Text, String, String, String, i64, Option<i64>, Text, Text, Text);

impl Journal {
    /// The changes that match, oldest first.
    pub async fn search(&self, search: &Search) -> Result<Vec<Entry>> {
        let mut alive = HashMap::new();
        let mut entries = Vec::new();
        let statement = search.to_statement(self.span_of(search).await?);
        for row in self.database().read::<Row>(statement).await?.into_iter().rev() {
            let (owner, mut entry) = self.decode(row)?;
            if entry.state == State::InFlight {
                let is_alive = match alive.get(&owner) {
                    Some(&is_alive) => is_alive,
                    None => self.is_alive(&owner).await?,
                };
                alive.insert(owner, is_alive);
                if !is_alive {
                    entry.state = State::Unknown;
                    entry.detail.get_or_insert_with(|| ORPHANED.into());
                }
            }
            entries.push(entry);
        }
        Ok(entries)
    }

    /// Turns a search's times into ids, from the index of times alone. Clocks differ, so the two orders may too.
    async fn span_of(&self, search: &Search) -> Result<Span> {
        // A period that runs up to now, and has this many changes, fills a page from the journal's end.
        const MANY: i64 = 20_000;
        if search.is_narrow() || (search.since.is_none() && search.until.is_none()) {
            return Ok(Span::default());
        }
        let most = if search.until.is_some() { i64::MAX } else { MANY };
        let select = sql!(
            "SELECT count(*), coalesce(min(id), 0), coalesce(max(id), 0) FROM \
             (SELECT id FROM epp_changes WHERE sent_at >= $1 AND sent_at < $2 ORDER BY sent_at LIMIT $3) AS period",
            search.since.unwrap_or(DateTime::<Utc>::MIN_UTC),
            search.until.unwrap_or(DateTime::<Utc>::MAX_UTC),
            most,
        );
        Ok(match self.database().read::<(i64, i64, i64)>(select).await?.pop() {
            Some((count, first, last)) if count < most => Span { first: Some(first), last: Some(last) },
            _ => Span::default(),
        })
    }

    /// The change with this id.
    pub async fn entry(&self, id: u64) -> Result<Entry> {
        let found = self.search(&Search::among(vec![id])).await?.pop();
        found.ok_or_else(|| Error::invalid(format!("the journal has no change {id}")))
    }

    fn decode(&self, row: Row) -> Result<(String, Entry)> {
        let (
            id,
            sent,
            registry,
            account,
            client,
            reference,
            owner,
            change,
            state,
            updated,
            code,
            detail,
            server,
            reply,
        ) = row;
        let damaged = |error| self.database().error(format!("change {id} cannot be read: {error}"));
        let unresolved: Unresolved = serde_json::from_str(&change).map_err(damaged)?;
        let entry = Entry {
            id: id.unsigned_abs(),
            sent_at: time(sent),
            registry,
            account,
            client,
            reference,
            command: unresolved.describe().to_owned(),
            state: serde_json::from_value(state.into()).map_err(damaged)?,
            updated_at: time(updated),
            code: code.and_then(|code| Code::new(code.try_into().ok()?)),
            detail,
            client_transaction_id: unresolved.client_transaction_id().to_owned(),
            server_transaction_id: server,
            frame: unresolved.masked_xml().to_owned(),
            reply_frame: reply,
            unresolved,
        };
        Ok((owner, entry))
    }
}
