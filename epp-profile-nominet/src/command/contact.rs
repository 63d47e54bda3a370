//! Forking a contact, and changing its id.

use derive_setters::Setters;
use epp_core::xml::Writer;
use epp_core::{Command, ContactId, DomainName, Error, Response, Result, Verb, contact};

use crate::ns;

/// Copies a contact, and moves names that share it onto the copy.
#[derive(Clone, Debug, Default, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Fork {
    /// The contact to copy; that of the names if not given.
    pub from: Option<ContactId>,
    /// The copy's id; Nominet's choice if not given.
    pub to: Option<ContactId>,
    /// The names to move.
    #[setters(skip)]
    pub domains: Vec<DomainName>,
}

impl Fork {
    /// A fork of nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a name to move.
    pub fn domain(mut self, name: impl Into<DomainName>) -> Self {
        self.domains.push(name.into());
        self
    }
}

impl Command for Fork {
    type Data = Option<contact::Created>;

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.from.is_none() && self.domains.is_empty() {
            return Err(Error::invalid("a fork needs the contact to copy, or a domain that is on it"));
        }
        self.to.iter().try_for_each(check_new_id)?;
        w.element("f:fork").xmlns(ns::FORK).children(|w| {
            self.from.iter().for_each(|id| w.element("f:contactId").subject(id));
            self.to.iter().for_each(|id| w.element("f:newContactId").subject(id));
            self.domains.iter().for_each(|name| w.element("f:domainName").subject(name));
        });
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Self::Data> {
        Some(response.take().or_else(|| self.to.clone().map(contact::Created::new)))
    }
}

fn check_new_id(id: &ContactId) -> Result<()> {
    match id.as_str().chars().count() {
        ..=16 => Ok(()),
        _ => Err(Error::invalid(format!("a contact id here has at most 16 characters, and {id} has more"))),
    }
}

pub(crate) struct ChangeContactId<'a> {
    pub(crate) old: &'a ContactId,
    pub(crate) new: &'a ContactId,
}

impl Command for ChangeContactId<'_> {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        check_new_id(self.new)?;
        w.element("c:update").xmlns(ns::CONTACT_ID).children(|w| {
            w.element("c:id").subject(self.old);
            w.element("c:chg").children(|w| w.element("c:id").subject(self.new));
        });
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
