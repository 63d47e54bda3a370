use chrono::NaiveDate;

use crate::xml::Writer;
use crate::{Command, DomainName, Extensions, Response, Result, Timestamp, Verb, ns};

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

/// When a [scheduled deletion](crate::Registry::schedule_deletion) is to happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeleteAt {
    /// On this day.
    Date(NaiveDate),
    /// At the end of the time that has been paid for, in place of a renewal.
    Expiry,
}

/// How far a domain is on its way to deletion, where its statuses do not say.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Deletion {
    /// It works as usual until this time.
    Scheduled(Timestamp),
    /// It has been deleted, and can still be restored.
    Quarantined,
}
