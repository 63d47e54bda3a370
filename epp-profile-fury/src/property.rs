//! Properties: the keys and values in which Fury keeps each TLD's own data.

use std::str::FromStr;

use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Decode, DomainName, Error, Result, Shape};
use serde::{Deserialize, Serialize};

pub(crate) const AGREEMENT: &str = "AGREEMENT_VERSION";

/// Stands for the version of the agreement that is in force.
pub(crate) const CURRENT: &str = "current";

/// A key and its values. As text: `KEY=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "FuryProperty")]
#[serde(try_from = "String")]
#[non_exhaustive]
pub struct Property {
    /// The key, which the registry writes in either case.
    pub key: String,
    /// Its values. On an update, none removes the property.
    pub values: Vec<String>,
}

impl Property {
    /// A property with one value, or with none if that is empty.
    pub fn new(key: impl Into<String>, value: &str) -> Self {
        let values = Some(value.trim()).filter(|value| !value.is_empty()).map(str::to_owned);
        Self { key: key.into(), values: values.into_iter().collect() }
    }

    pub(crate) fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            key: node.need("key")?,
            values: node.children("value").inspect(|it| _ = it.attr("default")).filter_map(Node::value).collect(),
        })
    }

    pub(crate) fn write_all(properties: &[Self], w: &mut Writer<'_>) {
        w.element("fury:properties").children(|w| properties.iter().for_each(|property| property.write(w)));
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.element("fury:property").children(|w| {
            w.leaf("fury:key", &self.key);
            for value in &self.values {
                match self.is(AGREEMENT) && value.eq_ignore_ascii_case(CURRENT) {
                    true => w.element("fury:value").attr("default", true).empty(),
                    false => w.leaf("fury:value", value),
                }
            }
        });
    }
}

impl FromStr for Property {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('=') {
            Some((key, value)) if !key.trim().is_empty() => Ok(Self::new(key.trim(), value)),
            _ => Err(Error::invalid(format!("{text:?} is not a property: write KEY=VALUE"))),
        }
    }
}

impl TryFrom<String> for Property {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

/// Comes with the info of a domain, contact or host.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FuryProperties")]
#[non_exhaustive]
pub struct Properties {
    /// The object's properties.
    pub properties: Vec<Property>,
    /// The bundle that a domain is in.
    pub bundle: Option<Bundle>,
}

/// Related names, such as accented variants, that must have one registrant.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FuryBundle")]
#[non_exhaustive]
pub struct Bundle {
    /// The bundle's own name.
    pub name: String,
    /// The domains in it.
    pub domains: Vec<DomainName>,
}

impl Properties {
    /// The values of a key, in whichever case it is written.
    pub fn values(&self, key: &str) -> &[String] {
        self.properties.iter().find(|it| it.is(key)).map_or(&[], |it| &it.values)
    }
}

impl Decode for Properties {
    const NAME: &'static str = "fury";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &crate::NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["info"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let bundle = |node: Node<'_>| {
            let domains = node.child("domains").map(|list| list.all("name")).unwrap_or_default();
            Ok(Bundle { name: node.need("name")?, domains })
        };
        Ok(Self {
            properties: listed(node, "properties", "property", Property::read),
            bundle: node.nested("bundle", bundle),
        })
    }
}

/// The items of an optional list.
pub(crate) fn listed<T>(node: Node<'_>, list: &str, item: &str, read: fn(Node<'_>) -> Result<T, Malformed>) -> Vec<T> {
    node.child(list).map(|list| list.each(item, read)).unwrap_or_default()
}
