//! What a paid command costs, and whether the caller has agreed to that.

use epp_core::ext::fee::{Accept, Action, Query, Quote};
use epp_core::{Availability, DomainName, Error, ErrorKind, Extensions, Money, Period, Registry, Result, Warning};

/// What the registry says of one command's price.
#[derive(Debug, Default)]
pub(crate) struct Asking {
    /// The check that the price came with, if the registry took the question.
    pub(crate) availability: Option<Availability>,
    quote: Option<Quote>,
}

/// A price that may be paid.
#[derive(Debug, Default)]
pub(crate) struct Agreed {
    /// The registry's figure, or else the caller's own.
    pub(crate) cost: Option<Money>,
    quote: Option<Quote>,
    accept: Option<Accept>,
    pub(crate) warnings: Vec<Warning>,
}

impl Asking {
    pub(crate) async fn ask(
        registry: &dyn Registry,
        name: &DomainName,
        action: Action,
        period: Option<Period>,
    ) -> Result<Self> {
        let query = period.into_iter().fold(Query::new(action), Query::period);
        match registry.check_price(name, query).await {
            Ok(offer) => {
                let quote = offer.quote.filter(|quote| quote.priced);
                Ok(Self { availability: Some(offer.availability), quote })
            }
            // Many registries give no prices by EPP, or not for this command.
            Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Invalid) => Ok(Self::default()),
            Err(error) if error.code().is_some_and(|code| code.number() < 2400) => Ok(Self::default()),
            Err(error) => Err(error),
        }
    }

    /// `most` is the caller's limit. Nothing is accepted without one.
    pub(crate) fn agree(self, registry: &dyn Registry, name: &DomainName, most: Option<&Money>) -> Result<Agreed> {
        let is_premium = self.quote.as_ref().is_some_and(|it| registry.is_premium(it) || it.standard == Some(false));
        let cost = self.quote.as_ref().and_then(|quote| quote.price.clone());
        // That a price is missing matters only to a caller who gave one.
        let mut agreed = Agreed { cost: cost.clone().or(most.cloned()), quote: self.quote, ..Agreed::default() };
        match (cost, most) {
            (Some(cost), Some(most)) if cost.is_within(most) => agreed.insist()?,
            (Some(cost), Some(most)) => {
                return Err(Error::invalid(format!("{name} costs {cost}, which is not within the `price` of {most}")));
            }
            (Some(cost), None) if is_premium => {
                return Err(Error::invalid(format!(
                    "{name} is a premium name at {cost}: give that as its `price` to accept it"
                )));
            }
            (None, _) if is_premium => {
                return Err(Error::invalid(format!(
                    "{name} is a premium name, and its price has no currency: set `currency`"
                )));
            }
            (None, Some(most)) => {
                let message = format!("the registry gave no price for {name}, so nothing holds it to {most}");
                agreed.warnings.push(Warning::new("price_unchecked", message));
            }
            (_, None) => {}
        }
        Ok(agreed)
    }
}

impl Agreed {
    /// Has the command name the quoted price, so that the registry refuses it at any other.
    pub(crate) fn insist(&mut self) -> Result<()> {
        self.accept = self.quote.as_ref().filter(|quote| quote.price.is_some()).map(Quote::accept).transpose()?;
        Ok(())
    }

    pub(crate) fn add_to(&self, extensions: &mut Extensions) {
        self.accept.iter().for_each(|accept| extensions.insert(accept.clone()));
    }
}
