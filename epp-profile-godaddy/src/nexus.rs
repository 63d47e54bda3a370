//! neulevel-1.0, whose `unspec` is one string of `Key=Value` pairs.

use derive_setters::Setters;
use epp_core::holder::Fit;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Result, Shape, TransferOp, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACE: &str = "urn:ietf:params:xml:ns:neulevel-1.0";

// As the registry's toolkit spells them. Other clients begin each with a capital.
const EXT_CONTACT: &str = "extContact";
const CATEGORY: &str = "nexusCategory";
const PURPOSE: &str = "appPurpose";

/// Each code, and the word that may be given for it.
const PURPOSES: [(&str, &str); 5] =
    [("P1", "business"), ("P2", "non-profit"), ("P3", "personal"), ("P4", "education"), ("P5", "government")];

/// A holder's tie to the United States or New York City: goes with a create or an update, and comes with an info.
///
/// For .us it goes on the contact that will be the registrant. For .nyc it goes on a contact, and on the domain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[schemars(rename = "GodaddyNexus")]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Nexus {
    /// For .us: `C11` (citizen), `C12` (permanent resident), `C21` (US organisation), or for a foreign holder `C31` or
    /// `C32` with its country, as in `C31/AU`. For .nyc: `INDIV` or `ORG`.
    pub nexus_category: Option<String>,
    /// For .us: `P1` (business), `P2` (non-profit), `P3` (personal), `P4` (education) or `P5` (government).
    pub app_purpose: Option<String>,
    /// For .nyc. On a contact, `Y` or `N`: whether it is a nexus contact. On a domain, that contact's id.
    pub ext_contact: Option<String>,
    /// Any other pairs, each as `KEY=VALUE`, which are sent unchecked.
    pub unspec: Vec<String>,
}

impl Nexus {
    /// What .us asks of a holder's contact.
    pub fn us(category: impl Into<String>, purpose: impl Into<String>) -> Self {
        Self::default().nexus_category(category).app_purpose(purpose)
    }

    fn pairs(&self, is_contact: bool) -> Result<Vec<String>> {
        if !is_contact && (self.nexus_category.is_some() || self.app_purpose.is_some()) {
            return Err(Error::invalid(
                "the nexus category and the purpose go on the holder's contact, not the domain",
            ));
        }
        let ext_contact = |text| if is_contact { flag(text) } else { Ok(text.to_owned()) };
        let known = [
            (EXT_CONTACT, self.ext_contact.as_deref().map(ext_contact).transpose()?),
            (CATEGORY, self.nexus_category.as_deref().map(category).transpose()?),
            (PURPOSE, self.app_purpose.as_deref().map(purpose).transpose()?),
        ];
        let known = known.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value?)));
        let pairs: Vec<_> = known.chain(self.unspec.iter().cloned()).collect();
        // A space would begin another pair.
        let is_pair = |it: &str| it.find('=').is_some_and(|at| at > 0) && !it.contains(char::is_whitespace);
        match pairs.iter().find(|pair| !is_pair(pair)) {
            Some(pair) => Err(Error::invalid(format!("{pair:?} cannot be sent: write KEY=VALUE, with + for a space"))),
            None => Ok(pairs),
        }
    }

    fn take(&mut self, pair: &str) {
        let (key, value) = pair.split_once('=').unwrap_or_default();
        let fields = [
            (EXT_CONTACT, &mut self.ext_contact),
            (CATEGORY, &mut self.nexus_category),
            (PURPOSE, &mut self.app_purpose),
        ];
        match fields.into_iter().find(|(known, field)| known.eq_ignore_ascii_case(key) && field.is_none()) {
            Some((_, field)) => *field = Some(value.to_owned()),
            None => self.unspec.push(pair.to_owned()),
        }
    }
}

fn category(text: &str) -> Result<String> {
    let code = text.trim().to_ascii_uppercase();
    let is_country = |country: &str| country.len() == 2 && country.bytes().all(|byte| byte.is_ascii_alphabetic());
    match code.split_once('/') {
        None if ["C11", "C12", "C21", "INDIV", "ORG"].contains(&code.as_str()) => Ok(code),
        Some(("C31" | "C32", country)) if is_country(country) => Ok(code),
        _ => Err(Error::invalid(format!(
            "{text:?} is not a nexus category. For .us give C11 (citizen), C12 (permanent resident), C21 (US \
             organisation), or C31 or C32 with a foreign holder's country, as in C31/AU; for .nyc, INDIV or ORG"
        ))),
    }
}

