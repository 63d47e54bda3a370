//! A profile file as it is written, and the mistakes that it can have.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::Evidence;
use super::login::Login;
use super::rules::{self, Layer};
use crate::ext::fields::Form;
use crate::protocol::event::EventKind;
use crate::settings::{Place, Source};
use crate::{Capabilities, DomainName, Endpoint, Environment, Result, ext};

const VERSION: u64 = 1;
const LARGEST: usize = 256 << 10;
const MOST_TABLES: usize = 100;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    version: u64,
    pub(super) name: String,
    #[serde(default)]
    pub(super) description: String,
    #[serde(default)]
    pub(super) zones: Vec<String>,
    #[serde(default)]
    pub(super) evidence: Vec<Evidence>,
    #[serde(default)]
    servers: Servers,
    #[serde(default)]
    pub(super) login: Login,
    #[serde(default)]
    rules: Map<String, Value>,
    #[serde(default)]
    zone: Vec<Map<String, Value>>,
    #[serde(default, rename = "extension")]
    pub(super) forms: Vec<Form>,
    /// What poll messages report, by their text.
    #[serde(default)]
    pub(super) poll: BTreeMap<String, EventKind>,
    #[serde(default)]
    pub(super) sandbox: Simulation,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Servers {
    transport: Option<String>,
    live: Option<Server>,
    ote: Option<Server>,
    testbed: Option<Server>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected a host's name, or { host = \"…\", port = 700 } with any `plain_port`")]
enum Server {
    Host(String),
    Whole(Address),
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Address {
    host: String,
    port: Option<u16>,
    plain_port: Option<u16>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Simulation {
    pub(super) zones: Vec<String>,
}

/// A file with no mistake in it.
pub(super) struct Checked {
    pub(super) file: File,
    pub(super) text: String,
    pub(super) json: Value,
    pub(super) layers: Vec<Layer>,
    pub(super) capabilities: Capabilities,
}

pub(super) fn read(source: Source) -> Result<Checked> {
    let source = Arc::new(source);
    let root = Place::root(source.clone());
    if source.text.len() > LARGEST {
        return Err(root.error("", format!("a profile file can be at most {} KiB", LARGEST >> 10)));
    }
    let json = source.parse()?;
    // Before anything else, which a later version may have changed.
    if json.get("version").and_then(Value::as_u64).is_some_and(|version| version > VERSION) {
        return Err(root.error("version", "this file is for a newer release: upgrade to read it"));
    }
    let mut file: File = root.deserialize(json.clone())?;
    file.check(&root)?;
    if let Some((text, _)) = file.poll.iter().find(|(_, kind)| **kind == EventKind::Other) {
        return Err(root.child("poll").error(text, "expected a kind of event, such as `deleted` or `transfer_left`"));
    }
    to_a_labels(&mut file.zones, &root)?;
    to_a_labels(&mut file.sandbox.zones, &root.child("sandbox"))?;
    for (index, form) in file.forms.iter_mut().enumerate() {
        to_a_labels(&mut form.zones, &root.child("extension").child(&index.to_string()))?;
    }
    let layers = Layer::read((file.rules.clone(), root.child("rules")), (file.zone.clone(), root.child("zone")))?;
    Ok(Checked { capabilities: rules::capabilities(&layers)?, layers, file, json, text: source.text.clone() })
}

fn to_a_labels(zones: &mut [String], place: &Place) -> Result<()> {
    for zone in zones {
        *zone = DomainName::zone(zone).map_err(|error| place.error("zones", error))?;
    }
    Ok(())
}

impl File {
    fn check(&self, root: &Place) -> Result<()> {
        if self.version != VERSION {
            return Err(root.error("version", format!("the only version is {VERSION}")));
        }
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if !(1..=64).contains(&self.name.len()) || !self.name.chars().all(is_plain) {
            return Err(root.error("name", "write it in up to 64 small letters, digits and hyphens"));
        }
        for (key, tables) in [("zone", self.zone.len()), ("extension", self.forms.len())] {
            if tables > MOST_TABLES {
                return Err(root.error(key, format!("there can be at most {MOST_TABLES} of these tables")));
            }
        }
        let is_odd =
            |host: &str| host.is_empty() || host.contains(|c: char| c.is_whitespace() || c.is_control() || c == '/');
        for (environment, server) in self.servers() {
            let host = server.host();
            if is_odd(host) || (host.contains(':') && host.parse::<std::net::IpAddr>().is_err()) {
                let advice = "give only the host's name, or { host = \"…\", port = 700 }";
                return Err(root.child("servers").error(&environment.to_string(), advice));
            }
        }
        self.login.check(&root.child("login"))?;
        (0..self.forms.len()).try_for_each(|index| self.check_form(index, root))
    }

    fn check_form(&self, index: usize, root: &Place) -> Result<()> {
        let (form, earlier) = (&self.forms[index], &self.forms[..index]);
        let place = root.child("extension").child(&index.to_string());
        form.check(&place)?;
        if earlier.iter().any(|other| other.name == form.name) || ext::is_standard_name(&form.name) {
            return Err(place.error("name", "another extension has this name"));
        }
        let reads_alike = |other: &&Form| {
            other.namespaces.iter().any(|uri| form.namespaces.contains(uri))
                && other.reply_paths().iter().any(|path| form.reply_paths().contains(path))
        };
        match earlier.iter().find(reads_alike) {
            Some(other) => {
                Err(place.error("read", format!("the extension `{}` reads that element already", other.name)))
            }
            None => Ok(()),
        }
    }

    pub(super) fn balance_object(&self) -> Option<&str> {
        self.rules.get("balance_object")?.as_str()
    }

    pub(super) fn transport(&self) -> Option<&str> {
        self.servers.transport.as_deref()
    }

    fn servers(&self) -> impl Iterator<Item = (Environment, &Server)> {
        let Servers { live, ote, testbed, .. } = &self.servers;
        let all = [(Environment::Live, live), (Environment::Ote, ote), (Environment::Testbed, testbed)];
        all.into_iter().filter_map(|(environment, server)| Some((environment, server.as_ref()?)))
    }

    pub(super) fn endpoints(&'static self) -> Vec<Endpoint> {
        let endpoint = |(environment, server): (Environment, &'static Server)| {
            let usual = Endpoint::new(environment, server.host());
            match server {
                Server::Host(_) => usual,
                Server::Whole(it) => {
                    Endpoint { port: it.port.unwrap_or(usual.port), plain_port: it.plain_port, ..usual }
                }
            }
        };
        self.servers().map(endpoint).collect()
    }
}

impl Server {
    fn host(&self) -> &str {
        match self {
            Self::Host(host) | Self::Whole(Address { host, .. }) => host,
        }
    }
}
