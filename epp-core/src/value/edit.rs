use std::fmt::Display;

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::xml::Writer;

/// What an update does with one field.
///
/// In serde's form, a field that is `null`, `[]` or left out (with `#[serde(default)]`) is kept, and an empty
/// string clears it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Edit<T> {
    /// Leaves it as it is.
    #[default]
    Keep,
    /// Gives it this value.
    Set(T),
    /// Empties it.
    Clear,
}

impl<T> Edit<T> {
    /// Whether the field is left as it is.
    pub fn is_keep(&self) -> bool {
        matches!(self, Self::Keep)
    }

    /// The new value, if one is set.
    pub fn value(&self) -> Option<&T> {
        match self {
            Self::Set(value) => Some(value),
            Self::Keep | Self::Clear => None,
        }
    }

    /// Writes nothing, the element `name` with the value, or that element empty.
    pub fn write(&self, w: &mut Writer<'_>, name: &str)
    where
        T: Display,
    {
        match self {
            Self::Keep => {}
            Self::Set(value) => w.leaf(name, value),
            Self::Clear => w.element(name).empty(),
        }
    }
}

impl<T> From<T> for Edit<T> {
    fn from(value: T) -> Self {
        Self::Set(value)
    }
}

impl From<&str> for Edit<String> {
    fn from(text: &str) -> Self {
        if text.is_empty() { Self::Clear } else { Self::Set(text.to_owned()) }
    }
}

impl<T: Serialize> Serialize for Edit<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Clear => serializer.serialize_str(""),
            _ => self.value().serialize(serializer),
        }
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Edit<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            // Clients often write a list that they have not set as an empty one.
            value if value.is_null() || value == serde_json::json!([]) => Ok(Self::Keep),
            value if value == "" || value == serde_json::json!([""]) => Ok(Self::Clear),
            value => T::deserialize(value).map(Self::Set).map_err(D::Error::custom),
        }
    }
}
