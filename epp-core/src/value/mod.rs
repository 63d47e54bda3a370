//! Values that are checked once, when they become a type. The checks apply to what we send: what a registry sends is
//! taken as it is.

mod alphabet;
mod count;
mod edit;
mod id;
mod keyword;
mod money;
mod name;
mod period;
mod phone;
mod secret;
mod shape;
mod status;
mod time;

pub use alphabet::Alphabet;
pub use count::Count;
pub use edit::Edit;
pub use id::ContactId;
pub use money::{Currency, Money};
pub use name::DomainName;
pub use period::Period;
pub use phone::Phone;
pub use secret::{AuthCode, Secret};
pub use shape::Shape;
pub(crate) use shape::{AnyObject, inline_schema};
pub use status::{Status, StatusEntry};
pub use time::Timestamp;

/// Gives a type with `Display` and `FromStr` a serde form as that text.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        $crate::value::deserialize_from_text!($type);
    };
}
pub(crate) use serde_as_text;

/// The reading half of [`serde_as_text`].
macro_rules! deserialize_from_text {
    ($type:ty) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::value::text(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use deserialize_from_text;

/// A string or a whole number, as text. The error for anything else does not quote it, since it may be a secret.
pub(crate) fn text<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match serde::Deserialize::deserialize(deserializer)? {
        serde_json::Value::String(text) => Ok(text),
        serde_json::Value::Number(number) if !number.is_f64() => Ok(number.to_string()),
        _ => Err(serde::de::Error::custom("expected text in quotes")),
    }
}

#[cfg(test)]
mod tests;
