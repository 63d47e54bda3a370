use std::sync::Arc;

use epp_core::session::LoginSet;
use epp_core::{
    Capabilities, DomainName, Feature, Registry, RegistryConfig, Reply, Result, Session, async_trait, domain, ns,
    standard,
};

use crate::config::Options;
use crate::namestore::{self, Products};
use crate::{Balance, SyncExpiry, idn, poll, sync, whois};

/// An account at Verisign.
#[derive(Debug)]
pub struct Verisign {
    session: Session,
    capabilities: Capabilities,
}

impl Verisign {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let options: Options = config.options()?;
        let own = [
            namestore::NAMESPACE,
            idn::NAMESPACE,
            sync::NAMESPACE,
            whois::NAMESPACE,
            epp_ext_balance::NAMESPACE,
            poll::LOW_BALANCE,
            poll::RESTORE,
        ];
        let services = own.into_iter().fold(LoginSet::standard().without(ns::CONTACT), LoginSet::with);
        let services = services.with_fee_version(options.fee_version.as_deref());
        let products =
            Products { by_tld: options.products, host_tld: options.host_tld.unwrap_or_else(|| "com".into()) };
        let session = Session::builder(&crate::PROFILE, config)
            .login_set(services.map_err(|error| config.option_error("fee_version", error))?)
            .hook(Arc::new(products))
            .build()?;
        let mut capabilities = Capabilities::default().check_batch(options.batch_size.map_or(13, usize::from)).without(
            Feature::Contacts,
            "Verisign is a thin registry: keep contacts yourself, and leave them out of commands",
        );
        capabilities.default_period = options.default_period.unwrap_or(capabilities.default_period);
        Ok(Self { session, capabilities })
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
#[epp_core::async_trait]
impl Registry for Verisign {
    fn session(&self) -> &Session {
        &self.session
    }

    fn capabilities(&self) -> &Capabilities {
        &self.capabilities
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
