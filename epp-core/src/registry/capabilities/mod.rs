mod checks;
mod feature;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub(crate) use checks::CONTACT_FIELDS;
use derive_setters::Setters;
pub use feature::Feature;

use crate::contact::PostalType;
use crate::{Alphabet, AuthCode, ContactId, Count, DomainName, Error, Period, Result, Secret};

/// What a registry does, and within what limits. The default is a plain RFC registry.
///
/// Where rules differ by zone, [`for_name`](Self::for_name) gives those of one domain.
///
/// Extensions are not listed here: they are negotiated, and [`Login::announced`](crate::session::Login::announced)
/// says which are in use.
#[derive(Clone, Debug, Setters)]
#[setters(into)]
#[non_exhaustive]
pub struct Capabilities {
    /// How many names go in one check.
    #[setters(into = false)]
    pub check_batch: usize,
    /// The period of a create or renewal that gives none.
    pub default_period: Period,
    /// The periods allowed, in years, where they are known.
    pub years: Option<RangeInclusive<u32>>,
    /// The forms of postal information, the preferred one first.
    pub postal_types: Vec<PostalType>,
    /// The longest id of a new contact.
    #[setters(into = false)]
    pub max_contact_id: usize,
    /// What a create that gives no auth code sends.
    pub auth_codes: AuthCodes,
    /// The length of a generated auth code. The default, 22, holds the 128 bits that RFC 9154 asks for.
    #[setters(into = false)]
    pub auth_code_length: usize,
    /// How much of a contact an update carries.
    pub contact_updates: ContactUpdates,
    /// Whether an accepted price must name each of its fees, with the registry's description. A bare total is then
    /// looked up first.
    pub itemised_fees: bool,
    /// The namespace of a plain balance object: an empty `info`, answered by `infData` with `balance` and `currency`.
    pub balance_object: Option<String>,
    /// The only periods allowed, each in the unit to send it in; any if there are none.
    pub periods: Vec<Period>,
    /// What a transfer adds when it asks for no period, where that is known.
    pub transfer_adds: Option<Period>,
    /// The only periods that a transfer can ask for; those of a renewal if there are none.
    pub transfer_periods: Vec<Period>,
    /// Text after the date in a renewal's `curExpDate`.
    pub expiry_suffix: Option<String>,
    /// What the year that the registry adds at expiry amounts to, where that is known.
    pub automatic_year: Option<AutomaticYear>,
    /// The ids of the account's own contacts for `tech` and `billing`, which orders use in place of the holder.
    pub default_contacts: BTreeMap<String, ContactId>,
    /// How many name servers a new domain has.
    pub name_server_count: Count,
    /// The fields that a contact must have beyond the RFC's, of `org`, `street`, `province`, `postcode` and `voice`.
    pub contact_needs: Vec<String>,
    /// [`auth_codes`](Self::auth_codes) for contacts, where that differs.
    pub contact_auth_codes: Option<AuthCodes>,
    /// How long a domain's auth code can be.
    pub auth_code_lengths: Count,
    /// The characters of a domain's auth code, where they are limited.
    pub auth_code_alphabet: Option<Alphabet>,
    #[setters(skip)]
    pub(crate) roles: BTreeMap<String, Count>,
    #[setters(skip)]
    pub(crate) transfer_takes: BTreeMap<String, Count>,
    #[setters(skip)]
    pub(crate) lacking: Vec<(Feature, String)>,
    /// The rules that refuse nothing, by their keys in a profile file.
    #[setters(skip)]
    pub(crate) unconfirmed: Vec<String>,
    /// The zones with rules of their own, longest first.
    #[setters(skip)]
    pub(crate) zones: Vec<(String, Capabilities)>,
    #[setters(skip)]
    pub(crate) awaits_greeting: bool,
}

/// What a create sends when the caller gives no auth code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AuthCodes {
    /// A random one, which the reply then holds.
    Generated,
    /// An empty one, as RFC 9154 has it: a code is set only for a transfer.
    Empty,
    /// A random one that the registry ignores, and that is therefore not shown.
    Ignored,
    /// An empty one: the registry makes the code, and a registrar cannot set one.
    Registry,
}

/// How much of a contact an update carries. What the caller did not give is looked up first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ContactUpdates {
    /// Only what changes, for a registry that keeps the rest of a postal form and of `disclose`.
    Changes,
    /// The whole of each postal form that changes, and the whole of `disclose`. This is the default.
    WholeForms,
    /// Every field but the auth code, for a registry that erases what an update leaves out.
    WholeContact,
}

/// What an expiry that has advanced into `autoRenewPeriod` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AutomaticYear {
    /// The name keeps that year, and is charged for it, unless it is deleted. A renewal adds to it.
    Kept,
    /// The name loses that year unless it is renewed, from the date before the advance.
    Provisional,
}

