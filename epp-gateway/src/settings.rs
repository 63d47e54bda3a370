//! The `[gateway]` section.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use epp_core::config::{Place, duration};
use epp_core::transport::Identity;
use epp_core::{Config, Error, Result, Secret};
use serde::Deserialize;

use crate::Address;
use crate::webhooks::ReceiverSettings;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) http: Option<Address>,
    pub(crate) http_tls: bool,
    pub(crate) listen: Vec<Listen>,
    pub(crate) client: BTreeMap<String, ClientSettings>,
    cert: Option<PathBuf>,
    key: Option<PathBuf>,
    key_password: Option<Secret>,
    key_password_env: Option<String>,
    key_password_file: Option<PathBuf>,
    allow_plaintext: bool,
    pub(crate) poll: Vec<String>,
    #[serde(deserialize_with = "duration")]
    pub(crate) poll_interval: Duration,
    pub(crate) max_clients: usize,
    pub(crate) max_frame: usize,
    pub(crate) max_body: usize,
    #[serde(deserialize_with = "duration")]
    pub(crate) login_timeout: Duration,
    #[serde(deserialize_with = "duration")]
    pub(crate) idle_timeout: Duration,
    #[serde(deserialize_with = "duration")]
    pub(crate) drain_timeout: Duration,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Listen {
    pub(crate) address: Address,
    pub(crate) registry: String,
    /// The bridge through which its clients see the registry.
    pub(crate) speak: Option<String>,
    tls: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ClientSettings {
    pub(crate) password: Option<Secret>,
    pub(crate) password_env: Option<String>,
    pub(crate) password_file: Option<PathBuf>,
    pub(crate) token: Option<Secret>,
    pub(crate) token_env: Option<String>,
    pub(crate) token_file: Option<PathBuf>,
    pub(crate) registries: Vec<String>,
    #[serde(default)]
    pub(crate) read_only: bool,
    #[serde(default)]
    pub(crate) all_changes: bool,
    #[serde(default)]
    pub(crate) settle: bool,
    pub(crate) webhook: Option<ReceiverSettings>,
}

/// These also hold for the proxy.
pub(crate) const MAX_CLIENTS: usize = 512;
pub(crate) const MAX_FRAME: usize = 1 << 20;
pub(crate) const LOGIN_TIMEOUT: Duration = Duration::from_secs(30);
pub(crate) const IDLE_TIMEOUT: Duration = Duration::from_secs(600);
pub(crate) const DRAIN_TIMEOUT: Duration = Duration::from_secs(60);

impl Default for Settings {
    fn default() -> Self {
        Self {
            http: None,
            http_tls: false,
            listen: Vec::new(),
            client: BTreeMap::new(),
            cert: None,
            key: None,
            key_password: None,
            key_password_env: None,
            key_password_file: None,
            allow_plaintext: false,
            poll: Vec::new(),
            poll_interval: Duration::from_secs(60),
            max_clients: MAX_CLIENTS,
            max_frame: MAX_FRAME,
            max_body: MAX_FRAME,
            login_timeout: LOGIN_TIMEOUT,
            idle_timeout: IDLE_TIMEOUT,
            drain_timeout: DRAIN_TIMEOUT,
        }
    }
}

impl Listen {
    pub(crate) fn tls(&self) -> bool {
        self.tls.unwrap_or(matches!(self.address, Address::Tcp(_)))
    }
}

impl Settings {
    pub(crate) fn read(config: &Config) -> Result<(Self, Place)> {
        let Some((mut settings, place)) = config.section::<Self>("gateway")? else {
            return Err(Error::config(format!("the configuration has no [gateway] section, and {}", NEEDS_CLIENT)));
        };
        if settings.http.is_none() && settings.listen.is_empty() {
            settings.http = Some(Address::Tcp(SocketAddr::from((Ipv4Addr::LOCALHOST, 8080))));
        }
        for address in settings.http.iter_mut().chain(settings.listen.iter_mut().map(|it| &mut it.address)) {
            if let Address::Unix(path) = address {
                *path = place.resolve(path);
            }
        }
        settings.check(config, &place)?;
        Ok((settings, place))
    }

    fn check(&self, config: &Config, place: &Place) -> Result<()> {
        if self.client.is_empty() {
            return Err(place.error("", NEEDS_CLIENT));
        }
        let names: Vec<_> = config.registries().iter().map(|registry| registry.name.as_str()).collect();
        let known = |place: &Place, key, name: &String| match names.contains(&name.as_str()) {
            true => Ok(()),
            false => Err(place.error(key, epp_core::text::unknown_choice("registry", name, &names))),
        };
        self.poll.iter().try_for_each(|name| known(place, "poll", name))?;
        for (name, client) in &self.client {
            let place = place.child("client").child(name);
            if client.registries.is_empty() {
                return Err(place.error("registries", format!("name at least one of {}", names.join(", "))));
            }
            client.registries.iter().try_for_each(|name| known(&place, "registries", name))?;
        }
        for (index, listen) in self.listen.iter().enumerate() {
            let place = place.child("listen").child(&index.to_string());
            known(&place, "registry", &listen.registry)?;
            self.check_exposure(&listen.address, listen.tls(), "tls").map_err(|why| place.error("address", why))?;
        }
        if let Some(address) = &self.http {
            self.check_exposure(address, self.http_tls, "http_tls").map_err(|why| place.error("http", why))?;
        }
        self.check_limits(place)
    }

    fn check_exposure(&self, address: &Address, tls: bool, key: &str) -> Result<(), String> {
        match (address.is_local(), tls) {
            (false, false) if !self.allow_plaintext => Err(format!(
                "{address} is not loopback, so credentials would cross the network in plaintext: set `{key} = true` \
                 and `cert`, or `allow_plaintext = true`"
            )),
            (false, true) if self.cert.is_none() => Err(format!("TLS on {address} needs a certificate: set `cert`")),
            _ => Ok(()),
        }
    }

    fn check_limits(&self, place: &Place) -> Result<()> {
        for (key, value, least, most) in [
            ("max_clients", self.max_clients, 1, 1 << 20),
            ("max_frame", self.max_frame, 1024, 256 << 20),
            ("max_body", self.max_body, 1024, 256 << 20),
        ] {
            if !(least..=most).contains(&value) {
                return Err(place.error(key, format!("it must be from {least} to {most}")));
            }
        }
        let times = [
            ("poll_interval", self.poll_interval),
            ("login_timeout", self.login_timeout),
            ("idle_timeout", self.idle_timeout),
            ("drain_timeout", self.drain_timeout),
        ];
        let zero = times.into_iter().find(|(_, time)| time.is_zero());
        zero.map_or(Ok(()), |(key, _)| Err(place.error(key, "it must be more than zero")))
    }

    pub(crate) fn identity(&self, place: &Place) -> Result<Option<Identity>> {
        let Some(cert) = &self.cert else {
            return self.key.as_ref().map_or(Ok(None), |_| Err(place.error("key", "a key needs its `cert`")));
        };
        let (env, file) = (self.key_password_env.as_deref(), self.key_password_file.as_deref());
        let passphrase = place.secret("key_password", self.key_password.as_ref(), env, file)?;
        let key = self.key.as_ref().map(|key| place.resolve(key));
        let loaded = Identity::load(&place.resolve(cert), key.as_deref(), passphrase.as_ref());
        loaded.map(Some).map_err(|error| place.error("cert", error))
    }
}

const NEEDS_CLIENT: &str = "the gateway does not start without client credentials: add a [gateway.client.NAME] table \
                            with `registries`, and `password_env` for EPP or `token_env` for HTTP";
