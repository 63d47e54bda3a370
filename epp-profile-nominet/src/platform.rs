//! What tells the two platforms apart.

use chrono::{DateTime, FixedOffset, NaiveDateTime, TimeZone};
use epp_core::ext::{SECURE_TRANSFER, rgp, secdns};
use epp_core::facts::{Plain, PlainBuilder};
use epp_core::session::{Hook, LoginSet};
use epp_core::{Error, Extensions, Greeting, RegistryConfig, Request, Result};

use crate::config::Options;
use crate::ext::Validate;
use crate::{ContactFields, DomainFields, RightsCheck, ns};

const MAX_DS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Platform {
    Legacy,
    Standard,
}

impl Platform {
    pub(crate) fn start(self, config: &RegistryConfig) -> Result<(PlainBuilder, Options)> {
        if self == Self::Standard {
            return Plain::with_options(&crate::STANDARD, config);
        }
        let (plain, options) = Plain::with_options(&crate::LEGACY, config)?;
        let own = [ns::CONTACT_FIELDS, ns::DIRECT_RIGHTS, ns::CONTACT_ID, ns::FORK, ns::HANDSHAKE, ns::LIST];
        let own = own.into_iter().chain([ns::LOCKS, ns::RELEASE, ns::UNRENEW]);
        let versioned = [ns::DOMAIN_FIELDS, ns::DATA_QUALITY, &ns::NOTIFICATIONS[..3], ns::WARNING];
        let plain = plain
            .login(|set| own.fold(set, LoginSet::with))
            .login(|set| versioned.into_iter().fold(set, LoginSet::with_first_of).with_extension(ns::ABUSE_FEED))
            .further_login(LoginSet::new().with(ns::TAG))
            .further_login(LoginSet::new().with(ns::RESELLER));
        Ok((plain, options))
    }

    /// Refuses a command on this object, with these extensions, that the platform does not have.
    pub(crate) fn check(self, namespace: &str, extensions: &Extensions) -> Result<()> {
        match self {
            Self::Legacy => check_dnssec(extensions),
            Self::Standard => replacement(namespace, extensions).map_or(Ok(()), |advice| Err(retired(advice))),
        }
    }
}

/// A date with no zone is from before May 2017, when Nominet wrote London time.
pub(crate) fn london(time: NaiveDateTime) -> DateTime<FixedOffset> {
    let placed = chrono_tz::Europe::London.from_local_datetime(&time).earliest();
    // The hour that the clocks skip in spring is still GMT.
    placed.map_or_else(|| time.and_utc().fixed_offset(), |placed| placed.fixed_offset())
}

/// Refuses, before anything is sent, what a platform does not have.
pub(crate) struct Rules {
    pub(crate) platform: Platform,
    pub(crate) checks_greeting: bool,
}

impl Hook for Rules {
    fn greeting(&self, greeting: &Greeting) -> Result<()> {
        let has_own = greeting.objects.iter().chain(&greeting.extensions).any(|uri| uri.starts_with(ns::PREFIX));
        let has_standard = greeting.offers(rgp::NAMESPACE) || greeting.offers(SECURE_TRANSFER);
        let (found, profile) = match self.platform {
            Platform::Legacy if has_standard && !has_own => ("standard", "nominet-standard"),
            Platform::Standard if greeting.offers(ns::RELEASE) && !has_standard => ("legacy", "nominet"),
            _ => return Ok(()),
        };
        match self.checks_greeting {
            true => Err(Error::config(format!(
                "this server's greeting is that of Nominet's {found} platform: set profile = \"{profile}\""
            ))),
            false => Ok(()),
        }
    }

    fn watches(&self, _: &Request) -> bool {
        false
    }

    fn extend(&self, request: &Request, extensions: &mut Extensions) -> Result<()> {
        self.platform.check(request.namespace(), extensions)
    }

    fn explain_unsupported(&self, request: &Request) -> Option<Error> {
        (self.platform == Platform::Standard).then(|| crate::bridge::refusal(&request.masked_xml()))?
    }
}

pub(crate) fn retired(advice: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("Nominet's standard platform has no {advice}"))
}

fn check_dnssec(extensions: &Extensions) -> Result<()> {
    let (most, has_other) = match (extensions.get::<secdns::Dnssec>(), extensions.get::<secdns::Update>()) {
        (Some(it), _) => {
            (it.ds.len(), !it.keys.is_empty() || it.max_sig_life.is_some() || it.ds.iter().any(|ds| ds.key.is_some()))
        }
        (_, Some(it)) => {
            let has_keys = it.add_ds.iter().chain(&it.remove_ds).any(|ds| ds.key.is_some());
            let has_keys = has_keys || !it.add_keys.is_empty() || !it.remove_keys.is_empty();
            (it.add_ds.len().max(it.remove_ds.len()), has_keys || it.max_sig_life.is_some() || it.urgent)
        }
        _ => return Ok(()),
    };
    if has_other {
        return Err(Error::unsupported("Nominet takes plain DS records only: leave out keys, max_sig_life and urgent"));
    }
    if most > MAX_DS {
        Err(Error::invalid(format!("Nominet takes at most {MAX_DS} DS records, not {most}")))
    } else {
        Ok(())
    }
}

pub(crate) const NO_LIST: &str =
    "list by EPP that is known of: export the portfolio before the move, and keep your own record";
pub(crate) const NO_VALIDATION: &str = "contact validation by EPP that is known of: ask Nominet";
pub(crate) const NO_RIGHTS: &str = "rights check, and those rights ended in 2019: use a plain check";

/// What the command needs that is gone, and what to do instead. Nominet has published no mapping: these are the
/// nearest standard equivalents.
fn replacement(namespace: &str, extensions: &Extensions) -> Option<String> {
    let advice = match replacement_of(namespace) {
        Some(advice) => advice,
        None if extensions.get::<Validate>().is_some() => NO_VALIDATION,
        None if extensions.get::<RightsCheck>().is_some() => NO_RIGHTS,
        None if extensions.get::<ContactFields>().is_some() => {
            "contact `type`, `co-no`, `trad-name` or `opt-out`: leave them out, and use `disclose` for publication"
        }
        None => return extensions.get::<DomainFields>().and_then(DomainFields::replacement),
    };
    Some(advice.to_owned())
}

/// Likewise for one of Nominet's own operations, by its namespace.
pub(crate) fn replacement_of(namespace: &str) -> Option<&'static str> {
    Some(match namespace {
        ns::RELEASE => {
            "release: use transfer_out (`epp transfer-out DOMAIN`) on each name, and give the gaining registrar its auth code"
        }
        ns::HANDSHAKE => {
            "handshakes: the gaining registrar consents by requesting the transfer (`epp transfer domain NAME request CODE`)"
        }
        ns::TAG => "tag list: transfer_out gives an auth code, and names no tag",
        ns::UNRENEW => "unrenew: only deleting the name within a grace period (RFC 3915) gives a refund",
        ns::FORK | ns::CONTACT_ID => {
            "fork or change of contact id: create a contact, then change each domain's registrant"
        }
        ns::LOCKS => "investigation locks: add clientHold and the client…Prohibited statuses with a domain update",
        ns::LIST => NO_LIST,
        ns::RESELLER => {
            "reseller objects: use an organisation with the role reseller (`epp create org ID role reseller`)"
        }
        _ => return None,
    })
}
