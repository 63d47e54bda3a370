//! JSON schemas: the handle by which a table names one, and those of the values whose serde form is text.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use super::{AuthCode, ContactId, Currency, DomainName, Money, Period, Phone, Secret, Timestamp};

/// The JSON schema of a type, for the HTTP API's OpenAPI document.
#[derive(Clone, Copy, Debug)]
pub struct Shape(Option<fn(&mut SchemaGenerator) -> Schema>);

impl Shape {
    pub(crate) const UNKNOWN: Self = Self(None);

    /// The schema of `T`.
    pub const fn of<T: JsonSchema>() -> Self {
        Self(Some(SchemaGenerator::subschema_for::<T>))
    }

    pub(crate) fn is_known(self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn schema(self, generator: &mut SchemaGenerator) -> Option<Schema> {
        self.0.map(|schema| schema(generator))
    }
}

/// Gives a type a schema that is written in place wherever the type is used.
macro_rules! inline_schema {
    ($type:ty, $schema:tt) => {
        impl schemars::JsonSchema for $type {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}
pub(crate) use inline_schema;

inline_schema!(DomainName, {"type": "string"});
inline_schema!(ContactId, {"type": "string"});
inline_schema!(Currency, {"type": "string", "examples": ["USD"]});
inline_schema!(Money, {"type": "string", "examples": ["USD 600.00"]});
inline_schema!(Period, {"type": "string", "examples": ["2y", "24m"]});
inline_schema!(Phone, {"type": "string", "examples": ["+44.1865332211", "+44.1865332211x12"]});
inline_schema!(Timestamp, {"type": "string", "format": "date-time"});
inline_schema!(crate::xml::Fragment, {"type": "string"});
// A secret is null in the journal's copy of a reply, and in a read-only client's.
inline_schema!(Secret, {"type": ["string", "null"]});
inline_schema!(AuthCode, {"type": ["string", "null"]});

/// An object of which nothing more is known.
pub(crate) struct AnyObject;

impl JsonSchema for AnyObject {
    fn schema_name() -> Cow<'static, str> {
        "AnyObject".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "object", "description": "An object that this document does not describe."})
    }
}
