use serde::Deserialize;

use super::{Action, Item, Quote};
use crate::protocol::command::{Arg, Kind};
use crate::xml::Writer;
use crate::{Context, Currency, DomainName, Error, Extension, Extensions, Money, Period, Result, TransferOp, Verb, ns};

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
    /// The fees to name one by one; none to name only their sum.
    #[serde(skip)]
    items: Vec<Item>,
}

impl Accept {
    /// Agreement to a price that is known without a quote.
    pub fn new(price: Money) -> Self {
        Self { price, quote: None, items: Vec::new() }
    }

    /// Agreement to several fees, each of which is sent with its description. A registry that
    /// [needs this](crate::Capabilities#structfield.itemised_fees) gets it from a quote or a total too.
    pub fn itemised(currency: Currency, fees: impl IntoIterator<Item = Item>) -> Result<Self> {
        let items: Vec<_> = fees.into_iter().collect();
        let is_sound = !items.is_empty() && items.iter().all(|fee| !fee.amount.is_sign_negative());
        let price = super::charge::net(&items, &[], Some(&currency)).ok().flatten().filter(|_| is_sound);
        let price = price.ok_or_else(|| Error::invalid("give one or more fees to accept, none of them negative"))?;
        Ok(Self { items, ..Self::new(price) })
    }

    /// The quote that it agrees to, if it was made from one.
    pub fn quote(&self) -> Option<&Quote> {
        self.quote.as_deref()
    }

    pub(crate) fn is_itemised(&self) -> bool {
        !self.items.is_empty()
    }

    /// Has it name its quote's fees one by one.
    pub(crate) fn itemise(self) -> Self {
        Self { items: self.quote().map(|quote| quote.fees.clone()).unwrap_or_default(), ..self }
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

    /// Fails if its quote is for another name or command.
    pub(crate) fn check_fit(&self, verb: Verb, subjects: &[&str], command: &str) -> Result<()> {
        let Some(Quote { name, action, .. }) = self.quote() else { return Ok(()) };
        let is_same_action = match action {
            Some(Action::Restore) => verb == Verb::Update,
            Some(Action::Other(_)) | None => true,
            Some(action) => action.as_str() == verb.element(),
        };
        if is_same_action && name.as_ref().is_none_or(|name| subjects == [name.as_str()]) {
            return Ok(());
        }
        let quoted: Vec<_> = action.iter().map(Action::as_str).chain(name.iter().map(DomainName::as_str)).collect();
        Err(Error::invalid(format!("the accepted price is for `{}`, not `{command}`", quoted.join(" "))))
    }

    /// The quote's credits go with its fees, so that a registry finds its own figure whether or not it counts them.
    fn write_amounts(&self, w: &mut Writer<'_>, draft: u8) -> Result<()> {
        // The field is public, and a caller who has changed it means the new amount.
        let quote = self.quote().filter(|quote| quote.price.as_ref() == Some(&self.price));
        let credits = quote.filter(|quote| draft > 4 && !quote.fees.is_empty()).map_or(&[][..], |quote| &quote.credits);
        let fees = match quote {
            Some(quote) if !credits.is_empty() => &quote.fees,
            _ => &self.items,
        };
        let sum = super::charge::net(fees, credits, Some(self.price.currency())).ok().flatten();
        if fees.is_empty() || sum.as_ref() != Some(&self.price) {
            if self.price.amount().is_sign_negative() {
                return Err(Error::invalid(format!("the accepted price cannot be negative, as {} is", self.price)));
            }
            w.leaf("fee:fee", self.price.amount());
            return Ok(());
        }
        for (name, items) in [("fee:fee", &fees[..]), ("fee:credit", credits)] {
            for item in items {
                w.element(name).maybe_attr("description", item.description.as_ref()).text(item.amount);
            }
        }
        Ok(())
    }
}

impl Quote {
    /// Agreement to this price, to go with the command that it is for. It fails if there is no price.
    pub fn accept(&self) -> Result<Accept> {
        let Some(price) = self.price.clone().filter(|_| self.priced) else {
            let reason = self.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            return Err(Error::invalid(format!("the registry gave no price to accept{reason}")));
        };
        Ok(Accept { quote: Some(Box::new(self.clone())), ..Accept::new(price) })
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
        let request = context.request();
        self.check_fit(request.verb(), &request.subjects().collect::<Vec<_>>(), &request.describe())?;
        let (uri, draft) = super::version(context)?;
        w.element(&format!("fee:{}", request.verb().element())).xmlns(uri).children(|w| {
            w.leaf("fee:currency", self.price.currency());
            self.write_amounts(w, draft)
        })
    }
}
