//! `nom-direct-rights`. Rights to `.uk` names ended on 25 June 2019, but the extension is still offered.

use epp_core::contact::PostalInfo;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{ContactId, Context, Decode, DomainName, Error, Extension, Result, Shape, Verb};
use serde::{Deserialize, Serialize};

use crate::ns;

/// Makes a domain check ask whether a registrant has the right to the name.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RightsCheck {
    registrant: Option<ContactId>,
    #[serde(skip)]
    details: Option<(PostalInfo, String)>,
}

impl RightsCheck {
    /// For a contact that exists.
    pub fn registrant(id: impl Into<ContactId>) -> Self {
        Self { registrant: Some(id.into()), details: None }
    }

    /// For whoever has this name, address and email address.
    pub fn details(postal: PostalInfo, email: impl Into<String>) -> Self {
        Self { registrant: None, details: Some((postal, email.into())) }
    }
}

impl Extension for RightsCheck {
    const NAME: &'static str = "nominet_direct_rights";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Check, epp_core::ns::DOMAIN)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("registrant", Kind::Text, "ask whether this contact has the right").word("rights-of")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("rights:check").xmlns(ns::DIRECT_RIGHTS).declare("contact", epp_core::ns::CONTACT).children(|w| {
            match (&self.registrant, &self.details) {
                (Some(id), _) => w.leaf("rights:registrant", id),
                (None, Some((postal, email))) => {
                    postal.write(w, "rights:postalInfo", "contact")?;
                    w.leaf("rights:email", email);
                }
                (None, None) => return Err(Error::invalid("a rights check needs a registrant")),
            }
            Ok(())
        })
    }
}

/// Which name gives the right to the one checked. It comes with a check.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetDirectRights")]
#[non_exhaustive]
pub struct DirectRights {
    /// The name that holds the right, if any does.
    pub holder: Option<DomainName>,
}

impl Decode for DirectRights {
    const NAME: &'static str = "nominet_direct_rights";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DIRECT_RIGHTS];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { holder: node.get("ror") })
    }
}
