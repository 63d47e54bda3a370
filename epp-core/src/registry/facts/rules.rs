//! The rules that a profile file or a configuration states, and the [`Capabilities`] that they add up to.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::contact::PostalType;
use crate::registry::capabilities::CONTACT_FIELDS;
use crate::settings::{Place, keys_of};
use crate::text::unknown_choice;
use crate::{
    Alphabet, AuthCodes, Capabilities, ContactUpdates, Count, DomainName, Error, Feature, Greeting, Period, Result,
    ext, ns,
};

const UNCONFIRMED: &str = "unconfirmed";
const ZONES: &str = "zones";
const ROLES: [&str; 4] = ["registrant", "admin", "tech", "billing"];

/// Every rule. `docs/writing-a-profile.md` says what each means.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Rules {
    unconfirmed: Vec<String>,
    batch_size: Option<NonZeroUsize>,
    default_period: Option<Period>,
    years: Option<Count>,
    periods: Vec<Periods>,
    renewal: Option<Switch>,
    renewal_adds_time: Option<Switch>,
    scheduled_deletion: Option<Switch>,
    redemption: Option<Switch>,
    restore_reports: Option<Switch>,
    client_statuses: Option<Switch>,
    name_servers: Option<NameServers>,
    name_server_count: Option<Count>,
    dnssec: Option<DnssecForm>,
    thin: Option<Switch>,
    contact_roles: Option<Switch>,
    roles: BTreeMap<String, Count>,
    shared_contacts: Option<Switch>,
    contact_ids: Option<Chooser>,
    max_contact_id: Option<usize>,
    postal_types: Option<Vec<PostalType>>,
    contact_needs: Vec<String>,
    contact_updates: Option<ContactUpdates>,
    contact_check: Option<Switch>,
    contact_transfer: Option<Switch>,
    auth_codes: Option<AuthCodes>,
    contact_auth_codes: Option<AuthCodes>,
    auth_code_length: Option<u8>,
    auth_code_lengths: Option<Count>,
    auth_code_alphabet: Option<Alphabet>,
    pull_transfer: Option<Switch>,
    pending_transfers: Option<Switch>,
    transfer_approval: Option<Switch>,
    transfer_cancel: Option<Switch>,
    transfer_query: Option<Switch>,
    transfer_takes: BTreeMap<String, Count>,
    transfer_adds: Option<Period>,
    transfer_periods: Vec<Periods>,
    transfer_without_renewal: Option<Switch>,
    automatic_year: Option<crate::AutomaticYear>,
    default_contacts: BTreeMap<String, crate::ContactId>,
    expiry_suffix: Option<String>,
    itemised_fees: bool,
    balance_object: Option<String>,
}

