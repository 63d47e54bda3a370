//! The TOML file that names a registrar's registries.

mod net_epp;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::settings::Source;
pub use crate::settings::{AddressFamily, Environment, LoginServices, Place, Rate, RegistryConfig, duration};
use crate::{Error, Result};

const VERSION: u32 = 1;

/// A whole configuration: the registries, and the sections that other crates read.
#[derive(Clone, Default)]
pub struct Config {
    registries: Vec<RegistryConfig>,
    sections: Map<String, Value>,
    root: Place,
    /// What Net::EPP::Simple's file gives every host.
    any_host: Option<Box<RegistryConfig>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Option<u32>,
    #[serde(default)]
    registry: Map<String, Value>,
    gateway: Option<Value>,
    journal: Option<Value>,
}

impl Config {
    /// A configuration with no registry yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the first there is of `$EPP_CONFIG`, `./epp.toml`, [`user_path`](Self::user_path) and, for users of
    /// Net::EPP::Simple, `~/.net-epp-simple-rc`.
    pub fn discover() -> Result<Self> {
        Self::find()?.ok_or_else(|| {
            let own = Self::user_path().map(|path| format!(" or {}", path.display())).unwrap_or_default();
            Error::config(format!(
                "there is no configuration: write ./epp.toml{own} (`epp init` starts one), or set EPP_CONFIG"
            ))
        })
    }

    /// Like [`discover`](Self::discover), but having no configuration is not an error.
    pub fn find() -> Result<Option<Self>> {
        if let Some(path) = std::env::var_os("EPP_CONFIG").filter(|path| !path.is_empty()) {
            return Self::load(path).map(Some).map_err(|error| error.context("EPP_CONFIG"));
        }
        if let Some(path) = [Some("epp.toml".into()), Self::user_path()].into_iter().flatten().find(|it| it.exists()) {
            return Self::load(path).map(Some);
        }
        let perl = std::env::home_dir().map(|home| home.join(".net-epp-simple-rc")).filter(|path| path.exists());
        perl.map(Self::load_net_epp).transpose()
    }

    /// `epp/epp.toml` in the user's configuration directory: `$XDG_CONFIG_HOME`, `%APPDATA%` or `~/.config`.
    pub fn user_path() -> Option<PathBuf> {
        let named = ["XDG_CONFIG_HOME", "APPDATA"].into_iter().filter_map(std::env::var_os).find(|it| !it.is_empty());
        Some(
            named
                .map(PathBuf::from)
                .or_else(|| Some(std::env::home_dir()?.join(".config")))?
                .join("epp")
                .join("epp.toml"),
        )
    }

    /// Reads a file. Paths in it are relative to its directory.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_source(Source::read(path.as_ref())?)
    }

    /// Reads a file in the format of Net::EPP::Simple's `~/.net-epp-simple-rc`. Each host becomes a `generic` registry.
    pub fn load_net_epp(path: impl AsRef<Path>) -> Result<Self> {
        net_epp::read(Source::read(path.as_ref())?)
    }

    /// Reads TOML text.
    pub fn parse(toml: &str) -> Result<Self> {
        Self::from_source(Source::inline(toml))
    }

    fn from_source(source: Source) -> Result<Self> {
        let value = source.parse()?;
        let root = Place::root(Arc::new(source));
        // Before anything else, which a later version may have changed.
        if value.get("version").and_then(Value::as_u64).is_some_and(|version| version > u64::from(VERSION)) {
            return Err(root.error("version", "this file is for a newer release: upgrade to read it"));
        }
        let File { version, registry, gateway, journal } = root.deserialize(value)?;
        if version.is_some_and(|version| version != VERSION) {
            return Err(root.error("version", format!("the only version is {VERSION}")));
        }
        let mut config = Self { root, ..Self::default() };
        for (name, value) in registry {
            let place = config.root.child("registry").child(&name);
            let registry: RegistryConfig = place.deserialize(value)?;
            config.registries.push(registry.placed(name, place));
        }
        let sections = [("gateway", gateway), ("journal", journal)];
        config.sections = sections.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect();
        Ok(config)
    }

    /// Adds a registry, in place of any other with its name.
    pub fn with_registry(mut self, name: impl Into<String>, registry: RegistryConfig) -> Self {
        let registry = registry.name(name);
        match self.registries.iter_mut().find(|other| other.name == registry.name) {
            Some(other) => *other = registry,
            None => self.registries.push(registry),
        }
        self
    }

    /// The same configuration with no registry.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn without_registries(self) -> Self {
        Self { registries: Vec::new(), ..self }
    }

    /// The settings for a host that was named outside the file: the profile `generic`, and whatever
    /// Net::EPP::Simple's file says of that host.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn for_host(&self, host: &str) -> RegistryConfig {
        let Some(any_host) = &self.any_host else { return RegistryConfig::new("generic").name(host).host(host) };
        let own = self.registries.iter().find(|registry| registry.name == host);
        own.unwrap_or(any_host).clone().name(host).host(host)
    }

    /// The registries, in the file's order.
    pub fn registries(&self) -> &[RegistryConfig] {
        &self.registries
    }

    /// Changes every registry, for instance to give each a [`hook`](RegistryConfig::hook).
    pub fn map_registries(mut self, change: impl FnMut(RegistryConfig) -> RegistryConfig) -> Self {
        self.registries = self.registries.into_iter().map(change).collect();
        self
    }

    /// The file that this was read from.
    pub fn path(&self) -> Option<&Path> {
        self.root.file()
    }

    /// The `gateway` or `journal` section, and its place in the file for later errors.
    pub fn section<T: DeserializeOwned>(&self, name: &str) -> Result<Option<(T, Place)>> {
        let place = self.root.child(name);
        self.sections.get(name).map(|value| Ok((place.deserialize(value.clone())?, place))).transpose()
    }
}

/// `$EPP_DATA_DIR`, or `epp` in the user's data directory.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn data_dir() -> Result<PathBuf> {
    let named = |name| std::env::var_os(name).filter(|path| !path.is_empty()).map(PathBuf::from);
    let shared = || {
        named("XDG_DATA_HOME").or(named("LOCALAPPDATA")).or_else(|| Some(std::env::home_dir()?.join(".local/share")))
    };
    let path = named("EPP_DATA_DIR").or_else(|| Some(shared()?.join("epp")));
    path.ok_or_else(|| Error::config("there is no home directory to keep data in: set EPP_DATA_DIR"))
}

impl std::fmt::Debug for Config {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Config")
            .field("path", &self.path())
            .field("registries", &self.registries)
            .finish_non_exhaustive()
    }
}
