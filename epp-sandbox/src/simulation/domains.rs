//! What a simulation can do to a domain.

use chrono::{DateTime, Utc};
use epp_core::xml::Node;

use super::{Refusal, Turn};
use crate::DomainState;
use crate::extension::rgp;
use crate::object::{auth, billing, domain};
use crate::protocol::ensure;
use crate::state::{Domain, Phase};

impl Turn<'_, '_> {
    /// A domain, whoever sponsors it.
    pub fn domain(&self, name: &str) -> Option<DomainState> {
        self.cx.state.get(&name.to_ascii_lowercase()).map(DomainState::of)
    }

    /// Changes the `expires`, `deletion`, `registrant` or `contacts` of one of the account's domains.
    pub fn edit_domain(&mut self, name: &str, change: impl FnOnce(&mut DomainState)) -> Result<(), Refusal> {
        let mut domain = self.sponsored(name)?;
        let mut shown = DomainState::of(&domain);
        change(&mut shown);
        (domain.expires, domain.deletion) = (shown.expires, shown.deletion);
        (domain.registrant, domain.contacts) = (shown.registrant, shown.contacts.into_iter().collect());
        self.store(domain)
    }

    /// Gives one of the account's domains the name servers in `ns`, which holds `hostObj` or `hostAttr` elements.
    pub fn delegate(&mut self, name: &str, ns: Node<'_>) -> Result<(), Refusal> {
        let mut domain = self.sponsored(name)?;
        domain.name_servers.clear();
        domain::add_name_servers(self.cx, ns, &mut domain)?;
        self.store(domain)
    }

    /// Brings back one of the account's deleted domains, and charges for it.
    pub fn restore(&mut self, name: &str) -> Result<(), Refusal> {
        let mut domain = self.sponsored(name)?;
        ensure(matches!(domain.phase, Phase::Redemption { .. }), 2304, "The domain has not been deleted")?;
        billing::charge(self.cx, &domain.name, "restore", 0)?;
        rgp::reinstate(&mut domain, self.now());
        domain.record.updated = Some((self.user().to_owned(), self.now()));
        self.store(domain)
    }

    /// Gives one of the account's domains a new auth code of the registry's making, which info then shows.
    pub fn issue_auth_code(&mut self, name: &str) -> Result<(), Refusal> {
        let mut domain = self.sponsored(name)?;
        auth::issue(&mut domain.record, self.now());
        self.store(domain)
    }

    /// Leaves one of the account's domains with no auth code.
    pub fn withdraw_auth_code(&mut self, name: &str) -> Result<(), Refusal> {
        let mut domain = self.sponsored(name)?;
        domain.record.auth = None;
        self.store(domain)
    }

    /// When a domain's auth code was set, if it has one.
    pub fn auth_code_issued(&self, name: &str) -> Option<DateTime<Utc>> {
        self.cx.state.get::<Domain>(&name.to_ascii_lowercase())?.record.auth.as_ref().map(|(_, issued)| *issued)
    }

    fn sponsored(&self, name: &str) -> Result<Domain, Refusal> {
        let domain: Domain = self.cx.find(&name.to_ascii_lowercase())?;
        self.cx.must_sponsor(&domain.record).map(|()| domain)
    }

    fn store(&mut self, domain: Domain) -> Result<(), Refusal> {
        domain::check_references(self.cx, &domain)?;
        self.cx.state.put(domain);
        Ok(())
    }
}
