//! Transfers, which have one shape for domains and contacts.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::text::unknown_choice;
use crate::xml::{Malformed, Node};
use crate::{Decode, DomainName, Error, Response, Result, Shape, Timestamp, ns};

/// The five transfer operations (RFC 5730 section 2.9.3.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TransferOp {
    /// The gaining registrar asks for the object.
    Request,
    /// Either side asks how the transfer stands.
    Query,
    /// The losing registrar agrees.
    Approve,
    /// The losing registrar refuses.
    Reject,
    /// The gaining registrar withdraws its request.
    Cancel,
}

impl TransferOp {
    pub(crate) const WORDS: [&'static str; 5] = ["request", "query", "approve", "reject", "cancel"];
    const ALL: [Self; 5] = [Self::Request, Self::Query, Self::Approve, Self::Reject, Self::Cancel];
}

impl fmt::Display for TransferOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::WORDS[*self as usize])
    }
}

impl FromStr for TransferOp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|op| Self::WORDS[*op as usize] == text);
        found.ok_or_else(|| Error::invalid(unknown_choice("transfer operation", text, &Self::WORDS)))
    }
}

crate::value::serde_as_text!(TransferOp);

crate::keywords! {
    /// How a transfer stands.
    pub enum TransferStatus("transfer status") {
        Pending = "pending",
        ClientApproved = "clientApproved",
        ClientCancelled = "clientCancelled",
        ClientRejected = "clientRejected",
        ServerApproved = "serverApproved",
        ServerCancelled = "serverCancelled",
    }
}

crate::keywords! {
    /// The kinds of object that a registry keeps.
    pub enum ObjectKind("kind of object") {
        Domain = "domain",
        Contact = "contact",
        Host = "host",
        Org = "org",
    }
}

impl ObjectKind {
    /// The kind of object that `node` is about, the child that names it, and that name or id.
    pub(crate) fn subject(node: Node<'_>) -> Result<(Self, Node<'_>, String), Malformed> {
        let kind = ns::short_name(node.namespace()).parse().map_err(|_| Malformed::new("an unknown kind of object"))?;
        match node.child("name") {
            Some(name) => Ok((kind, name, name.need_value::<DomainName>()?.into())),
            None => node.need_child("id").and_then(|id| Ok((kind, id, id.need_value()?))),
        }
    }
}

/// The latest transfer of a domain or contact: the data of a transfer command, or a poll payload.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct TransferState {
    /// The kind of object.
    pub object: ObjectKind,
    /// Its name or id.
    pub name: String,
    /// How the transfer stands. A registry need not say after an approval, a rejection or a cancellation.
    pub status: Option<TransferStatus>,
    /// The gaining registrar.
    pub requested_by: Option<String>,
    /// When it asked.
    pub requested: Option<Timestamp>,
    /// The registrar that is to answer, or did.
    pub action_by: Option<String>,
    /// When the answer is due, or came.
    pub action_date: Option<Timestamp>,
    /// A domain's expiry after the transfer.
    pub expires: Option<Timestamp>,
}

impl TransferState {
    pub(crate) fn from_reply(response: &mut Response, op: TransferOp, object: ObjectKind, name: &str) -> Option<Self> {
        let state = response.take::<Self>().inspect(|state| response.expect_subject(name, &state.name));
        let (requested_by, requested, action_by, action_date, expires) = Default::default();
        let name = name.to_owned();
        let blank = Self { object, name, status: None, requested_by, requested, action_by, action_date, expires };
        state.or((op != TransferOp::Query).then_some(blank))
    }
}

impl Decode for TransferState {
    const NAME: &'static str = "transfer";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN, ns::CONTACT];
    const ELEMENTS: &'static [&'static str] = &["trnData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let (object, _, name) = ObjectKind::subject(node)?;
        Ok(Self {
            object,
            name,
            status: node.get("trStatus"),
            requested_by: node.get("reID"),
            requested: node.get("reDate"),
            action_by: node.get("acID"),
            action_date: node.get("acDate"),
            expires: node.get("exDate"),
        })
    }
}
