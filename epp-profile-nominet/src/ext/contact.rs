//! `contact-nom-ext`, and Nominet's use of `disclose`.

use derive_setters::Setters;
use epp_core::contact::{Disclose, PostalType};
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Edit, Error, Extension, Result, Shape, Verb};
use serde::{Deserialize, Serialize};

use super::{Flag, check_length, flag};
use crate::ns;

const CREATE_AND_UPDATE: &[(Verb, &str)] =
    &[(Verb::Create, epp_core::ns::CONTACT), (Verb::Update, epp_core::ns::CONTACT)];

epp_core::keywords! {
    /// What kind of person or body a registrant is. Jersey, Guernsey and the Isle of Man count as outside the UK.
    pub enum RegistrantType("registrant type") {
        Individual = "IND",
        SoleTrader = "STRA",
        Partnership = "PTNR",
        LimitedCompany = "LTD",
        PublicCompany = "PLC",
        LimitedLiabilityPartnership = "LLP",
        IndustrialOrProvident = "IP",
        Charity = "RCHAR",
        School = "SCH",
        Government = "GOV",
        CharteredCorporation = "CRC",
        StatutoryBody = "STAT",
        OtherUk = "OTHER",
        NonUkIndividual = "FIND",
        NonUkCorporation = "FCORP",
        NonUkOther = "FOTHER",
        Unknown = "UNKNOWN",
    }
}

/// Nominet's fields of a contact, for a create or an update.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct ContactFields {
    /// The trading name (`trad-name`).
    pub trading_name: Edit<String>,
    /// The kind of registrant (`type`).
    pub registrant_type: Option<RegistrantType>,
    /// The company number (`co-no`), which companies, limited partnerships and schools should give.
    pub company_number: Edit<String>,
    /// The WHOIS switch from before 2018, for individuals only. Its effect today is unconfirmed.
    pub opt_out: Option<bool>,
}

impl ContactFields {
    /// No field yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Extension for ContactFields {
    const NAME: &'static str = "nominet_contact";
    const EXTENDS: &'static [(Verb, &'static str)] = CREATE_AND_UPDATE;
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("trading_name", Kind::Text, "the trading name").word("trad-name"),
        Arg::keyword("registrant_type", Kind::Choice(RegistrantType::WORDS), "the kind of registrant").word("reg-type"),
        Arg::keyword("company_number", Kind::Text, "the company number").word("co-no"),
        Arg::keyword("opt_out", Kind::Boolean, "the WHOIS switch from before 2018"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let verb = context.request().verb();
        check_length("trad-name", self.trading_name.value(), 255)?;
        check_length("co-no", self.company_number.value(), 255)?;
        if verb == Verb::Update && *self == Self::default() {
            return Err(Error::invalid("the update of Nominet's fields changes nothing"));
        }
        w.element(&format!("nom:{verb}")).xmlns(ns::CONTACT_FIELDS).children(|w| {
            self.trading_name.write(w, "nom:trad-name");
            w.leaves("nom:type", &self.registrant_type);
            self.company_number.write(w, "nom:co-no");
            w.leaves("nom:opt-out", self.opt_out.map(Flag));
        });
        Ok(())
    }
}

/// Nominet's fields of a contact, as they come with an info or a poll message.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetContactDetails")]
#[non_exhaustive]
pub struct ContactDetails {
    /// The trading name.
    pub trading_name: Option<String>,
    /// The kind of registrant.
    pub registrant_type: Option<RegistrantType>,
    /// The company number.
    pub company_number: Option<String>,
    /// The WHOIS switch from before 2018.
    pub opt_out: Option<bool>,
}

impl Decode for ContactDetails {
    const NAME: &'static str = "nominet_contact";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::CONTACT_FIELDS];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            trading_name: node.get("trad-name"),
            registrant_type: node.get("type"),
            company_number: node.get("co-no"),
            opt_out: flag(node, "opt-out"),
        })
    }
}

/// Whether a registrant's name and address are published, for a contact create or update. Both are hidden by default.
///
/// Publishing one and hiding the other takes two requests, which the registry's methods make for you.
#[derive(Clone, Debug, Default, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(strip_option)]
#[non_exhaustive]
pub struct Disclosure {
    /// Whether to publish the registrant's name.
    pub org: Option<bool>,
    /// Whether to publish the address.
    pub address: Option<bool>,
}

impl Disclosure {
    /// No choice yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Hiding comes first, so that a failure half-way publishes nothing.
    pub(crate) fn requests(&self) -> Vec<Disclose> {
        let request = |blank: Disclose| {
            let form = |choice| Vec::from_iter((choice == Some(blank.publish)).then_some(PostalType::Local));
            Some(blank.clone().org(form(self.org)).address(form(self.address))).filter(|it| *it != blank)
        };
        [Disclose::withhold(), Disclose::publish()].into_iter().filter_map(request).collect()
    }
}

impl Extension for Disclosure {
    const NAME: &'static str = "nominet_disclose";
    const EXTENDS: &'static [(Verb, &'static str)] = CREATE_AND_UPDATE;
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("org", Kind::Boolean, "publish the registrant's name").word("disclose-org"),
        Arg::keyword("address", Kind::Boolean, "publish the address").word("disclose-address"),
    ];

    fn write(&self, _: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        Err(Error::unsupported(
            "a Nominet disclosure goes with Nominet's create_contact or update_contact: elsewhere use `disclose`",
        ))
    }
}
