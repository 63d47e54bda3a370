use std::net::IpAddr;

use serde::Serialize;

use super::Host;
use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Decode, DomainName, Extensions, Response, Result, Shape, Timestamp, Verb, ns};

/// Creates a host (RFC 5732 section 3.2.1).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Create {
    /// The name.
    pub name: DomainName,
    /// The addresses, which a host needs only when it is in the registry's own zones.
    pub addresses: Vec<IpAddr>,
    /// The extensions.
    pub extensions: Extensions,
}

impl Create {
    /// A host with this name.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), addresses: Vec::new(), extensions: Extensions::default() }
    }

    /// A host called `name` with the addresses of `model`.
    pub fn like(model: &Host, name: impl Into<DomainName>) -> Self {
        Self { addresses: model.addresses.clone(), ..Self::new(name) }
    }

    /// Adds an address.
    pub fn address(mut self, address: IpAddr) -> Self {
        self.addresses.push(address);
        self
    }
}

impl Command for Create {
    type Data = Created;

    fn verb(&self) -> Verb {
        Verb::Create
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("host:create").xmlns(ns::HOST).children(|w| {
            w.element("host:name").subject(&self.name);
            super::write_addresses(&self.addresses, w, "host:addr");
        });
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Created> {
        let created = response.take().unwrap_or_else(|| Created { name: self.name.clone(), created: None });
        response.expect_subject(self.name.as_str(), created.name.as_str());
        Some(created)
    }
}

/// A host that was created.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "HostCreated")]
#[non_exhaustive]
pub struct Created {
    /// Its name.
    pub name: DomainName,
    /// When it was created.
    pub created: Option<Timestamp>,
}

impl Decode for Created {
    const NAME: &'static str = "host_created";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::HOST];
    const ELEMENTS: &'static [&'static str] = &["creData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, created: node.get("crDate") })
    }
}
