//! Turning the price that a caller accepts into what the registry wants to hear.

use crate::ext::allocation_token::Token;
use crate::ext::fee::{self, Accept, Action, Offer, Query, Quote};
use crate::{DomainName, Error, ErrorKind, Extensions, Period, Registry, Result, TransferOp, Verb, Warning, domain};

/// A chargeable command whose price the caller has accepted: see [`Registry::agree_price`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Purchase {
    /// The domain.
    pub name: DomainName,
    /// The command.
    pub action: Action,
    /// Its period, if it has one.
    pub period: Option<Period>,
    /// What the caller accepted.
    pub accept: Accept,
    /// It may change the price.
    token: Option<Token>,
}

impl Purchase {
    /// The quote behind the accepted price: the caller's own, or else the registry's answer to a check. None if the
    /// registry quotes nothing. It fails if the registry asks for more than was accepted.
    pub async fn quote(&self, registry: &(impl Registry + ?Sized)) -> Result<Option<Quote>> {
        let quote = match self.accept.quote() {
            Some(quote) => Some(quote.clone()),
            None => {
                let query = Query { period: self.period, ..Query::new(self.action.clone()) };
                let mut check = domain::Check::new([&self.name]);
                self.token.iter().for_each(|token| check.extensions.insert(token.clone()));
                let Offer { quote, availability, .. } = ask(registry, check, query).await?;
                let unread = availability.warnings().find(|warning| warning.kind == "unread_extension");
                if let Some(Warning { message, .. }) = unread.filter(|_| quote.iter().all(|it| it.price.is_none())) {
                    let price = &self.accept.price;
                    let message = format!("{message}. Nothing can hold it to {price}, so the command was not sent");
                    return Err(Error::new(ErrorKind::Protocol, message));
                }
                quote
            }
        };
        match quote.as_ref().and_then(|quote| quote.price.as_ref()) {
            Some(price) if price.is_within(&self.accept.price) => Ok(quote),
            Some(price) => Err(Error::invalid(format!(
                "the registry asks {price} to {} {}, not the accepted {}, so the command was not sent",
                self.action, self.name, self.accept.price
            ))),
            None => Ok(None),
        }
    }

    fn verb(&self) -> Verb {
        match self.action {
            Action::Create => Verb::Create,
            Action::Renew => Verb::Renew,
            Action::Transfer => Verb::Transfer(TransferOp::Request),
            _ => Verb::Update,
        }
    }
}

/// [`Registry::agree_price`] by the fee extension, with each fee on its own where the registry needs that.
pub async fn agree_price(
    registry: &(impl Registry + ?Sized),
    purchase: Purchase,
    extensions: &mut Extensions,
) -> Result<Option<Warning>> {
    let needs_items = registry.capabilities().for_name(&purchase.name).itemised_fees && !purchase.accept.is_itemised();
    let quote = if needs_items { purchase.quote(registry).await? } else { None };
    extensions.insert(match quote {
        Some(quote) => quote.accept()?.itemise(),
        None => purchase.accept,
    });
    Ok(None)
}

/// Has the profile restate the [`Accept`] among a command's extensions, if there is one.
pub(super) async fn agree(
    registry: &(impl Registry + ?Sized),
    name: &DomainName,
    action: Action,
    period: Option<Period>,
    extensions: &mut Extensions,
) -> Result<Option<Warning>> {
    let Some(accept) = extensions.get::<Accept>().cloned() else { return Ok(None) };
    let purchase = Purchase { name: name.clone(), action, period, accept, token: extensions.get().cloned() };
    let verb = purchase.verb();
    purchase.accept.check_fit(verb, &[name.as_str()], &format!("{verb} domain {name}"))?;
    extensions.remove::<Accept>();
    registry.agree_price(purchase, extensions).await
}

pub(crate) async fn check_price(registry: &(impl Registry + ?Sized), name: DomainName, query: Query) -> Result<Offer> {
    ask(registry, domain::Check::new([name]), query).await
}

async fn ask(registry: &(impl Registry + ?Sized), check: domain::Check, query: Query) -> Result<Offer> {
    let answer = registry.check_domains(check.with(fee::Check::new(query.clone()))).await?.pop();
    Ok(Offer::new(answer.ok_or_else(|| Error::new(ErrorKind::Protocol, "the check gave no answer"))?, query))
}
