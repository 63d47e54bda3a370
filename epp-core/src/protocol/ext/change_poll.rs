//! Poll messages about changes that the sponsor did not make (RFC 8590). The payload is the object itself.

use serde::Serialize;

use crate::xml::{Malformed, Node};
use crate::{Decode, Shape, Timestamp};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:changePoll-1.0";

crate::keywords! {
    /// What was done to the object.
    pub enum Operation("operation") {
        Create = "create",
        Delete = "delete",
        Renew = "renew",
        Transfer = "transfer",
        Update = "update",
        Restore = "restore",
        AutoRenew = "autoRenew",
        AutoDelete = "autoDelete",
        AutoPurge = "autoPurge",
        Custom = "custom",
    }
}

crate::keywords! {
    /// Which side of the change the payload shows.
    pub enum State("state") {
        Before = "before",
        After = "after",
    }
}

/// Who changed an object, and why.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ObjectChange")]
#[non_exhaustive]
pub struct Change {
    /// Which side of the change the payload shows.
    pub state: State,
    /// What was done.
    pub operation: Operation,
    /// More on that: `purge`, `approve`, or the name of a custom operation.
    pub detail: Option<String>,
    /// When.
    pub date: Option<Timestamp>,
    /// The registry's id for the transaction.
    pub server_transaction_id: Option<String>,
    /// Who did it.
    pub who: Option<String>,
    /// The case that called for it.
    pub case_id: Option<String>,
    /// The kind of case: `udrp`, `urs` or `custom`.
    pub case_type: Option<String>,
    /// The name of a custom kind of case.
    pub case_name: Option<String>,
    /// Why.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
}

impl Decode for Change {
    const NAME: &'static str = "change";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["changeData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let attribute = |child, name| node.child(child).and_then(|child| child.attr_as(name));
        Ok(Self {
            state: node.attr_as("state").unwrap_or(State::After),
            operation: node.need("operation")?,
            detail: attribute("operation", "op"),
            date: node.get("date"),
            server_transaction_id: node.get("svTRID"),
            who: node.get("who"),
            case_id: node.get("caseId"),
            case_type: attribute("caseId", "type"),
            case_name: attribute("caseId", "name"),
            reason: node.get("reason"),
            lang: attribute("reason", "lang"),
        })
    }
}
