use std::sync::{Arc, OnceLock};

use epp_core::session::{Hook, LoginSet};
use epp_core::{
    Capabilities, Greeting, Registry, RegistryConfig, Reply, Request, Result, Session, async_trait, domain, standard,
};

use crate::config::Options;

/// A registry that follows the RFCs, give or take its settings.
///
/// Its capabilities are those of the settings until it has connected, and are narrowed by the greeting from then on.
#[derive(Debug)]
pub struct Generic {
    session: Session,
    configured: Capabilities,
    negotiation: Arc<Negotiation>,
}

#[derive(Debug)]
struct Negotiation {
    options: Options,
    outcome: OnceLock<Capabilities>,
}

impl Hook for Negotiation {
    fn greeting(&self, greeting: &Greeting) -> Result<()> {
        self.outcome.get_or_init(|| self.options.capabilities(Some(greeting)));
        Ok(())
    }

    fn watches(&self, _: &Request) -> bool {
        false
    }
}

impl Generic {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let options = Options::read(config)?;
        let services = LoginSet::standard().with_fee_version(options.fee_version.as_deref());
        let mut session = Session::builder(&crate::PROFILE, config)
            .login_set(services.map_err(|error| config.option_error("fee_version", error))?)
            .max_password(options.max_password.unwrap_or(16));
        for (standard, theirs) in options.aliases(config)? {
            session = session.namespace(standard, theirs);
        }
        let configured = options.capabilities(None);
        let negotiation = Arc::new(Negotiation { options, outcome: OnceLock::new() });
        Ok(Self { session: session.hook(negotiation.clone()).build()?, configured, negotiation })
    }

    /// How name servers and contacts are written depends on the greeting.
    async fn negotiate(&self) -> Result<()> {
        if self.negotiation.outcome.get().is_none() {
            self.session.login().await?;
        }
        Ok(())
    }
}

#[async_trait]
impl Registry for Generic {
    fn session(&self) -> &Session {
        &self.session
    }

    fn capabilities(&self) -> &Capabilities {
        self.negotiation.outcome.get().unwrap_or(&self.configured)
    }

    async fn create_domain(&self, create: domain::Create) -> Result<Reply<domain::Created>> {
        if !create.name_servers.is_empty() || !create.contacts.is_empty() || create.registrant.is_some() {
            self.negotiate().await?;
        }
        standard::create_domain(self, create).await
    }

    async fn update_domain(&self, update: domain::Update) -> Result<Reply<()>> {
        let refers = |changes: &domain::Changes| !changes.name_servers.is_empty() || !changes.contacts.is_empty();
        if refers(&update.add) || refers(&update.remove) || !update.registrant.is_keep() {
            self.negotiate().await?;
        }
        standard::update_domain(self, update).await
    }

    async fn renew_domain(&self, mut renew: domain::Renew) -> Result<Reply<domain::Renewed>> {
        renew.expiry_suffix = renew.expiry_suffix.or_else(|| self.negotiation.options.expiry_suffix.clone());
        standard::renew_domain(self, renew).await
    }
}
