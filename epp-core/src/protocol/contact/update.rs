use derive_setters::Setters;

use super::{Contact, Disclose, PostalChange};
use crate::xml::Writer;
use crate::{
    AuthCode, Command, ContactId, Edit, Error, Extensions, Phone, Response, Result, Status, StatusEntry, Verb, ns,
};

const SETTABLE: &[Status] =
    &[Status::ClientDeleteProhibited, Status::ClientTransferProhibited, Status::ClientUpdateProhibited];

/// Changes a contact (RFC 5733 section 3.2.5). One that changes nothing is refused.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Update {
    /// The contact.
    #[setters(skip)]
    pub id: ContactId,
    /// What to add.
    #[setters(skip)]
    pub add: Changes,
    /// What to remove.
    #[setters(skip)]
    pub remove: Changes,
    /// Changes to the name and address.
    #[setters(skip)]
    pub postal: Vec<PostalChange>,
    /// The phone number.
    pub voice: Edit<Phone>,
    /// The fax number.
    pub fax: Edit<Phone>,
    /// The email address.
    pub email: Option<String>,
    /// The auth code.
    pub auth_code: Edit<AuthCode>,
    /// Exceptions to the registry's publishing policy. A [`Registry`](crate::Registry) adds them to those that the
    /// contact has; one that lists no field removes them all.
    pub disclose: Option<Disclose>,
    /// The extensions.
    #[setters(skip)]
    pub extensions: Extensions,
    /// The contact as it is, if that has just been looked up.
    #[setters(skip)]
    pub(crate) held: Option<Box<Contact>>,
}

/// What an [`Update`] adds or removes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Changes {
    /// Statuses.
    pub statuses: Vec<StatusEntry>,
}

impl Update {
    /// An update of this contact.
    pub fn new(id: impl Into<ContactId>) -> Self {
        let (add, remove, postal, voice, fax, email, auth_code, disclose, extensions) = Default::default();
        Self { id: id.into(), add, remove, postal, voice, fax, email, auth_code, disclose, extensions, held: None }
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

    /// Changes one form of the name and address.
    pub fn postal(mut self, change: PostalChange) -> Self {
        self.postal.push(change);
        self
    }

    pub(crate) fn changes_fields(&self) -> bool {
        let keeps = self.voice.is_keep() && self.fax.is_keep() && self.auth_code.is_keep();
        !keeps || !self.postal.is_empty() || self.email.is_some() || self.disclose.is_some()
    }

    fn write_fields(&self, w: &mut Writer<'_>) -> Result<()> {
        PostalChange::write_all(&self.postal, w, "contact")?;
        Phone::write_edit(&self.voice, w, "contact:voice");
        Phone::write_edit(&self.fax, w, "contact:fax");
        w.leaves("contact:email", self.email.as_deref().map(super::check_email).transpose()?);
        if !self.auth_code.is_keep() {
            AuthCode::write(self.auth_code.value(), w, "contact")?;
        }
        self.disclose.iter().for_each(|disclose| disclose.write(w));
        Ok(())
    }
}

impl Command for Update {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let statuses = [("contact:add", &self.add.statuses), ("contact:rem", &self.remove.statuses)];
        if !self.changes_fields() && statuses.iter().all(|(_, list)| list.is_empty()) && self.extensions.is_empty() {
            return Err(Error::invalid(format!("the update of {} changes nothing", self.id)));
        }
        w.element("contact:update").xmlns(ns::CONTACT).children(|w| {
            w.element("contact:id").subject(&self.id);
            for (name, list) in statuses.into_iter().filter(|(_, list)| !list.is_empty()) {
                w.element(name).children(|w| StatusEntry::write_all(list, w, "contact:status", SETTABLE))?;
            }
            if self.changes_fields() {
                w.element("contact:chg").children(|w| self.write_fields(w))?;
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
