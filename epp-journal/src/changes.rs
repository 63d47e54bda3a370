//! Finding recorded changes.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use epp_core::reconcile::Unresolved;
use epp_core::{Code, Error, Result};

use crate::browse::spelling;
use crate::database::{Statement, Value, sql, time};
use crate::scope::bind_list;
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

    fn to_statement(&self) -> Statement {
        let mut statement = sql!(
            "SELECT id, sent_at, registry, account, client, reference, owner, unresolved, state, updated_at, code, \
             detail, server_transaction_id, reply FROM epp_changes WHERE 1 = 1"
        );
        let name = self.name.as_deref().map(spelling);
        let conditions = [
            ("id < $?", self.before_id.map(Value::from)),
            ("request IN (SELECT request FROM epp_change_names WHERE name = $?)", name.map(Value::from)),
            ("registry = $?", self.registry.clone().map(Value::from)),
            ("client = $?", self.client.clone().map(Value::from)),
            ("reference = $?", self.reference.clone().map(Value::from)),
            ("claim = $?", self.claim.clone().map(Value::from)),
            ("charge = $? AND charge <> ''", self.charge.clone().map(Value::from)),
            ("request = $?", self.client_transaction_id.clone().map(Value::from)),
            ("sent_at >= $?", self.since.map(Value::from)),
            ("sent_at < $?", self.until.map(Value::from)),
        ];
        for (condition, value) in conditions {
            let Some(value) = value else { continue };
            statement.values.push(value);
            statement.sql += &format!(" AND {}", condition.replace('?', &statement.values.len().to_string()));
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
        statement.values.push(self.limit.unwrap_or(u64::MAX).into());
        statement.sql += &format!(" ORDER BY id DESC LIMIT ${}", statement.values.len());
        statement
    }
}

type Text = Option<String>;
type Row = (i64, i64, String, String, Text, Text, String, String, String, i64, Option<i64>, Text, Text, Text);

impl Journal {
    /// The changes that match, oldest first.
    pub async fn search(&self, search: &Search) -> Result<Vec<Entry>> {
        let mut alive = HashMap::new();
        let mut entries = Vec::new();
        for row in self.database().read::<Row>(search.to_statement()).await?.into_iter().rev() {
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
