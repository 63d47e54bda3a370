//! A domain's holder in one form for every registry, and how a profile makes its own contacts of that.

mod fit;

use derive_setters::Setters;
pub use fit::{Fit, Need};
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::settings::one_or_many;

/// Whom a domain is for. Its serde form is a holder file. What a registry has no use for is passed over.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[serde(default)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Holder {
    /// A person or an organisation. It is never guessed.
    #[serde(deserialize_with = "kind_in_any_case")]
    pub kind: Option<HolderKind>,
    /// The person, or an organisation's contact person. By default, the given and family names, or else `org`.
    pub name: Option<String>,
    /// The person's given name.
    pub given_name: Option<String>,
    /// The person's family name.
    pub family_name: Option<String>,
    /// The organisation.
    pub org: Option<String>,
    /// Up to three lines of the address.
    #[serde(deserialize_with = "lines")]
    #[schemars(extend("type" = ["array", "string", "null"], "items" = {"type": ["string", "null"]}))]
    #[setters(skip)]
    pub street: Vec<String>,
    /// The town or city.
    pub city: Option<String>,
    /// The state, province or county.
    pub province: Option<String>,
    /// The postcode.
    #[serde(deserialize_with = "text_or_number")]
    #[schemars(extend("type" = ["string", "integer", "null"]))]
    pub postcode: Option<String>,
    /// The two-letter code of the country.
    pub country: Option<String>,
    /// The email address.
    pub email: Option<String>,
    /// The phone number, as people write it.
    pub voice: Option<String>,
    /// The fax number.
    pub fax: Option<String>,
    /// An organisation's number in its country's register.
    #[serde(deserialize_with = "text_or_number")]
    #[schemars(extend("type" = ["string", "integer", "null"]))]
    pub company_number: Option<String>,
    /// The VAT number.
    pub vat: Option<String>,
    /// The two-letter code of the language to write to the holder in.
    pub language: Option<String>,
    /// The two-letter code of a person's country of citizenship.
    pub citizenship: Option<String>,
    /// Fields for particular registries: under each extension's name, as a contact's or a domain's create takes them.
    #[serde(deserialize_with = "object_or_nothing")]
    #[schemars(schema_with = "object_or_nothing_schema")]
    #[setters(skip)]
    pub extensions: Map<String, Value>,
    /// Such fields given without their extension's name.
    #[serde(flatten)]
    #[setters(skip)]
    loose: Map<String, Value>,
}

/// What a [`Holder`] is in law.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HolderKind {
    /// A natural person.
    Person,
    /// Any other holder.
    #[serde(alias = "organization")]
    Organisation,
}

impl Holder {
    /// A holder of whom nothing is known yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a line of the address.
    #[must_use]
    pub fn street(mut self, line: impl Into<String>) -> Self {
        self.street.push(line.into());
        self
    }

    /// Sets a field of one registry's extension.
    #[must_use]
    pub fn extension(mut self, extension: &str, field: &str, value: impl Into<Value>) -> Self {
        let fields = self.extensions.entry(extension).or_insert(Value::Null);
        if !fields.is_object() {
            *fields = Map::new().into();
        }
        fields[field] = value.into();
        self
    }

    /// A portable field by its key, unless it is blank. `name` has its default, and `street` is on one line.
    pub fn get(&self, field: &str) -> Option<String> {
        let text = match serde_json::to_value(self).ok()?.get(field)? {
            Value::String(text) => text.trim().to_owned(),
            Value::Array(_) => self.street.join(" ").trim().to_owned(),
            _ => String::new(),
        };
        let whole_name = || Some(format!("{} {}", self.get("given_name")?, self.get("family_name")?));
        match field {
            "name" if text.is_empty() => whole_name().or_else(|| self.get("org")),
            _ => Some(text).filter(|text| !text.is_empty()),
        }
    }
}

fn kind_in_any_case<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<HolderKind>, D::Error> {
    let word = Option::<String>::deserialize(from)?.map(|word| word.trim().to_lowercase());
    word.filter(|word| !word.is_empty()).map(|word| HolderKind::deserialize(word.into_deserializer())).transpose()
}

fn lines<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let given: Vec<Option<String>> = one_or_many(from)?;
    let lines = given.iter().flatten().flat_map(|text| text.lines()).map(str::trim);
    Ok(lines.filter(|line| !line.is_empty()).map(str::to_owned).collect())
}

fn text_or_number<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    let given = Option::<Value>::deserialize(from)?;
    given.map(crate::value::text).transpose().map_err(serde::de::Error::custom)
}

fn object_or_nothing_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    let object = generator.subschema_for::<crate::value::AnyObject>();
    schemars::json_schema!({"anyOf": [object, {"type": "array", "maxItems": 0, "items": {}}, {"type": "null"}]})
}

/// PHP writes an empty object as `[]`.
fn object_or_nothing<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Map<String, Value>, D::Error> {
    match Value::deserialize(from)? {
        Value::Object(fields) => Ok(fields),
        nothing if nothing.is_null() || nothing == serde_json::json!([]) => Ok(Map::new()),
        _ => Err(serde::de::Error::custom("expected an object, with each extension's fields under its name")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_is_read_in_any_case_and_a_blank_one_is_not_guessed() {
        let kind = |word: &str| serde_json::from_value::<Holder>(serde_json::json!({"kind": word})).map(|it| it.kind);
        assert_eq!(kind("Person").unwrap(), Some(HolderKind::Person));
        assert_eq!(kind(" ORGANIZATION ").unwrap(), Some(HolderKind::Organisation));
        assert_eq!(kind("").unwrap(), None);
        assert!(kind("firm").unwrap_err().to_string().contains("organisation"));
    }
}
