use epp_core::balance::Balance;
use epp_core::ext::fee::{self, Query, Quote};
use epp_core::facts::Plain;
use epp_core::standard::{self, Purchase};
use epp_core::{
    Availability, Capabilities, Currency, DomainName, Error, Extensions, Money, Registry, RegistryConfig, Reply,
    Result, Session, Warning, async_trait, domain,
};

use crate::{fund, price};

/// The currency of the older price extension, which never names one, if the configuration does not either.
const ASSUMED_CURRENCY: &str = "USD";

/// An account at GoDaddy Registry.
#[derive(Debug)]
pub struct GoDaddy {
    plain: Plain,
    currency: Currency,
}

impl GoDaddy {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let currency = config.currency.clone().map_or_else(|| ASSUMED_CURRENCY.parse(), Ok)?;
        let builder = Plain::builder(&crate::PROFILE, config)?;
        Ok(Self {
            plain: builder.session(|session| session.charges_for(price::NAMESPACE, "update")).build()?,
            currency,
        })
    }

    async fn uses_older_prices(&self) -> Result<bool> {
        let login = self.session().login().await?;
        Ok(login.announced(price::NAMESPACE) && !fee::NAMESPACES.iter().any(|uri| login.announced(uri)))
    }

    /// One check gives every command's price, but for one period.
    async fn older_quotes(&self, names: &[DomainName], queries: &[Query]) -> Result<Vec<Quote>> {
        let (mut quotes, mut periods_done) = (Vec::new(), Vec::new());
        for period in queries.iter().map(|query| query.period) {
            if periods_done.contains(&period) {
                continue;
            }
            periods_done.push(period);
            let is_asked = |quote: &Quote| {
                let is_it = |query: &Query| query.period == period && quote.action.as_ref() == Some(&query.action);
                quote.action.is_none() || queries.iter().any(is_it)
            };
            let given = self.session().send(&price::Check::new(names, period)).await?.data;
            quotes.extend(given.into_iter().filter(is_asked));
        }
        for quote in &mut quotes {
            quote.price = quote.fees.first().map(|fee| Money::new(self.currency.clone(), fee.amount));
            quote.currency = Some(self.currency.clone());
        }
        Ok(quotes)
    }
}

#[async_trait]
impl Registry for GoDaddy {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    /// Each TLD names its own tiers, so any class but the standard one counts.
    fn is_premium(&self, quote: &Quote) -> bool {
        quote.standard.map_or(quote.class.is_some(), |is_standard| !is_standard)
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        crate::nexus::fit(fit);
    }

    async fn check_domains(&self, mut check: domain::Check) -> Result<Vec<Availability>> {
        let asked = match check.extensions.get::<fee::Check>() {
            Some(asked) if self.uses_older_prices().await? => asked.clone(),
            _ => return standard::check_domains(self, check).await,
        };
        if asked.queries.iter().any(|query| query.phase.is_some() || query.subphase.is_some()) {
            return Err(Error::unsupported("this server gives today's prices only: leave the phase out"));
        }
        check.extensions.remove::<fee::Check>();
        let (names, size) = (check.names.clone(), self.capabilities().check_batch);
        let mut answers = standard::check_domains(self, check).await?;
        for (names, answers) in names.chunks(size).zip(answers.chunks_mut(size)) {
            let quotes = self.older_quotes(names, &asked.queries).await?;
            for (name, answer) in names.iter().zip(answers) {
                answer.set_quotes(quotes.iter().filter(|quote| quote.name.as_ref() == Some(name)).cloned().collect());
            }
        }
        standard::review_prices(self, &asked, &mut answers);
        Ok(answers)
    }

    async fn agree_price(&self, purchase: Purchase, extensions: &mut Extensions) -> Result<Option<Warning>> {
        if !self.uses_older_prices().await? {
            return standard::agree_price(self, purchase, extensions).await;
        }
        let price = &purchase.accept.price;
        if *price.currency() != self.currency || price.amount().is_sign_negative() {
            let currency = &self.currency;
            return Err(Error::invalid(format!(
                "{price} cannot be accepted: give a price of zero or more in {currency}, or set `currency` to the account's"
            )));
        }
        extensions.insert(price::Ack(price.amount()));
        Ok(None)
    }

    async fn balance(&self) -> Result<Reply<Balance>> {
        let reply = self.session().send(&fund::Info).await?;
        Ok(reply.map(|balance| balance.or_currency(self.session().account().currency())))
    }
}
