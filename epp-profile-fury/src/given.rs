//! The properties that a caller gives with a create or an update.

use derive_setters::Setters;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::Writer;
use epp_core::{Context, Error, Extension, Result, Verb, ns};
use serde::Deserialize;

use crate::property::{AGREEMENT, CURRENT};
use crate::{Properties, Property};

const OTHER: Arg = Arg::keyword("properties", Kind::Text, "any other property: KEY=VALUE").word("property").repeated();

/// The presence categories that are not a person's.
pub(crate) const OF_ORGANISATIONS: [&str; 14] =
    ["ASS", "CCO", "EDU", "GOV", "HOP", "INB", "LAM", "MAJ", "OMK", "PLT", "PRT", "TDM", "TRD", "TRS"];

/// Goes with the create or update of a contact. On an update, an empty text removes the property.
#[derive(Clone, Debug, Default, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct ContactProperties {
    /// `EN` or `FR`.
    pub language: Option<String>,
    /// The Canadian presence category, which a .ca registrant needs.
    pub cpr: Option<String>,
    /// The version of the registrant agreement that the contact has accepted, or `current`.
    pub agreement: Option<String>,
    /// Any others.
    pub properties: Vec<Property>,
}

impl ContactProperties {
    /// Says that the contact has accepted the registrant agreement that is in force.
    #[must_use]
    pub fn accept_current_agreement(self) -> Self {
        self.agreement(CURRENT)
    }

    pub(crate) fn list(&self) -> Vec<Property> {
        list(&[("LANGUAGE", &self.language), ("CPR", &self.cpr), (AGREEMENT, &self.agreement)], &self.properties)
    }

    pub(crate) fn organisation_category(&self) -> Option<&'static str> {
        let given: Vec<_> = self.list().into_iter().filter(|it| it.is("CPR")).flat_map(|it| it.values).collect();
        OF_ORGANISATIONS.into_iter().find(|category| given.iter().any(|it| it.eq_ignore_ascii_case(category)))
    }
}

impl Extension for ContactProperties {
    const NAME: &'static str = "fury_contact";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::CONTACT), (Verb::Update, ns::CONTACT)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("language", Kind::Text, "EN or FR"),
        Arg::keyword("cpr", Kind::Text, "the Canadian presence category, such as CCT, RES or CCO"),
        Arg::keyword("agreement", Kind::Text, "the registrant agreement that was accepted: a version, or `current`"),
        OTHER,
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        write(self.list(), w, context)
    }
}

/// Goes with the create or update of a domain. On an update, an empty text removes the property.
#[derive(Clone, Debug, Default, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct DomainProperties {
    /// `PRIVATE` or `PUBLIC`.
    pub privacy: Option<String>,
    /// Any others.
    pub properties: Vec<Property>,
}

impl DomainProperties {
    pub(crate) fn list(&self) -> Vec<Property> {
        list(&[("PRIVACY", &self.privacy)], &self.properties)
    }
}

impl Extension for DomainProperties {
    const NAME: &'static str = "fury";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN), (Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("privacy", Kind::Choice(&["PRIVATE", "PUBLIC"]), "whether WHOIS shows the holder"), OTHER];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        write(self.list(), w, context)
    }
}

/// One entry for each key. The named ones have values in capitals.
fn list(named: &[(&str, &Option<String>)], others: &[Property]) -> Vec<Property> {
    let named = named.iter().filter_map(|(key, value)| Some(Property::new(*key, &value.as_ref()?.to_uppercase())));
    let mut all: Vec<Property> = Vec::new();
    for property in named.chain(others.iter().cloned()) {
        match all.iter_mut().find(|it| it.is(&property.key)) {
            Some(first) => first.values.extend(property.values),
            None => all.push(property),
        }
    }
    all
}

fn write(mut properties: Vec<Property>, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
    if context.request().verb() == Verb::Update {
        return Err(Error::invalid("changing a property needs its old value: send the update through `Registry`"));
    }
    properties.retain(|property| !property.values.is_empty());
    if !properties.is_empty() {
        let create = w.element("fury:create").xmlns(crate::namespace(|uri| context.announced(uri)));
        create.children(|w| Property::write_all(&properties, w));
    }
    Ok(())
}

/// A value is changed by adding the new one and removing the old in one command.
#[derive(Debug, Default)]
pub(crate) struct Replacement {
    add: Vec<Property>,
    remove: Vec<Property>,
}

impl Replacement {
    /// None if the object is as wanted already.
    pub(crate) fn new(wanted: Vec<Property>, held: Option<&Properties>) -> Option<Self> {
        let mut all = Self::default();
        for Property { key, values } in wanted {
            let old = held.map_or(&[][..], |held| held.values(&key));
            let only_in = |these: &[String], those: &[String]| {
                let is_shared = |value: &String| those.iter().any(|other| is_same(&key, value, other));
                let values: Vec<_> = these.iter().filter(|value| !is_shared(value)).cloned().collect();
                (!values.is_empty()).then(|| Property { key: key.clone(), values })
            };
            all.add.extend(only_in(&values, old));
            all.remove.extend(only_in(old, &values));
        }
        (!all.add.is_empty() || !all.remove.is_empty()).then_some(all)
    }
}

/// The registry writes its fixed choices in either case. Any other value may be free text, where case counts.
fn is_same(key: &str, one: &str, other: &str) -> bool {
    let has_choices = ["LANGUAGE", "CPR", "PRIVACY"].iter().any(|known| known.eq_ignore_ascii_case(key));
    one == other || (has_choices && one.eq_ignore_ascii_case(other))
}

impl Extension for Replacement {
    const NAME: &'static str = "fury";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN), (Verb::Update, ns::CONTACT)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        w.element("fury:update").xmlns(crate::namespace(|uri| context.announced(uri))).children(|w| {
            for (element, properties) in [("fury:add", &self.add), ("fury:rem", &self.remove)] {
                if !properties.is_empty() {
                    w.element(element).children(|w| Property::write_all(properties, w));
                }
            }
        });
        Ok(())
    }
}