impl Default for Capabilities {
    fn default() -> Self {
        Self {
            check_batch: 10,
            default_period: Period::ONE_YEAR,
            years: None,
            postal_types: vec![PostalType::International, PostalType::Local],
            max_contact_id: 16,
            auth_codes: AuthCodes::Generated,
            auth_code_length: 22,
            contact_updates: ContactUpdates::WholeForms,
            itemised_fees: false,
            balance_object: None,
            automatic_year: None,
            default_contacts: BTreeMap::new(),
            expiry_suffix: None,
            periods: Vec::new(),
            transfer_adds: None,
            transfer_periods: Vec::new(),
            name_server_count: Count::ANY,
            contact_needs: Vec::new(),
            contact_auth_codes: None,
            auth_code_lengths: Count::ANY,
            auth_code_alphabet: None,
            roles: BTreeMap::new(),
            transfer_takes: BTreeMap::new(),
            lacking: [Feature::TransferWithoutRenewal, Feature::ScheduledDeletion]
                .map(|feature| (feature, feature.advice().to_owned()))
                .into(),
            unconfirmed: Vec::new(),
            zones: Vec::new(),
            awaits_greeting: false,
        }
    }
}

impl Capabilities {
    /// The rules of the zone that a domain is in.
    pub fn for_name(&self, name: &DomainName) -> &Self {
        self.zones.iter().find(|(zone, _)| name.is_under(zone)).map_or(self, |(_, rules)| rules)
    }

    /// Each zone that has rules of its own, with those rules.
    pub fn by_zone(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.zones.iter().map(|(zone, rules)| (zone.as_str(), rules))
    }

    /// A random contact id that is short enough.
    pub fn new_contact_id(&self) -> crate::ContactId {
        crate::ContactId::random_within(self.max_contact_id)
    }

    /// Whether a rule, by its key in a profile file, is enforced. An unconfirmed one only guides what is sent by default.
    pub fn is_confirmed(&self, rule: &str) -> bool {
        self.unconfirmed.iter().all(|doubted| doubted != rule)
    }

    /// Whether the greeting has yet to say if there are contacts and host objects. It has after
    /// [`Session::login`](crate::Session::login).
    pub fn awaits_greeting(&self) -> bool {
        self.awaits_greeting
    }

    /// How many contacts a domain has in a role: `registrant`, `admin`, `tech` or `billing`.
    pub fn role_count(&self, role: &str) -> Count {
        let exists = self.supports(Feature::Contacts) && (role == "registrant" || self.supports(Feature::ContactRoles));
        if exists { self.roles.get(role).copied().unwrap_or(Count::ANY) } else { Count::NONE }
    }

    /// How many a transfer request carries of `registrant`, `admin`, `tech`, `billing`, `name_servers` or `keys`. At most
    /// registries that is none, and the domain is updated once it has arrived.
    pub fn transfer_count(&self, part: &str) -> Count {
        self.transfer_takes.get(part).copied().unwrap_or(Count::NONE)
    }

    /// Whether the registry has a feature.
    pub fn supports(&self, feature: Feature) -> bool {
        self.lacking.iter().all(|(lacked, _)| *lacked != feature)
    }

    /// Says that the registry has a feature.
    pub fn with(mut self, feature: Feature) -> Self {
        self.lacking.retain(|(lacked, _)| *lacked != feature);
        self
    }

    /// Says that the registry lacks a feature. `advice` is the error that callers get, and names the alternative.
    pub fn without(self, feature: Feature, advice: impl Into<String>) -> Self {
        let mut this = self.with(feature);
        this.lacking.push((feature, advice.into()));
        this
    }

    /// Fails with the profile's advice if the registry lacks a feature, unless that is unconfirmed.
    pub fn require(&self, feature: Feature) -> Result<()> {
        match self.lacking.iter().find(|(lacked, _)| *lacked == feature) {
            Some((_, advice)) if self.is_confirmed(feature.rule()) => Err(Error::unsupported(advice)),
            _ => Ok(()),
        }
    }

    /// Like [`require`](Self::require), for what belongs to no zone: a contact can be made if any zone takes contacts.
    pub fn require_anywhere(&self, feature: Feature) -> Result<()> {
        match self.zones.iter().any(|(_, rules)| rules.require(feature).is_ok()) {
            true => Ok(()),
            false => self.require(feature),
        }
    }

    /// A random auth code of the registry's length and alphabet.
    pub fn new_auth_code(&self) -> AuthCode {
        let length = self.auth_code_length;
        self.auth_code_alphabet
            .as_ref()
            .map_or_else(|| Secret::random(length), |alphabet| alphabet.random(length))
            .into()
    }
}
