//! Launch phases and trademark claims (RFC 8334).

mod application;
mod claims;
mod create;

use std::fmt;
use std::str::FromStr;

pub use application::{Application, ApplicationState};
pub use claims::{Claim, Claims, ClaimsCheck};
pub use create::{CodeMark, Create, Notice};
use serde::{Deserialize, Serialize};

use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Error, Extension, Result, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:launch-1.0";

const PHASE: Arg =
    Arg::keyword("phase", Kind::Text, "the launch phase: sunrise, landrush, claims, open or custom:NAME");

crate::keywords! {
    /// The kinds of launch phase.
    pub enum PhaseKind("launch phase") {
        Sunrise = "sunrise",
        Landrush = "landrush",
        Claims = "claims",
        Open = "open",
        Custom = "custom",
    }
}

/// A launch phase. As text: `sunrise`, or `custom:idn-release` with a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phase {
    /// The kind.
    pub kind: PhaseKind,
    /// The name of a custom phase, or of a subphase.
    pub name: Option<String>,
}

impl Phase {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { kind: node.need_value()?, name: node.attr_as("name") })
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.element("launch:phase").maybe_attr("name", self.name.as_ref()).text(&self.kind);
    }
}

impl From<PhaseKind> for Phase {
    fn from(kind: PhaseKind) -> Self {
        Self { kind, name: None }
    }
}

impl FromStr for Phase {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (kind, name) = split(text);
        Ok(Self { kind: kind.parse()?, name })
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        self.name.iter().try_for_each(|name| write!(f, ":{name}"))
    }
}

crate::value::serde_as_text!(Phase);
crate::value::inline_schema!(Phase, {"type": "string"});

/// Makes a domain check ask about availability in a launch phase.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Check {
    /// The phase.
    pub phase: Phase,
}

impl Check {
    /// A check in this phase.
    pub fn new(phase: impl Into<Phase>) -> Self {
        Self { phase: phase.into() }
    }
}

impl Extension for Check {
    const NAME: &'static str = "launch";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Check, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[PHASE];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("launch:check").xmlns(NAMESPACE).attr("type", "avail").children(|w| self.phase.write(w));
        Ok(())
    }
}

/// A claim key, a notice id or a mark code, with the validator that issued it. As text: `VALUE` or `VALUE:VALIDATOR`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Issued {
    /// The key, id or code.
    pub value: String,
    /// The validator; the Trademark Clearinghouse if none.
    pub validator: Option<String>,
}

impl Issued {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { value: node.need_value()?, validator: node.attr_as("validatorID") })
    }

    fn write(&self, w: &mut Writer<'_>, name: &str) {
        w.element(name).maybe_attr("validatorID", self.validator.as_ref()).text(&self.value);
    }
}

impl From<&str> for Issued {
    fn from(text: &str) -> Self {
        let (value, validator) = split(text);
        Self { value: value.to_owned(), validator }
    }
}

fn split(text: &str) -> (&str, Option<String>) {
    text.split_once(':').map_or((text, None), |(first, second)| (first, Some(second.to_owned())))
}
