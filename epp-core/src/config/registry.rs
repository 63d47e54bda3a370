//! One `[registry.NAME]` table.

use std::fmt::{self, Display};
use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use derive_setters::Setters;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::setting::LONGEST;
use super::{AddressFamily, Environment, LoginServices, Place, Rate, duration};
use crate::quota::{MemoryStore, QuotaStore};
use crate::session::Hook;
use crate::transport::{Connector, WireFrame};
use crate::{Error, Period, Profile, Registry, Result, Secret, frame, xml};

/// The settings of one registry, from a file or built in code. Each field is the key of the same name.
#[derive(Clone, Debug, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct RegistryConfig {
    /// The name of its table.
    #[serde(skip)]
    pub name: String,
    /// The kind of registry.
    pub profile: String,
    /// Which of the profile's servers to use. This or `host` is required.
    pub environment: Option<Environment>,
    /// The server, in place of the environment's.
    pub host: Option<String>,
    /// The port; 700 unless the profile says otherwise.
    #[setters(into = false)]
    pub port: Option<u16>,
    /// The login id.
    pub user: Option<String>,
    /// The id that replies use for this account, such as a domain's sponsor. It may differ from the login id.
    pub sponsor_id: Option<String>,
    /// The password.
    pub password: Option<Secret>,
    /// The environment variable that holds the password.
    pub password_env: Option<String>,
    /// The file that holds the password. It is read at each login.
    pub password_file: Option<PathBuf>,
    /// The zones that are routed here; the profile's if none is given.
    pub zones: Vec<String>,

    /// Whether to use TLS. It is on by default.
    pub tls: bool,
    /// Whether to trust the system's root certificates. They are trusted by default.
    pub system_roots: bool,
    /// A file of further root certificates.
    pub ca_file: Option<PathBuf>,
    /// A directory of such files.
    pub ca_dir: Option<PathBuf>,
    /// Further root certificates, as PEM text.
    pub ca_pem: Option<String>,
    /// The name to expect in the server's certificate, if not the host's.
    pub server_name: Option<String>,
    /// SHA-256 fingerprints of the server's certificate or public key. A match replaces all other verification.
    pub pins: Vec<String>,
    /// Dangerous: accepts any server certificate, so anyone on the path can read the password.
    pub insecure: bool,
    /// The cipher suites to offer, by their IANA or OpenSSL names; all of rustls's if none is given.
    pub ciphers: Vec<String>,
    /// The client certificate and its chain: PEM, DER or PKCS#12. It is read for each new connection.
    pub cert: Option<PathBuf>,
    /// The certificate's key, if it is not in the same file.
    pub key: Option<PathBuf>,
    /// The passphrase of the key or the PKCS#12 file.
    pub key_password: Option<Secret>,
    /// The environment variable that holds that passphrase.
    pub key_password_env: Option<String>,
    /// The file that holds that passphrase.
    pub key_password_file: Option<PathBuf>,
    /// The local address to connect from.
    pub source_address: Option<IpAddr>,
    /// Which kind of address to connect to.
    pub address_family: AddressFamily,

    /// How long to wait for each step of connecting, and for each reply: 30 seconds by default.
    #[serde(deserialize_with = "duration")]
    pub timeout: Duration,
    /// The most connections to hold; the profile's figure by default.
    #[setters(into = false)]
    pub connections: Option<usize>,
    /// How many commands may be unanswered on one connection: 1 by default.
    #[setters(into = false)]
    pub pipeline: usize,
    /// How many commands may wait their turn before more are refused: 10,000 by default.
    #[setters(into = false)]
    pub queue: usize,
    /// The most commands to send in a span of time, logins included.
    pub rate: Option<Rate>,
    /// How often a connection, a query or a command that was never sent is tried again: 3 times by default.
    #[setters(into = false)]
    pub retries: u32,
    /// How long a connection may be idle before it sends `hello`; the profile's figure by default, and never if zero.
    #[serde(deserialize_with = "duration")]
    pub keep_alive: Option<Duration>,
    /// How old a connection may get before it is replaced.
    #[serde(deserialize_with = "duration")]
    pub max_age: Option<Duration>,

    /// The language to ask for at login; English, or else the greeting's first, by default.
    pub lang: Option<String>,
    /// Whether to send the password by RFC 8807 even when it would fit the login's own element.
    pub login_security: bool,
    /// The objects to announce at login.
    pub login_objects: LoginServices,
    /// The extensions to announce at login.
    pub login_extensions: LoginServices,
    /// Namespaces to announce as well, whether or not the greeting offers them.
    pub login_extra: Vec<String>,

    /// The largest frame to accept, in bytes: 16 MiB by default.
    #[setters(into = false)]
    pub max_frame: usize,
    /// How deeply a reply's elements may nest: 64 by default.
    #[setters(into = false)]
    pub max_depth: usize,
    /// A file to append every frame to, with secrets masked.
    pub wire_log: Option<PathBuf>,

    #[setters(skip)]
    options: Options,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) attached: Attached,
    #[serde(skip)]
    #[setters(skip)]
    pub(crate) place: Place,
}

