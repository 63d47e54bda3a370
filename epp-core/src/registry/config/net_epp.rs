//! Net::EPP::Simple's INI file.

use std::sync::Arc;
use std::time::Duration;

use super::{Config, LoginServices, Place, RegistryConfig};
use crate::settings::Source;
use crate::text::unknown_choice;
use crate::transport::WireFrame;
use crate::{Error, Result};

const KEYS: &[&str] = &[
    "user",
    "pass",
    "port",
    "ssl",
    "timeout",
    "debug",
    "lang",
    "verify",
    "ca_file",
    "ca_path",
    "cert",
    "key",
    "passphrase",
    "ciphers",
    "reconnect",
    "stdobj",
    "stdext",
    "login",
    "connect",
    "appname",
];

struct Entry<'a> {
    section: &'a str,
    key: &'a str,
    value: &'a str,
    line: usize,
}

/// The host that `[default]` names comes first, and takes every name that no zone claims.
pub(super) fn read(source: Source) -> Result<Config> {
    let source = Arc::new(source);
    let fail = |line, why: &str| Error::config(format!("{}: {why}", source.describe(Some(line))));
    let (mut section, mut entries) = ("default", Vec::new());
    for (text, line) in source.text.lines().map(str::trim).zip(1..) {
        if let Some(name) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            section = name.trim();
        } else if !text.is_empty() && !text.starts_with(['#', ';']) {
            let (key, value) = text.split_once('=').ok_or_else(|| fail(line, "expected key=value or [section]"))?;
            entries.push(Entry { section, key: key.trim(), value: value.trim(), line });
        }
    }
    let names_default = |entry: &Entry<'_>| entry.section == "default" && entry.key == "default";
    let default = entries.iter().find(|entry| names_default(entry)).map(|entry| entry.value);
    let mut config = Config { root: Place::root(source.clone()), ..Config::default() };
    let settings = |host: &str| {
        let (mut registry, mut debug) = (RegistryConfig::new("generic").host(host), false);
        for section in ["default", host] {
            for entry in entries.iter().filter(|entry| entry.section == section && !names_default(entry)) {
                apply(&mut registry, &mut debug, entry).map_err(|why| fail(entry.line, &why))?;
            }
        }
        registry.zones.extend((default == Some(host)).then(|| "*".to_owned()));
        let registry = registry.placed(host.to_owned(), Place::root(source.clone()).child(host));
        Ok::<_, Error>(if debug { registry.on_frame(|frame: &WireFrame<'_>| eprintln!("{frame}")) } else { registry })
    };
    config.any_host = Some(Box::new(settings("")?));
    for host in default.into_iter().chain(entries.iter().map(|entry| entry.section).filter(|name| *name != "default")) {
        config = config.with_registry(host, settings(host)?);
    }
    Ok(config)
}

fn apply(registry: &mut RegistryConfig, debug: &mut bool, &Entry { key, value, .. }: &Entry<'_>) -> Result<(), String> {
    // Perl's idea of truth.
    let is_on = !matches!(value, "" | "0");
    let number = || value.parse::<u16>().map_err(|_| format!("`{key}` must be a number"));
    let standard = if is_on { LoginServices::Standard } else { LoginServices::Profile };
    match key {
        "user" => registry.user = Some(value.into()),
        "pass" => registry.password = Some(value.into()),
        "port" => registry.port = Some(number()?),
        "ssl" => registry.tls = is_on,
        "timeout" => registry.timeout = Duration::from_secs(number()?.into()),
        "debug" => *debug = is_on,
        "lang" => registry.lang = Some(value.into()),
        "verify" => registry.insecure = !is_on,
        "ca_file" => registry.ca_file = Some(value.into()),
        "ca_path" => registry.ca_dir = Some(value.into()),
        "cert" => registry.cert = Some(value.into()),
        "key" => registry.key = Some(value.into()),
        "passphrase" => registry.key_password = Some(value.into()),
        "ciphers" => registry.ciphers = value.split(':').map(str::to_owned).collect(),
        "reconnect" => registry.retries = number()?.into(),
        "stdobj" => registry.login_objects = standard,
        "stdext" => registry.login_extensions = standard,
        // Connecting and logging in always wait until they are needed.
        "login" | "connect" | "appname" => {}
        _ => return Err(unknown_choice("key", key, KEYS)),
    }
    Ok(())
}
