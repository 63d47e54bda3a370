//! Organisations (RFC 8543), such as resellers, and their links to domains, hosts and contacts (RFC 8544).
//!
//! Send the commands with [`Session::send`](crate::Session::send).

mod change;
mod link;
mod query;

pub use change::{Changes, Create, Created, Delete, Update};
pub use link::{Link, Links, UpdateLinks};
pub use query::{Check, Info, Org};
use serde::Serialize;

use crate::ContactId;
use crate::xml::{Malformed, Node, Writer};

/// The namespace of organisations.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:org-1.0";

/// The namespace of links to them.
pub const LINK_NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:orgext-1.0";

/// Something that an organisation acts as.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrgRole")]
#[non_exhaustive]
pub struct Role {
    /// `registrar`, `reseller`, `privacyproxy`, `dns-operator` or another.
    #[serde(rename = "type")]
    pub kind: String,
    /// The statuses of the role.
    pub statuses: Vec<String>,
    /// A third party's id for the organisation in this role.
    pub id: Option<String>,
}

impl Role {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { kind: node.need("type")?, statuses: node.all("status"), id: node.get("roleID") })
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.element("org:role").children(|w| {
            w.leaf("org:type", &self.kind);
            w.leaves("org:status", &self.statuses);
            w.leaves("org:roleID", &self.id);
        });
    }
}

impl<T: Into<String>> From<T> for Role {
    fn from(kind: T) -> Self {
        Self { kind: kind.into(), statuses: Vec::new(), id: None }
    }
}

/// A contact of an organisation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct OrgContact {
    /// `admin`, `billing`, `tech`, `abuse`, or the name of a custom role.
    pub role: String,
    /// The contact.
    pub id: ContactId,
}

impl OrgContact {
    /// A contact in a role.
    pub fn new(role: impl Into<String>, id: impl Into<ContactId>) -> Self {
        Self { role: role.into(), id: id.into() }
    }

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { role: node.attr_as("typeName").unwrap_or(node.need_attr("type")?), id: node.need_value()? })
    }

    fn write(&self, w: &mut Writer<'_>) {
        match self.role.as_str() {
            "admin" | "billing" | "tech" | "abuse" => w.element("org:contact").attr("type", &self.role),
            custom => w.element("org:contact").attr("type", "custom").attr("typeName", custom),
        }
        .reference(&self.id);
    }
}
