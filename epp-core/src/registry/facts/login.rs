//! The `[login]` table of a profile file.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;

use crate::session::{LoginSet, SessionBuilder};
use crate::settings::{Place, duration, one_or_many};
use crate::text::unknown_choice;
use crate::{Result, ext, ns};

const OBJECTS: [&str; 3] = [ns::DOMAIN, ns::CONTACT, ns::HOST];

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Login {
    /// The standard services to use, by their short names; all of them if not given.
    standard: Option<Vec<String>>,
    without: Vec<String>,
    objects: Vec<Versions>,
    extensions: Vec<Versions>,
    pub(super) unannounced: Vec<String>,
    pub(super) greets_as: Option<String>,
    connections: Option<usize>,
    #[serde(deserialize_with = "duration")]
    keep_alive: Option<Duration>,
    max_password: Option<usize>,
    namespaces: BTreeMap<String, String>,
}

/// The versions of one service, best first.
#[derive(Debug, Deserialize)]
struct Versions(#[serde(deserialize_with = "one_or_many")] Vec<String>);

impl Login {
    pub(super) fn check(&self, place: &Place) -> Result<()> {
        let known: Vec<_> =
            OBJECTS.into_iter().chain(ext::SERVICES.iter().map(|it| it[0])).map(ns::short_name).collect();
        for (key, names) in [("standard", self.standard.as_deref().unwrap_or_default()), ("without", &self.without)] {
            if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
                return Err(place.error(key, unknown_choice("standard service", name, &known)));
            }
        }
        let are_uris = |uris: &[String]| uris.iter().all(|uri| ns::is_uri(uri));
        let are_services = |services: &[Versions]| services.iter().all(|it| !it.0.is_empty() && are_uris(&it.0));
        let lists = [
            ("objects", are_services(&self.objects)),
            ("extensions", are_services(&self.extensions)),
            ("unannounced", are_uris(&self.unannounced)),
        ];
        match lists.into_iter().find(|(_, is_right)| !is_right) {
            Some((key, _)) => Err(place.error(key, "give whole URIs, such as \"urn:example:balance-1.0\"")),
            None => aliases(&self.namespaces, place).map(drop),
        }
    }

    fn uses(&self, uri: &str) -> bool {
        let is_it = |name: &String| name == ns::short_name(uri);
        self.standard.as_ref().is_none_or(|names| names.iter().any(is_it)) && !self.without.iter().any(is_it)
    }

    pub(super) fn objects(&self) -> Vec<Vec<&str>> {
        let standard = OBJECTS.into_iter().filter(|uri| self.uses(uri)).map(|uri| vec![uri]);
        standard.chain(self.objects.iter().map(Versions::uris)).collect()
    }

    pub(super) fn extensions(&self) -> Vec<Vec<&str>> {
        let is_wanted = |uri: &str| self.uses(uri) && !self.unannounced.iter().any(|hidden| hidden == uri);
        let standard = ext::SERVICES.iter().filter(|versions| is_wanted(versions[0])).map(|versions| versions.to_vec());
        standard.chain(self.extensions.iter().map(Versions::uris)).collect()
    }

    pub(super) fn set(&self, services: &[Vec<&str>]) -> LoginSet {
        let set = services.iter().fold(LoginSet::new(), |set, versions| set.with_first_of(versions));
        self.unannounced.iter().fold(set, |set, uri| set.with_unannounced(uri))
    }

    /// [`check`](Self::check) has found any mistake in them.
    pub(super) fn aliases(&self) -> Vec<(String, String)> {
        aliases(&self.namespaces, &Place::default()).unwrap_or_default()
    }

    pub(super) fn shape(&self, session: SessionBuilder) -> SessionBuilder {
        let session = self.connections.into_iter().fold(session, SessionBuilder::connections);
        let session = self.keep_alive.into_iter().fold(session, SessionBuilder::keep_alive);
        let session = self.max_password.into_iter().fold(session, SessionBuilder::max_password);
        self.aliases().into_iter().fold(session, |session, (standard, theirs)| session.namespace(standard, theirs))
    }
}

impl Versions {
    fn uris(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }
}

/// Pairs of a standard URI and the registry's own, from a `namespaces` table.
pub(super) fn aliases(namespaces: &BTreeMap<String, String>, place: &Place) -> Result<Vec<(String, String)>> {
    const CORE: [&str; 4] = [ns::EPP, ns::DOMAIN, ns::CONTACT, ns::HOST];
    let alias = |(key, theirs): (&String, &String)| match CORE.iter().find(|uri| ns::short_name(uri) == key) {
        Some(standard) => Ok(((*standard).to_owned(), theirs.clone())),
        None if key.contains(':') => Ok((key.clone(), theirs.clone())),
        None => {
            let message = unknown_choice("namespace", key, &CORE.map(ns::short_name));
            Err(place.error("namespaces", format!("{message}, or a whole standard URI")))
        }
    };
    namespaces.iter().map(alias).collect()
}
