//! A domain as it is now.

use chrono::NaiveDate;
use epp_core::domain::{self, Deletion, DomainContact, NameServer};
use epp_core::ext::rgp::{GracePeriods, GraceStatus};
use epp_core::ext::secdns::{self, Dnssec};
use epp_core::{Capabilities, ContactId, DomainName, Error, Registry, Result, Status, StatusEntry, Timestamp};

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) sponsor: Option<String>,
    pub(crate) statuses: Vec<StatusEntry>,
    pub(crate) name_servers: Vec<NameServer>,
    pub(crate) dnssec: Dnssec,
    pub(crate) registrant: Option<ContactId>,
    pub(crate) contacts: Vec<DomainContact>,
    pub(crate) expiry: Option<NaiveDate>,
    /// The same, as the registry wrote it.
    pub(crate) expires: Option<Timestamp>,
    /// The registry has added a year by itself, and shows no renewal since.
    pub(crate) is_in_automatic_year: bool,
    /// The registry would say so, but the login has not asked it to.
    pub(crate) hides_grace: bool,
    pub(crate) is_deleted: bool,
    /// Part of its name servers or DNSSEC data could not be read.
    pub(crate) is_unclear: bool,
}

impl State {
    pub(crate) async fn read(registry: &dyn Registry, name: &DomainName) -> Result<Self> {
        let (domain, reply) = registry.info_domain(domain::Info::new(name)).await?.into_parts();
        if domain.name != *name {
            return Err(Error::protocol(format!("asked about {name}, the registry described {}", domain.name), reply));
        }
        let is_in = |period| reply.extension::<GracePeriods>().is_some_and(|periods| periods.has(period));
        let is_unclear = reply.unrecognized().iter().any(|part| {
            part.path.is_empty() || part.namespace == secdns::NAMESPACE || part.path.split('/').any(|step| step == "ns")
        });
        Ok(Self {
            is_in_automatic_year: is_in(GraceStatus::AutoRenewPeriod) && !is_in(GraceStatus::RenewPeriod),
            is_deleted: domain.has_status(Status::PendingDelete)
                || registry.deletion(&reply) == Some(Deletion::Quarantined),
            hides_grace: false,
            is_unclear,
            dnssec: reply.extension().cloned().unwrap_or_default(),
            expiry: domain.expires.as_ref().map(Timestamp::date),
            expires: domain.expires,
            sponsor: domain.sponsor,
            statuses: domain.statuses,
            name_servers: domain.name_servers,
            registrant: domain.registrant,
            contacts: domain.contacts,
        })
    }

    /// A name's state, if it is the account's own.
    pub(crate) async fn read_own(registry: &dyn Registry, name: &DomainName) -> Result<Self> {
        let state = Self::read(registry, name).await?;
        match state.stranger(registry) {
            Some(sponsor) => Err(Error::invalid(format!(
                "{name} is with the registrar {sponsor}: if that is this account, set `sponsor_id` to it"
            ))),
            None => Ok(state),
        }
    }

    /// The registrar that has the name, if the registry names another than this account.
    pub(crate) fn stranger(&self, registry: &dyn Registry) -> Option<&str> {
        self.sponsor.as_deref().filter(|id| !registry.session().account().is(id))
    }

    pub(crate) fn status(&self, status: &Status) -> Option<&StatusEntry> {
        self.statuses.iter().find(|entry| entry.status == *status)
    }

    pub(crate) fn has(&self, status: &Status) -> bool {
        self.status(status).is_some()
    }
}

/// The rules of a name's zone. It logs in only if they depend on the greeting.
pub(crate) async fn rules<'a>(registry: &'a dyn Registry, name: &DomainName) -> Result<&'a Capabilities> {
    if registry.capabilities().awaits_greeting() {
        registry.session().login().await?;
    }
    Ok(registry.capabilities().for_name(name))
}
