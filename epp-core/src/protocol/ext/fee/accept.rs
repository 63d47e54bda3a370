use serde::Deserialize;

use super::{Action, Quote};
use crate::protocol::command::{Arg, Kind};
use crate::xml::Writer;
use crate::{Context, DomainName, Error, Extension, Extensions, Money, Period, Request, Result, TransferOp, Verb, ns};

/// The price that the caller agrees to pay for a create, renewal, transfer request, update or restore.
///
/// One from [`Quote::accept`] also gives the command its period, and is refused on another name, command or period.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Accept {
    /// The total, for the whole period.
    pub price: Money,
    #[serde(skip)]
    quote: Option<Box<Quote>>,
}

impl Accept {
    /// Agreement to a price that is known without a quote.
    pub fn new(price: Money) -> Self {
        Self { price, quote: None }
    }

    /// The period that the quote was for.
    pub fn quoted_period(&self) -> Option<Period> {
        self.quote.as_ref()?.period
    }

    /// The period of a command with these extensions: the one that an accepted quote is for, or else `given`.
    pub(crate) fn period(extensions: &Extensions, given: Option<Period>) -> Result<Option<Period>> {
        match (extensions.get::<Self>().and_then(Self::quoted_period), given) {
            (Some(quoted), Some(given)) if quoted != given => {
                Err(Error::invalid(format!("the accepted price is for {quoted}, not {given}: ask for that one")))
            }
            (quoted, given) => Ok(given.or(quoted)),
        }
    }

    fn check_fit(&self, request: &Request) -> Result<()> {
        let Some(Quote { name, action, .. }) = self.quote.as_deref() else { return Ok(()) };
        let is_same_action = match action {
            Some(Action::Restore) => request.verb() == Verb::Update,
            Some(Action::Other(_)) | None => true,
            Some(action) => action.as_str() == request.verb().element(),
        };
        if is_same_action && name.as_ref().is_none_or(|name| request.subjects().eq([name.as_str()])) {
            return Ok(());
        }
        let quoted: Vec<_> = action.iter().map(Action::as_str).chain(name.iter().map(DomainName::as_str)).collect();
        Err(Error::invalid(format!("the accepted price is for `{}`, not `{}`", quoted.join(" "), request.describe())))
    }
}

impl Quote {
    /// Agreement to this price, to go with the command that it is for. It fails if there is no price.
    pub fn accept(&self) -> Result<Accept> {
        let Some(price) = self.price.clone().filter(|_| self.priced) else {
            let reason = self.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            return Err(Error::invalid(format!("the registry gave no price to accept{reason}")));
        };
        Ok(Accept { price, quote: Some(Box::new(self.clone())) })
    }
}

impl Extension for Accept {
    const NAME: &'static str = "fee";
    const EXTENDS: &'static [(Verb, &'static str)] = &[
        (Verb::Create, ns::DOMAIN),
        (Verb::Renew, ns::DOMAIN),
        (Verb::Transfer(TransferOp::Request), ns::DOMAIN),
        (Verb::Update, ns::DOMAIN),
    ];
    const FIELDS: &'static [Arg] = &[Arg::keyword("price", Kind::Text, "the total price that you accept: USD100.00")];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if self.price.amount().is_sign_negative() {
            return Err(Error::invalid(format!("the accepted price cannot be negative, as {} is", self.price)));
        }
        self.check_fit(context.request())?;
        let (uri, _) = super::version(context)?;
        w.element(&format!("fee:{}", context.request().verb().element())).xmlns(uri).children(|w| {
            w.leaf("fee:currency", self.price.currency());
            w.leaf("fee:fee", self.price.amount());
        });
        Ok(())
    }
}
