//! Several registries, and which one a name belongs to.

use std::sync::Arc;

use futures_util::future::join_all;

use crate::text::unknown_choice;
use crate::{Availability, Config, DomainName, Error, Registry, Result, domain, poll};

/// A registrar's registries. A name goes to the one with the longest zone that it is under.
///
/// The zone `*` takes whatever no other does, as does a lone registry that has no zones.
#[derive(Clone, Debug)]
pub struct Registries {
    registries: Vec<Arc<dyn Registry>>,
    /// Each zone, longest first, with the index of its registry. The catch-all is empty.
    zones: Vec<(String, usize)>,
}

/// Has a `fn(&DomainName) -> Option<String>` add a sentence to the error for a name in no configured zone, in every
/// program that links its crate.
#[macro_export]
macro_rules! register_adviser {
    ($advise:path) => {
        $crate::__private::inventory::submit! { $crate::__private::Adviser($advise) }
    };
}

#[doc(hidden)]
#[derive(Debug)]
pub struct Adviser(pub fn(&DomainName) -> Option<String>);

inventory::collect!(Adviser);

impl Registries {
    /// The registries of the configuration that [`Config::discover`] finds.
    pub fn discover() -> Result<Self> {
        Self::new(&Config::discover()?)
    }

    /// The registries of a configuration. Each connects when it is first used.
    pub fn new(config: &Config) -> Result<Self> {
        let (mut registries, mut zones) = (Vec::new(), Vec::new());
        for (index, config) in config.registries().iter().enumerate() {
            registries.push(config.build()?);
            for zone in &config.zones {
                let zone = if zone == "*" { Ok(String::new()) } else { DomainName::zone(zone) };
                zones.push((zone.map_err(|error| config.place.error("zones", error))?, index));
            }
            if config.zones.is_empty() {
                zones.extend(config.find_profile()?.zones().iter().map(|zone| ((*zone).to_owned(), index)));
            }
        }
        if registries.len() == 1 && zones.is_empty() {
            zones.push((String::new(), 0));
        }
        zones.sort_by(|a, b| b.0.len().cmp(&a.0.len()).then_with(|| a.cmp(b)));
        zones.dedup();
        Ok(Self { registries, zones })
    }

    /// The registry with this name in the configuration.
    pub fn get(&self, name: &str) -> Result<&Arc<dyn Registry>> {
        let unknown = || unknown_choice("registry", name, &self.iter().map(|it| it.name()).collect::<Vec<_>>());
        self.iter().find(|registry| registry.name() == name).ok_or_else(|| Error::config(unknown()))
    }

    /// The registry that a domain belongs to.
    pub fn route(&self, name: &DomainName) -> Result<&Arc<dyn Registry>> {
        self.index_for(name).map(|index| &self.registries[index])
    }

    /// The registry for what belongs to no zone, such as a contact: the only one, or the one with the zone `*`.
    pub fn fallback(&self) -> Result<&Arc<dyn Registry>> {
        let mut catch_all = self.zones.iter().filter(|(zone, _)| zone.is_empty());
        match (&self.registries[..], catch_all.next(), catch_all.next()) {
            ([only], ..) => Ok(only),
            (_, Some((_, index)), None) => Ok(&self.registries[*index]),
            ([], ..) => Err(Error::config("the configuration has no registry: add a [registry.NAME] table")),
            _ => {
                let names: Vec<_> = self.iter().map(|registry| registry.name()).collect();
                Err(Error::invalid(format!("say which registry this is for: the choices are {}", names.join(", "))))
            }
        }
    }

    /// The same set with one registry alone, which then takes every name.
    pub fn only(&self, name: &str) -> Result<Self> {
        Ok(Self { registries: vec![self.get(name)?.clone()], zones: vec![(String::new(), 0)] })
    }

    /// The same set with only some of its registries, each with its zones.
    pub fn keeping(&self, is_kept: impl Fn(&str) -> bool) -> Self {
        let kept: Vec<usize> =
            (0..self.registries.len()).filter(|&index| is_kept(self.registries[index].name())).collect();
        let zones = self.zones.iter().filter_map(|(zone, index)| Some((zone.clone(), kept.binary_search(index).ok()?)));
        Self { zones: zones.collect(), registries: kept.iter().map(|&index| self.registries[index].clone()).collect() }
    }

    /// The registries, in the configuration's order.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<dyn Registry>> {
        self.registries.iter()
    }

    /// Checks names at whichever registries they belong to, all at once, and gives one result for each name in the
    /// order asked. A name in no zone or one that is refused fails alone, and a registry that is down fails only its own.
    pub async fn check_domains(&self, check: domain::Check) -> Vec<Result<Availability>> {
        let mut results = Vec::with_capacity(check.names.len());
        let mut shares = vec![Vec::new(); self.registries.len()];
        for (position, name) in check.names.iter().enumerate() {
            match self.index_for(name) {
                Ok(index) => shares[index].push(position),
                Err(error) => results.push((position, Err(error))),
            }
        }
        let asking = self.iter().zip(&shares).map(|(registry, positions)| check_share(&**registry, &check, positions));
        results.extend(join_all(asking).await.into_iter().flatten());
        results.sort_unstable_by_key(|(position, _)| *position);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Every registry's poll messages as one stream: see [`poll::messages`].
    pub fn messages(&self, interval: std::time::Duration) -> poll::Messages {
        poll::Messages::merge(self.iter().map(|registry| poll::messages(registry.clone(), interval)))
    }

    /// Waits for the commands in flight, and logs out everywhere.
    pub async fn close(&self) {
        join_all(self.iter().map(|registry| registry.session().close())).await;
    }

    fn index_for(&self, name: &DomainName) -> Result<usize> {
        let mut matches = self.zones.iter().filter(|(zone, _)| zone.is_empty() || name.is_under(zone));
        let describe = |(zone, index): &(String, usize)| format!("{zone} ({})", self.registries[*index].name());
        match (matches.next(), matches.next()) {
            (Some(one), Some(other)) if one.0 == other.0 => Err(Error::invalid(format!(
                "{name} is in both {} and {}: say which registry to use",
                describe(one),
                describe(other)
            ))),
            (Some((_, index)), _) => Ok(*index),
            (None, _) => {
                let zones = self.zones.iter().rev().map(describe).collect::<Vec<_>>().join(", ");
                let known =
                    if zones.is_empty() { "no registry has any".to_owned() } else { format!("the zones are {zones}") };
                let advice = inventory::iter::<Adviser>().find_map(|adviser| (adviser.0)(name));
                let advice = advice.map(|advice| format!(". {advice}")).unwrap_or_default();
                Err(Error::invalid(format!(
                    "{name} is in no configured zone: {known}. Add its zone to a registry's `zones`{advice}"
                )))
            }
        }
    }
}

async fn check_share(
    registry: &dyn Registry,
    check: &domain::Check,
    positions: &[usize],
) -> Vec<(usize, Result<Availability>)> {
    let names = positions.iter().map(|&position| check.names[position].clone()).collect();
    let results = registry.check_each(domain::Check { names, extensions: check.extensions.clone() }).await;
    positions.iter().copied().zip(results).collect()
}
