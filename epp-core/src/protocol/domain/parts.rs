//! Name servers and contacts, as a domain refers to them.

use std::net::IpAddr;
use std::str::FromStr;

use serde::Serialize;

use crate::xml::{Malformed, Node, Writer};
use crate::{ContactId, DomainName, Error, Result, host};

/// A name server of a domain. As text: `ns1.example.com`, or `ns1.example.com=192.0.2.1,2001:db8::1` with addresses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct NameServer {
    /// Its name.
    pub name: DomainName,
    /// Its glue, at a registry that keeps it on the domain. Elsewhere addresses belong to the host object.
    pub addresses: Vec<IpAddr>,
}

impl NameServer {
    /// A name server with glue.
    pub fn new(name: impl Into<DomainName>, addresses: impl IntoIterator<Item = IpAddr>) -> Self {
        Self { name: name.into(), addresses: addresses.into_iter().collect() }
    }

    pub(super) fn read_all(node: Node<'_>) -> Vec<Self> {
        let attribute =
            |it: Node<'_>| Ok(Self { name: it.need("hostName")?, addresses: it.each("hostAddr", host::read_address) });
        let mut servers = Vec::new();
        for list in node.children("ns") {
            servers.extend(list.children("hostObj").filter_map(Node::value::<DomainName>).map(Self::from));
            servers.extend(list.each("hostAttr", attribute));
        }
        servers
    }

    /// Writes it as a `domain:hostAttr`, for a registry's own element that holds those. The prefix must be declared.
    pub fn write_attribute(&self, w: &mut Writer<'_>) {
        w.element("domain:hostAttr").children(|w| {
            w.element("domain:hostName").reference(&self.name);
            host::write_addresses(&self.addresses, w, "domain:hostAddr");
        });
    }

    pub(super) fn write_all(servers: &[Self], w: &mut Writer<'_>, as_attributes: bool) -> Result<()> {
        if let Some(glued) = servers.iter().find(|server| !as_attributes && !server.addresses.is_empty()) {
            return Err(Error::unsupported(format!(
                "this registry keeps addresses on host objects: create or update the host {} with them, and give the \
                 domain its name alone",
                glued.name
            )));
        }
        if servers.is_empty() {
            return Ok(());
        }
        w.element("domain:ns").children(|w| {
            for server in servers {
                match as_attributes {
                    false => w.element("domain:hostObj").reference(&server.name),
                    true => server.write_attribute(w),
                }
            }
        });
        Ok(())
    }
}

impl<N: Into<DomainName>> From<N> for NameServer {
    fn from(name: N) -> Self {
        Self::new(name, [])
    }
}

impl FromStr for NameServer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, addresses) = text.split_once('=').unwrap_or((text, ""));
        let addresses =
            addresses.split(',').filter(|it| !it.is_empty()).map(host::parse_address).collect::<Result<_>>()?;
        Ok(Self { name: name.parse()?, addresses })
    }
}

crate::value::deserialize_from_text!(NameServer);

crate::keywords! {
    /// What a contact is to a domain. The registrant is a field of its own.
    pub enum Role("contact role") {
        Admin = "admin",
        Tech = "tech",
        Billing = "billing",
    }
}

/// A contact of a domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DomainContact {
    /// Its role, which the schema lets a registry leave out.
    pub role: Option<Role>,
    /// The contact.
    pub id: ContactId,
}

impl DomainContact {
    /// A contact in a role.
    pub fn new(role: Role, id: impl Into<ContactId>) -> Self {
        Self { role: Some(role), id: id.into() }
    }

    pub(super) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { role: node.attr_as("type"), id: node.need_value()? })
    }

    pub(super) fn write_all(contacts: &[Self], w: &mut Writer<'_>) {
        for contact in contacts {
            w.element("domain:contact").maybe_attr("type", contact.role.as_ref()).reference(&contact.id);
        }
    }
}
