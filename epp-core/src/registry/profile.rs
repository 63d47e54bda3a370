//! How a crate makes a registry known to configuration, the command line and the HTTP API.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset, NaiveDateTime};

use super::operation::Operation;
use crate::text::unknown_choice;
use crate::xml::LocalTime;
use crate::{Decoder, Environment, Error, ExtensionType, Registry, RegistryConfig, Result, ext};

/// A kind of registry: the value of `profile` in a configuration. Make it a `static` and [`register!`](crate::register) it.
#[derive(Debug)]
pub struct Profile {
    name: &'static str,
    description: &'static str,
    pub(crate) build: fn(&RegistryConfig) -> Result<Arc<dyn Registry>>,
    endpoints: &'static [Endpoint],
    zones: &'static [&'static str],
    pub(crate) decoders: &'static [Decoder],
    extensions: &'static [ExtensionType],
    operations: &'static [Operation],
    pub(crate) local_time: Option<LocalTime>,
}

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
        Self {
            name,
            description,
            build,
            endpoints: &[],
            zones: &[],
            decoders: &[],
            extensions: &[],
            operations: &[],
            local_time: None,
        }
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
        all.sort_by_key(|profile| profile.name);
        all
    }

    /// The profile with this name.
    pub fn find(name: &str) -> Result<&'static Self> {
        let all = Self::all();
        all.iter().copied().find(|profile| profile.name == name).ok_or_else(|| {
            let message = unknown_choice("profile", name, &all.iter().map(|it| it.name).collect::<Vec<_>>());
            Error::config(format!("{message} (a program has the profiles whose crates it links with `use`)"))
        })
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A line about it.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Its servers.
    pub fn endpoints(&self) -> &'static [Endpoint] {
        self.endpoints
    }

    /// The zones of a registry whose configuration lists none.
    pub fn zones(&self) -> &'static [&'static str] {
        self.zones
    }

    /// The operations that only it has.
    pub fn own_operations(&self) -> &'static [Operation] {
        self.operations
    }

    /// The extensions, standard and its own, that can go with an operation.
    pub fn extensions_for(&self, operation: &Operation) -> impl Iterator<Item = &'static ExtensionType> + use<> {
        let target = operation.target();
        self.extensions.iter().chain(ext::EXTENSIONS).filter(move |it| target.is_some_and(|target| it.extends(target)))
    }
}

/// Where one of a registry's environments is.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Endpoint {
    /// The environment.
    pub environment: Environment,
    /// The host.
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

    /// Another port for TLS.
    pub const fn with_port(self, port: u16) -> Self {
        Self { port, ..self }
    }

    /// A port without TLS.
    pub const fn with_plain_port(self, port: u16) -> Self {
        Self { plain_port: Some(port), ..self }
    }
}