/// Whether a feature is there. Text says that it is not, and is the advice that callers get.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected true or false, without quotes, or the advice for callers who try it")]
enum Switch {
    Is(bool),
    Advice(#[serde(deserialize_with = "advice")] String),
}

/// A quoted `"true"` would otherwise mean the opposite.
fn advice<'de, D: serde::Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let text = String::deserialize(from)?;
    let is_answer = ["", "true", "false", "yes", "no", "on", "off", "0", "1"].contains(&&*text.trim().to_lowercase());
    if is_answer { Err(serde::de::Error::custom("it is no advice")) } else { Ok(text) }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum NameServers {
    Objects,
    Attributes,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum DnssecForm {
    Ds,
    Keys,
    Either,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Chooser {
    Registrar,
    Registry,
}

/// A period, or a run of whole years: `1y..10y`.
struct Periods(Vec<Period>);

impl std::str::FromStr for Periods {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((first, last)) = text.split_once("..") else { return Ok(Self(vec![text.parse()?])) };
        match (first.parse::<Period>()?.total_months(), last.parse::<Period>()?.total_months()) {
            (first, last) if first <= last && first % 12 == 0 && last % 12 == 0 => {
                Ok(Self((first / 12..=last / 12).map(Period::years).collect::<Result<_>>()?))
            }
            _ => Err(Error::invalid(format!("{text:?} is not a run of years such as \"1y..10y\""))),
        }
    }
}

crate::value::deserialize_from_text!(Periods);

impl Rules {
    pub(super) fn keys() -> &'static [&'static str] {
        keys_of::<Self>()
    }

    fn check(&self, place: &Place) -> Result<()> {
        fn among<'a>(mut given: impl Iterator<Item = &'a String>, what: &str, choices: &[&str]) -> Option<String> {
            given.find(|word| !choices.contains(&word.as_str())).map(|word| unknown_choice(what, word, choices))
        }
        let fault = |is_wrong: bool, advice: &str| is_wrong.then(|| advice.to_owned());
        let faults = [
            (UNCONFIRMED, among(self.unconfirmed.iter(), "rule", Self::keys())),
            ("roles", among(self.roles.keys(), "role", &ROLES)),
            ("transfer_takes", among(self.transfer_takes.keys(), "part", &crate::domain::Transfer::PARTS)),
            ("default_contacts", among(self.default_contacts.keys(), "role", &ROLES[2..])),
            ("contact_needs", among(self.contact_needs.iter(), "field", &CONTACT_FIELDS)),
            (
                "postal_types",
                fault(self.postal_types.as_ref().is_some_and(Vec::is_empty), "give \"int\", \"loc\" or both"),
            ),
            (
                "auth_code_length",
                fault(self.auth_code_length.is_some_and(|length| length < 6), "it must be at least 6"),
            ),
            (
                "balance_object",
                fault(self.balance_object.as_ref().is_some_and(|uri| !ns::is_uri(uri)), "give a whole URI"),
            ),
            ("default_period", fault(self.default_period == Some(Period::ZERO), "it cannot be zero")),
            (
                "years",
                fault(
                    self.years.is_some_and(|years| years.most().is_none_or(|most| most > 99)),
                    "write it like \"1..10\", up to 99",
                ),
            ),
        ];
        let first = faults.into_iter().find_map(|(key, fault)| Some(place.error(key, fault?)));
        first.map_or(Ok(()), Err)
    }

    fn into_capabilities(self) -> Capabilities {
        let usual = Capabilities::default();
        let all = |periods: Vec<Periods>| periods.into_iter().flat_map(|it| it.0).collect();
        let limits = Capabilities {
            check_batch: self.batch_size.map_or(usual.check_batch, usize::from),
            default_period: self.default_period.unwrap_or(usual.default_period),
            years: self.years.and_then(|years| Some(years.least() as u32..=years.most()? as u32)),
            periods: all(self.periods),
            transfer_adds: self.transfer_adds,
            transfer_periods: all(self.transfer_periods),
            name_server_count: self.name_server_count.unwrap_or(usual.name_server_count),
            roles: self.roles,
            transfer_takes: self.transfer_takes,
            postal_types: self.postal_types.unwrap_or(usual.postal_types),
            contact_needs: self.contact_needs,
            contact_updates: self.contact_updates.unwrap_or(usual.contact_updates),
            automatic_year: self.automatic_year,
            default_contacts: self.default_contacts,
            expiry_suffix: self.expiry_suffix,
            itemised_fees: self.itemised_fees,
            balance_object: self.balance_object,
            max_contact_id: self.max_contact_id.unwrap_or(usual.max_contact_id),
            auth_codes: self.auth_codes.unwrap_or(usual.auth_codes),
            contact_auth_codes: self.contact_auth_codes,
            auth_code_length: self.auth_code_length.map_or(usual.auth_code_length, usize::from),
            auth_code_lengths: self.auth_code_lengths.unwrap_or(usual.auth_code_lengths),
            auth_code_alphabet: self.auth_code_alphabet,
            unconfirmed: self.unconfirmed,
            ..usual
        };
        let thick = self.thin.map(|thin| if let Switch::Is(thin) = thin { Switch::Is(!thin) } else { thin });
        let features = [
            (Feature::Contacts, thick),
            (Feature::HostObjects, self.name_servers.map(|form| Switch::Is(matches!(form, NameServers::Objects)))),
            (Feature::OwnContactIds, self.contact_ids.map(|by| Switch::Is(matches!(by, Chooser::Registrar)))),
            (Feature::DsData, self.dnssec.as_ref().map(|form| Switch::Is(!matches!(form, DnssecForm::Keys)))),
            (Feature::KeyData, self.dnssec.as_ref().map(|form| Switch::Is(!matches!(form, DnssecForm::Ds)))),
            (Feature::Renewal, self.renewal),
            (Feature::RenewalAddsTime, self.renewal_adds_time),
            (Feature::ScheduledDeletion, self.scheduled_deletion),
            (Feature::Redemption, self.redemption),
            (Feature::RestoreReports, self.restore_reports),
            (Feature::ClientStatuses, self.client_statuses),
            (Feature::ContactRoles, self.contact_roles),
            (Feature::SharedContacts, self.shared_contacts),
            (Feature::ContactCheck, self.contact_check),
            (Feature::ContactTransfer, self.contact_transfer),
            (Feature::PullTransfer, self.pull_transfer),
            (Feature::PendingTransfers, self.pending_transfers),
            (Feature::TransferApproval, self.transfer_approval),
            (Feature::TransferCancel, self.transfer_cancel),
            (Feature::TransferQuery, self.transfer_query),
            (Feature::TransferWithoutRenewal, self.transfer_without_renewal),
        ];
        features.into_iter().fold(limits, |all, (feature, switch)| match switch {
            None => all,
            Some(Switch::Is(true)) => all.with(feature),
            Some(Switch::Is(false)) => all.without(feature, feature.advice()),
            Some(Switch::Advice(advice)) => all.without(feature, advice),
        })
    }
}

