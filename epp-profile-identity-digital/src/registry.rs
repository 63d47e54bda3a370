use epp_core::balance::Balance;
use epp_core::ext::fee::{self, Quote};
use epp_core::facts::Plain;
use epp_core::standard::{self, Purchase};
use epp_core::{
    Availability, Capabilities, Currency, Error, Extensions, Registry, RegistryConfig, Reply, Result, Session, Warning,
    async_trait, domain,
};

use crate::charge::{self, Agreement};
use crate::config::{Amounts, Options};
use crate::{finance, prices};

/// The currency of prices if the configuration names none. The registry never does.
const ASSUMED_CURRENCY: &str = "USD";

/// An account on Identity Digital's platform.
#[derive(Debug)]
pub struct IdentityDigital {
    plain: Plain,
    pub(crate) amounts: Amounts,
    configured_currency: Option<Currency>,
}

impl IdentityDigital {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let currency = config.currency.clone().map_or_else(|| ASSUMED_CURRENCY.parse(), Ok)?;
        let (builder, options) = Plain::with_options::<Options>(&crate::PROFILE, &config.clone().currency(currency))?;
        let builder = builder.session(|session| session.charges_for(charge::NAMESPACE, "agreement"));
        Ok(Self { plain: builder.build()?, amounts: options.amounts, configured_currency: config.currency.clone() })
    }

    async fn uses_charge(&self) -> Result<bool> {
        Ok(self.session().login().await?.announced(charge::NAMESPACE))
    }
}

#[async_trait]
impl Registry for IdentityDigital {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn is_premium(&self, quote: &Quote) -> bool {
        quote.standard == Some(false)
    }

    async fn check_domains(&self, mut check: domain::Check) -> Result<Vec<Availability>> {
        let asked = check.extensions.get::<fee::Check>().cloned();
        if let Some(asked) = &asked {
            if !self.uses_charge().await? {
                return standard::check_domains(self, check).await;
            }
            if asked.queries.iter().any(|query| query.phase.is_some() || query.subphase.is_some()) {
                return Err(Error::unsupported("this registry gives today's prices only: leave the phase out"));
            }
            check.extensions.remove::<fee::Check>();
        }
        let mut answers = standard::check_domains(self, check).await?;
        for answer in &mut answers {
            self.restate(answer, asked.as_ref()).await?;
        }
        asked.iter().for_each(|asked| standard::review_prices(self, asked, &mut answers));
        Ok(answers)
    }

    async fn agree_price(&self, mut purchase: Purchase, extensions: &mut Extensions) -> Result<Option<Warning>> {
        if !self.uses_charge().await? {
            return standard::agree_price(self, purchase, extensions).await;
        }
        // Asked afresh, since only a check for this period has the terms to repeat and the total to compare.
        purchase.accept = fee::Accept::new(purchase.accept.price);
        let Some(quote) = purchase.quote(self).await? else {
            let Purchase { name, accept, .. } = purchase;
            let message = format!("the registry quotes no price for {name}, so it was not held to {}", accept.price);
            return Ok(Some(Warning::new("price_unchecked", message)));
        };
        let warning = prices::partial(&purchase.name, &quote);
        extensions.insert(Agreement(quote));
        Ok(warning)
    }

    async fn balance(&self) -> Result<Reply<Balance>> {
        let login = self.session().login().await?;
        let version = finance::NAMESPACES.iter().find(|uri| login.announced(uri)).unwrap_or(&finance::NAMESPACES[0]);
        let reply = self.session().send(&finance::Info(version)).await?;
        Ok(reply.map(|balance| balance.or_currency(self.configured_currency.as_ref())))
    }
}
