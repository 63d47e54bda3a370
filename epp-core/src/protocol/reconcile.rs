//! Settling a change that was sent and never answered.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::protocol::Account;
use crate::protocol::command::Request;
use crate::{Error, Result};

const VERSION: u32 = 1;

/// A change whose outcome is unknown. It holds no secret, and its serde form can be stored and reconciled later.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Unresolved {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    registry: String,
    command: String,
    client_transaction_id: String,
    sent_at: DateTime<Utc>,
    frame: String,
}

impl Unresolved {
    pub(crate) fn new(request: &Request) -> Self {
        Self {
            version: VERSION,
            registry: request.account().registry().to_owned(),
            command: request.describe(),
            client_transaction_id: request.client_transaction_id().to_owned(),
            sent_at: request.sent_at,
            frame: request.masked_xml(),
        }
    }

    /// The configured name of the registry that it went to.
    pub fn registry(&self) -> &str {
        &self.registry
    }

    /// Fails unless it went to this account's registry: another's state says nothing about it.
    pub fn check_registry(&self, account: &Account) -> Result<()> {
        match self.registry == account.registry() {
            true => Ok(()),
            false => Err(Error::invalid(format!("that change was sent to the registry `{}`", self.registry))),
        }
    }

    /// The command in a few words: `create domain example.com`.
    pub fn describe(&self) -> &str {
        &self.command
    }

    /// Its `clTRID`, by which the registry's support can find it.
    pub fn client_transaction_id(&self) -> &str {
        &self.client_transaction_id
    }

    /// When it was sent, by the registry's clock as its greeting showed it.
    pub fn sent_at(&self) -> DateTime<Utc> {
        self.sent_at
    }

    /// The frame, with secrets masked.
    pub fn masked_xml(&self) -> &str {
        &self.frame
    }
}

pub(crate) fn known_version<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => {
            Err(serde::de::Error::custom(format!("this record has version {other}: use a newer release to read it")))
        }
    }
}

/// What the registry's present state says about an [`Unresolved`] change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Reconciled {
    /// The answer.
    pub verdict: Verdict,
    /// What it rests on.
    pub evidence: String,
}

/// Whether a change was carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// It was.
    Applied,
    /// It has not been. A registry that is very slow could still be working on it.
    NotApplied,
    /// The registry's state fits both.
    CannotTell,
}

impl Reconciled {
    /// An answer and its evidence.
    pub fn new(verdict: Verdict, evidence: impl Into<String>) -> Self {
        Self { verdict, evidence: evidence.into() }
    }
}
