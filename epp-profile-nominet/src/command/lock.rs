use epp_core::xml::Writer;
use epp_core::{Command, ContactId, DomainName, Response, Result, Verb};

use crate::ns;

epp_core::keywords! {
    /// The known kinds of lock. The schema allows others.
    pub enum LockType("kind of lock") {
        /// For suspected abuse only: takes names out of the DNS, and Nominet cancels them after 90 days.
        Investigation = "investigation",
        /// On a contact: sets `opt-out` to no, and freezes it.
        OptOut = "opt-out",
    }
}

/// What a [`Lock`] is on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum LockTarget {
    /// One name.
    Domain(DomainName),
    /// A contact, and with it all its names.
    Contact(ContactId),
}

/// A lock to apply or lift.
#[derive(Clone, Debug)]
pub struct Lock {
    target: LockTarget,
    kind: LockType,
}

impl Lock {
    /// A lock of this kind on this object.
    pub fn new(target: LockTarget, kind: LockType) -> Self {
        Self { target, kind }
    }

    pub(crate) fn to_command(&self, applies: bool) -> impl Command<Data = ()> {
        Change(self, if applies { "l:lock" } else { "l:unlock" })
    }
}

struct Change<'a>(&'a Lock, &'static str);

impl Command for Change<'_> {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let (object, element, subject) = match &self.0.target {
            LockTarget::Domain(name) => ("domain", "l:domainName", name.as_str()),
            LockTarget::Contact(id) => ("contact", "l:contactId", id.as_str()),
        };
        let lock = w.element(self.1).xmlns(ns::LOCKS).attr("object", object).attr("type", &self.0.kind);
        lock.children(|w| w.element(element).subject(subject));
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
