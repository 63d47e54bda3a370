use derive_setters::Setters;
use serde::Serialize;

use crate::xml::{Malformed, Node, Writer};
use crate::{Error, Result};

crate::keywords! {
    /// A status of a domain, host or contact (RFC 5731 to 5733, section 2.3 or 2.2).
    pub enum Status("status") {
        Ok = "ok",
        Inactive = "inactive",
        Linked = "linked",
        ClientDeleteProhibited = "clientDeleteProhibited",
        ClientHold = "clientHold",
        ClientRenewProhibited = "clientRenewProhibited",
        ClientTransferProhibited = "clientTransferProhibited",
        ClientUpdateProhibited = "clientUpdateProhibited",
        PendingCreate = "pendingCreate",
        PendingDelete = "pendingDelete",
        PendingRenew = "pendingRenew",
        PendingTransfer = "pendingTransfer",
        PendingUpdate = "pendingUpdate",
        ServerDeleteProhibited = "serverDeleteProhibited",
        ServerHold = "serverHold",
        ServerRenewProhibited = "serverRenewProhibited",
        ServerTransferProhibited = "serverTransferProhibited",
        ServerUpdateProhibited = "serverUpdateProhibited",
    }
}

/// A status, with the reason for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct StatusEntry {
    /// The status.
    #[setters(skip)]
    pub status: Status,
    /// Why it is set.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
}

impl StatusEntry {
    pub(crate) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { status: node.need_attr("s")?, reason: node.value(), lang: node.attr_as("lang") })
    }

    /// Writes statuses to add or remove, which must be among those that a registrar can set on this object.
    pub(crate) fn write_all(entries: &[Self], w: &mut Writer<'_>, name: &str, settable: &[Status]) -> Result<()> {
        for Self { status, reason, lang } in entries {
            if !settable.contains(status) && !matches!(status, Status::Other(_)) {
                let choices = settable.iter().map(Status::as_str).collect::<Vec<_>>().join(", ");
                return Err(Error::invalid(format!("a registrar cannot set or remove {status} here, only {choices}")));
            }
            let element = w.element(name).attr("s", status).maybe_attr("lang", lang.as_ref());
            match reason {
                Some(reason) => element.text(reason),
                None => element.empty(),
            }
        }
        Ok(())
    }
}

impl From<Status> for StatusEntry {
    fn from(status: Status) -> Self {
        Self { status, reason: None, lang: None }
    }
}
