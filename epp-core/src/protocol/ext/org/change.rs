use derive_setters::Setters;
use serde::Serialize;

use super::{NAMESPACE, OrgContact, Role};
use crate::contact::{PostalChange, check_email};
use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Decode, Edit, Error, Phone, Response, Result, Shape, Timestamp, Verb};

/// Creates an organisation.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Create {
    /// The id.
    pub id: String,
    /// What it acts as.
    #[setters(skip)]
    pub roles: Vec<Role>,
    /// Its statuses.
    #[setters(skip)]
    pub statuses: Vec<String>,
    /// The organisation above it.
    pub parent: Option<String>,
    /// Its name, with or without an address, in one or both forms.
    #[setters(skip)]
    pub postal: Vec<PostalChange>,
    /// Its phone number.
    pub voice: Option<Phone>,
    /// Its fax number.
    pub fax: Option<Phone>,
    /// Its email address.
    pub email: Option<String>,
    /// Its web site.
    pub url: Option<String>,
    /// Its contacts.
    #[setters(skip)]
    pub contacts: Vec<OrgContact>,
}

impl Create {
    /// An organisation with one role, such as `"reseller"`.
    pub fn new(id: impl Into<String>, role: impl Into<Role>) -> Self {
        let (statuses, parent, postal, voice, fax, email, url, contacts) = Default::default();
        Self { id: id.into(), roles: vec![role.into()], statuses, parent, postal, voice, fax, email, url, contacts }
    }

    /// Adds a role.
    pub fn role(mut self, role: impl Into<Role>) -> Self {
        self.roles.push(role.into());
        self
    }

    /// Adds a status.
    pub fn status(mut self, status: impl Into<String>) -> Self {
        self.statuses.push(status.into());
        self
    }

    /// Adds one form of the name and address.
    pub fn postal(mut self, postal: PostalChange) -> Self {
        self.postal.push(postal);
        self
    }

    /// Adds a contact.
    pub fn contact(mut self, contact: OrgContact) -> Self {
        self.contacts.push(contact);
        self
    }
}

impl Command for Create {
    type Data = Created;

    fn verb(&self) -> Verb {
        Verb::Create
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.roles.is_empty() || self.postal.iter().any(|postal| postal.name.is_none()) {
            return Err(Error::invalid("an organisation needs a role, and a name with any address"));
        }
        w.element("org:create").xmlns(NAMESPACE).children(|w| {
            w.element("org:id").subject(&self.id);
            self.roles.iter().for_each(|role| role.write(w));
            w.leaves("org:status", &self.statuses);
            self.parent.iter().for_each(|id| w.element("org:parentId").reference(id));
            write_postal(&self.postal, w)?;
            self.voice.iter().for_each(|phone| phone.write(w, "org:voice"));
            self.fax.iter().for_each(|phone| phone.write(w, "org:fax"));
            w.leaves("org:email", self.email.as_deref().map(check_email).transpose()?);
            w.leaves("org:url", &self.url);
            self.contacts.iter().for_each(|contact| contact.write(w));
            Ok(())
        })
    }

    fn read(&self, response: &mut Response) -> Option<Created> {
        Some(response.take().unwrap_or_else(|| Created { id: self.id.clone(), created: None }))
    }
}

fn write_postal(postal: &[PostalChange], w: &mut Writer<'_>) -> Result<()> {
    if postal.iter().any(|postal| !postal.org.is_keep()) {
        return Err(Error::invalid("an organisation has no `org` field: give its name as `name`"));
    }
    PostalChange::write_all(postal, w, "org")
}

/// An organisation that was created.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrgCreated")]
#[non_exhaustive]
pub struct Created {
    /// Its id.
    pub id: String,
    /// When it was created.
    pub created: Option<Timestamp>,
}

impl Decode for Created {
    const NAME: &'static str = "org_created";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["creData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { id: node.need("id")?, created: node.get("crDate") })
    }
}

/// Changes an organisation. One that changes nothing is refused.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Update {
    /// The organisation.
    #[setters(skip)]
    pub id: String,
    /// What to add.
    #[setters(skip)]
    pub add: Changes,
    /// What to remove.
    #[setters(skip)]
    pub remove: Changes,
    /// The organisation above it.
    pub parent: Option<String>,
    /// Changes to its name and address.
    #[setters(skip)]
    pub postal: Vec<PostalChange>,
    /// Its phone number.
    pub voice: Edit<Phone>,
    /// Its fax number.
    pub fax: Edit<Phone>,
    /// Its email address.
    pub email: Option<String>,
    /// Its web site.
    pub url: Edit<String>,
}

/// What an [`Update`] adds or removes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Contacts.
    pub contacts: Vec<OrgContact>,
    /// Roles.
    pub roles: Vec<Role>,
    /// Statuses.
    pub statuses: Vec<String>,
}

impl Update {
    /// An update of this organisation.
    pub fn new(id: impl Into<String>) -> Self {
        let (add, remove, parent, postal, voice, fax, email, url) = Default::default();
        Self { id: id.into(), add, remove, parent, postal, voice, fax, email, url }
    }

    /// Changes one form of the name and address.
    pub fn postal(mut self, postal: PostalChange) -> Self {
        self.postal.push(postal);
        self
    }
}

impl Command for Update {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let mut lists = vec![("org:add", &self.add), ("org:rem", &self.remove)];
        lists.retain(|(_, changes)| **changes != Changes::default());
        let keeps = self.voice.is_keep() && self.fax.is_keep() && self.url.is_keep();
        let changes_fields = !keeps || self.parent.is_some() || !self.postal.is_empty() || self.email.is_some();
        if lists.is_empty() && !changes_fields {
            return Err(Error::invalid(format!("the update of {} changes nothing", self.id)));
        }
        w.element("org:update").xmlns(NAMESPACE).children(|w| {
            w.element("org:id").subject(&self.id);
            for (name, changes) in lists {
                w.element(name).children(|w| {
                    changes.contacts.iter().for_each(|contact| contact.write(w));
                    changes.roles.iter().for_each(|role| role.write(w));
                    w.leaves("org:status", &changes.statuses);
                });
            }
            if !changes_fields {
                return Ok(());
            }
            w.element("org:chg").children(|w| {
                self.parent.iter().for_each(|id| w.element("org:parentId").reference(id));
                write_postal(&self.postal, w)?;
                Phone::write_edit(&self.voice, w, "org:voice");
                Phone::write_edit(&self.fax, w, "org:fax");
                w.leaves("org:email", self.email.as_deref().map(check_email).transpose()?);
                self.url.write(w, "org:url");
                Ok(())
            })
        })
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}

/// Deletes an organisation.
#[derive(Clone, Debug)]
pub struct Delete(String);

impl Delete {
    /// A deletion of this organisation.
    pub fn new(id: impl Into<String>) -> Self {
        Self(id.into())
    }
}

impl Command for Delete {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Delete
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("org:delete").xmlns(NAMESPACE).children(|w| w.element("org:id").subject(&self.0));
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
