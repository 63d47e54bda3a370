//! A recorded change.

use std::fmt;

use chrono::{DateTime, Utc};
use epp_core::Code;
use epp_core::reconcile::Unresolved;
use serde::{Deserialize, Serialize};

/// One sending of a change, and what came of it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "JournalChange")]
#[non_exhaustive]
pub struct Entry {
    /// Its number in the journal.
    pub id: u64,
    /// When it was recorded, just before it was sent.
    pub sent_at: DateTime<Utc>,
    /// The registry's name in the configuration.
    pub registry: String,
    /// The account, as `user@host`.
    pub account: String,
    /// On whose behalf it was sent: see [`on_behalf_of`](epp_core::session::on_behalf_of).
    pub client: Option<String>,
    /// What it was part of: see [`with_reference`](epp_core::session::with_reference).
    pub reference: Option<String>,
    /// The command in a few words: `create domain example.com`.
    pub command: String,
    /// What came of it.
    pub state: State,
    /// When the state was last written.
    pub updated_at: DateTime<Utc>,
    /// The registry's result code, if a reply was seen.
    pub code: Option<Code>,
    /// The registry's message, the error, or the evidence for a verdict.
    pub detail: Option<String>,
    /// The `clTRID` that the registry saw.
    pub client_transaction_id: String,
    /// The registry's `svTRID`.
    pub server_transaction_id: Option<String>,
    /// The command's frame, with secrets masked.
    pub frame: String,
    /// The reply's frame, with secrets masked.
    pub reply_frame: Option<String>,
    #[serde(skip)]
    pub(crate) unresolved: Unresolved,
}

impl Entry {
    /// The change in the form that [`Registry::reconcile`](epp_core::Registry::reconcile) takes.
    pub fn to_unresolved(&self) -> Unresolved {
        self.unresolved.clone()
    }
}

/// What came of a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "ChangeState")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum State {
    /// A process that is still running is waiting for the reply.
    InFlight,
    /// No reply came, or its process ended first. It may have been carried out.
    Unknown,
    /// The registry carried it out.
    Applied,
    /// The registry accepted it, and will give the outcome by poll.
    Pending,
    /// The registry answered with a failure, or left it pending and then rejected it.
    Refused,
    /// It never left.
    NotSent,
    /// It was unknown, and was then found not to have been carried out; or it was a transfer that was cancelled.
    NotApplied,
}

impl State {
    /// Whether the outcome is still to be learnt.
    pub fn is_unresolved(self) -> bool {
        matches!(self, Self::InFlight | Self::Unknown)
    }

    /// Its word in JSON and in the database.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::InFlight => "in_flight",
            Self::Unknown => "unknown",
            Self::Applied => "applied",
            Self::Pending => "pending",
            Self::Refused => "refused",
            Self::NotSent => "not_sent",
            Self::NotApplied => "not_applied",
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
