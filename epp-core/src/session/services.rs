//! Choosing what to announce at login.

use crate::ext::{self, secdns};
use crate::settings::LoginServices;
use crate::{Error, ErrorKind, Greeting, RegistryConfig, Result, ns};

const OBJECTS: [&str; 3] = [ns::DOMAIN, ns::CONTACT, ns::HOST];

/// The services that a profile wants on one connection. Login announces those of them that the greeting offers, each
/// as an object or as an extension, as the greeting has it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LoginSet {
    /// Each entry lists the versions of one service, best first.
    wanted: Vec<Vec<String>>,
    as_extensions: Vec<String>,
    pub(super) unannounced: Vec<String>,
}

impl LoginSet {
    /// No service yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Domains, contacts and hosts.
    pub fn objects() -> Self {
        OBJECTS.into_iter().fold(Self::new(), Self::with)
    }

    /// Those objects, and every extension in [`ext`].
    pub fn standard() -> Self {
        ext::SERVICES.iter().fold(Self::objects(), |set, versions| set.with_first_of(versions))
    }

    /// Adds a service.
    pub fn with(self, uri: &str) -> Self {
        self.with_first_of(&[uri])
    }

    /// Adds the first of these versions of a service that the greeting offers, in place of any earlier choice among them.
    pub fn with_first_of(self, versions: &[&str]) -> Self {
        let mut set = versions.iter().fold(self, |set, uri| set.without(uri));
        set.wanted.push(versions.iter().map(|uri| (*uri).to_owned()).collect());
        set
    }

    /// Adds a service, to be announced as an extension even if the greeting lists it as an object.
    pub fn with_extension(mut self, uri: &str) -> Self {
        self.as_extensions.push(uri.to_owned());
        self.with(uri)
    }

    /// Lets commands use an extension that login must not announce.
    pub fn with_unannounced(mut self, uri: &str) -> Self {
        self.unannounced.push(uri.to_owned());
        self.without(uri)
    }

    /// Announces this version of the fee extension, such as `"0.5"`, in place of the newest. `None` changes nothing.
    pub fn with_fee_version(self, version: Option<&str>) -> Result<Self> {
        Ok(version.map(ext::fee::namespace).transpose()?.into_iter().fold(self, Self::with))
    }

    /// Removes a service, with all its versions.
    pub fn without(mut self, uri: &str) -> Self {
        self.wanted.retain(|versions| versions.iter().all(|version| version != uri));
        self
    }

    pub(super) fn wants(&self, uri: &str) -> bool {
        self.wanted.iter().flatten().any(|wanted| wanted == uri)
    }

    /// The objects and the extensions to announce. The configuration has a say only in the usual set.
    pub(super) fn negotiate(&self, greeting: &Greeting, config: Option<&RegistryConfig>) -> Result<[Vec<String>; 2]> {
        let offered =
            self.wanted.iter().filter_map(|versions| versions.iter().find(|uri| greeting.offers(uri))).cloned();
        let is_object = |uri: &String| greeting.objects.contains(uri) && !self.as_extensions.contains(uri);
        let (mut objects, mut extensions): (Vec<_>, Vec<_>) = offered.partition(is_object);
        if let Some(config) = config {
            choose(&mut objects, &config.login_objects, &greeting.objects, &OBJECTS);
            choose(&mut extensions, &config.login_extensions, &greeting.extensions, &[secdns::NAMESPACE]);
            for uri in &config.login_extra {
                if !objects.contains(uri) && !extensions.contains(uri) {
                    if greeting.objects.contains(uri) { &mut objects } else { &mut extensions }.push(uri.clone());
                }
            }
        }
        if objects.is_empty() {
            let (wanted, offered) =
                (self.wanted.iter().flatten().next().map_or("", String::as_str), greeting.objects.join(", "));
            return Err(Error::new(
                ErrorKind::Unsupported,
                format!(
                    "the server does not offer {wanted}, only {offered}: check `profile`, or map the registry's own URIs \
                     under `namespaces` in the profile's options"
                ),
            ));
        }
        Ok([objects, extensions])
    }
}

fn choose(chosen: &mut Vec<String>, setting: &LoginServices, offered: &[String], standard: &[&str]) {
    match setting {
        LoginServices::Profile => {}
        LoginServices::Greeting => *chosen = offered.to_vec(),
        LoginServices::Standard => {
            *chosen = offered.iter().filter(|uri| standard.contains(&uri.as_str())).cloned().collect()
        }
        LoginServices::Listed(uris) => chosen.clone_from(uris),
    }
}
