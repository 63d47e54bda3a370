use std::fmt;
use std::str::FromStr;

use epp_core::xml::{Node, Value};
use epp_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// A registrar's tag, in capitals and without the `#` that a two-character one takes in EPP.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "NominetTag")]
#[serde(try_from = "String")]
pub struct Tag(String);

impl Tag {
    /// The tag as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// An id in EPP has at least three characters.
pub(crate) fn on_the_wire(tag: &str) -> String {
    if tag.chars().count() == 2 { format!("#{tag}") } else { tag.to_owned() }
}

impl FromStr for Tag {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let tag = text.trim().trim_start_matches('#').to_ascii_uppercase();
        // The second tag of a test account ends in an underscore.
        match (2..=16).contains(&tag.len())
            && tag.bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_'))
        {
            true => Ok(Self(tag)),
            false => Err(Error::invalid(format!("{text:?} is not a tag: it needs 2 to 16 letters, digits or hyphens"))),
        }
    }
}

impl TryFrom<String> for Tag {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl Value for Tag {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        Some(Self(text.trim_start_matches('#').to_owned()))
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl AsRef<str> for Tag {
    fn as_ref(&self) -> &str {
        &self.0
    }
}
