//! Auth codes, which the registry makes when an info asks for one.

use epp_core::domain::AuthCodeExpiry;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, DecodeAs, Extension, Result, Verb, ns};
use serde::Deserialize;

use crate::uri;

/// Has an info make or withdraw the domain's auth code, which makes a change of that info.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewCode {
    #[serde(rename = "new_code")]
    step: Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    Request,
    Cancel,
}

impl NewCode {
    /// Asks for a code. The reply has it, with its [`AuthCodeExpiry`].
    pub const REQUEST: Self = Self { step: Step::Request };

    /// Withdraws the code.
    pub const CANCEL: Self = Self { step: Step::Cancel };
}

impl Extension for NewCode {
    const NAME: &'static str = "eurid_code";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Info, ns::DOMAIN)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("new_code", Kind::Choice(&["request", "cancel"]), "have an auth code made, or withdrawn")];
    const MAKES_CHANGE: bool = true;

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let step = match self.step {
            Step::Request => "code:request",
            Step::Cancel => "code:cancel",
        };
        w.element("code:info").xmlns(uri::AUTH_INFO).children(|w| w.element(step).empty());
        Ok(())
    }
}

pub(crate) struct ValidUntil;

impl DecodeAs for ValidUntil {
    type Standard = AuthCodeExpiry;
    const NAMESPACES: &'static [&'static str] = &[uri::AUTH_INFO];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<AuthCodeExpiry, Malformed> {
        node.need("validUntil").map(AuthCodeExpiry::new)
    }
}
