//! Flat extension fields, which a profile file describes with no code.
//!
//! ```
//! use epp_core::contact::{self, Address, PostalInfo};
//! use epp_core::ext::fields::Fields;
//!
//! let postal = PostalInfo::new("Ann Visser", Address::new("Arnhem", "NL"));
//! let create = contact::Create::new(postal, "ann@example.com").with(Fields::new("legal").set("legal_form", "BV"));
//! ```
//!
//! What comes back is in [`Response::fields`].

mod field;
mod form;
mod path;

pub use field::{Field, FieldType};
pub use form::Form;
use path::Path;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Error, Extension, Response, Result, TransferOp, Verb, ns};

/// The fields of a portable holder, each with a few words about it.
pub(crate) const PORTABLE: [(&str, &str); 17] = [
    ("kind", "person or organisation"),
    ("name", "the person, or an organisation's contact person"),
    ("given_name", "the person's given name"),
    ("family_name", "the person's family name"),
    ("org", "the organisation"),
    ("street", "the lines of the address"),
    ("city", "the town or city"),
    ("province", "the state, province or county"),
    ("postcode", "the postcode"),
    ("country", "the two-letter country code"),
    ("email", "the email address"),
    ("voice", "the phone number"),
    ("fax", "the fax number"),
    ("company_number", "the organisation's number in its country's register"),
    ("vat", "the VAT number"),
    ("language", "the two-letter code of the language to write in"),
    ("citizenship", "the two-letter code of the person's country of citizenship"),
];

/// The values of one extension of a profile file, in either direction. A command takes one for each name.
#[derive(Clone, Serialize)]
#[serde(transparent)]
pub struct Fields {
    #[serde(skip)]
    name: String,
    values: Map<String, Value>,
    /// Supplied by the session, once it is known which registry the command is for.
    #[serde(skip)]
    form: Option<&'static Form>,
}

impl Fields {
    /// No values yet, for the extension with this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), values: Map::new(), form: None }
    }

    /// Gives a field a value. On an update, an empty text clears it.
    #[must_use]
    pub fn set(mut self, field: impl Into<String>, value: impl Into<Value>) -> Self {
        self.values.insert(field.into(), value.into());
        self
    }

    /// The extension's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of a field, if it has one.
    pub fn get(&self, field: &str) -> Option<&Value> {
        self.values.get(field).filter(|value| !value.is_null())
    }

    /// Every field, with its value.
    pub fn values(&self) -> &Map<String, Value> {
        &self.values
    }
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Fields").field(&self.name).field(&self.values).finish()
    }
}

impl Response {
    /// The values of an extension that the profile's file describes.
    pub fn fields(&self, name: &str) -> Option<&Fields> {
        self.extensions::<Fields>().find(|fields| fields.name == name)
    }
}

impl Extension for Fields {
    const NAME: &'static str = "fields";
    const EXTENDS: &'static [(Verb, &'static str)] = &[
        (Verb::Create, ns::DOMAIN),
        (Verb::Update, ns::DOMAIN),
        (Verb::Renew, ns::DOMAIN),
        (Verb::Delete, ns::DOMAIN),
        (Verb::Transfer(TransferOp::Request), ns::DOMAIN),
        (Verb::Create, ns::CONTACT),
        (Verb::Update, ns::CONTACT),
        (Verb::Delete, ns::CONTACT),
        (Verb::Transfer(TransferOp::Request), ns::CONTACT),
        (Verb::Create, ns::HOST),
        (Verb::Update, ns::HOST),
        (Verb::Delete, ns::HOST),
    ];

    fn instance(&self) -> &str {
        &self.name
    }

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let unknown = || Error::unsupported(format!("this registry's profile has no extension `{}`", self.name));
        self.form.ok_or_else(unknown)?.write(self, w, context)
    }
}

/// Only a [`Form`] knows how to read them.
impl Decode for Fields {
    const NAME: &'static str = "fields";
    const NAMESPACES: &'static [&'static str] = &[];
    const ELEMENTS: &'static [&'static str] = &[];

    fn decode(_: Node<'_>) -> Result<Self, Malformed> {
        Err(Malformed::new("fields that no profile describes"))
    }

    fn reasons(&self) -> Vec<String> {
        let fields = self.form.iter().flat_map(|form| &form.fields).filter(|field| field.reason);
        let values = fields.filter_map(|field| self.get(&field.name));
        let items = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        items.map(|item| item.as_str().map_or_else(|| item.to_string(), str::to_owned)).collect()
    }
}