fn purpose(text: &str) -> Result<String> {
    let is_it = |word: &str| word.eq_ignore_ascii_case(text.trim());
    let found = PURPOSES.iter().find(|(code, word)| is_it(code) || is_it(word));
    found.map(|(code, _)| (*code).to_owned()).ok_or_else(|| {
        let choices = PURPOSES.map(|(code, word)| format!("{code} ({word})")).join(", ");
        Error::invalid(format!("{text:?} is not a purpose: the choices are {choices}"))
    })
}

fn flag(text: &str) -> Result<String> {
    match text.trim().to_ascii_lowercase().as_str() {
        "y" | "yes" | "true" => Ok("Y".to_owned()),
        "n" | "no" | "false" => Ok("N".to_owned()),
        _ => {
            Err(Error::invalid(format!("on a contact `ext_contact` is Y or N, not {text:?}: an id goes on the domain")))
        }
    }
}

impl Extension for Nexus {
    const NAME: &'static str = "nexus";
    const EXTENDS: &'static [(Verb, &'static str)] = &[
        (Verb::Create, ns::CONTACT),
        (Verb::Update, ns::CONTACT),
        (Verb::Create, ns::DOMAIN),
        (Verb::Update, ns::DOMAIN),
        (Verb::Renew, ns::DOMAIN),
        (Verb::Transfer(TransferOp::Request), ns::DOMAIN),
    ];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword(
            "nexus_category",
            Kind::Text,
            "on a contact: C11, C12, C21, C31/CC or C32/CC (.us); INDIV or ORG (.nyc)",
        ),
        Arg::keyword(
            "app_purpose",
            Kind::Text,
            "on a .us contact: business, non-profit, personal, education, government, or P1 to P5",
        ),
        Arg::keyword("ext_contact", Kind::Text, "for .nyc: Y on the nexus contact, and its id on the domain"),
        Arg::keyword("unspec", Kind::Text, "any other pair that a TLD asks for: KEY=VALUE").repeated(),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let pairs = self.pairs(context.request().namespace() == ns::CONTACT)?;
        if pairs.is_empty() {
            return Err(Error::invalid("the extension `nexus` is empty: give a field, or leave it out"));
        }
        w.element("neulevel:extension").xmlns(NAMESPACE).children(|w| w.leaf("neulevel:unspec", pairs.join(" ")));
        Ok(())
    }
}

impl Decode for Nexus {
    const NAME: &'static str = "nexus";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["extension"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let mut nexus = Self::default();
        node.get::<String>("unspec").unwrap_or_default().split_whitespace().for_each(|pair| nexus.take(pair));
        let tuple = |it: Node<'_>| Ok(format!("{}={}", it.need_attr::<String>("name")?, it.text()));
        let tuples = node.child("genericNVPairs").map(|pairs| pairs.each("NVTuple", tuple));
        tuples.iter().flatten().for_each(|pair| nexus.take(pair));
        Ok(nexus)
    }

    fn reasons(&self) -> Vec<String> {
        self.unspec.clone()
    }
}

/// Only the holder can say what ties them to the place, so none of this is filled in.
pub(crate) fn fit(fit: &mut Fit) {
    const NAME: &str = <Nexus as Extension>::NAME;
    match (fit.domain().tld(), fit.role()) {
        ("us", "registrant") => {
            let help =
                "C11 citizen, C12 resident, C21 US organisation; if foreign, C31 or C32 and the country, as in C31/AU";
            fit.need_own(NAME, "nexus_category", help, &[]);
            fit.need_own(NAME, "app_purpose", "what the name is for", &PURPOSES.map(|(_, word)| word));
        }
        ("nyc", "registrant") => {
            fit.need_own(NAME, "nexus_category", "the holder's tie to New York City", &["INDIV", "ORG"]);
            fit.fill(NAME, "ext_contact", "Y");
            fit.refer(NAME, "ext_contact");
        }
        _ => ["nexus_category", "app_purpose", "ext_contact"].into_iter().for_each(|field| fit.omit(NAME, field)),
    }
}
