//! Answering a question about prices from what comes with a plain check.

use epp_core::ext::fee::{self, Action, Prices, Query, Quote};
use epp_core::{Availability, Decimal, DomainName, Error, ErrorKind, Period, Registry, Result, Warning, domain};

use crate::IdentityDigital;
use crate::charge::is_price;
use crate::config::Amounts;

impl IdentityDigital {
    /// Keeps the quotes that were asked for, or else all, each for its period.
    pub(crate) async fn restate(&self, answer: &mut Availability, asked: Option<&fee::Check>) -> Result<()> {
        let mut given: Vec<Quote> = answer.quotes().cloned().collect();
        if given.is_empty() && asked.is_none() {
            return Ok(());
        }
        let name: DomainName = answer.name.parse()?;
        let queries: Vec<Query> = match asked {
            Some(asked) => asked.queries.clone(),
            None => given.iter().filter_map(|quote| quote.action.clone()).map(Query::new).collect(),
        };
        if given.is_empty() && !answer.available && queries.iter().any(|query| query.action != Action::Create) {
            given = self.quotes_of_info(&name).await?;
        }

        let mut quotes = Vec::new();
        for query in &queries {
            let Some(quote) = given.iter().find(|quote| quote.action.as_ref() == Some(&query.action)) else { continue };
            partial(&name, quote).into_iter().for_each(|warning| answer.warn(warning));
            quotes.push(self.for_period(&name, quote, query)?);
        }
        // What could not be read may have been this name's price.
        if quotes.is_empty() && answer.response().unrecognized().is_empty() {
            quotes.push(Quote::unpriced(Some(name), Some("(the registry quotes only premium prices)".to_owned())));
        }
        answer.set_quotes(quotes);
        Ok(())
    }

    /// Whether a check prices a name that is taken is not known, but an info does.
    async fn quotes_of_info(&self, name: &DomainName) -> Result<Vec<Quote>> {
        match self.info_domain(domain::Info::new(name)).await {
            Ok(info) => Ok(info.extension::<Prices>().map(|prices| prices.quotes.clone()).unwrap_or_default()),
            // From 2400 on, a code is about the server, and says nothing of the name.
            Err(error) if error.kind() == ErrorKind::Refused && error.code().is_some_and(|it| it.number() < 2400) => {
                Ok(Vec::new())
            }
            Err(error) => Err(error),
        }
    }

    fn for_period(&self, name: &DomainName, given: &Quote, query: &Query) -> Result<Quote> {
        let rules = self.capabilities().for_name(name);
        let period = match query.action {
            Action::Create | Action::Renew => Some(query.period.unwrap_or(rules.default_period)),
            Action::Transfer => query.period.or(rules.transfer_adds).filter(|period| *period != Period::ZERO),
            _ => None,
        };
        let years = period.filter(|_| self.amounts == Amounts::Yearly).map_or(1, |it| it.total_months().div_ceil(12));
        let too_large = || Error::new(ErrorKind::Protocol, format!("the price of {name} is too large to work out"));
        let mut fees = given.fees.clone();
        for fee in fees.iter_mut().filter(|fee| is_price(fee)) {
            fee.amount = fee.amount.checked_mul(Decimal::from(years)).ok_or_else(too_large)?;
        }
        let (action, currency) = (query.action.clone(), given.currency.clone());
        let quote = Quote::new(Some(name.clone()), action, currency, fees, given.credits.clone());
        let mut quote = quote.map_err(|_| too_large())?;
        (quote.period, quote.class, quote.standard) = (period, given.class.clone(), given.standard);
        Ok(quote)
    }
}

/// A standard name in early access has a quote for that fee alone.
pub(crate) fn partial(name: &DomainName, quote: &Quote) -> Option<Warning> {
    let message = || format!("the quote for {name} leaves out its standard price, which the registry does not give");
    (!quote.fees.iter().any(is_price)).then(|| Warning::new("partial_price", message()))
}
