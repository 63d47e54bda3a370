//! `domain-nom-ext`.

use derive_setters::Setters;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Edit, Error, Extension, Result, Shape, Verb};
use serde::{Deserialize, Serialize};

use super::{Flag, check_length, flag};
use crate::ns;
use crate::portfolio::advice;

epp_core::keywords! {
    /// Who is invoiced.
    pub enum Billing("billing code") {
        /// Presumably the registrar.
        TagHolder = "th",
        /// The customer. Whether this still works is unconfirmed.
        Customer = "bc",
    }
}

epp_core::keywords! {
    /// How a registration stands.
    pub enum RegistrationStatus("registration status") {
        Registered = "Registered until expiry date.",
        RenewalRequired = "Renewal required.",
        NoLongerRequired = "No longer required",
    }
}

/// Nominet's fields of a domain, for a create or an update. Each is kept, set or (on an update) cleared.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into)]
#[non_exhaustive]
pub struct DomainFields {
    /// Who is invoiced for the registration.
    pub first_bill: Edit<Billing>,
    /// Who is invoiced for renewals.
    pub recur_bill: Edit<Billing>,
    /// Renew automatically, this many days before each expiry: up to 182, and 0 clears it.
    pub auto_bill: Edit<u16>,
    /// Likewise, probably for the coming expiry only.
    pub next_bill: Edit<u16>,
    /// The years of an `auto_bill` renewal: 1 to 9.
    pub auto_period: Edit<u16>,
    /// The years of a `next_bill` renewal: 1 to 9.
    pub next_period: Edit<u16>,
    /// Stop reminders and let the name lapse. Not on a create.
    pub renew_not_required: Edit<bool>,
    /// Free text, up to 200 characters each; at most 20 on a create.
    pub notes: Edit<Vec<String>>,
    /// The reference of one of the tag's resellers.
    pub reseller: Edit<String>,
}

impl DomainFields {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The fields in use, with what replaces each on the standard platform.
    pub(crate) fn replacement(&self) -> Option<String> {
        let fields = [
            (self.first_bill.is_keep() && self.recur_bill.is_keep(), "`first-bill` or `recur-bill`", advice::BILLING),
            (self.auto_bill.is_keep() && self.auto_period.is_keep(), "`auto-bill` or `auto-period`", advice::RENEWAL),
            (self.next_bill.is_keep() && self.next_period.is_keep(), "`next-bill` or `next-period`", advice::RENEWAL),
            (self.renew_not_required.is_keep(), "`renew-not-required`", advice::LAPSE),
            (self.notes.is_keep(), "`notes`", advice::NOTES),
            (self.reseller.is_keep(), "`reseller`", advice::RESELLER),
        ];
        let used: Vec<_> = fields
            .iter()
            .filter(|(is_kept, ..)| !is_kept)
            .map(|(_, name, advice)| format!("{name}: {advice}"))
            .collect();
        (!used.is_empty()).then(|| used.join("; and no "))
    }

    fn check(&self, is_create: bool) -> Result<()> {
        let numbers = [
            ("auto-bill", &self.auto_bill, 0..=182),
            ("next-bill", &self.next_bill, 0..=182),
            ("auto-period", &self.auto_period, 1..=9),
            ("next-period", &self.next_period, 1..=9),
        ];
        if let Some((name, _, range)) =
            numbers.iter().find(|(_, edit, range)| edit.value().is_some_and(|it| !range.contains(it)))
        {
            return Err(Error::invalid(format!("`{name}` must be from {} to {}", range.start(), range.end())));
        }
        let notes = self.notes.value().map_or(&[][..], Vec::as_slice);
        notes.iter().try_for_each(|note| check_length("notes", Some(note), 200))?;
        check_length("reseller", self.reseller.value(), 255)?;
        match is_create {
            true if notes.len() > 20 => Err(Error::invalid("a create takes at most 20 notes")),
            true if !self.renew_not_required.is_keep() => {
                Err(Error::invalid("`renew-not-required` can be set only by an update"))
            }
            false if *self == Self::default() => Err(Error::invalid("the update of Nominet's fields changes nothing")),
            _ => Ok(()),
        }
    }
}

/// A create has nothing to clear, and its schema takes no empty element.
fn write_field<T: std::fmt::Display>(edit: &Edit<T>, w: &mut Writer<'_>, name: &str, is_create: bool) {
    if !is_create || edit.value().is_some() {
        edit.write(w, name);
    }
}

