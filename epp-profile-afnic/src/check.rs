//! Reserved and forbidden names, which a check can call available.

use epp_core::serde_json::{self, Value};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, DomainName, Shape, Warning};
use serde::Serialize;

/// Comes with a check.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "AfnicRestrictions")]
#[non_exhaustive]
pub struct Restrictions {
    /// What holds for each name.
    pub names: Vec<Restriction>,
}

/// What holds for one name of a check.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "AfnicRestriction")]
#[non_exhaustive]
pub struct Restriction {
    /// The name.
    pub name: DomainName,
    /// Whether it is reserved.
    pub reserved: bool,
    /// Why.
    pub reserved_reason: Option<String>,
    /// Whether it is forbidden.
    pub forbidden: bool,
    /// Why.
    pub forbidden_reason: Option<String>,
}

impl Restrictions {
    /// What holds for one name.
    pub fn of(&self, name: &str) -> Option<&Restriction> {
        self.names.iter().find(|it| it.name.as_str() == name)
    }
}

impl Restriction {
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let kinds =
            [("reserved", self.reserved, &self.reserved_reason), ("forbidden", self.forbidden, &self.forbidden_reason)];
        let warning = |(kind, _, reason): (&str, bool, &Option<String>)| {
            let reason = reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
            Warning::new(kind, format!("{} is {kind}{reason}, so an ordinary create may not get it", self.name))
        };
        kinds.into_iter().filter(|(_, holds, _)| *holds).map(warning).collect()
    }

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let name = node.need_child("name")?;
        let reason = |element| node.child(element).inspect(|reason| _ = reason.attr("lang")).and_then(Node::value);
        Ok(Self {
            name: name.need_value()?,
            reserved: name.attr_as("reserved").unwrap_or_default(),
            reserved_reason: reason("rsvReason"),
            forbidden: name.attr_as("forbidden").unwrap_or_default(),
            forbidden_reason: reason("fbdReason"),
        })
    }
}

impl Decode for Restrictions {
    const NAME: &'static str = "afnic_check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[crate::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["ext/resData/chkData/domain"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { names: node.each("cd", Restriction::read) })
    }

    fn about(&self, name: &str) -> Option<Value> {
        serde_json::to_value(Self { names: vec![self.of(name)?.clone()] }).ok()
    }
}
