//! How a crate makes a registry known to configuration, the command line and the HTTP API.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset, NaiveDateTime};

use super::facts::{Facts, Plain, ProfileFile};
use super::operation::Operation;
use crate::text::unknown_choice;
use crate::xml::LocalTime;
use crate::{Decoder, Environment, Error, ExtensionType, Registry, RegistryConfig, Result, ext, ns};

/// A kind of registry: the value of `profile` in a configuration. Make it a `static` and [`register!`](crate::register) it.
#[derive(Debug)]
pub struct Profile {
    name: &'static str,
    description: &'static str,
    /// None for a registry that is only its file.
    build: Option<Build>,
    file: Option<&'static ProfileFile>,
    endpoints: &'static [Endpoint],
    zones: &'static [&'static str],
    decoders: &'static [Decoder],
    extensions: &'static [ExtensionType],
    operations: &'static [Operation],
    pub(crate) local_time: Option<LocalTime>,
}

type Build = fn(&RegistryConfig) -> Result<Arc<dyn Registry>>;

/// Makes a `static` [`Profile`] available by name in every program that links its crate.
///
/// A program links a crate only if it mentions it: `use epp_profile_example as _;`.
#[macro_export]
macro_rules! register {
    ($profile:path) => {
        $crate::__private::inventory::submit! { $crate::__private::Registered(&$profile) }
    };
}

#[doc(hidden)]
#[derive(Debug)]
pub struct Registered(pub &'static Profile);

inventory::collect!(Registered);

impl Profile {
    /// A profile with its name, a line about it, and the function that makes a registry of it without connecting.
    pub const fn new(
        name: &'static str,
        description: &'static str,
        build: fn(&RegistryConfig) -> Result<Arc<dyn Registry>>,
    ) -> Self {
        Self { name, description, build: Some(build), ..Self::BLANK }
    }

    /// The profile that a file describes, which also gives its name, servers and zones.
    pub const fn from_file(file: &'static ProfileFile) -> Self {
        Self { file: Some(file), ..Self::BLANK }
    }

    const BLANK: Self = Self {
        name: "",
        description: "",
        build: None,
        file: None,
        endpoints: &[],
        zones: &[],
        decoders: &[],
        extensions: &[],
        operations: &[],
        local_time: None,
    };

    /// The function that makes a registry of it without connecting, where a [`Plain`] one is not enough.
    pub const fn with_registry(self, build: fn(&RegistryConfig) -> Result<Arc<dyn Registry>>) -> Self {
        Self { build: Some(build), ..self }
    }

    /// The servers that `environment` chooses between.
    pub const fn with_endpoints(self, endpoints: &'static [Endpoint]) -> Self {
        Self { endpoints, ..self }
    }

    /// The zones of a registry whose configuration lists none.
    pub const fn with_zones(self, zones: &'static [&'static str]) -> Self {
        Self { zones, ..self }
    }

    /// What the registry sends, beyond the standards.
    pub const fn with_decoders(self, decoders: &'static [Decoder]) -> Self {
        Self { decoders, ..self }
    }

    /// What the registry takes on commands, beyond the standards.
    pub const fn with_extensions(self, extensions: &'static [ExtensionType]) -> Self {
        Self { extensions, ..self }
    }

    /// The registry's own operations.
    pub const fn with_operations(self, operations: &'static [Operation]) -> Self {
        Self { operations, ..self }
    }

    /// How to place a date that comes with no zone, if not in UTC.
    pub const fn with_local_time(self, place: fn(NaiveDateTime) -> DateTime<FixedOffset>) -> Self {
        Self { local_time: Some(place), ..self }
    }

    /// Every profile in the program, by name.
    pub fn all() -> Vec<&'static Self> {
        let mut all: Vec<_> = inventory::iter::<Registered>().map(|registered| registered.0).collect();
        all.sort_by_key(|profile| profile.name());
        all
    }

    /// The profile with this name, or the one in this file if the name ends in `.toml`.
    pub fn find(name: &str) -> Result<&'static Self> {
        if is_file(name) {
            return Self::load(name);
        }
        let all = Self::all();
        all.iter().copied().find(|profile| profile.name() == name).ok_or_else(|| {
            let message = unknown_choice("profile", name, &all.iter().map(|it| it.name()).collect::<Vec<_>>());
            Error::config(format!(
                "{message} (a program has the profiles whose crates it links with `use`), or the path of a .toml file"
            ))
        })
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.facts().map_or(self.name, Facts::name)
    }

    /// A line about it.
    pub fn description(&self) -> &'static str {
        self.facts().map_or(self.description, Facts::description)
    }

    /// Its servers.
    pub fn endpoints(&self) -> &'static [Endpoint] {
        self.facts().filter(|_| self.endpoints.is_empty()).map_or(self.endpoints, |facts| &facts.endpoints)
    }

    /// The zones of a registry whose configuration lists none.
    pub fn zones(&self) -> &'static [&'static str] {
        self.facts().filter(|_| self.zones.is_empty()).map_or(self.zones, |facts| &facts.zones)
    }

    /// What its file says, if it has one.
    pub fn facts(&self) -> Option<&'static Facts> {
        self.file.map(ProfileFile::facts)
    }

    /// The registry's own services, beyond the standards: the versions of each.
    pub fn own_services(&self) -> Vec<Vec<&'static str>> {
        let listed = self.facts().into_iter().flat_map(|facts| [facts.objects(), facts.extensions()].concat());
        let decoded = self.decoders().into_iter().flatten().map(|decoder| decoder.namespaces.to_vec());
        let mut known: Vec<&str> =
            [ns::DOMAIN, ns::CONTACT, ns::HOST].into_iter().chain(ext::SERVICES.concat()).collect();
        let mut services = Vec::new();
        for versions in listed.chain(decoded) {
            if !versions.iter().any(|uri| known.contains(uri)) {
                known.extend(&versions);
                services.push(versions);
            }
        }
        services
    }

    pub(crate) fn own_extensions(&self) -> impl Iterator<Item = &'static ExtensionType> + use<> {
        self.extensions.iter().chain(self.facts().into_iter().flat_map(|facts| &facts.extension_types))
    }

    pub(crate) fn decoders(&self) -> [&'static [Decoder]; 2] {
        [self.decoders, self.facts().map_or(&[], |facts| &facts.decoders)]
    }

    pub(crate) fn build(&'static self, config: &RegistryConfig) -> Result<Arc<dyn Registry>> {
        match self.build {
            Some(build) => build(config),
            None => Ok(Arc::new(Plain::new(self, config)?)),
        }
    }

    /// Whether its file is all of it, with no code behind.
    pub fn is_file_only(&self) -> bool {
        self.build.is_none()
    }

    /// The operations that only it has.
    pub fn own_operations(&self) -> &'static [Operation] {
        self.operations
    }

    /// The extensions, standard and its own, that can go with an operation.
    pub fn extensions_for(&self, operation: &Operation) -> impl Iterator<Item = &'static ExtensionType> + use<> {
        let target = operation.target();
        self.own_extensions().chain(ext::EXTENSIONS).filter(move |it| target.is_some_and(|target| it.extends(target)))
    }
}

