use derive_setters::Setters;
use serde::Serialize;

use super::{DomainContact, NameServer};
use crate::xml::{Malformed, Node, Writer};
use crate::{
    AuthCode, Command, ContactId, Decode, DomainName, Extensions, Response, Result, Shape, Status, StatusEntry,
    Timestamp, Verb, ns,
};

/// Reads a domain (RFC 5731 section 3.1.2).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Info {
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// Its auth code, which lets another registrar see it all.
    pub auth_code: Option<AuthCode>,
    /// Which hosts to list; all of them by default.
    pub hosts: Option<Hosts>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

crate::keywords! {
    /// Which hosts an [`Info`] lists.
    pub enum Hosts("choice of hosts") {
        All = "all",
        /// The name servers.
        Delegated = "del",
        /// The hosts under the domain.
        Subordinate = "sub",
        None = "none",
    }
}

impl Info {
    /// A look at this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), auth_code: None, hosts: None, extensions: Extensions::default() }
    }
}

impl Command for Info {
    type Data = Domain;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("domain:info").xmlns(ns::DOMAIN).children(|w| {
            w.element("domain:name").maybe_attr("hosts", self.hosts.as_ref()).subject(&self.name);
            self.auth_code.iter().try_for_each(|code| AuthCode::write(Some(code), w, "domain"))
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Domain> {
        response.take::<Domain>().inspect(|domain| response.expect_subject(self.name.as_str(), domain.name.as_str()))
    }
}

/// A domain as the registry has it. A registry may leave out anything but the name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Domain {
    /// Its name.
    pub name: DomainName,
    /// The registry's own id for it.
    pub roid: Option<String>,
    /// Its statuses.
    pub statuses: Vec<StatusEntry>,
    /// Its holder.
    pub registrant: Option<ContactId>,
    /// Its other contacts.
    pub contacts: Vec<DomainContact>,
    /// The name servers that it is delegated to.
    pub name_servers: Vec<NameServer>,
    /// The hosts under it.
    pub hosts: Vec<DomainName>,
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
    /// When it expires.
    pub expires: Option<Timestamp>,
    /// When it was last transferred.
    pub transferred: Option<Timestamp>,
    /// Its auth code.
    pub auth_code: Option<AuthCode>,
}

impl Domain {
    /// Whether it has a status.
    pub fn has_status(&self, status: Status) -> bool {
        self.statuses.iter().any(|entry| entry.status == status)
    }
}

impl Decode for Domain {
    const NAME: &'static str = "domain";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.need("name")?,
            roid: node.get("roid"),
            statuses: node.each("status", StatusEntry::read),
            registrant: node.get("registrant"),
            contacts: node.each("contact", DomainContact::read),
            name_servers: NameServer::read_all(node),
            hosts: node.all("host"),
            sponsor: node.get("clID"),
            created_by: node.get("crID"),
            created: node.get("crDate"),
            updated_by: node.get("upID"),
            updated: node.get("upDate"),
            expires: node.get("exDate"),
            transferred: node.get("trDate"),
            auth_code: node.nested("authInfo", AuthCode::read),
        })
    }
}
