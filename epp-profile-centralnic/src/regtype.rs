use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Extension, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACE: &str = "urn:ietf:params:xml:ns:regtype-0.1";

/// The type of a registration, such as `hosted`: goes with a domain create or update, and comes with an info.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "CentralnicRegType")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RegType {
    /// The type. An update with none, or an empty one, names no type.
    #[serde(rename = "type")]
    pub kind: Option<String>,
}

impl RegType {
    /// A registration of this type.
    pub fn new(kind: impl Into<String>) -> Self {
        Self { kind: Some(kind.into()) }
    }
}

impl Extension for RegType {
    const NAME: &'static str = "regtype";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN), (Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[Arg::keyword("type", Kind::Text, "the type of registration").word("regtype")];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let kind = |w: &mut Writer<'_>| w.leaves("regtype:type", self.kind.as_ref().filter(|kind| !kind.is_empty()));
        match context.request().verb() {
            Verb::Create => w.element("regtype:create").xmlns(NAMESPACE).children(kind),
            _ => w.element("regtype:update").xmlns(NAMESPACE).children(|w| w.element("regtype:chg").children(kind)),
        }
        Ok(())
    }
}

impl Decode for RegType {
    const NAME: &'static str = "regtype";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { kind: node.get("type") })
    }
}