/// One table of rules, which has been checked.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    /// None for a table that holds everywhere.
    zones: Vec<String>,
    rules: Map<String, Value>,
    unconfirmed: Vec<String>,
    place: Place,
}

impl Layer {
    /// A table that holds everywhere, and then each of the `[[zone]]` tables beside it.
    pub(super) fn read(
        (rules, place): (Map<String, Value>, Place),
        (zones, list): (Vec<Map<String, Value>>, Place),
    ) -> Result<Vec<Self>> {
        let by_zone = zones.into_iter().enumerate().map(|(index, mut table)| {
            let place = list.child(&index.to_string());
            let names = table.shift_remove(ZONES).unwrap_or_else(|| Value::Array(Vec::new()));
            let names: Vec<String> = place.child(ZONES).deserialize(names)?;
            if names.is_empty() {
                return Err(place.error(ZONES, "list the zones that these rules are for"));
            }
            let zones = names.iter().map(|name| DomainName::zone(name)).collect::<Result<_>>();
            Self::new(zones.map_err(|error| place.error(ZONES, error))?, table, place)
        });
        [Self::new(Vec::new(), rules, place)].into_iter().chain(by_zone).collect()
    }

    fn new(zones: Vec<String>, mut rules: Map<String, Value>, place: Place) -> Result<Self> {
        let typed: Rules = place.deserialize(rules.clone().into())?;
        typed.check(&place)?;
        rules.shift_remove(UNCONFIRMED);
        Ok(Self { zones, rules, unconfirmed: typed.unconfirmed, place })
    }

    /// What a greeting shows by the services that it lacks.
    pub(super) fn of_greeting(greeting: &Greeting) -> Self {
        // RFC 5731 section 1.1: a server that does not offer host objects takes attributes.
        let signs = [
            (ns::HOST, Feature::HostObjects, Value::from("attributes")),
            (ns::CONTACT, Feature::Contacts, true.into()),
            (ext::rgp::NAMESPACE, Feature::Redemption, false.into()),
        ];
        let lacking = signs.into_iter().filter(|(uri, ..)| !greeting.offers(uri));
        let rules = lacking.map(|(_, feature, value)| (feature.rule().to_owned(), value)).collect();
        Self { zones: Vec::new(), rules, unconfirmed: Vec::new(), place: Place::default() }
    }

    /// If it holds in a zone, the length of its own zone that makes it. A zone's rules hold in the zones below it too.
    fn closeness(&self, zone: &str) -> Option<usize> {
        let covers =
            |own: &&String| zone.strip_suffix(own.as_str()).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
        self.zones.iter().filter(covers).map(String::len).max().or(self.zones.is_empty().then_some(0))
    }

