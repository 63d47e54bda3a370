//! What the registry keeps for each account. Passwords are not among it.

use std::collections::{BTreeMap, VecDeque};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::Time;
use crate::protocol::Part;

/// The sandbox's choice: enough that no test runs out by accident.
const CREDIT_LIMIT: u32 = 100_000_000;

/// How a Nominet tag treats names that are released to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Handshake {
    /// They move at once.
    #[default]
    Accept,
    /// They wait up to five days for the tag to accept or reject them.
    Required,
    /// The release is refused.
    Reject,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Registrar {
    pub(crate) queue: VecDeque<Message>,
    pub(crate) spent: Decimal,
    pub(crate) credit_limit: Decimal,
    pub(crate) handshake: Handshake,
    pub(crate) resellers: BTreeMap<String, Reseller>,
    /// When, in the last day, it tried to create names that exist.
    pub(crate) clashes: VecDeque<Time>,
    pub(crate) barred_until: Option<Time>,
    /// A simulation's own values.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) fields: BTreeMap<String, String>,
}

impl Registrar {
    pub(crate) fn available_credit(&self) -> Decimal {
        self.credit_limit - self.spent
    }
}

impl Default for Registrar {
    fn default() -> Self {
        Self {
            queue: VecDeque::new(),
            spent: Decimal::ZERO,
            credit_limit: CREDIT_LIMIT.into(),
            handshake: Handshake::default(),
            resellers: BTreeMap::new(),
            clashes: VecDeque::new(),
            barred_until: None,
            fields: BTreeMap::new(),
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Message {
    pub(crate) id: String,
    pub(crate) queued: Time,
    /// With none, `msgQ` has neither `msg` nor `qDate`.
    pub(crate) text: Option<String>,
    pub(crate) data: Vec<Part>,
    pub(crate) extensions: Vec<Part>,
}

impl Message {
    pub(crate) fn new(text: &str, data: Part) -> Self {
        Self { text: Some(text.to_owned()), data: vec![data], ..Self::default() }
    }

    pub(crate) fn with(mut self, extension: Part) -> Self {
        self.extensions.push(extension);
        self
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Reseller {
    pub(crate) trading_name: String,
    pub(crate) url: String,
    pub(crate) email: Option<String>,
    pub(crate) voice: Option<String>,
}