impl Extension for DomainFields {
    const NAME: &'static str = "nominet_domain";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Create, epp_core::ns::DOMAIN), (Verb::Update, epp_core::ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("first_bill", Kind::Choice(Billing::WORDS), "who is invoiced for the registration"),
        Arg::keyword("recur_bill", Kind::Choice(Billing::WORDS), "who is invoiced for renewals"),
        Arg::keyword(
            "auto_bill",
            Kind::Integer,
            "renew this many days before each expiry; empty to clear, as with all these",
        ),
        Arg::keyword("auto_period", Kind::Integer, "the years of those renewals"),
        Arg::keyword("next_bill", Kind::Integer, "renew this many days before the next expiry"),
        Arg::keyword("next_period", Kind::Integer, "the years of that renewal"),
        Arg::keyword("renew_not_required", Kind::Boolean, "let the name lapse (update only)"),
        Arg::keyword("notes", Kind::Text, "a note").repeated(),
        Arg::keyword("reseller", Kind::Text, "a reseller's reference"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let verb = context.request().verb();
        let is_create = verb == Verb::Create;
        self.check(is_create)?;
        if *self == Self::default() {
            return Ok(());
        }
        w.element(&format!("nom:{verb}")).xmlns(ns::announced(ns::DOMAIN_FIELDS, context)).children(|w| {
            write_field(&self.first_bill, w, "nom:first-bill", is_create);
            write_field(&self.recur_bill, w, "nom:recur-bill", is_create);
            write_field(&self.auto_bill, w, "nom:auto-bill", is_create);
            write_field(&self.next_bill, w, "nom:next-bill", is_create);
            write_field(&self.auto_period, w, "nom:auto-period", is_create);
            write_field(&self.next_period, w, "nom:next-period", is_create);
            match self.renew_not_required {
                Edit::Set(is_set) => w.leaf("nom:renew-not-required", Flag(is_set)),
                ref other => other.write(w, "nom:renew-not-required"),
            }
            match &self.notes {
                Edit::Set(notes) if !notes.is_empty() => w.leaves("nom:notes", notes),
                Edit::Keep => {}
                _ => write_field(&Edit::<String>::Clear, w, "nom:notes", is_create),
            }
            write_field(&self.reseller, w, "nom:reseller", is_create);
        });
        Ok(())
    }
}

/// Nominet's fields of a domain, as they come with an info.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetDomainDetails")]
#[non_exhaustive]
pub struct DomainDetails {
    /// How the registration stands.
    pub reg_status: Option<RegistrationStatus>,
    /// Who was invoiced for the registration.
    pub first_bill: Option<Billing>,
    /// Who is invoiced for renewals.
    pub recur_bill: Option<Billing>,
    /// How many days before each expiry it renews by itself.
    pub auto_bill: Option<u16>,
    /// The years of those renewals.
    pub auto_period: Option<u16>,
    /// How many days before the next expiry it renews by itself.
    pub next_bill: Option<u16>,
    /// The years of that renewal.
    pub next_period: Option<u16>,
    /// Whether it is to lapse.
    pub renew_not_required: Option<bool>,
    /// The notes.
    pub notes: Vec<String>,
    /// The reseller's reference.
    pub reseller: Option<String>,
}

impl Decode for DomainDetails {
    const NAME: &'static str = "nominet_domain";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::DOMAIN_FIELDS;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            reg_status: node.get("reg-status"),
            first_bill: node.get("first-bill"),
            recur_bill: node.get("recur-bill"),
            auto_bill: node.get("auto-bill"),
            auto_period: node.get("auto-period"),
            next_bill: node.get("next-bill"),
            next_period: node.get("next-period"),
            renew_not_required: flag(node, "renew-not-required"),
            notes: node.all("notes"),
            reseller: node.get("reseller"),
        })
    }
}

/// The checks still allowed, as it comes with a check. Since 2024 it may be absent, or no longer count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetAbuseCounter")]
#[non_exhaustive]
pub struct AbuseCounter {
    /// How many more names may be checked.
    pub abuse_limit: Option<u64>,
}

impl Decode for AbuseCounter {
    const NAME: &'static str = "nominet_check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::DOMAIN_FIELDS;
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { abuse_limit: node.attr_as("abuse-limit") })
    }
}
