//! What a poll message means, in the same words at every registry.

use serde::{Deserialize, Serialize};

use super::Account;
use crate::domain::{Created, Domain, Renewed};
use crate::ext::change_poll::{Change, Operation, State};
use crate::{ObjectKind, PendingAction, Response, Status, TransferState, TransferStatus};

/// What a poll message reports. Its own payload has the details.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "PollEvent")]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// The domains concerned, as far as the message names them.
    pub names: Vec<String>,
}

/// The kinds of [`Event`]. A message that does not clearly say one of them is `Other`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EventKind {
    /// A transfer of the names awaits an answer.
    TransferRequested,
    /// The names have come to this account.
    TransferArrived,
    /// The names have gone to another registrar.
    TransferLeft,
    /// A transfer was refused, so the names stay where they were.
    TransferRejected,
    /// The names were renewed.
    Renewed,
    /// The names were deleted.
    Deleted,
    /// The registry has taken the names out of the DNS.
    Suspended,
    /// A command that was answered with 1001 has been carried out or refused.
    PendingActionDecided,
    /// The account is running out of money.
    LowBalance,
    /// Anything else.
    #[serde(other)]
    Other,
}

impl Event {
    /// An event about these domains.
    pub fn new(kind: EventKind, names: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { kind, names: names.into_iter().map(|name| name.to_string()).collect() }
    }

    /// What the standard payloads of a message say.
    pub(crate) fn of_standard(message: &Response, account: &Account) -> Self {
        let transfer = message.payload::<TransferState>().filter(|it| it.object == ObjectKind::Domain);
        let (decision, renewal) = (message.payload::<PendingAction>(), message.payload::<Renewed>());
        if let Some(transfer) = transfer {
            Self::new(of_transfer(transfer, account), [&transfer.name])
        } else if let Some(decision) = decision {
            Self::new(
                EventKind::PendingActionDecided,
                Some(&decision.name).filter(|_| decision.object == ObjectKind::Domain),
            )
        } else if let Some(renewal) = renewal {
            Self::new(EventKind::Renewed, [&renewal.name])
        } else if let Some(domain) = message.payload::<Domain>() {
            let kind = message.extension().map_or(EventKind::Other, |change| of_change(change, domain, account));
            Self::new(kind, [&domain.name])
        } else {
            Self::new(EventKind::Other, message.payload::<Created>().map(|created| &created.name))
        }
    }
}

/// An account can appear under another id than it logs in with, so a stranger's id proves nothing unless its own is known.
fn of_transfer(transfer: &TransferState, account: &Account) -> EventKind {
    let is_us = |id: &Option<String>| id.as_ref().is_some_and(|id| account.is(id));
    let went_to_another =
        transfer.requested_by.is_some() && (is_us(&transfer.action_by) || account.sponsor_id().is_some());
    match transfer.status {
        Some(TransferStatus::Pending) => EventKind::TransferRequested,
        Some(TransferStatus::ClientRejected) => EventKind::TransferRejected,
        Some(TransferStatus::ClientApproved | TransferStatus::ServerApproved) if is_us(&transfer.requested_by) => {
            EventKind::TransferArrived
        }
        Some(TransferStatus::ClientApproved | TransferStatus::ServerApproved) if went_to_another => {
            EventKind::TransferLeft
        }
        _ => EventKind::Other,
    }
}

/// RFC 8590 may report one change twice, before and after. Only a purge has no after.
fn of_change(change: &Change, domain: &Domain, account: &Account) -> EventKind {
    let is_purge = change.operation == Operation::AutoPurge || change.detail.as_deref() == Some("purge");
    let is_ours = domain.sponsor.as_ref().is_some_and(|id| account.is(id));
    match change.operation {
        _ if is_purge => EventKind::Deleted,
        _ if change.state != State::After => EventKind::Other,
        Operation::Renew | Operation::AutoRenew => EventKind::Renewed,
        Operation::Delete | Operation::AutoDelete => EventKind::Deleted,
        Operation::Update if domain.has_status(Status::ServerHold) => EventKind::Suspended,
        Operation::Transfer => match change.detail.as_deref() {
            Some("request") => EventKind::TransferRequested,
            Some("reject") => EventKind::TransferRejected,
            Some("approve") if is_ours => EventKind::TransferArrived,
            Some("approve") if domain.sponsor.is_some() && account.sponsor_id().is_some() => EventKind::TransferLeft,
            _ => EventKind::Other,
        },
        _ => EventKind::Other,
    }
}
