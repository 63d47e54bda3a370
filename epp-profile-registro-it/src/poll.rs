//! Poll messages about a domain's life.

use epp_core::ext::rgp;
use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, Shape};
use serde::Serialize;

use crate::ns;

/// A domain has new statuses.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItStatusChange")]
#[non_exhaustive]
pub struct StatusChange {
    /// The domain.
    pub name: String,
    /// Its standard statuses now.
    pub statuses: Vec<String>,
    /// Its grace periods (RFC 3915).
    pub grace_periods: Vec<String>,
    /// Its statuses of the registry's [own](crate::OwnStatuses).
    pub own_statuses: Vec<String>,
}

impl Decode for StatusChange {
    const NAME: &'static str = "it_status_change";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["chgStatusMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let target = node.need_child("targetStatus")?;
        Ok(Self {
            name: node.need("name")?,
            statuses: statuses(target.children_in(epp_core::ns::DOMAIN, "status")),
            grace_periods: statuses(target.children_in(rgp::NAMESPACE, "rgpStatus")),
            own_statuses: statuses(target.children("ownStatus")),
        })
    }

    fn event(&self) -> Option<Event> {
        let has = |status: &str| self.statuses.iter().chain(&self.grace_periods).any(|it| it == status);
        let kinds = [("redemptionPeriod", EventKind::Deleted), ("serverHold", EventKind::Suspended)];
        let kind = kinds.into_iter().find(|(status, _)| has(status)).map_or(EventKind::Other, |(_, kind)| kind);
        Some(Event::new(kind, [&self.name]))
    }
}

/// A language alone says nothing. Any text beside it is left to be reported as unrecognized.
pub(crate) fn statuses<'a>(nodes: impl Iterator<Item = Node<'a>>) -> Vec<String> {
    nodes.inspect(|node| _ = node.attr("lang")).filter_map(|node| node.attr_as("s")).collect()
}

/// The domains that a message's text is about, as when they have been deleted.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItNames")]
#[non_exhaustive]
pub struct Names {
    /// The domains.
    pub names: Vec<String>,
    #[serde(skip)]
    are_deleted: bool,
}

impl Decode for Names {
    const NAME: &'static str = "it_names";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["simpleMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        // Only the message's text says what happened.
        let is_deletion = |it: Node<'_>| it.is(epp_core::ns::EPP, "msg") && it.text() == "Domain has been deleted";
        Ok(Self { names: node.all("name"), are_deleted: node.root().descendants().any(is_deletion) })
    }

    fn event(&self) -> Option<Event> {
        Some(Event::new(if self.are_deleted { EventKind::Deleted } else { EventKind::Other }, &self.names))
    }
}

/// Domains have lost a name server.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItLostDelegation")]
#[non_exhaustive]
pub struct LostDelegation {
    /// The domains.
    pub names: Vec<String>,
    /// The name server.
    pub name_server: Option<String>,
}

impl Decode for LostDelegation {
    const NAME: &'static str = "it_lost_delegation";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["dlgMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { names: node.all("name"), name_server: node.get("ns") })
    }

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::Other, &self.names))
    }
}
