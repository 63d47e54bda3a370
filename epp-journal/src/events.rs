//! Following what happens in a journal, in order and with nothing missed. Its triggers write the events.

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::{Code, Result};

use crate::database::{Statement, digest, sql, time};
use crate::{Entry, Journal, Scope, StoredMessage};

/// Until a subscriber has been away for this long, pruning keeps what it has yet to be told.
const ABANDONED_AFTER: TimeDelta = TimeDelta::days(30);

/// The most events that are counted as waiting, or looked through for the next.
const HORIZON: i64 = 10_000;

const NO_FAILURE: &str = "failures = 0, failing_since = NULL, retry_at = NULL, error = NULL";

/// Something that a subscriber is told.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The same each time that it is read, and unlike that of any other event or journal.
    pub id: String,
    /// When it happened.
    pub at: DateTime<Utc>,
    /// What it is about.
    pub subject: Subject,
    place: i64,
}

/// What an [`Event`] is about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Subject {
    /// A poll message was stored.
    Message(Box<StoredMessage>),
    /// A change became unknown, or had been unknown or pending and got an outcome. It is given as it then stood.
    Change(Box<Entry>),
}

/// How far behind a subscriber is, and why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backlog {
    /// The events that it has yet to be told, up to 10,000.
    pub waiting: u64,
    /// Why the first of them has not been delivered, if that has been tried.
    pub failure: Option<Failure>,
}

/// The attempts at one event that have failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// How many there were.
    pub attempts: u64,
    /// When the first was.
    pub since: DateTime<Utc>,
    /// What went wrong with the latest.
    pub error: String,
    /// When the next is due.
    pub retry_at: DateTime<Utc>,
}

/// A named subscriber's place among the [`Event`]s of a [`Scope`]. The journal keeps it, so it outlives the process.
#[derive(Clone, Debug)]
pub struct Subscription {
    journal: Journal,
    name: String,
    scope: Scope,
}

struct Place {
    seen: i64,
    latest: i64,
    active_at: DateTime<Utc>,
    failure: Option<Failure>,
}

type PlaceRow = (i64, i64, i64, i64, Option<i64>, Option<i64>, Option<String>);
type EventRow = (i64, i64, Option<i64>, Option<i64>, Option<String>, Option<i64>, Option<String>);

impl Journal {
    /// The subscription with this name. Nothing is kept for it until it is [started](Subscription::start).
    pub fn subscription(&self, name: impl Into<String>, scope: Scope) -> Subscription {
        Subscription { journal: self.clone(), name: name.into(), scope }
    }

