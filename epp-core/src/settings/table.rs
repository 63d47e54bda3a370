//! One `[registry.NAME]` table.

use std::fmt::{self, Display};
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use derive_setters::Setters;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::setting::LONGEST;
use super::{AddressFamily, Environment, LoginServices, Place, Rate, duration};
use crate::attached::Attached;
use crate::{Error, Result, Secret, xml};

/// The largest frame accepted unless `max_frame` says otherwise: 16 MiB.
pub const DEFAULT_MAX_FRAME: usize = 16 << 20;

/// The settings of one registry, from a file or built in code. Each field is the key of the same name.
#[derive(Clone, Debug, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct RegistryConfig {
    /// The name of its table.
    #[serde(skip)]
    pub name: String,
    /// The kind of registry: the name of a profile, or the path of a profile file, which ends in `.toml`.
    pub profile: String,
    /// Which of the profile's servers to use. This or `host` is required.
    pub environment: Option<Environment>,
    /// The server, in place of the environment's.
    pub host: Option<String>,
    /// The port; 700 unless the profile or the transport says otherwise.
    #[setters(into = false)]
    pub port: Option<u16>,
    /// How frames are carried: `tcp` (RFC 5734), unless the profile says otherwise, or one that the program links.
    pub transport: Option<String>,
    /// The login id.
    pub user: Option<String>,
    /// The id that replies use for this account, such as a domain's sponsor. It may differ from the login id.
    pub sponsor_id: Option<String>,
    /// The account's currency: prices are asked for in it, and amounts that name none are taken to be in it.
    pub currency: Option<crate::Currency>,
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
    #[setters(skip)]
    pub(crate) transport_options: Options,
    /// What only code can give a registry: hooks, a connector and the like.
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
pub(crate) struct Options(pub(crate) Map<String, Value>);

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.keys()).finish()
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
            transport: None,
            user: None,
            sponsor_id: None,
            currency: None,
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
            max_frame: DEFAULT_MAX_FRAME,
            max_depth: xml::DEFAULT_MAX_DEPTH,
            wire_log: None,
            options: Options::default(),
            transport_options: Options::default(),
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

    pub(crate) fn placed(self, name: String, place: Place) -> Self {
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

    /// The profile's own settings. Give `T` `#[serde(deny_unknown_fields)]`, so that a misspelt one is refused.
    pub fn options<T: DeserializeOwned>(&self) -> Result<T> {
        self.place.child("options").deserialize(Value::Object(self.options.0.clone()))
    }

    /// An error about one of the profile's own settings, with its file and line.
    pub fn option_error(&self, key: &str, message: impl Display) -> Error {
        self.place.child("options").error(key, message)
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
