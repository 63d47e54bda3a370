//! Which registries the commands go to: the configuration, with what flags and settings change in it.

use std::io::IsTerminal;
use std::path::PathBuf;

use epp_core::text::unknown_choice;
use epp_core::{Config, Error, RegistryConfig, Result, Secret};
use epp_sandbox::Sandbox;

use crate::flags::Flags;

#[derive(Default)]
pub(crate) struct Targets {
    base: Option<Config>,
    sandboxes: Vec<Sandbox>,
}

impl Targets {
    /// The configuration with every override applied.
    pub(crate) async fn config(&mut self, flags: &Flags) -> Result<Config> {
        let is_direct = flags.registry.is_none()
            && (flags.host.is_some() || (flags.environment.is_some() && flags.profile.is_some()));
        let base = match self.base.clone() {
            Some(base) => base,
            None => {
                let base = self.load(flags, is_direct).await?;
                self.base.insert(base).clone()
            }
        };
        let config = match (&flags.host, &flags.profile) {
            (Some(host), _) if is_direct => base.clone().without_registries().with_registry(host, base.for_host(host)),
            (None, Some(profile)) if is_direct => {
                base.without_registries().with_registry(profile, RegistryConfig::new(profile))
            }
            _ => base,
        };
        let names: Vec<_> = config.registries().iter().map(|registry| registry.name.clone()).collect();
        let chosen = match (&flags.registry, &names[..]) {
            (Some(name), _) if !names.contains(name) => {
                return Err(Error::config(unknown_choice("registry", name, &names)));
            }
            (Some(name), _) | (None, [name]) => Some(name.clone()),
            _ => config.registries().iter().find(|it| it.zones == ["*"]).map(|it| it.name.clone()),
        };
        // One registry's password must never be offered to the others.
        if chosen.is_none() && !flags.sandbox && names_one_account(flags) {
            return Err(Error::invalid(format!(
                "say with -r which registry these connection settings are for: {}",
                names.join(", ")
            )));
        }
        let is_meant = |registry: &RegistryConfig| chosen.as_ref().is_none_or(|name| *name == registry.name);
        Ok(config.map_registries(|registry| if is_meant(&registry) { apply(flags, registry) } else { registry }))
    }

    async fn load(&mut self, flags: &Flags, is_direct: bool) -> Result<Config> {
        match &flags.config {
            Some(path) => Config::load(path),
            None if flags.sandbox => {
                let config;
                (config, self.sandboxes) = crate::sandbox::start(flags.profile.as_deref(), true).await?;
                Ok(config)
            }
            None if is_direct => Ok(Config::find()?.unwrap_or_default()),
            None => match Config::find()? {
                Some(config) => Ok(config),
                None => Config::discover()
                    .map_err(|error| Error::config(format!("{error}. Or give --host, or try --sandbox"))),
            },
        }
    }

    pub(crate) fn is_simulated(&self, port: u16) -> bool {
        self.sandboxes.iter().any(|sandbox| sandbox.address().port() == port)
    }
}

fn names_one_account(flags: &Flags) -> bool {
    let Flags { host, port, profile, environment, user, pass, cert, key, .. } = flags;
    let is_set =
        [host.is_some(), port.is_some(), profile.is_some(), environment.is_some(), user.is_some(), pass.is_some()];
    is_set.contains(&true) || cert.is_some() || key.is_some() || flags.nossl || flags.transport.is_some()
}

fn apply(flags: &Flags, mut registry: RegistryConfig) -> RegistryConfig {
    // A path on the command line starts here, and not at the configuration file.
    let path =
        |path: &Option<PathBuf>| path.as_ref().map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
    if flags.host.is_some() || flags.environment.is_some() {
        (registry.host, registry.environment) = (flags.host.clone(), flags.environment);
    }
    if let Some(password) = &flags.pass {
        (registry.password, registry.password_env, registry.password_file) = (Some(password.clone()), None, None);
    }
    registry.profile = flags.profile.clone().filter(|_| !flags.sandbox).unwrap_or(registry.profile);
    registry.port = flags.port.or(registry.port);
    registry.transport = flags.transport.clone().or(registry.transport);
    registry.user = flags.user.clone().or(registry.user);
    registry.lang = flags.lang.clone().or(registry.lang);
    registry.timeout = flags.timeout.unwrap_or(registry.timeout);
    registry.cert = path(&flags.cert).or(registry.cert);
    registry.key = path(&flags.key).or(registry.key);
    registry.ca_file = path(&flags.ca_file).or(registry.ca_file);
    registry.tls &= !flags.nossl;
    registry.insecure |= flags.insecure;
    registry.login_security |= flags.login_security;
    registry
}

/// Whether to ask for a registry's password. Outside the shell, a variable that is named but unset is a mistake to report.
pub(crate) fn lacks_password(registry: &RegistryConfig, is_shell: bool) -> bool {
    let lacks_variable = registry
        .password_env
        .as_ref()
        .is_none_or(|name| is_shell && std::env::var_os(name).is_none_or(|it| it.is_empty()));
    registry.user.is_some() && registry.password.is_none() && registry.password_file.is_none() && lacks_variable
}

/// Asks without echo, if there is someone to ask.
pub(crate) fn ask_password(prompt: &str) -> Result<Option<Secret>> {
    if !std::io::stdin().is_terminal() {
        return Ok(None);
    }
    let prompt = format!("{}: ", epp_core::text::printable(prompt));
    match tokio::task::block_in_place(|| rpassword::prompt_password(prompt)) {
        Ok(password) if !password.is_empty() => Ok(Some(password.into())),
        _ => Err(Error::config("no password was given")),
    }
}

/// Whether the flags make a registry differ from the configuration's in a way that is for it alone.
pub(crate) fn overrides(flags: &Flags) -> bool {
    names_one_account(flags)
        || flags.insecure
        || flags.login_security
        || flags.timeout.is_some()
        || flags.lang.is_some()
        || flags.ca_file.is_some()
}
