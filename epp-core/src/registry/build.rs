//! From a profile and its settings to the parts of the lower layers: a reader, a connection, a session.

use std::net::IpAddr;
use std::sync::Arc;

use super::profile::is_file;
use crate::protocol::response::Vocabulary;
use crate::session::{SessionBuilder, Target};
use crate::transport::{Connection, Dialer, TransportType};
use crate::{Period, Profile, Reader, Registry, RegistryConfig, Result, Session};

impl RegistryConfig {
    /// Makes the registry. It connects when it is first used.
    pub fn build(&self) -> Result<Arc<dyn Registry>> {
        let registry = self.find_profile()?.build(self)?;
        let capabilities = registry.capabilities();
        match capabilities.check_period(capabilities.default_period) {
            Ok(period) if period != Period::ZERO => Ok(registry),
            Ok(_) => Err(self.option_error("default_period", "it cannot be zero")),
            Err(error) => Err(self.option_error("default_period", error)),
        }
    }

    /// The profile that `profile` names. A file's path starts at the directory of the configuration.
    pub fn find_profile(&self) -> Result<&'static Profile> {
        if self.profile.is_empty() {
            let names: Vec<_> = Profile::all().into_iter().map(Profile::name).collect();
            return Err(self
                .place
                .error("", format!("the key `profile` is missing: the choices are {}", names.join(", "))));
        }
        let found = match is_file(&self.profile) {
            true => Profile::load(self.place.resolve(self.profile.as_ref())),
            false => Profile::find(&self.profile),
        };
        found.map_err(|error| self.place.error("profile", error))
    }

    /// The same settings, with the profile's transport if they name none.
    fn or_transport_of(&self, profile: Option<&Profile>) -> Self {
        let mut config = self.clone();
        config.transport = config.transport.or_else(|| Some(profile?.facts()?.transport()?.to_owned()));
        config
    }

    /// The host and port to connect to.
    pub(crate) fn address(&self, profile: Option<&Profile>) -> Result<(String, u16)> {
        if let Some(host) = &self.host {
            let host = host.trim().trim_start_matches('[').trim_end_matches(']');
            return match host.is_empty() || (host.contains([':', '/', ' ']) && host.parse::<IpAddr>().is_err()) {
                true => {
                    Err(self.place.error("host", "give only the host's name or address here, and any port as `port`"))
                }
                false => {
                    let usual = TransportType::of(self)?.map_or(700, |transport| transport.port(self.tls));
                    Ok((host.to_owned(), self.port.unwrap_or(usual)))
                }
            };
        }
        let endpoints = profile.map_or(&[][..], Profile::endpoints);
        let Some(endpoint) = endpoints.iter().find(|it| Some(it.environment) == self.environment) else {
            let choices: Vec<_> = endpoints.iter().map(|it| it.environment.to_string()).collect();
            return Err(match choices.is_empty() {
                true => self.place.error("", format!("profile `{}` has no built-in server: set `host`", self.profile)),
                false => {
                    self.place.error("environment", format!("set it to one of {}, or set `host`", choices.join(", ")))
                }
            });
        };
        let advice = "each zone has a server of its own here: give one zone in ASCII letters, or set `host`";
        let host = endpoint.host_for(&self.zones).ok_or_else(|| self.place.error("zones", advice))?;
        match self.port.or(if self.tls { Some(endpoint.port) } else { endpoint.plain_port }) {
            Some(port) => Ok((host, port)),
            None => Err(self.place.error("tls", format!("{host} has no port without TLS"))),
        }
    }
}

impl Reader {
    /// A reader that also knows a profile's data, extensions and time zone.
    pub fn for_profile(profile: &'static Profile) -> Self {
        let mut reader = Self { vocabularies: vec![vocabulary(profile)], ..Self::new() };
        reader.options.local_time = profile.local_time;
        reader
    }

    /// A reader that knows every profile in the program. A date with no zone is in the zone of a profile whose own
    /// namespaces the frame uses, and otherwise in UTC.
    pub fn for_all_profiles() -> Self {
        Self { vocabularies: Profile::all().into_iter().map(vocabulary).collect(), ..Self::new() }
    }
}

fn vocabulary(profile: &'static Profile) -> Vocabulary {
    let poll_texts = profile.facts().map(|facts| facts.poll_texts());
    Vocabulary { decoders: profile.decoders(), local_time: profile.local_time, poll_texts }
}

impl Connection {
    /// Connects, and reads the greeting. Only the settings for reaching the server are used.
    pub async fn open(config: &RegistryConfig) -> Result<Self> {
        let profile = if config.host.is_some() { config.find_profile().ok() } else { Some(config.find_profile()?) };
        let reader = profile.map_or_else(Reader::new, Reader::for_profile);
        let config = &config.or_transport_of(profile);
        Self::dial(&Arc::new(Dialer::new(config, config.address(profile)?, reader)?)).await
    }
}

impl Session {
    /// Starts making the session of a profile's registry.
    pub fn builder(profile: &'static Profile, config: &RegistryConfig) -> SessionBuilder {
        let config = &config.or_transport_of(Some(profile));
        SessionBuilder::new(target(profile, config), config)
    }

    /// The profile that it was made for.
    pub fn profile(&self) -> &'static Profile {
        self.untyped_profile().downcast_ref().expect("only `Session::builder` makes a session")
    }
}

fn target(profile: &'static Profile, config: &RegistryConfig) -> Result<Target> {
    // The built-in server would be another registry's, and would be sent this one's password.
    let is_its_own =
        || config.profile == profile.name() || config.find_profile().is_ok_and(|it| std::ptr::eq(it, profile));
    if config.host.is_none() && !is_its_own() {
        let message = format!("these are settings for `{}`, not for `{}`", config.profile, profile.name());
        return Err(config.place.error("profile", message));
    }
    let (host, port) = config.address(Some(profile))?;
    let endpoints = Profile::all().into_iter().chain([profile]).flat_map(Profile::endpoints);
    let known = endpoints.filter_map(|endpoint| Some((endpoint.fit(&host)?, endpoint.environment)));
    // The first of the closest, so that a user's file cannot call a built-in live server a test one.
    let environment =
        known.min_by_key(|(fit, _)| std::cmp::Reverse(*fit)).map(|(_, environment)| environment).or(config.environment);
    Ok(Target { address: (host, port), environment, reader: Reader::for_profile(profile), profile })
}
