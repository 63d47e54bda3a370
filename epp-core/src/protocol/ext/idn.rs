//! The IDN table of an internationalized name (`idn-1.0`).

use derive_setters::Setters;
use serde::{Deserialize, Serialize};

use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Extension, Result, Shape, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:idn-1.0";

/// The table that a name is registered under: goes with a create, and comes with an info.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Idn {
    /// The registry's name for the table, often a language or script code.
    pub table: String,
    /// The name in Unicode.
    pub unicode: Option<String>,
}

impl Idn {
    /// A name under this table.
    pub fn new(table: impl Into<String>) -> Self {
        Self { table: table.into(), unicode: None }
    }
}

impl Extension for Idn {
    const NAME: &'static str = "idn";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("table", Kind::Text, "the IDN table").word("idn-table"),
        Arg::keyword("unicode", Kind::Text, "the name in Unicode").word("idn-name"),
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("idn:data").xmlns(NAMESPACE).children(|w| {
            w.leaf("idn:table", &self.table);
            w.leaves("idn:uname", &self.unicode);
        });
        Ok(())
    }
}

impl Decode for Idn {
    const NAME: &'static str = "idn";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["data"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { table: node.need("table")?, unicode: node.get("uname") })
    }
}
