//! Poll messages, kept once each and read by cursor.

use chrono::{DateTime, Utc};
use epp_core::session::Account;
use epp_core::xml::{Node, mask};
use epp_core::{Error, ErrorKind, Request, Response, Result};
use serde::Serialize;
use serde_json::Value;

use crate::database::{Statement, digest, sql, time};
use crate::recorder::account_name;
use crate::scope::bind_list;
use crate::{Journal, mask_secrets};

/// A poll message as the journal keeps it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "JournalMessage")]
#[non_exhaustive]
pub struct StoredMessage {
    /// Its place in the journal. A message that is stored later always has a higher one.
    pub cursor: u64,
    /// The registry's name in the configuration.
    pub registry: String,
    /// The registry's id for it.
    pub id: String,
    /// When it was first read from the registry.
    pub received_at: DateTime<Utc>,
    /// When the registry confirmed that it had left the queue.
    pub acknowledged_at: Option<DateTime<Utc>>,
    /// The JSON form of the poll's reply, with its secrets as `null`.
    #[schemars(with = "Response")]
    pub reply: Value,
    /// The frame, with secrets masked.
    pub frame: String,
}

/// Which messages to find.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MessageSearch {
    registries: Option<Vec<String>>,
    cursors: Option<Vec<u64>>,
    after: u64,
    limit: Option<u64>,
}

impl MessageSearch {
    /// Every message.
    pub fn new() -> Self {
        Self::default()
    }

    /// Those of these registries, which is none if none is named.
    pub fn registries(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { registries: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Those after this [cursor](StoredMessage::cursor).
    pub fn after(self, cursor: u64) -> Self {
        Self { after: cursor, ..self }
    }

    /// Only the first so many.
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    pub(crate) fn among(cursors: Vec<u64>) -> Self {
        Self { cursors: Some(cursors), ..Self::new() }
    }
}

/// The messages of a registry that one reader has yet to deal with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unread {
    /// The oldest.
    pub first: StoredMessage,
    /// How many there are, that one included.
    pub count: u64,
}

type Row = (i64, String, String, i64, Option<i64>, String, String);

/// Picks the message that an acknowledgement is for.
const AWAITING_ACK: &str = "registry = $1 AND account = $2 AND message_id = $3 AND acknowledged_at IS NULL";
const KEEP_FURTHEST: &str =
    "ON CONFLICT (reader, registry) DO UPDATE SET seen = excluded.seen WHERE epp_readers.seen < excluded.seen";

impl Journal {
    /// The messages that match, oldest first.
    pub async fn messages(&self, search: &MessageSearch) -> Result<Vec<StoredMessage>> {
        let mut select = sql!(
            "SELECT id, registry, message_id, received_at, acknowledged_at, reply, frame FROM epp_messages WHERE id > $1",
            search.after,
            search.limit.unwrap_or(u64::MAX),
        );
        if let Some(registries) = &search.registries {
            let places: String = (0..registries.len()).map(|index| format!("${}, ", index + 3)).collect();
            select.sql += &format!(" AND registry IN ({places}NULL)");
            select.values.extend(registries.iter().map(|name| name.as_str().into()));
        }
        if let Some(cursors) = &search.cursors {
            let places = bind_list(&mut select, cursors.iter().copied());
            select.sql += &format!(" AND id IN ({places})");
        }
        select.sql += " ORDER BY id LIMIT $2";
        let decode = |(cursor, registry, id, received_at, acknowledged_at, reply, frame): Row| {
            let reply = serde_json::from_str(&reply).map_err(|error| self.database().error(error))?;
            let (received_at, acknowledged_at) = (time(received_at), acknowledged_at.map(time));
            Ok(StoredMessage {
                cursor: cursor.unsigned_abs(),
                registry,
                id,
                received_at,
                acknowledged_at,
                reply,
                frame,
            })
        };
        self.database().read(select).await?.into_iter().map(decode).collect()
    }

