//! Allocation tokens (RFC 8495), which let their holder have a reserved name.

use serde::{Deserialize, Serialize};

use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Extension, Result, Secret, Shape, TransferOp, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:allocationToken-1.0";

/// A token: goes with a check, create or transfer request, and comes with an info that asks for it.
#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "AllocationToken")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Token {
    /// The token.
    pub token: Secret,
}

impl Token {
    /// A token.
    pub fn new(token: impl Into<Secret>) -> Self {
        Self { token: token.into() }
    }
}

impl Extension for Token {
    const NAME: &'static str = "allocation_token";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Check, ns::DOMAIN), (Verb::Create, ns::DOMAIN), (Verb::Transfer(TransferOp::Request), ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[Arg::keyword("token", Kind::Secret, "an allocation token")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("allocationToken:allocationToken").xmlns(NAMESPACE).text(self.token.expose());
        Ok(())
    }
}

impl Decode for Token {
    const NAME: &'static str = "allocation_token";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["allocationToken"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { token: node.need_value()? })
    }
}

/// Asks a domain info for the domain's token.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Info {
    show: bool,
}

impl Default for Info {
    fn default() -> Self {
        Self { show: true }
    }
}

impl Extension for Info {
    const NAME: &'static str = "allocation_token";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Info, ns::DOMAIN)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("show", Kind::Boolean, "return the allocation token").word("show-token")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        if self.show {
            w.element("allocationToken:info").xmlns(NAMESPACE).empty();
        }
        Ok(())
    }
}
