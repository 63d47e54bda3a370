//! The one payload of EURid's poll messages.

use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, DomainName, Shape};
use serde::Serialize;

use crate::uri;

/// Something that has happened. The lists of its words are not known to be complete.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridNotice")]
#[non_exhaustive]
pub struct Notice {
    /// The subject: `DOMAIN`, `TRANSFER`, `LEGAL`, `WATERMARK` or `REGISTRATION_LIMIT`.
    pub context: String,
    /// What [`object`](Self::object) is: `DOMAIN`, `WATERMARK` or `PAYMENT`.
    pub object_type: String,
    /// A name, or an amount.
    pub object: String,
    /// The same in U-labels.
    pub object_unicode: Option<String>,
    /// What happened, such as `QUARANTINED` or `AWAY`.
    pub action: String,
    /// The registry's code for that.
    pub code: Option<i32>,
    /// Why.
    pub detail: Option<String>,
    /// The other registrar.
    pub registrar: Option<String>,
}

impl Decode for Notice {
    const NAME: &'static str = "eurid_notice";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::POLL];
    const ELEMENTS: &'static [&'static str] = &["pollData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            context: node.need("context")?,
            object_type: node.need("objectType")?,
            object: node.need("object")?,
            object_unicode: node.get("objectUnicode"),
            action: node.need("action")?,
            code: node.get("code"),
            detail: node.get("detail"),
            registrar: node.get("registrar"),
        })
    }

    fn event(&self) -> Option<Event> {
        let is_of_domain = self.object_type == "DOMAIN";
        let kind = match (self.context.as_str(), self.action.as_str()) {
            ("TRANSFER", "AWAY") if is_of_domain => EventKind::TransferLeft,
            (_, "QUARANTINED") if is_of_domain => EventKind::Deleted,
            (_, "SUSPENDED") if is_of_domain => EventKind::Suspended,
            ("WATERMARK", "REACHED") => EventKind::LowBalance,
            _ => EventKind::Other,
        };
        Some(Event::new(kind, self.object.parse::<DomainName>().ok().filter(|_| is_of_domain)))
    }
}
