use std::sync::Arc;

use epp_core::facts::Plain;
use epp_core::session::LoginSet;
use epp_core::{
    Capabilities, DomainName, Registry, RegistryConfig, Reply, Result, Session, async_trait, domain, standard,
};

use crate::config::Options;
use crate::namestore::{self, Products};
use crate::{Balance, SyncExpiry, idn, poll, sync, whois};

/// An account at Verisign.
#[derive(Debug)]
pub struct Verisign {
    plain: Plain,
}

impl Verisign {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let (plain, options) = Plain::with_options::<Options>(&crate::PROFILE, config)?;
        let own = [
            namestore::NAMESPACE,
            idn::NAMESPACE,
            sync::NAMESPACE,
            whois::NAMESPACE,
            epp_ext_balance::NAMESPACE,
            poll::LOW_BALANCE,
            poll::RESTORE,
        ];
        let products =
            Products { by_tld: options.products, host_tld: options.host_tld.unwrap_or_else(|| "com".into()) };
        let plain = plain.login(|set| own.into_iter().fold(set, LoginSet::with));
        let plain = plain.session(|session| session.hook(Arc::new(products)).charges_for(sync::NAMESPACE, "update"));
        Ok(Self { plain: plain.build()? })
    }

    /// The account's balance.
    pub async fn balance(&self) -> Result<Reply<Balance>> {
        epp_ext_balance::balance(self).await
    }

    /// Moves a domain's expiry to a day of the year.
    pub async fn sync(&self, name: impl Into<DomainName>, day: SyncExpiry) -> Result<Reply<()>> {
        self.update_domain(domain::Update::new(name).with(day)).await
    }
}

#[async_trait]
impl Registry for Verisign {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    async fn balance(&self) -> Result<Reply<epp_core::balance::Balance>> {
        epp_ext_balance::portable(self).await
    }

    fn check_group<'a>(&self, name: &'a DomainName) -> &'a str {
        name.tld()
    }

    async fn create_domain(&self, mut create: domain::Create) -> Result<Reply<domain::Created>> {
        idn::translate(&mut create.extensions);
        standard::create_domain(self, create).await
    }
}
