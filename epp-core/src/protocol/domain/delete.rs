use crate::xml::Writer;
use crate::{Command, DomainName, Extensions, Response, Result, Verb, ns};

/// Deletes a domain (RFC 5731 section 3.2.2).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Delete {
    /// The domain.
    pub name: DomainName,
    /// The extensions.
    pub extensions: Extensions,
}

impl Delete {
    /// A deletion of this domain.
    pub fn new(name: impl Into<DomainName>) -> Self {
        Self { name: name.into(), extensions: Extensions::default() }
    }
}

impl Command for Delete {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Delete
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("domain:delete").xmlns(ns::DOMAIN).children(|w| w.element("domain:name").subject(&self.name));
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
