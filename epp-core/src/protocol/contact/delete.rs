use crate::xml::Writer;
use crate::{Command, ContactId, Extensions, Response, Result, Verb, ns};

/// Deletes a contact (RFC 5733 section 3.2.2).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Delete {
    /// The contact.
    pub id: ContactId,
    /// The extensions.
    pub extensions: Extensions,
}

impl Delete {
    /// A deletion of this contact.
    pub fn new(id: impl Into<ContactId>) -> Self {
        Self { id: id.into(), extensions: Extensions::default() }
    }
}

impl Command for Delete {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Delete
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("contact:delete").xmlns(ns::CONTACT).children(|w| w.element("contact:id").subject(&self.id));
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
