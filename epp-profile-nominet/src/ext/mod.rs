//! What Nominet adds to standard commands and replies.

mod contact;
mod domain;
mod quality;
mod rights;
mod warning;

pub use contact::{ContactDetails, ContactFields, Disclosure, RegistrantType};
pub use domain::{AbuseCounter, Billing, DomainDetails, DomainFields, RegistrationStatus};
use epp_core::xml::{Node, Value};
pub use quality::DataQuality;
pub(crate) use quality::Validate;
pub use rights::{DirectRights, RightsCheck};
pub use warning::StdWarning;

/// Nominet's boolean: `Y` or `N`, in either case.
pub(crate) struct Flag(pub(crate) bool);

impl Value for Flag {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        match text {
            "Y" | "y" => Some(Self(true)),
            "N" | "n" => Some(Self(false)),
            _ => None,
        }
    }
}

impl std::fmt::Display for Flag {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if self.0 { "Y" } else { "N" })
    }
}

pub(crate) fn flag(parent: Node<'_>, name: &str) -> Option<bool> {
    parent.get::<Flag>(name).map(|flag| flag.0)
}

fn check_length(name: &str, text: Option<&String>, longest: usize) -> epp_core::Result<()> {
    match text.is_some_and(|text| text.chars().count() > longest) {
        true => Err(epp_core::Error::invalid(format!("`{name}` has at most {longest} characters"))),
        false => Ok(()),
    }
}
