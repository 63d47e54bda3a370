use std::net::IpAddr;

use serde::Serialize;

use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Decode, DomainName, Extensions, Response, Result, Shape, StatusEntry, Timestamp, Verb, ns};

/// Reads a host (RFC 5732 section 3.1.2).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The host.
    pub name: DomainName,
    /// The extensions.
    pub extensions: Extensions,
}

impl Info {
    /// A look at this host.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), extensions: Extensions::default() }
    }
}

impl Command for Info {
    type Data = Host;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("host:info").xmlns(ns::HOST).children(|w| w.element("host:name").subject(&self.name));
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Host> {
        response.take::<Host>().inspect(|host| response.expect_subject(self.name.as_str(), host.name.as_str()))
    }
}

/// A host as the registry has it. A registry may leave out anything but the name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Host {
    /// Its name.
    pub name: DomainName,
    /// The registry's own id for it.
    pub roid: Option<String>,
    /// Its statuses.
    pub statuses: Vec<StatusEntry>,
    /// Its addresses.
    pub addresses: Vec<IpAddr>,
    /// The registrar that manages it.
    pub sponsor: Option<String>,
    /// The registrar that created it.
    pub created_by: Option<String>,
    /// When it was created.
    pub created: Option<Timestamp>,
    /// The registrar that last changed it.
    pub updated_by: Option<String>,
    /// When it was last changed.
    pub updated: Option<Timestamp>,
    /// When it last moved with its domain.
    pub transferred: Option<Timestamp>,
}

impl Decode for Host {
    const NAME: &'static str = "host";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::HOST];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.need("name")?,
            roid: node.get("roid"),
            statuses: node.each("status", StatusEntry::read),
            addresses: node.each("addr", super::read_address),
            sponsor: node.get("clID"),
            created_by: node.get("crID"),
            created: node.get("crDate"),
            updated_by: node.get("upID"),
            updated: node.get("upDate"),
            transferred: node.get("trDate"),
        })
    }
}
