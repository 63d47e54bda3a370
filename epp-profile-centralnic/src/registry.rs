use epp_core::ext::fee::Quote;
use epp_core::facts::Plain;
use epp_core::xml::Unrecognized;
use epp_core::{
    AuthCode, Capabilities, Error, Registry, RegistryConfig, Reply, Result, Session, async_trait, domain, standard,
};

use crate::config::Options;
use crate::{ArtRecord, Balance, art_record, auth_code, aux_contact, contacts, regtype, sk_identity};

/// An account on the CentralNic registry platform.
#[derive(Debug)]
pub struct CentralNic {
    plain: Plain,
    checks_auth_codes: bool,
}

impl CentralNic {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let (plain, options) = Plain::with_options::<Options>(&crate::PROFILE, config)?;
        let plain = plain.login(|set| {
            set.with(regtype::NAMESPACE)
                .with(aux_contact::NAMESPACE)
                .with_first_of(art_record::NAMESPACES)
                .with_first_of(sk_identity::NAMESPACES)
                .with(epp_ext_balance::NAMESPACE)
        });
        Ok(Self { plain: plain.build()?, checks_auth_codes: options.check_auth_codes.unwrap_or(true) })
    }

    /// The account's balance, where the server offers it.
    pub async fn balance(&self) -> Result<Reply<Balance>> {
        epp_ext_balance::balance(self).await
    }

    fn check(&self, code: Option<&AuthCode>) -> Result<()> {
        code.filter(|_| self.checks_auth_codes).map_or(Ok(()), auth_code::check)
    }
}

#[async_trait]
impl Registry for CentralNic {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    async fn balance(&self) -> Result<Reply<epp_core::balance::Balance>> {
        epp_ext_balance::portable(self).await
    }

    fn is_premium(&self, quote: &Quote) -> bool {
        quote.class.as_ref().is_some_and(|class| class.eq_ignore_ascii_case("premium"))
    }

    async fn create_domain(&self, create: domain::Create) -> Result<Reply<domain::Created>> {
        self.check(create.auth_code.as_ref())?;
        let dropped = contacts::dropped(&create.name, &create.contacts);
        let mut reply = standard::create_domain(self, create).await?;
        dropped.into_iter().for_each(|warning| reply.warn(warning));
        Ok(reply)
    }

    async fn update_domain(&self, mut update: domain::Update) -> Result<Reply<()>> {
        self.check(update.auth_code.value())?;
        if let Some(given) = update.extensions.get::<ArtRecord>().filter(|given| !given.is_whole()) {
            let (_, info) = self.info_domain(domain::Info::new(&update.name)).await?.into_parts();
            let current = info.extension::<ArtRecord>().cloned();
            // The path is empty for a reply whose markup is broken.
            let may_be_it = |it: &Unrecognized| {
                it.path.is_empty() || it.xml.contains("artRecord") || it.namespace.contains("artRecord")
            };
            if current.is_none() && info.unrecognized().iter().any(may_be_it) {
                return Err(Error::protocol(
                    format!("the art record of {} cannot be read: give every field", update.name),
                    info,
                ));
            }
            update.extensions.insert(given.over(current.unwrap_or_default()));
        }
        let dropped = contacts::dropped(&update.name, &update.add.contacts);
        let mut reply = standard::update_domain(self, update).await?;
        dropped.into_iter().for_each(|warning| reply.warn(warning));
        Ok(reply)
    }
}