pub(super) fn is_file(profile: &str) -> bool {
    std::path::Path::new(profile).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// What stands in a host's name for the account's zone.
const ZONE: &str = "{zone}";

/// Where one of a registry's environments is.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Endpoint {
    /// The environment.
    pub environment: Environment,
    /// The host. Where each zone has a server of its own, `{zone}` stands for the zone, with hyphens for its dots.
    pub host: &'static str,
    /// The port for TLS.
    pub port: u16,
    /// The port without TLS, if there is one.
    pub plain_port: Option<u16>,
}

impl Endpoint {
    /// An environment on a host, with TLS on port 700.
    pub const fn new(environment: Environment, host: &'static str) -> Self {
        Self { environment, host, port: 700, plain_port: None }
    }

    /// Whether each zone has a server of its own.
    pub fn is_by_zone(&self) -> bool {
        self.host.contains(ZONE)
    }

    /// The host of an account with these zones. None if it depends on the zone, and there is not one plain zone.
    pub(super) fn host_for(&self, zones: &[String]) -> Option<String> {
        match zones {
            _ if !self.is_by_zone() => Some(self.host.to_owned()),
            [zone] => {
                let zone = crate::DomainName::zone(zone).ok().filter(|zone| !zone.contains("xn--"))?;
                Some(self.host.replace(ZONE, &zone.replace('.', "-")))
            }
            _ => None,
        }
    }

    /// How many characters of a host's name this endpoint accounts for, if it can be that host.
    pub(super) fn fit(&self, host: &str) -> Option<usize> {
        let (own, host) = (self.host.to_ascii_lowercase(), host.trim_end_matches('.').to_ascii_lowercase());
        match own.split_once(ZONE) {
            Some((start, end)) => (host.starts_with(start) && host.ends_with(end)).then_some(start.len() + end.len()),
            None => (own == host).then_some(own.len()),
        }
    }

    /// Another port for TLS.
    pub const fn with_port(self, port: u16) -> Self {
        Self { port, ..self }
    }

    /// A port without TLS.
    pub const fn with_plain_port(self, port: u16) -> Self {
        Self { plain_port: Some(port), ..self }
    }
}
