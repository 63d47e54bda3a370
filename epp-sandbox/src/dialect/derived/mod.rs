//! The dialect of a profile that has none written for it: the RFCs, bent by its facts and its own simulation.

pub(crate) mod fields;
mod greeting;
mod policy;

use std::sync::{Mutex, PoisonError};

use epp_core::ext::fields::Form;
use epp_core::{AuthCodes, Capabilities, DomainName, Feature, Period, Profile, RegistryConfig};

pub(crate) use self::greeting::Offer;
use super::Rules;
use crate::object::auth;
use crate::simulation::{self, Simulation};

pub(crate) struct Derived {
    pub(crate) profile: &'static Profile,
    pub(crate) zones: Vec<&'static str>,
    pub(crate) offer: Offer,
    /// What holds outside any zone.
    pub(crate) rules: Rules,
    facts: &'static Capabilities,
    by_zone: Mutex<Vec<&'static Rules>>,
}

impl Derived {
    /// Like a profile, it is made once and lasts as long as the process.
    pub(crate) fn of(profile: &'static Profile) -> &'static Self {
        static MADE: Mutex<Vec<&Derived>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(derived) = made.iter().find(|it| std::ptr::eq(it.profile, profile)) {
            return derived;
        }
        let derived = Box::leak(Box::new(Self::new(profile)));
        made.push(derived);
        derived
    }

    fn new(profile: &'static Profile) -> Self {
        let simulation = simulation::of(profile);
        let setup = simulation.map(Simulation::setup).unwrap_or_default();
        let (facts, zones) = (capabilities(profile), zones(profile));
        let offer = Offer::new(profile, facts, &setup);
        let stated_batch = Some(facts.check_batch).filter(|size| *size != Capabilities::default().check_batch);
        let everywhere = Rules {
            server_id: format!("{} (simulation)", profile.name()).leak(),
            other_objects: offer.objects.clone().leak(),
            unannounced: profile.facts().map_or(&[], |facts| facts.unannounced()),
            policy: policy::hook,
            simulation,
            is_http: setup.is_http,
            max_check: stated_batch.filter(|_| facts.is_confirmed("batch_size")),
            max_id: facts.max_contact_id.max(Rules::STANDARD.max_id),
            currency: setup.currency.unwrap_or(Rules::STANDARD.currency),
            quarantine: setup.quarantine,
            zero_period: true,
            ..Rules::STANDARD
        };
        Self { profile, zones, offer, rules: following(facts, everywhere), facts, by_zone: Mutex::default() }
    }

    /// The rules in the zone of a domain.
    pub(crate) fn rules_for(&'static self, name: &str) -> &'static Rules {
        let Ok(name) = name.parse::<DomainName>() else { return &self.rules };
        let facts = self.facts.for_name(&name);
        let mut known = self.by_zone.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rules) = known.iter().find(|rules| rules.facts.is_some_and(|it| std::ptr::eq(it, facts))) {
            return rules;
        }
        let rules = Box::leak(Box::new(following(facts, self.rules)));
        known.push(rules);
        rules
    }

    fn forms(&self) -> &'static [Form] {
        self.profile.facts().map_or(&[], |facts| facts.forms())
    }
}

/// A profile with no file states its facts only through a registry, and making one connects to nothing.
fn capabilities(profile: &'static Profile) -> &'static Capabilities {
    if let Some(facts) = profile.facts() {
        return facts.capabilities();
    }
    let registry = RegistryConfig::new(profile.name()).host("localhost").build();
    Box::leak(Box::new(registry.map(|it| it.capabilities().clone()).unwrap_or_default()))
}

fn zones(profile: &'static Profile) -> Vec<&'static str> {
    let zones = match profile.facts() {
        Some(facts) => facts.sandbox_zones().iter().map(String::as_str).collect(),
        None => profile.zones().to_vec(),
    };
    if zones.is_empty() { vec![format!("{}.test", profile.name()).leak()] } else { zones }
}

fn following(facts: &'static Capabilities, rules: Rules) -> Rules {
    let is_whole_years = |period: &Period| period.total_months().is_multiple_of(12);
    let chooses_ids = !facts.supports(Feature::OwnContactIds) && facts.is_confirmed("contact_ids");
    Rules {
        facts: Some(facts),
        default_months: facts.default_period.total_months(),
        whole_years: !facts.periods.is_empty() && facts.periods.iter().all(is_whole_years),
        chooses_contact_ids: chooses_ids,
        transfer_months: facts.transfer_adds.map_or(Rules::STANDARD.transfer_months, Period::total_months),
        transfers_at_once: !facts.supports(Feature::PendingTransfers),
        after_transfer: match facts.auth_codes {
            AuthCodes::Registry => |state, domain| auth::issue(&mut domain.record, state.now),
            _ => Rules::STANDARD.after_transfer,
        },
        restore_needs_report: facts.supports(Feature::RestoreReports),
        ..rules
    }
}
