use std::collections::BTreeMap;

use epp_core::contact::PostalType;
use epp_core::text::unknown_choice;
use epp_core::{AuthCodes, Capabilities, ContactUpdates, Feature, Greeting, Period, RegistryConfig, Result, ns};
use serde::Deserialize;

/// The crate's documentation describes each.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    name_servers: Option<NameServers>,
    thin: Option<bool>,
    contact_roles: Option<bool>,
    postal_types: Option<Vec<PostalType>>,
    batch_size: Option<std::num::NonZeroUsize>,
    default_period: Option<Period>,
    auth_codes: Option<AuthCodes>,
    auth_code_length: Option<u8>,
    contact_updates: Option<ContactUpdates>,
    max_contact_id: Option<usize>,
    pub(crate) max_password: Option<usize>,
    pub(crate) expiry_suffix: Option<String>,
    transfer_without_renewal: bool,
    pub(crate) fee_version: Option<String>,
    namespaces: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NameServers {
    Objects,
    Attributes,
}

impl Options {
    pub(crate) fn read(config: &RegistryConfig) -> Result<Self> {
        let options: Self = config.options()?;
        if options.postal_types.as_ref().is_some_and(Vec::is_empty) {
            return Err(config.option_error("postal_types", "give \"int\", \"loc\" or both"));
        }
        if options.auth_code_length.is_some_and(|length| length < 6) {
            return Err(config.option_error("auth_code_length", "it must be at least 6"));
        }
        Ok(options)
    }

    /// Pairs of a standard URI and the registry's own.
    pub(crate) fn aliases(&self, config: &RegistryConfig) -> Result<Vec<(String, String)>> {
        const CORE: [&str; 4] = [ns::EPP, ns::DOMAIN, ns::CONTACT, ns::HOST];
        let alias = |(key, theirs): (&String, &String)| match CORE.iter().find(|uri| ns::short_name(uri) == key) {
            Some(standard) => Ok(((*standard).to_owned(), theirs.clone())),
            None if key.contains(':') => Ok((key.clone(), theirs.clone())),
            None => {
                let message = unknown_choice("namespace", key, &CORE.map(ns::short_name));
                Err(config.option_error("namespaces", format!("{message}, or a whole standard URI")))
            }
        };
        self.namespaces.iter().map(alias).collect()
    }

    /// What the settings say, and for the rest what the greeting does, once there is one.
    pub(crate) fn capabilities(&self, greeting: Option<&Greeting>) -> Capabilities {
        let lacks = |uri| greeting.is_some_and(|greeting| !greeting.offers(uri));
        let mut all = Capabilities::default();
        all.check_batch = self.batch_size.map_or(all.check_batch, usize::from);
        all.default_period = self.default_period.unwrap_or(all.default_period);
        all.postal_types = self.postal_types.clone().unwrap_or(all.postal_types);
        all.max_contact_id = self.max_contact_id.unwrap_or(all.max_contact_id);
        all.contact_updates = self.contact_updates.unwrap_or(all.contact_updates);
        all.auth_codes = self.auth_codes.unwrap_or(all.auth_codes);
        all.auth_code_length = self.auth_code_length.map_or(all.auth_code_length, usize::from);
        // RFC 5731 section 1.1: a server that does not offer host objects takes attributes.
        if self.name_servers.map_or(lacks(ns::HOST), |form| form == NameServers::Attributes) {
            let advice = "this registry has no host objects: give the domain its name servers, with any addresses";
            all = all.without(Feature::HostObjects, advice);
        }
        if self.thin.unwrap_or(lacks(ns::CONTACT)) {
            all = all.without(Feature::Contacts, "this registry is thin: it keeps no contacts, so leave them out");
        }
        if self.contact_roles == Some(false) {
            all = all.without(
                Feature::ContactRoles,
                "this registry has no admin, tech or billing contacts: give only a registrant",
            );
        }
        if lacks(epp_core::ext::rgp::NAMESPACE) {
            all = all.without(Feature::Redemption, "this registry does not offer restores (RFC 3915): try a renewal");
        }
        if self.transfer_without_renewal { all.with(Feature::TransferWithoutRenewal) } else { all }
    }
}
