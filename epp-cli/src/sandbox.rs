//! `--sandbox`: simulated registries inside this process, which keep their state between runs.

use epp_core::{Config, Error, Profile, RegistryConfig, Result};
use epp_sandbox::{Builder, Dialect, Sandbox};

use crate::paths;

/// One of the registries of `--sandbox`.
pub(crate) struct Simulated {
    /// Its name in the configuration.
    pub(crate) name: &'static str,
    profile: &'static Profile,
    /// What `profile` is in a configuration: its name, or its file's path.
    pub(crate) reference: String,
    zones: Vec<&'static str>,
}

impl Simulated {
    fn new(profile: &'static Profile, reference: &str) -> Self {
        let tld = |zone: &'static str| zone.rsplit('.').next().unwrap_or(zone);
        let mut zones = Sandbox::zones_of(profile);
        let name = zones.first().copied().map_or(profile.name(), tld);
        // A written dialect serves its whole TLD, or whatever its profile routes.
        if reference.parse::<Dialect>().is_ok() {
            zones = if profile.zones().contains(&name) { profile.zones().to_vec() } else { vec![name] };
        }
        Self { name, profile, reference: reference.to_owned(), zones }
    }

    pub(crate) fn builder(&self) -> Builder {
        Sandbox::simulate(self.profile).record(false)
    }

    pub(crate) fn config(&self, sandbox: &Sandbox) -> RegistryConfig {
        let zones: Vec<_> = self.zones.iter().map(|zone| zone.to_string()).collect();
        sandbox.config().name(self.name).profile(&self.reference).zones(zones)
    }

    fn shares_a_zone_with(&self, other: &Self) -> bool {
        self.zones.iter().any(|zone| other.zones.contains(zone))
    }
}

/// A registry for each profile, named after its first TLD. Of two that serve one zone the first is taken, unless the
/// other is `preferred`. A profile file that is preferred stands alone, under its own name.
pub(crate) fn choose(preferred: Option<&str>) -> Result<Vec<Simulated>> {
    let preferred = preferred.map(|it| Profile::find(it).map(|profile| Simulated::new(profile, it))).transpose()?;
    let preferred = match preferred {
        Some(file) if file.reference != file.profile.name() => {
            return Ok(vec![Simulated { name: file.profile.name(), ..file }]);
        }
        preferred => preferred,
    };
    // The gateway gives out its ports in this order.
    let mut profiles = Profile::all();
    let place = |profile: &Profile| Dialect::ALL.iter().position(|dialect| dialect.profile() == profile.name());
    profiles.sort_by_key(|profile| place(profile).unwrap_or(usize::MAX));

    let mut chosen: Vec<Simulated> = Vec::new();
    for profile in profiles {
        let mut next = Simulated::new(profile, profile.name());
        match &preferred {
            Some(preferred) if preferred.shares_a_zone_with(&next) => {
                next = Simulated::new(preferred.profile, &preferred.reference);
            }
            _ if needs_options(profile) => continue,
            _ => {}
        }
        if chosen.iter().any(|earlier| earlier.name == next.name) {
            next.name = next.profile.name();
        }
        if !chosen.iter().any(|earlier| earlier.shares_a_zone_with(&next)) {
            chosen.push(next);
        }
    }
    Ok(chosen)
}

/// A profile with no file may be impossible to build from a sandbox's settings, and must not stop the others.
fn needs_options(profile: &Profile) -> bool {
    profile.facts().is_none() && RegistryConfig::new(profile.name()).host("localhost").build().is_err()
}

/// With `on_demand`, a registry costs only a port until something connects to it.
pub(crate) async fn start(preferred: Option<&str>, on_demand: bool) -> Result<(Config, Vec<Sandbox>)> {
    let directory = paths::data_dir()?;
    if on_demand {
        // Such sandboxes share one certificate, which takes most of a short run to make, since the TLS library first
        // gathers entropy. This one has it made on another thread, while the profiles are read.
        tokio::spawn(Sandbox::builder(Dialect::Generic).on_demand(true).start());
    }
    let (mut config, mut sandboxes) = (Config::new(), Vec::new());
    for registry in choose(preferred)? {
        let state = directory.join(format!("sandbox-{}.json", registry.profile.name()));
        let sandbox = registry.builder().on_demand(on_demand).state_file(state).start().await.map_err(Error::config)?;
        config = config.with_registry(registry.name, registry.config(&sandbox));
        sandboxes.push(sandbox);
    }
    Ok((config, sandboxes))
}
