use std::net::IpAddr;

use crate::xml::Writer;
use crate::{Command, DomainName, Error, Extensions, Response, Result, Status, StatusEntry, Verb, ns};

const SETTABLE: &[Status] = &[Status::ClientDeleteProhibited, Status::ClientUpdateProhibited];

/// Changes a host (RFC 5732 section 3.2.5). One that changes nothing is refused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    /// The host.
    pub name: DomainName,
    /// What to add.
    pub add: Changes,
    /// What to remove.
    pub remove: Changes,
    /// Its new name.
    pub new_name: Option<DomainName>,
    /// The extensions.
    pub extensions: Extensions,
}

/// What an [`Update`] adds or removes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// Addresses.
    pub addresses: Vec<IpAddr>,
    /// Statuses.
    pub statuses: Vec<StatusEntry>,
}

impl Update {
    /// An update of this host.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (add, remove, new_name, extensions) = Default::default();
        Self { name: name.into(), add, remove, new_name, extensions }
    }

    /// Adds an address.
    pub fn add_address(mut self, address: IpAddr) -> Self {
        self.add.addresses.push(address);
        self
    }

    /// Removes an address.
    pub fn remove_address(mut self, address: IpAddr) -> Self {
        self.remove.addresses.push(address);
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

    /// Gives the host another name.
    pub fn rename(self, name: impl Into<DomainName>) -> Self {
        Self { new_name: Some(name.into()), ..self }
    }
}

impl Changes {
    fn is_empty(&self) -> bool {
        self.addresses.is_empty() && self.statuses.is_empty()
    }
}

impl Command for Update {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.add.is_empty() && self.remove.is_empty() && self.new_name.is_none() && self.extensions.is_empty() {
            return Err(Error::invalid(format!("the update of {} changes nothing", self.name)));
        }
        w.element("host:update").xmlns(ns::HOST).children(|w| {
            w.element("host:name").subject(&self.name);
            for (name, changes) in [("host:add", &self.add), ("host:rem", &self.remove)] {
                if !changes.is_empty() {
                    w.element(name).children(|w| {
                        super::write_addresses(&changes.addresses, w, "host:addr");
                        StatusEntry::write_all(&changes.statuses, w, "host:status", SETTABLE)
                    })?;
                }
            }
            if let Some(name) = &self.new_name {
                w.element("host:chg").children(|w| w.element("host:name").subject(name));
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
