//! SIDN's poll payloads.

use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{AuthCode, Code, ContactId, Decode, DomainName, Shape, Timestamp, ns};
use serde::Serialize;

use crate::NAMESPACE;

/// The result of the reply that a poll message wraps. That reply's payload, such as a
/// [`TransferState`](epp_core::TransferState) or a [`Token`], is a payload of the message too.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnNotice")]
#[non_exhaustive]
pub struct Notice {
    /// What it is about, such as `domain:transfer` or `domain:create`.
    pub command: String,
    /// The domain, if the reply has a standard payload about one.
    pub name: Option<DomainName>,
    /// The result code.
    pub code: Option<Code>,
    /// The text that goes with it.
    pub message: Option<String>,
    /// The `clTRID` of the command that it answers.
    pub client_transaction_id: Option<String>,
    /// The registry's id for that command.
    pub server_transaction_id: Option<String>,
}

/// The schema puts the wrapped reply's parts in EPP's namespace.
fn part<'a>(poll_data: Node<'a>, name: &str) -> Option<Node<'a>> {
    let data = poll_data.child("data")?;
    data.child_in(ns::EPP, name).or_else(|| data.child(name))
}

impl Decode for Notice {
    const NAME: &'static str = "sidn_notice";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["pollData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let (result, ids) = (part(node, "result"), part(node, "trID"));
        Ok(Self {
            command: node.need("command")?,
            name: Self::carried(node)
                .into_iter()
                .filter(|it| it.namespace() == ns::DOMAIN)
                .find_map(|it| it.get("name")),
            code: result.and_then(|result| result.attr_as("code")).and_then(Code::new),
            message: result
                .and_then(|result| result.child("msg"))
                .inspect(|text| _ = text.attr("lang"))
                .map(Node::prose),
            client_transaction_id: ids.and_then(|ids| ids.get("clTRID")),
            server_transaction_id: ids.and_then(|ids| ids.get("svTRID")),
        })
    }

    fn carried(node: Node<'_>) -> Vec<Node<'_>> {
        ["resData", "extension"].into_iter().filter_map(|name| part(node, name)).flat_map(Node::elements).collect()
    }

    /// Any other message means what its wrapped payload does.
    fn event(&self) -> Option<Event> {
        let was_held = matches!(self.command.as_str(), "domain:create" | "host:update");
        was_held.then(|| Event::new(EventKind::PendingActionDecided, &self.name))
    }
}

/// A holder has asked for a domain's token, or the registry has supplied it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnToken")]
#[non_exhaustive]
pub struct Token {
    /// The domain.
    pub name: Option<DomainName>,
    /// The token.
    pub auth_code: Option<AuthCode>,
    /// Who asked.
    pub requested_by: Option<String>,
    /// When.
    pub requested: Option<Timestamp>,
    /// The registry's date for supplying it.
    pub supply_date: Option<Timestamp>,
}

impl Decode for Token {
    const NAME: &'static str = "sidn_token";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["ext/trnData", "trnData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.get("domainname"),
            auth_code: node.get::<String>("pw").map(AuthCode::new),
            requested_by: node.get("requestor"),
            requested: node.get("requestDate"),
            supply_date: node.get("supplyDate"),
        })
    }

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::Other, &self.name))
    }
}

/// The registry has removed contacts.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnContactsDeleted")]
#[non_exhaustive]
pub struct ContactsDeleted {
    /// Their ids.
    pub ids: Vec<ContactId>,
}

impl Decode for ContactsDeleted {
    const NAME: &'static str = "sidn_contacts_deleted";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] =
        &["http://rxsd.domain-registry.nl/sidn-ext-epp-registry-contacts-delete-1.0"];
    const ELEMENTS: &'static [&'static str] = &["registryContactsDeleteData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { ids: node.all("id") })
    }
}