/// A profile's settings may hold secrets that only the profile knows as such.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
struct Options(Map<String, Value>);

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.keys()).finish()
    }
}

pub(crate) type FrameCallback = Arc<dyn Fn(&WireFrame<'_>) + Send + Sync>;

/// What only code can give a registry.
#[derive(Clone)]
pub(crate) struct Attached {
    pub(crate) hooks: Vec<Arc<dyn Hook>>,
    pub(crate) quotas: Arc<dyn QuotaStore>,
    pub(crate) connector: Option<Arc<dyn Connector>>,
    pub(crate) on_frame: Vec<FrameCallback>,
}

impl Default for Attached {
    fn default() -> Self {
        // One for the process, since an allowance can span accounts.
        static SHARED: std::sync::LazyLock<Arc<MemoryStore>> = std::sync::LazyLock::new(Arc::default);
        Self { hooks: Vec::new(), quotas: SHARED.clone(), connector: None, on_frame: Vec::new() }
    }
}

impl fmt::Debug for Attached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attached").field("hooks", &self.hooks.len()).finish_non_exhaustive()
    }
}

impl Default for RegistryConfig {
    fn default() -> Self {
        Self {
            name: String::new(),
            profile: String::new(),
            environment: None,
            host: None,
            port: None,
            user: None,
            sponsor_id: None,
            password: None,
            password_env: None,
            password_file: None,
            zones: Vec::new(),
            tls: true,
            system_roots: true,
            ca_file: None,
            ca_dir: None,
            ca_pem: None,
            server_name: None,
            pins: Vec::new(),
            insecure: false,
            ciphers: Vec::new(),
            cert: None,
            key: None,
            key_password: None,
            key_password_env: None,
            key_password_file: None,
            source_address: None,
            address_family: AddressFamily::Any,
            timeout: Duration::from_secs(30),
            connections: None,
            pipeline: 1,
            queue: 10_000,
            rate: None,
            retries: 3,
            keep_alive: None,
            max_age: None,
            lang: None,
            login_security: false,
            login_objects: LoginServices::Profile,
            login_extensions: LoginServices::Profile,
            login_extra: Vec::new(),
            max_frame: frame::DEFAULT_MAX_FRAME,
            max_depth: xml::DEFAULT_MAX_DEPTH,
            wire_log: None,
            options: Options::default(),
            attached: Attached::default(),
            place: Place::default(),
        }
    }
}

impl RegistryConfig {
    /// The default settings for a profile, under the profile's name.
    pub fn new(profile: impl Into<String>) -> Self {
        let profile = profile.into();
        Self { name: profile.clone(), profile, ..Self::default() }
    }

    pub(super) fn placed(self, name: String, place: Place) -> Self {
        Self { name, place, ..self }
    }

    /// Sets the login id, and the password in place of any variable or file.
    pub fn credentials(self, user: impl Into<String>, password: impl Into<Secret>) -> Self {
        Self { password_env: None, password_file: None, ..self.user(user).password(password) }
    }

    /// Sets one of the profile's own settings: a key of `[registry.NAME.options]`.
    pub fn option(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.0.insert(key.into(), value.into());
        self
    }

    /// Adds a hook, which runs after the profile's own and those added before it.
    pub fn hook(mut self, hook: Arc<dyn Hook>) -> Self {
        self.attached.hooks.push(hook);
        self
    }

