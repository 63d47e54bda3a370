use std::fmt;
use std::str::FromStr;

use crate::xml::{Node, Value};
use crate::{Error, Result};

/// The id of a contact. How long a new one may be is the profile's to say.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ContactId(String);

impl ContactId {
    /// Sixteen random capitals and digits, which is safe where a registry ignores case.
    pub fn random() -> Self {
        Self::random_within(usize::MAX)
    }

    pub(crate) fn random_within(most: usize) -> Self {
        const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
        Self((0..most.clamp(3, 16)).map(|_| char::from(ALPHABET[rand::random_range(..ALPHABET.len())])).collect())
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ContactId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let id = text.trim();
        if !(3..=255).contains(&id.chars().count()) || id.contains(char::is_control) {
            let rule = "it needs 3 to 255 characters, none of them a control character";
            return Err(Error::invalid(format!("{text:?} is not a valid contact id: {rule}")));
        }
        Ok(Self(id.to_owned()))
    }
}

impl Value for ContactId {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        Some(Self(text.to_owned()))
    }
}

impl fmt::Display for ContactId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl AsRef<str> for ContactId {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl From<&ContactId> for ContactId {
    fn from(id: &ContactId) -> Self {
        id.clone()
    }
}

impl PartialEq<&str> for ContactId {
    fn eq(&self, other: &&str) -> bool {
        self.0 == *other
    }
}

super::serde_as_text!(ContactId);