    /// Writes down as unknown the changes whose process ended while they were in flight. They read as unknown anyway,
    /// but only this gives them their events.
    pub async fn record_crashes(&self) -> Result<()> {
        // The first half is what the index of open changes asks for.
        const IN_FLIGHT: &str = "state IN ('in_flight', 'unknown') AND state = 'in_flight'";
        let owners = sql!(format!("SELECT DISTINCT owner FROM epp_changes WHERE {IN_FLIGHT}"));
        for (owner,) in self.database().read::<(String,)>(owners).await? {
            if !self.is_alive(&owner).await? {
                let set = "state = 'unknown', detail = coalesce(detail, $2)";
                let update = format!("UPDATE epp_changes SET {set} WHERE {IN_FLIGHT} AND owner = $1");
                self.database().execute(None, vec![sql!(update, owner, crate::changes::ORPHANED)]).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn forget_abandoned_subscribers(&self) -> Result<()> {
        let delete = sql!("DELETE FROM epp_subscribers WHERE active_at < $1", Utc::now() - ABANDONED_AFTER);
        self.database().execute(None, vec![delete]).await
    }
}

impl Subscription {
    /// Has events kept for it from now on. One that was started before keeps its place.
    pub async fn start(&self) -> Result<()> {
        self.write(sql!(
            "INSERT INTO epp_subscribers (name, seen, active_at) \
             VALUES ($1, (SELECT coalesce(max(id), 0) FROM epp_events), $2) \
             ON CONFLICT (name) DO UPDATE SET active_at = excluded.active_at",
            &*self.name,
            Utc::now(),
        ))
        .await
    }

    /// The first event that has not been [delivered](Self::delivered), unless its [retry](Self::failed) is not yet due.
    pub async fn next(&self) -> Result<Option<Event>> {
        let now = Utc::now();
        let Some(place) = self.place().await?.filter(|place| now - place.active_at < TimeDelta::days(1)) else {
            self.start().await?;
            return Ok(None);
        };
        if place.latest <= place.seen || place.failure.is_some_and(|failure| failure.retry_at > now) {
            return Ok(None);
        }
        let last = place.latest.min(place.seen.saturating_add(HORIZON));
        let mut select = self.select("id, happened_at, message_id, change_id, state, code, detail", place.seen, last);
        select.sql += " ORDER BY id LIMIT 1";
        match self.journal.database().read::<EventRow>(select).await?.pop() {
            Some(row) => self.decode(row).await.map(Some),
            // All of those are for others.
            None => self.pass(last).await.map(|()| None),
        }
    }

    /// Moves on past an event.
    pub async fn delivered(&self, event: &Event) -> Result<()> {
        self.pass(event.place).await
    }

    /// Notes a failed attempt at the next event, which is then held back until `retry_at`.
    pub async fn failed(&self, error: &str, retry_at: DateTime<Utc>) -> Result<()> {
        self.write(sql!(
            "UPDATE epp_subscribers SET failures = failures + 1, failing_since = coalesce(failing_since, $2), \
             error = $3, retry_at = $4 WHERE name = $1",
            &*self.name,
            Utc::now(),
            error,
            retry_at,
        ))
        .await
    }

    /// Makes a retry due at once.
    pub async fn retry_now(&self) -> Result<()> {
        let update = "UPDATE epp_subscribers SET retry_at = $2 WHERE name = $1 AND retry_at > $2";
        self.write(sql!(update, &*self.name, Utc::now())).await
    }

    /// How far behind it is.
    pub async fn backlog(&self) -> Result<Backlog> {
        let Some(place) = self.place().await? else { return Ok(Backlog { waiting: 0, failure: None }) };
        let mut count = self.select("1", place.seen, place.latest);
        count.sql = format!("SELECT count(*) FROM ({} LIMIT {HORIZON}) AS waiting", count.sql);
        Ok(Backlog { waiting: self.journal.database().count(count).await?.unsigned_abs(), failure: place.failure })
    }

    async fn place(&self) -> Result<Option<Place>> {
        let select = sql!(
            "SELECT seen, (SELECT coalesce(max(id), 0) FROM epp_events), active_at, failures, failing_since, retry_at, \
             error FROM epp_subscribers WHERE name = $1",
            &*self.name,
        );
        let decode = |(seen, latest, active_at, failures, since, retry_at, error): PlaceRow| {
            let failure = since.zip(retry_at).zip(error).map(|((since, retry_at), error)| Failure {
                attempts: failures.unsigned_abs(),
                since: time(since),
                error,
                retry_at: time(retry_at),
            });
            Place { seen, latest, active_at: time(active_at), failure }
        };
        Ok(self.journal.database().read(select).await?.pop().map(decode))
    }

    /// Selects from its events after the place `seen`, as far as `last`.
    fn select(&self, columns: &str, seen: i64, last: i64) -> Statement {
        let mut select = sql!(format!("SELECT {columns} FROM epp_events WHERE id > $1 AND id <= $2"), seen, last);
        let (registry, client) = (self.scope.has_registry(&mut select), self.scope.has_client(&mut select));
        select.sql += &format!(" AND {registry} AND (change_id IS NULL OR {client})");
        select
    }

    async fn decode(&self, (place, at, message, change, state, code, detail): EventRow) -> Result<Event> {
        let damaged = || self.journal.database().error(format!("event {place} cannot be read"));
        let subject = match (message, change) {
            (Some(cursor), _) => {
                let message = self.journal.message(cursor.unsigned_abs()).await?.ok_or_else(damaged)?;
                // As it then stood, so that every attempt says the same.
                Subject::Message(Box::new(StoredMessage { acknowledged_at: None, ..message }))
            }
            (None, id) => {
                let mut entry = self.journal.entry(id.ok_or_else(damaged)?.unsigned_abs()).await?;
                entry.state = serde_json::from_value(state.into()).map_err(|_| damaged())?;
                entry.code = code.and_then(|code| Code::new(code.try_into().ok()?));
                (entry.updated_at, entry.detail) = (time(at), detail);
                if entry.code.is_none() {
                    (entry.server_transaction_id, entry.reply_frame) = (None, None);
                }
                Subject::Change(Box::new(entry))
            }
        };
        let id = digest([&*place.to_string(), &at.to_string()]).chars().take(32).collect();
        Ok(Event { id, at: time(at), subject, place })
    }

    async fn pass(&self, place: i64) -> Result<()> {
        let update = format!("UPDATE epp_subscribers SET seen = $2, {NO_FAILURE} WHERE name = $1 AND seen < $2");
        self.write(sql!(update, &*self.name, place)).await
    }

    async fn write(&self, statement: Statement) -> Result<()> {
        self.journal.database().execute(None, vec![statement]).await
    }
}
