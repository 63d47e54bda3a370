//! What an order did, or would do.

use std::fmt::Display;

use epp_core::ext::fee::Charge;
use epp_core::{AuthCode, ContactId, DomainName, Error, Money, Registry, Response, Result, Timestamp, Warning};
use serde::Serialize;

/// What an order did, or would do.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderOutcome")]
#[non_exhaustive]
pub struct Outcome {
    /// The name.
    pub name: DomainName,
    /// The configured name of its registry.
    pub registry: String,
    /// How far the order has got.
    pub status: Progress,
    /// The changes, in order. There are none if all was as it should be.
    pub changes: Vec<Change>,
    /// What it costs, where the registry says. A [charged](ChangeKind::is_charged) change with no cost is not free.
    pub cost: Option<Money>,
    /// When the name expires, where the registry says.
    pub expires: Option<Timestamp>,
    /// The id of its holder's contact.
    pub registrant: Option<ContactId>,
    /// The auth code that was generated for a new name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub auth_code: Option<AuthCode>,
    /// What the caller should know.
    pub warnings: Vec<Warning>,
}

/// How far an order has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderProgress")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Progress {
    /// All was as it should be already, and nothing was sent.
    Unchanged,
    /// The changes are what would be done. Nothing was sent.
    Planned,
    /// The changes were made.
    Done,
    /// The registry has yet to decide. Run the order again once a poll message says that it has.
    Pending,
}

/// One thing that an order changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderChange")]
#[non_exhaustive]
pub struct Change {
    /// What kind of thing.
    pub kind: ChangeKind,
    /// The change in words.
    pub description: String,
}

/// The kinds of [`Change`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrderChangeKind")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ChangeKind {
    /// A contact is created.
    Contact,
    /// A host is created, or its addresses change.
    Host,
    /// The name is registered.
    Register,
    /// Its transfer is requested.
    Transfer,
    /// Its name servers change.
    NameServers,
    /// Its DS records or keys change.
    Dnssec,
    /// A lock is set or lifted.
    Lock,
    /// It gets another holder's contact.
    Holder,
    /// It is renewed.
    Renew,
}

impl ChangeKind {
    /// Whether registries usually charge for it.
    pub fn is_charged(self) -> bool {
        matches!(self, Self::Register | Self::Transfer | Self::Renew)
    }
}

impl Change {
    pub(crate) fn new(kind: ChangeKind, description: impl Into<String>) -> Self {
        Self { kind, description: description.into() }
    }
}

impl Outcome {
    pub(crate) fn new(registry: &dyn Registry, name: &DomainName) -> Self {
        let (changes, cost, expires, registrant, auth_code, warnings) = Default::default();
        let (name, registry) = (name.clone(), registry.name().to_owned());
        Self { name, registry, status: Progress::Unchanged, changes, cost, expires, registrant, auth_code, warnings }
    }

    /// Whether any of its changes is charged for.
    pub fn is_charged(&self) -> bool {
        self.changes.iter().any(|change| change.kind.is_charged())
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// Takes in the reply to a command that made these changes.
    pub(crate) fn record(&mut self, reply: &Response, changes: impl IntoIterator<Item = Change>) {
        self.changes.extend(changes);
        self.warn(reply.warnings().iter().cloned());
        self.cost = reply.extension::<Charge>().and_then(|charge| charge.price.clone()).or(self.cost.take());
        let is_pending = reply.is_pending() || self.status == Progress::Pending;
        self.status = if is_pending { Progress::Pending } else { Progress::Done };
    }

    /// The outcome, or the failure with what was done before it.
    pub(crate) fn conclude(self, result: Result<()>) -> Result<Self> {
        match result {
            Ok(()) => Ok(self),
            Err(error) if self.changes.is_empty() => Err(error),
            Err(error) => {
                let done = list(self.changes.iter().map(|change| &change.description), "; ");
                Err(error
                    .context(format!("the order is part done ({done}), and running it again takes it on from there")))
            }
        }
    }
}

pub(crate) fn list(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    list(bytes.iter().map(|byte| format!("{byte:02x}")), "")
}

/// All that is wrong with an order, so that it can be said at once.
#[derive(Debug, Default)]
pub(crate) struct Faults(Vec<Error>);

impl Faults {
    pub(crate) fn add(&mut self, why: impl Display) {
        self.keep::<()>(Err(Error::invalid(why)));
    }

    /// The value, unless there is a fault in its place.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        let is_new = |error: &Error| self.0.iter().all(|known| known.to_string() != error.to_string());
        match result {
            Err(error) if is_new(&error) => self.0.push(error),
            result => return result.ok(),
        }
        None
    }

    pub(crate) fn into_result(mut self, name: &DomainName) -> Result<()> {
        let error = match self.0.len() {
            0 => return Ok(()),
            1 => self.0.remove(0),
            _ => Error::invalid(list(&self.0, "; ")),
        };
        Err(error.context(name))
    }
}