    fn without_defaults(&self) -> Self {
        let mut layer = self.clone();
        layer.rules.retain(|rule, _| !matches!(rule.as_str(), "default_period" | "auth_code_length"));
        layer
    }
}

/// What some tables add up to, everywhere and in each zone that one names. A later table overrides an earlier, except
/// that of `[[zone]]` tables side by side, the one with the longer zone does.
pub(super) fn capabilities(layers: &[Layer]) -> Result<Capabilities> {
    let mut whole = in_zone(layers, "")?;
    let is_stated =
        |feature: Feature| layers.iter().any(|it| it.zones.is_empty() && it.rules.contains_key(feature.rule()));
    whole.awaits_greeting = !is_stated(Feature::Contacts) || !is_stated(Feature::HostObjects);
    // Zones that share their tables share their rules, and a profile may list hundreds.
    let mut known: BTreeMap<Vec<Option<usize>>, Capabilities> = BTreeMap::new();
    for zone in layers.iter().flat_map(|layer| &layer.zones).collect::<BTreeSet<_>>() {
        let tables: Vec<_> = layers.iter().map(|layer| layer.closeness(zone)).collect();
        let rules = known.get(&tables).cloned().map_or_else(|| in_zone(layers, zone), Ok)?;
        known.insert(tables, rules.clone());
        whole.zones.push((zone.clone(), rules));
    }
    whole.zones.sort_by_key(|(zone, _)| std::cmp::Reverse(zone.len()));
    Ok(whole)
}

fn in_zone(layers: &[Layer], zone: &str) -> Result<Capabilities> {
    let mut layers: Vec<_> = layers.iter().filter(|layer| layer.closeness(zone).is_some()).collect();
    for side_by_side in layers.split_mut(|layer| layer.zones.is_empty()) {
        side_by_side.sort_by_key(|layer| layer.closeness(zone));
    }
    add_up(&layers, zone).or_else(|misfit| {
        // A default that the configuration sets for every zone gives way in one whose own limits rule it out.
        let first_by_zone = layers.iter().position(|layer| !layer.zones.is_empty()).unwrap_or(layers.len());
        let yielding = |(index, layer): (usize, &&Layer)| match index > first_by_zone && layer.zones.is_empty() {
            true => layer.without_defaults(),
            false => Layer::clone(layer),
        };
        let layers: Vec<_> = layers.iter().enumerate().map(yielding).collect();
        add_up(&Vec::from_iter(&layers), zone).map_err(|_| misfit)
    })
}

fn add_up(layers: &[&Layer], zone: &str) -> Result<Capabilities> {
    let (mut rules, mut unconfirmed) = (Map::new(), Vec::<String>::new());
    for layer in layers {
        rules.extend(layer.rules.clone());
        unconfirmed.retain(|rule| !layer.rules.contains_key(rule));
        unconfirmed.extend(layer.unconfirmed.iter().cloned());
    }
    rules.insert(UNCONFIRMED.into(), unconfirmed.into());
    let all = Place::default().deserialize::<Rules>(rules.into())?.into_capabilities();

    // Of rules that do not fit together, the last to be stated is at fault.
    let misfit = |keys: &[&str], why: Error| {
        let stated =
            layers.iter().rev().find_map(|it| Some((it, keys.iter().find(|key| it.rules.contains_key(**key))?)));
        let why = if zone.is_empty() { why } else { why.context(format!("in {zone}")) };
        stated.map_or(why.clone(), |(layer, key)| layer.place.error(key, why))
    };
    let period_rules = ["default_period", "years", "periods"];
    all.check_period(all.default_period).map_err(|why| misfit(&period_rules, why.context("`default_period`")))?;
    if !all.auth_code_lengths.allows(all.auth_code_length) && all.is_confirmed("auth_code_lengths") {
        let why = format!("`auth_code_length` is {}, which is outside `auth_code_lengths`", all.auth_code_length);
        return Err(misfit(&["auth_code_length", "auth_code_lengths"], Error::config(why)));
    }
    Ok(all)
}