    /// A registry's messages that a reader has not [marked](Self::mark_read), if there are any.
    pub async fn unread(&self, reader: &str, registry: &str) -> Result<Option<Unread>> {
        let seen = sql!("SELECT seen FROM epp_readers WHERE reader = $1 AND registry = $2", reader, registry);
        let seen = self.database().count(seen).await?.unsigned_abs();
        let next = MessageSearch::new().registries([registry]).after(seen).limit(1);
        let Some(first) = self.messages(&next).await?.pop() else { return Ok(None) };
        let count = sql!("SELECT count(*) FROM epp_messages WHERE registry = $1 AND id > $2", registry, seen);
        Ok(Some(Unread { first, count: self.database().count(count).await?.unsigned_abs() }))
    }

    /// Notes that a reader has dealt with a message, and with those of its registry before it.
    pub async fn mark_read(&self, reader: &str, message: &StoredMessage) -> Result<()> {
        let insert = format!("INSERT INTO epp_readers (reader, registry, seen) VALUES ($1, $2, $3) {KEEP_FURTHEST}");
        self.database().execute(None, vec![sql!(insert, reader, &*message.registry, message.cursor)]).await
    }

    pub(crate) async fn store_message(&self, account: &Account, response: &Response) -> Result<()> {
        let Some(id) = response.queue().and_then(|queue| queue.id.as_deref()) else { return Ok(()) };
        let mut reply = serde_json::to_value(response).map_err(|error| self.database().error(error))?;
        mask_secrets(&mut reply);
        let insert = sql!(
            "INSERT INTO epp_messages (registry, account, message_id, digest, received_at, reply, frame) \
             VALUES ($1, $2, $3, $4, $5, $6, $7) \
             ON CONFLICT (registry, account, message_id, digest) DO UPDATE SET acknowledged_at = NULL",
            account.registry(),
            account_name(account),
            id,
            content_digest(response),
            Utc::now(),
            reply.to_string(),
            response.masked_xml(),
        );
        // One at a time, or a lower cursor could be committed after a reader has passed it.
        let stored = self.database().execute(Some("messages"), vec![insert]).await;
        stored.map_err(|error| error.context(format!("message {id} was not stored, so it cannot be acknowledged")))?;
        self.heed_reply(account, response).await
    }

    pub(crate) async fn require_message(&self, ack: &Request) -> Result<()> {
        let select = about(ack, format!("SELECT count(*) FROM epp_messages WHERE {AWAITING_ACK}"));
        if self.database().count(select).await? > 0 {
            return Ok(());
        }
        let message = format!(
            "{} was not sent: the journal holds no such message that is still queued. Read it with `poll req` first",
            ack.describe()
        );
        Err(Error::new(ErrorKind::Withheld, message))
    }
}

/// Records that the registry has accepted an acknowledgement, which also shows that its sender has read the message.
pub(crate) fn acknowledged(ack: &Request) -> Vec<Statement> {
    let read = ack.origin().map(|reader| {
        let last = format!("SELECT $4, registry, max(id) FROM epp_messages WHERE {AWAITING_ACK} GROUP BY registry");
        let mut insert = about(ack, format!("INSERT INTO epp_readers (reader, registry, seen) {last} {KEEP_FURTHEST}"));
        insert.values.push(reader.into());
        insert
    });
    let mut update = about(ack, format!("UPDATE epp_messages SET acknowledged_at = $4 WHERE {AWAITING_ACK}"));
    update.values.push(Utc::now().into());
    read.into_iter().chain([update]).collect()
}

fn about(ack: &Request, sql: String) -> Statement {
    sql!(sql, ack.account().registry(), account_name(ack.account()), ack.subjects().next())
}

/// Tells a message that has come again from a new one with a reused id, as after a test system is reset. The count
/// and the transaction ids differ each time, so they are left out.
fn content_digest(response: &Response) -> String {
    let content = |part: Node<'_>| mask(part.inner_xml().as_bytes());
    let parts = response.xml().elements().flat_map(Node::elements).filter(|part| part.name() != "trID");
    digest(parts.map(content).collect::<Vec<_>>().iter().map(String::as_str))
}
