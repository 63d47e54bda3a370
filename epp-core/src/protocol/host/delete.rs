use crate::xml::Writer;
use crate::{Command, DomainName, Extensions, Response, Result, Verb, ns};

/// Deletes a host (RFC 5732 section 3.2.2).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Delete {
    /// The host.
    pub name: DomainName,
    /// The extensions.
    pub extensions: Extensions,
}

impl Delete {
    /// A deletion of this host.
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
        w.element("host:delete").xmlns(ns::HOST).children(|w| w.element("host:name").subject(&self.name));
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
