//! What replies say about each of their names.

use epp_core::serde_json::{self, Value};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, DomainName, Shape, Timestamp};
use serde::Serialize;

use crate::uri;

/// More about the names of a check that are taken.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridCheckedNames")]
#[non_exhaustive]
pub struct CheckedNames {
    /// Those that the registry has more to say about.
    pub names: Vec<CheckedName>,
}

/// One of [`CheckedNames`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridCheckedName")]
#[non_exhaustive]
pub struct CheckedName {
    /// The name.
    pub name: DomainName,
    /// When it leaves quarantine.
    pub available_from: Option<Timestamp>,
    /// Its statuses.
    pub statuses: Vec<String>,
}

impl Decode for CheckedNames {
    const NAME: &'static str = "eurid_check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &uri::DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let name = |node: Node<'_>| {
            let statuses = node.each("status", |status| status.need_attr("s"));
            Ok(CheckedName { name: node.need("name")?, available_from: node.get("availableDate"), statuses })
        };
        Ok(Self { names: node.each("domain", name) })
    }

    fn about(&self, name: &str) -> Option<Value> {
        let own = self.names.iter().find(|it| it.name.as_str() == name)?;
        serde_json::to_value(Self { names: vec![own.clone()] }).ok()
    }
}

/// The names of a check that look too much like registered ones.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridHomoglyphs")]
#[non_exhaustive]
pub struct Homoglyphs {
    /// Each of them.
    pub names: Vec<Homoglyph>,
}

/// One of [`Homoglyphs`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridHomoglyph")]
#[non_exhaustive]
pub struct Homoglyph {
    /// The name that was checked.
    pub name: DomainName,
    /// The names that it looks like.
    pub blocked_by: Vec<DomainName>,
}

impl Decode for Homoglyphs {
    const NAME: &'static str = "eurid_homoglyphs";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::HOMOGLYPH];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let name = |node: Node<'_>| Ok(Homoglyph { name: node.need("name")?, blocked_by: node.all("blockedBy") });
        Ok(Self { names: node.each("domain", name) })
    }

    fn about(&self, name: &str) -> Option<Value> {
        let own = self.names.iter().find(|it| it.name.as_str() == name)?;
        serde_json::to_value(Self { names: vec![own.clone()] }).ok()
    }
}

/// Both spellings of each internationalised name in a reply.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridSpellings")]
#[non_exhaustive]
pub struct Spellings {
    /// Each name.
    pub names: Vec<Spelling>,
}

/// One of [`Spellings`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridSpelling")]
#[non_exhaustive]
pub struct Spelling {
    /// In A-labels.
    pub ascii: String,
    /// In U-labels.
    pub unicode: String,
}

impl Decode for Spellings {
    const NAME: &'static str = "eurid_idn";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::IDN];
    const ELEMENTS: &'static [&'static str] = &["mapping"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let name = |node: Node<'_>| Ok(Spelling { ascii: node.need("ace")?, unicode: node.need("unicode")? });
        Ok(Self { names: node.each("name", name) })
    }

    fn about(&self, name: &str) -> Option<Value> {
        let own = self.names.iter().find(|it| it.ascii == name)?;
        serde_json::to_value(Self { names: vec![own.clone()] }).ok()
    }
}
