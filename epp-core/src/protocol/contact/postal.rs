//! Names and addresses.

use derive_setters::Setters;
use serde::Serialize;

use crate::xml::{Malformed, Node, Writer};
use crate::{Edit, Error, Result};

crate::keywords! {
    /// The two forms of postal information (RFC 5733 section 2.3).
    pub enum PostalType("postal type") {
        /// In ASCII only.
        International = "int",
        /// In any script.
        Local = "loc",
    }
}

/// A contact's name and address, in one form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct PostalInfo {
    /// The form. If not given, it is the registry's preferred one among those that can carry the text.
    #[serde(rename = "type")]
    pub kind: Option<PostalType>,
    /// The person or role.
    #[setters(skip)]
    pub name: String,
    /// The organisation.
    pub org: Option<String>,
    /// The address.
    #[setters(skip)]
    pub address: Address,
}

/// A postal address.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Address {
    /// Up to three lines.
    #[setters(skip)]
    pub street: Vec<String>,
    /// The town or city.
    pub city: String,
    /// The state, province or county.
    pub province: Option<String>,
    /// The postcode.
    pub postcode: Option<String>,
    /// The two-letter ISO 3166 code of the country.
    pub country: String,
}

/// A change to one form of a contact's name and address.
#[derive(Clone, Debug, Default, PartialEq, Eq, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct PostalChange {
    /// The form. If not given, it is the one that the contact has. Of two, both change if they agreed on what changes;
    /// otherwise one does, with a warning.
    pub kind: Option<PostalType>,
    /// The person or role.
    pub name: Option<String>,
    /// The organisation.
    pub org: Edit<String>,
    /// The address, which is replaced as a whole.
    pub address: Option<Address>,
}

impl PostalInfo {
    /// A name and an address.
    pub fn new(name: impl Into<String>, address: Address) -> Self {
        Self { kind: None, name: name.into(), org: None, address }
    }

    /// Checks it and writes it as the element `name`, with children whose names have `prefix`, for an extension that
    /// borrows RFC 5733's form.
    pub fn write(&self, w: &mut Writer<'_>, name: &str, prefix: &str) -> Result<()> {
        self.to_change().write(w, name, prefix)
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            kind: node.attr_as("type"),
            name: node.get("name").unwrap_or_default(),
            org: node.get("org"),
            address: node.nested("addr", Address::read).unwrap_or_default(),
        })
    }

    pub(crate) fn to_change(&self) -> PostalChange {
        let Self { kind, name, org, address } = self.clone();
        let org = org.filter(|org| !org.is_empty()).map_or(Edit::Keep, Edit::Set);
        PostalChange { kind, name: Some(name), org, address: Some(address) }
    }
}

impl Address {
    /// An address in a town and a country.
    pub fn new(city: impl Into<String>, country: impl Into<String>) -> Self {
        Self { city: city.into(), country: country.into(), ..Self::default() }
    }

    /// Adds a line of the street address.
    pub fn street(mut self, line: impl Into<String>) -> Self {
        self.street.push(line.into());
        self
    }

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            street: node.all("street"),
            city: node.get("city").unwrap_or_default(),
            province: node.get("sp"),
            postcode: node.get("pc"),
            country: node.get("cc").unwrap_or_default(),
        })
    }

    fn write(&self, w: &mut Writer<'_>, prefix: &str) -> Result<()> {
        if self.street.len() > 3 {
            return Err(Error::invalid(format!("an address has at most 3 street lines, not {}", self.street.len())));
        }
        if self.country.len() != 2 || !self.country.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            let given = &self.country;
            return Err(Error::invalid(format!("{given:?} is not a country code: give two letters, such as GB or US")));
        }
        w.element(&format!("{prefix}:addr")).children(|w| {
            let given = |text: &&String| !text.is_empty();
            self.street.iter().filter(given).try_for_each(|text| line(w, prefix, "street", text, 255))?;
            line(w, prefix, "city", &self.city, 255)?;
            self.province.iter().filter(given).try_for_each(|text| line(w, prefix, "sp", text, 255))?;
            self.postcode.iter().filter(given).try_for_each(|text| line(w, prefix, "pc", text, 16))?;
            line(w, prefix, "cc", &self.country.to_ascii_uppercase(), 2)
        })
    }
}

impl PostalChange {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The first text that `int` cannot carry.
    pub(crate) fn non_ascii(&self) -> Option<&String> {
        let address = self
            .address
            .iter()
            .flat_map(|it| it.street.iter().chain([&it.city]).chain(&it.province).chain(&it.postcode));
        self.name.iter().chain(self.org.value()).chain(address).find(|text| !text.is_ascii())
    }

    fn kind_or_default(&self) -> PostalType {
        let fitting = if self.non_ascii().is_some() { PostalType::Local } else { PostalType::International };
        self.kind.clone().unwrap_or(fitting)
    }

    /// Writes `postalInfo` elements with an object's prefix.
    pub(crate) fn write_all(changes: &[Self], w: &mut Writer<'_>, prefix: &str) -> Result<()> {
        if changes.len() > 2 || matches!(changes, [one, other] if one.kind_or_default() == other.kind_or_default()) {
            return Err(Error::invalid("postal information can be given once as `int` and once as `loc`, and no more"));
        }
        changes.iter().try_for_each(|change| change.write(w, &format!("{prefix}:postalInfo"), prefix))
    }

    fn write(&self, w: &mut Writer<'_>, name: &str, prefix: &str) -> Result<()> {
        let kind = self.kind_or_default();
        if let (PostalType::International, Some(text)) = (&kind, self.non_ascii()) {
            return Err(Error::invalid(format!("postal type `int` is ASCII only, which {text:?} is not: use `loc`")));
        }
        if self.name.is_none() && self.org.is_keep() && self.address.is_none() {
            return Err(Error::invalid("the change of postal information changes nothing"));
        }
        w.element(name).attr("type", kind).children(|w| {
            self.name.iter().try_for_each(|name| line(w, prefix, "name", name, 255))?;
            match &self.org {
                Edit::Set(org) if !org.is_empty() => line(w, prefix, "org", org, 255)?,
                other => other.write(w, &format!("{prefix}:org")),
            }
            self.address.iter().try_for_each(|address| address.write(w, prefix))
        })
    }
}

fn line(w: &mut Writer<'_>, prefix: &str, name: &str, text: &str, longest: usize) -> Result<()> {
    if text.trim().is_empty() || text.chars().count() > longest || text.contains(['\n', '\r']) {
        return Err(Error::invalid(format!("`{name}` must be one line of 1 to {longest} characters, not {text:?}")));
    }
    w.leaf(&format!("{prefix}:{name}"), text);
    Ok(())
}
