use derive_setters::Setters;
use serde::Serialize;

use super::{Domain, DomainContact, NameServer, Role};
use crate::ext::fee;
use crate::xml::{Malformed, Node, Writer};
use crate::{
    AuthCode, Command, ContactId, Decode, DomainName, Extensions, Period, Response, Result, Shape, Timestamp, Verb, ns,
};

/// Registers a domain (RFC 5731 section 3.2.1).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Create {
    /// The name.
    #[setters(skip)]
    pub name: DomainName,
    /// For how long; the profile's default period if not given.
    pub period: Option<Period>,
    /// The name servers.
    #[setters(skip)]
    pub name_servers: Vec<NameServer>,
    /// The holder.
    pub registrant: Option<ContactId>,
    /// The other contacts.
    #[setters(skip)]
    pub contacts: Vec<DomainContact>,
    /// The auth code. If not given, one is generated where the registry wants one.
    pub auth_code: Option<AuthCode>,
    /// Whether name servers go as `hostAttr`. A [`Registry`](crate::Registry) sets this from its capabilities.
    #[setters(skip)]
    pub(crate) host_attributes: bool,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

impl Create {
    /// A registration of this name.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (period, name_servers, registrant, contacts, auth_code, host_attributes, extensions) = Default::default();
        Self { name: name.into(), period, name_servers, registrant, contacts, auth_code, host_attributes, extensions }
    }

    /// A registration of `name` with the registrant, contacts and name servers of `model`.
    pub fn like(model: &Domain, name: impl Into<DomainName>) -> Self {
        let Domain { registrant, contacts, name_servers, .. } = model.clone();
        // Glue belongs to the domain that the host is under.
        let name_servers = name_servers.into_iter().map(|server| server.name.into()).collect();
        Self { registrant, contacts, name_servers, ..Self::new(name) }
    }

    /// Adds a name server.
    pub fn name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.name_servers.push(server.into());
        self
    }

    /// Adds a contact. A role may have several.
    pub fn contact(mut self, role: Role, id: impl Into<ContactId>) -> Self {
        self.contacts.push(DomainContact::new(role, id));
        self
    }
}

impl Command for Create {
    type Data = Created;

    fn verb(&self) -> Verb {
        Verb::Create
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("domain:create").xmlns(ns::DOMAIN).children(|w| {
            w.element("domain:name").subject(&self.name);
            super::renew::write_period(fee::Accept::period(&self.extensions, self.period)?, w)?;
            NameServer::write_all(&self.name_servers, w, self.host_attributes)?;
            self.registrant.iter().for_each(|id| w.element("domain:registrant").reference(id));
            DomainContact::write_all(&self.contacts, w);
            AuthCode::write(self.auth_code.as_ref(), w, "domain")
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Created> {
        let blank = || Created { name: self.name.clone(), created: None, expires: None, auth_code: None };
        let created = response.take().unwrap_or_else(blank);
        response.expect_subject(self.name.as_str(), created.name.as_str());
        if let Some(launch) = self.extensions.get::<crate::ext::launch::Create>() {
            launch.expect_application_id(&created, response);
        }
        Some(created)
    }
}

/// A domain that was registered.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "DomainCreated")]
#[non_exhaustive]
pub struct Created {
    /// Its name.
    pub name: DomainName,
    /// When it was created.
    pub created: Option<Timestamp>,
    /// When it expires.
    pub expires: Option<Timestamp>,
    /// The auth code that was generated for it, if one was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub auth_code: Option<AuthCode>,
}

impl Decode for Created {
    const NAME: &'static str = "domain_created";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN];
    const ELEMENTS: &'static [&'static str] = &["creData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, created: node.get("crDate"), expires: node.get("exDate"), auth_code: None })
    }
}
