//! The outcome of a command that was answered with 1001.

use serde::Serialize;

use crate::xml::{Malformed, Node};
use crate::{Decode, ObjectKind, Shape, Timestamp, ns};

/// A poll payload that says how a pending command ended (RFC 5731 section 3.3).
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct PendingAction {
    /// The kind of object.
    pub object: ObjectKind,
    /// Its name or id.
    pub name: String,
    /// Whether the command was carried out.
    pub approved: bool,
    /// The `clTRID` of that command.
    pub client_transaction_id: Option<String>,
    /// The `svTRID` of that command.
    pub server_transaction_id: Option<String>,
    /// When it was decided.
    pub date: Option<Timestamp>,
}

impl Decode for PendingAction {
    const NAME: &'static str = "pending_action";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN, ns::HOST, ns::CONTACT, crate::ext::org::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["panData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let (object, subject, name) = ObjectKind::subject(node)?;
        let id = |name| node.child("paTRID").and_then(|ids| ids.child_in(ns::EPP, name).or(ids.child(name))?.value());
        Ok(Self {
            object,
            name,
            approved: subject.need_attr("paResult")?,
            client_transaction_id: id("clTRID"),
            server_transaction_id: id("svTRID"),
            date: node.get("paDate"),
        })
    }
}
