use std::fmt;

use serde::Serialize;

use crate::{ContactId, DomainName};

/// What the earlier commands of a method did, or may have done, before the method failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(tag = "kind", content = "object", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Leftover {
    /// This contact was created, and can be used again.
    Contact(ContactId),
    /// `clientTransferProhibited` was lifted from this domain, and may not be back.
    TransferUnlocked(DomainName),
    /// `clientUpdateProhibited` was lifted from this domain, and may not be back.
    UpdateUnlocked(DomainName),
    /// The restore of this domain is requested, and still needs its report.
    RestoreRequested(DomainName),
}

impl fmt::Display for Leftover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Contact(id) => write!(f, "the contact {id} was created, and can be used again"),
            Self::TransferUnlocked(name) => {
                write!(f, "clientTransferProhibited was lifted from {name} and may not be back")
            }
            Self::UpdateUnlocked(name) => {
                write!(f, "clientUpdateProhibited was lifted from {name} and may not be back")
            }
            Self::RestoreRequested(name) => write!(f, "the restore of {name} is requested, but its report failed"),
        }
    }
}
