//! The services on offer, and the URIs that they go by.

use super::Service;
use crate::dialect::Rules;
use crate::extension::PORTABLE;
use crate::object::{contact, domain, host};

pub(crate) struct Menu {
    pub(super) objects: Vec<String>,
    pub(super) extensions: Vec<String>,
    /// Those of the above that the sandbox implements.
    pub(super) services: Vec<&'static Service>,
    /// Pairs of a standard URI and the one used in its place.
    aliases: Vec<(String, String)>,
    unannounced: &'static [String],
}

impl Menu {
    pub(crate) fn new(rules: &Rules, offered: &[String], withheld: &[String], aliases: Vec<(String, String)>) -> Self {
        let uris = |services: &[&Service]| -> Vec<String> {
            services.iter().flat_map(|service| service.uris.iter().rev().map(|uri| uri.to_string())).collect()
        };
        let (mut objects, mut extensions) = (uris(rules.objects), uris(rules.extensions));
        objects.extend(rules.other_objects.iter().map(|uri| uri.to_string()));
        extensions.extend(rules.ignored.iter().map(|uri| uri.to_string()));
        for uri in offered {
            if !objects.contains(uri) && !extensions.contains(uri) {
                let is_object = PORTABLE.iter().any(|it| it.uris.contains(&uri.as_str()) && !it.commands.is_empty());
                if is_object { &mut objects } else { &mut extensions }.push(uri.clone());
            }
        }
        objects.retain(|uri| !withheld.contains(uri));
        extensions.retain(|uri| !withheld.contains(uri));
        let mut menu = Self { objects, extensions, services: Vec::new(), aliases, unannounced: rules.unannounced };
        let standard = [&domain::SERVICE, &contact::SERVICE, &host::SERVICE];
        for service in [rules.objects, rules.extensions, &standard, PORTABLE].concat() {
            if service.uris.iter().any(|uri| menu.lists(uri) || menu.hides(uri)) && !menu.offers(service) {
                menu.services.push(service);
            }
        }
        menu
    }

    pub(crate) fn lists(&self, uri: &str) -> bool {
        self.objects.iter().chain(&self.extensions).any(|it| it == uri)
    }

    /// Whether the URI is offered with nothing of the sandbox's behind it.
    pub(super) fn leaves_open(&self, uri: &str) -> bool {
        (self.lists(uri) || self.hides(uri)) && self.service(uri).is_none()
    }

    /// Whether commands may use the URI although no greeting or login has it.
    pub(super) fn hides(&self, uri: &str) -> bool {
        self.unannounced.iter().any(|it| it == uri)
    }

    pub(crate) fn offers(&self, service: &Service) -> bool {
        self.services.iter().any(|it| std::ptr::eq(*it, service))
    }

    pub(super) fn service(&self, uri: &str) -> Option<&'static Service> {
        self.services.iter().copied().find(|service| service.uris.contains(&uri))
    }

    /// The standard URI for one from the wire; empty for a standard one that has been replaced.
    pub(super) fn standard<'a>(&'a self, uri: &'a str) -> &'a str {
        match self.aliases.iter().find(|(_, theirs)| theirs == uri) {
            Some((standard, _)) => standard,
            None if self.aliases.iter().any(|(standard, _)| standard == uri) => "",
            None => uri,
        }
    }

    pub(super) fn theirs<'a>(&'a self, uri: &'a str) -> &'a str {
        self.aliases.iter().find(|(standard, _)| standard == uri).map_or(uri, |(_, theirs)| theirs)
    }

    /// Swaps the URIs in a frame's namespace declarations.
    pub(crate) fn localize(&self, xml: String) -> String {
        let swap = |xml: String, (standard, theirs): &(String, String)| {
            xml.replace(&format!("=\"{standard}\""), &format!("=\"{theirs}\""))
        };
        self.aliases.iter().fold(xml, swap)
    }
}
