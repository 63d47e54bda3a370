use derive_setters::Setters;

use super::{DomainContact, NameServer, Role};
use crate::xml::Writer;
use crate::{
    AuthCode, Command, ContactId, DomainName, Edit, Error, Extensions, Response, Result, Status, StatusEntry, Verb, ns,
};

const SETTABLE: &[Status] = &[
    Status::ClientDeleteProhibited,
    Status::ClientHold,
    Status::ClientRenewProhibited,
    Status::ClientTransferProhibited,
    Status::ClientUpdateProhibited,
];

/// Changes a domain (RFC 5731 section 3.2.5). One that changes nothing is refused.
#[derive(Clone, Debug, Setters)]
#[setters(into)]
#[non_exhaustive]
pub struct Update {
    /// The domain.
    #[setters(skip)]
    pub name: DomainName,
    /// What to add.
    #[setters(skip)]
    pub add: Changes,
    /// What to remove.
    #[setters(skip)]
    pub remove: Changes,
    /// The holder.
    pub registrant: Edit<ContactId>,
    /// The auth code.
    pub auth_code: Edit<AuthCode>,
    /// Whether name servers go as `hostAttr`. A [`Registry`](crate::Registry) sets this from its capabilities.
    #[setters(skip)]
    pub(crate) host_attributes: bool,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
}

/// What an [`Update`] adds or removes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// Name servers.
    pub name_servers: Vec<NameServer>,
    /// Contacts.
    pub contacts: Vec<DomainContact>,
    /// Statuses.
    pub statuses: Vec<StatusEntry>,
}

impl Update {
    /// An update of this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (add, remove, registrant, auth_code, host_attributes, extensions) = Default::default();
        Self { name: name.into(), add, remove, registrant, auth_code, host_attributes, extensions }
    }

    /// Adds a name server.
    pub fn add_name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.add.name_servers.push(server.into());
        self
    }

    /// Removes a name server.
    pub fn remove_name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.remove.name_servers.push(server.into());
        self
    }

    /// Adds a contact.
    pub fn add_contact(mut self, role: Role, id: impl Into<ContactId>) -> Self {
        self.add.contacts.push(DomainContact::new(role, id));
        self
    }

    /// Removes a contact.
    pub fn remove_contact(mut self, role: Role, id: impl Into<ContactId>) -> Self {
        self.remove.contacts.push(DomainContact::new(role, id));
        self
    }

    /// Adds a status.
    pub fn add_status(mut self, status: impl Into<StatusEntry>) -> Self {
        self.add.statuses.push(status.into());
        self
    }

    /// Removes a status.
    pub fn remove_status(mut self, status: Status) -> Self {
        self.remove.statuses.push(status.into());
        self
    }

    fn write_change(&self, w: &mut Writer<'_>) -> Result<()> {
        match &self.registrant {
            Edit::Set(id) => w.element("domain:registrant").reference(id),
            other => other.write(w, "domain:registrant"),
        }
        match &self.auth_code {
            Edit::Keep => {}
            Edit::Set(code) => AuthCode::write(Some(code), w, "domain")?,
            Edit::Clear => w.element("domain:authInfo").children(|w| w.element("domain:null").empty()),
        }
        Ok(())
    }
}

impl Changes {
    fn is_empty(&self) -> bool {
        self.name_servers.is_empty() && self.contacts.is_empty() && self.statuses.is_empty()
    }

    fn write(&self, w: &mut Writer<'_>, name: &str, host_attributes: bool) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        w.element(name).children(|w| {
            NameServer::write_all(&self.name_servers, w, host_attributes)?;
            DomainContact::write_all(&self.contacts, w);
            StatusEntry::write_all(&self.statuses, w, "domain:status", SETTABLE)
        })
    }
}

impl Command for Update {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let changes = !self.registrant.is_keep() || !self.auth_code.is_keep();
        if !changes && self.add.is_empty() && self.remove.is_empty() && self.extensions.is_empty() {
            return Err(Error::invalid(format!("the update of {} changes nothing", self.name)));
        }
        w.element("domain:update").xmlns(ns::DOMAIN).children(|w| {
            w.element("domain:name").subject(&self.name);
            self.add.write(w, "domain:add", self.host_attributes)?;
            self.remove.write(w, "domain:rem", self.host_attributes)?;
            if changes || self.extensions.needs_chg() {
                w.element("domain:chg").children(|w| self.write_change(w))?;
            }
            Ok(())
        })
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