    /// Counts the registry's allowances somewhere other than this process's memory.
    pub fn quota_store(mut self, store: Arc<dyn QuotaStore>) -> Self {
        self.attached.quotas = store;
        self
    }

    /// Gets each connection's stream from the caller. With `tls` off, the stream can be another TLS stack's.
    pub fn connector(mut self, connector: Arc<dyn Connector>) -> Self {
        self.attached.connector = Some(connector);
        self
    }

    /// Calls `log` with every frame sent or received, secrets masked. It runs on the connection's task.
    pub fn on_frame(mut self, log: impl Fn(&WireFrame<'_>) + Send + Sync + 'static) -> Self {
        self.attached.on_frame.push(Arc::new(log));
        self
    }

    /// Makes the registry. It connects when it is first used.
    pub fn build(&self) -> Result<Arc<dyn Registry>> {
        let registry = (self.find_profile()?.build)(self)?;
        let capabilities = registry.capabilities();
        match capabilities.check_period(capabilities.default_period) {
            Ok(period) if period != Period::ZERO => Ok(registry),
            Ok(_) => Err(self.option_error("default_period", "it cannot be zero")),
            Err(error) => Err(self.option_error("default_period", error)),
        }
    }

    /// The profile's own settings. Give `T` `#[serde(deny_unknown_fields)]`, so that a misspelt one is refused.
    pub fn options<T: DeserializeOwned>(&self) -> Result<T> {
        self.place.child("options").deserialize(Value::Object(self.options.0.clone()))
    }

    /// An error about one of the profile's own settings, with its file and line.
    pub fn option_error(&self, key: &str, message: impl Display) -> Error {
        self.place.child("options").error(key, message)
    }

    /// Where the registry's allowances are counted.
    pub fn quotas(&self) -> Arc<dyn QuotaStore> {
        self.attached.quotas.clone()
    }

    pub(crate) fn find_profile(&self) -> Result<&'static Profile> {
        if self.profile.is_empty() {
            let names: Vec<_> = Profile::all().into_iter().map(Profile::name).collect();
            return Err(self
                .place
                .error("", format!("the key `profile` is missing: the choices are {}", names.join(", "))));
        }
        Profile::find(&self.profile).map_err(|error| self.place.error("profile", error))
    }

    /// The host and port to connect to.
    pub(crate) fn address(&self, profile: Option<&Profile>) -> Result<(String, u16)> {
        if let Some(host) = &self.host {
            let host = host.trim().trim_start_matches('[').trim_end_matches(']');
            return match host.is_empty() || (host.contains([':', '/', ' ']) && host.parse::<IpAddr>().is_err()) {
                true => {
                    Err(self.place.error("host", "give only the host's name or address here, and any port as `port`"))
                }
                false => Ok((host.to_owned(), self.port.unwrap_or(700))),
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
        match self.port.or(if self.tls { Some(endpoint.port) } else { endpoint.plain_port }) {
            Some(port) => Ok((endpoint.host.to_owned(), port)),
            None => Err(self.place.error("tls", format!("{} has no port without TLS", endpoint.host))),
        }
    }

    pub(crate) fn check_limits(&self) -> Result<()> {
        let sizes = [
            ("connections", self.connections.unwrap_or(1), 1, 1000),
            ("pipeline", self.pipeline, 1, 10_000),
            ("queue", self.queue, 0, 1 << 30),
            ("max_frame", self.max_frame, 1024, 256 << 20),
            ("max_depth", self.max_depth, 8, xml::DEPTH_CEILING),
        ];
        if let Some((key, _, least, most)) =
            sizes.into_iter().find(|(_, value, least, most)| !(least..=most).contains(&value))
        {
            return Err(self.place.error(key, format!("it must be from {least} to {most}")));
        }
        let times = [
            ("timeout", Some(self.timeout)),
            ("max_age", self.max_age),
            ("keep_alive", self.keep_alive.filter(|it| !it.is_zero())),
        ];
        match times.into_iter().find(|(_, time)| time.is_some_and(|time| time.is_zero() || time > LONGEST)) {
            Some((key, _)) => Err(self.place.error(key, "it must be more than zero, and at most ten years")),
            None => Ok(()),
        }
    }
}
