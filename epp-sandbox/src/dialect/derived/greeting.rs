//! What a simulation offers: whatever its profile would ask for, and could use.

use epp_core::{AuthCodes, Capabilities, Feature, Profile, ns};

use crate::extension::{PORTABLE, SECURE_AUTH_INFO, fee, rgp, sec_dns};
use crate::object::{contact, domain, host};
use crate::protocol::Service;
use crate::simulation::Setup;

pub(crate) struct Offer {
    pub(super) objects: Vec<&'static str>,
    pub(crate) extensions: Vec<&'static str>,
    /// Pairs of a standard URI and the registry's own.
    pub(crate) aliases: Vec<(String, String)>,
}

impl Offer {
    pub(super) fn new(profile: &Profile, facts: &'static Capabilities, setup: &Setup) -> Self {
        let uris = |services: &[&Service]| services.iter().map(|service| service.uris.to_vec()).collect();
        let (mut objects, extensions) = match profile.facts() {
            Some(file) => (file.objects(), file.extensions()),
            None => (
                uris(&[&domain::SERVICE, &contact::SERVICE, &host::SERVICE]),
                uris(&[&sec_dns::SERVICE, &rgp::SERVICE, &fee::SERVICE]),
            ),
        };
        let everywhere = || facts.by_zone().map(|(_, rules)| rules).chain([facts]);
        let balance = facts.balance_object.as_deref().filter(|uri| !objects.iter().flatten().any(|it| it == uri));
        objects.extend(balance.map(|uri| vec![uri]));
        let is_of_use = |uri: &str| match uri {
            ns::CONTACT => facts.require_anywhere(Feature::Contacts).is_ok(),
            ns::HOST => facts.supports(Feature::HostObjects),
            _ if rgp::SERVICE.uris.contains(&uri) => everywhere().any(|it| it.supports(Feature::Redemption)),
            _ if SECURE_AUTH_INFO.uris.contains(&uri) => facts.auth_codes == AuthCodes::Empty,
            _ => true,
        };
        let choose = |services: Vec<Vec<&'static str>>, own: &[&'static str]| {
            let is_settled = |uri: &&str| setup.withheld.contains(uri) || own.contains(uri);
            let open = services.into_iter().filter(|versions| !versions.iter().any(is_settled));
            open.filter_map(best).filter(|uri| is_of_use(uri)).chain(own.iter().copied()).collect()
        };
        Self {
            objects: choose(objects, &setup.objects),
            extensions: choose(extensions, &setup.extensions),
            aliases: profile.facts().map(|file| file.namespaces()).unwrap_or_default(),
        }
    }
}

/// The best version of a service that the sandbox implements, or else the best of all.
fn best(versions: Vec<&'static str>) -> Option<&'static str> {
    let is_implemented = |uri: &&&str| PORTABLE.iter().any(|service| service.uris.contains(uri));
    versions.iter().find(is_implemented).or(versions.first()).copied()
}
