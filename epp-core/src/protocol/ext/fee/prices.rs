use serde::Serialize;

use super::charge::{net, read_items};
use super::{Accept, Action, Item, Query, READ};
use crate::xml::{Malformed, Node};
use crate::{Availability, Currency, Decode, DomainName, Error, Money, Period, Result, Shape, ns};

/// The prices that come with a check. [`Availability::quotes`] picks out those of one name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Prices {
    /// One for each name and command.
    pub quotes: Vec<Quote>,
}

/// The price of one command on one name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Quote {
    /// The name; none on an info, which is about one name.
    pub name: Option<DomainName>,
    /// The command; none when the registry prices nothing for the name.
    pub action: Option<Action>,
    /// The period that the price covers.
    pub period: Option<Period>,
    /// The fees less the credits, which is what an [`Accept`] must name. Zero if it is free, and none if there is no price.
    pub price: Option<Money>,
    /// Whether this is the standard price. None when the reply does not say, or names a class of unknown meaning,
    /// which must not be taken for yes.
    pub standard: Option<bool>,
    /// The registry's name for the price class. Not every class other than the standard one is dearer.
    pub class: Option<String>,
    /// Whether the registry could price it. A name that is taken may have a price too.
    pub priced: bool,
    /// Why it could not.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
    /// The currency.
    pub currency: Option<Currency>,
    /// The parts of the price.
    pub fees: Vec<Item>,
    /// Credits, as negative amounts.
    pub credits: Vec<Item>,
    /// The launch phase.
    pub phase: Option<String>,
    /// The launch subphase.
    pub subphase: Option<String>,
}

impl Quote {
    /// The price that these amounts add up to, for a profile that reads its registry's own extension.
    pub fn new(
        name: Option<DomainName>,
        action: Action,
        currency: Option<Currency>,
        fees: Vec<Item>,
        credits: Vec<Item>,
    ) -> Result<Self, Malformed> {
        let quote = Self { action: Some(action), priced: true, currency, fees, credits, ..Self::unpriced(name, None) };
        Ok(Self { price: quote.total()?, ..quote })
    }

    /// A registry's word that it has no price for a name.
    pub fn unpriced(name: Option<DomainName>, reason: Option<String>) -> Self {
        let (action, period, price, standard, class, lang, currency, fees, credits, phase, subphase) =
            Default::default();
        let priced = false;
        Self {
            name,
            action,
            period,
            price,
            standard,
            class,
            priced,
            reason,
            lang,
            currency,
            fees,
            credits,
            phase,
            subphase,
        }
    }

    /// Sets the class, and from it whether the price is the standard one.
    #[must_use]
    pub fn class(self, class: Option<String>) -> Self {
        Self { standard: is_standard(class.as_deref()), class, ..self }
    }

    pub(super) fn total(&self) -> Result<Option<Money>, Malformed> {
        net(&self.fees, &self.credits, self.currency.as_ref().filter(|_| self.priced && self.action.is_some()))
    }
}

/// The answer to [`check_price`](crate::Registry#method.check_price).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer {
    /// Whether the name is free.
    pub availability: Availability,
    /// What the registry says of the price for the period that was asked about, if anything.
    pub quote: Option<Quote>,
}

impl Offer {
    pub(crate) fn new(availability: Availability, asked: Query) -> Self {
        let refusal = || availability.quotes().find(|quote| quote.action.is_none());
        let mut quote = availability.quote(asked.action).or_else(refusal).cloned();
        // The period asked for stands, so that a price for another cannot pass for it.
        quote.take_if(|quote| quote.period.zip(asked.period).is_some_and(|(quoted, asked)| quoted != asked));
        quote.iter_mut().for_each(|quote| quote.period = quote.period.or(asked.period));
        Self { availability, quote }
    }

    /// The total for the quote's period, if the registry gave one.
    pub fn price(&self) -> Option<&Money> {
        self.quote.as_ref().filter(|quote| quote.priced)?.price.as_ref()
    }

    /// As [`Quote::accept`].
    pub fn accept(&self) -> Result<Accept> {
        let none = || Error::invalid(format!("the registry gave no price for {}", self.availability.name));
        self.quote.as_ref().ok_or_else(none)?.accept()
    }
}

impl Availability {
    /// The prices of this name, if the check gave any.
    pub fn quotes(&self) -> impl Iterator<Item = &Quote> {
        let prices = self.own_prices().or_else(|| self.response().extension::<Prices>());
        prices.into_iter().flat_map(|prices| prices.of(&self.name))
    }

    /// The price of one command on this name.
    pub fn quote(&self, action: Action) -> Option<&Quote> {
        self.quotes().find(|quote| quote.action.as_ref() == Some(&action))
    }
}

impl Prices {
    /// These quotes, for a profile that reads its registry's own extension.
    pub fn new(quotes: Vec<Quote>) -> Self {
        Self { quotes }
    }

    fn of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Quote> {
        self.quotes.iter().filter(move |quote| quote.name.as_ref().is_some_and(|it| *it == name))
    }
}

impl Decode for Prices {
    const NAME: &'static str = "fee";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = READ;
    const ELEMENTS: &'static [&'static str] = &["chkData", "infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        // Draft 0.4, and every info, hold one price with no `cd` around it.
        if node.name() == "infData" || node.child("domain").is_some() {
            return Ok(Self { quotes: read_object(node, None)? });
        }
        let currency = node.get("currency");
        Ok(Self { quotes: node.each("cd", |object| read_object(object, currency.clone())).concat() })
    }

    fn merge(&mut self, mut other: Self) -> bool {
        self.quotes.append(&mut other.quotes);
        true
    }

    fn about(&self, name: &str) -> Option<serde_json::Value> {
        serde_json::to_value(Self { quotes: self.of(name).cloned().collect() }).ok()
    }
}

fn read_object(node: Node<'_>, currency: Option<Currency>) -> Result<Vec<Quote>, Malformed> {
    let wrapped = || node.child("object")?.child_in(ns::DOMAIN, "name");
    let id = ["objID", "name", "domain"].into_iter().find_map(|name| node.child(name)).or_else(wrapped);
    // These only repeat that the object is a domain name.
    let _ = (node.attr("objURI"), id.map(|id| id.attr("element")));
    let reason = node.child("reason");
    let shared = Quote {
        currency: node.get("currency").or(currency),
        priced: node.attr("avail").map_or(Ok(true), |_| node.need_attr("avail"))?,
        lang: reason.and_then(|reason| reason.attr_as("lang")),
        ..Quote::unpriced(id.map(Node::need_value).transpose()?, words(reason)).class(node.get("class"))
    };
    let commands = node.children("command").chain(node.children("action"));
    let quotes = commands.map(|command| read_command(node, command, shared.clone())).collect::<Result<Vec<_>, _>>()?;
    Ok(if quotes.is_empty() { vec![shared] } else { quotes })
}

fn read_command(object: Node<'_>, command: Node<'_>, mut quote: Quote) -> Result<Quote, Malformed> {
    // From draft 0.12 the terms are inside the command; before, they stand beside it.
    let (action, terms, is_nested) = match command.value() {
        Some(action) => (Some(action), object, false),
        None => (command.attr_as("customName").or(command.attr_as("name")), command, true),
    };
    quote.currency = terms.get("currency").or(quote.currency);
    if let Some(class) = terms.get("class") {
        quote = quote.class(Some(class));
    }
    if command.attr("standard").is_some() {
        quote.standard = command.attr_as("standard");
    }
    quote.action = action;
    quote.period = terms.child("period").map(Node::need_value).transpose()?;
    (quote.fees, quote.credits) = (read_items(terms, "fee")?, read_items(terms, "credit")?);
    (quote.phase, quote.subphase) = (command.attr_as("phase"), command.attr_as("subphase"));

    let own_reason = command.child("reason");
    if let Some(reason) = own_reason {
        (quote.reason, quote.lang) = (words(own_reason).or(quote.reason), reason.attr_as("lang").or(quote.lang));
    }
    if quote.fees.is_empty() {
        // Section 5.1.1: no fee means free. But a name that is held back is not on offer at all.
        let is_reserved = quote.class.as_ref().is_some_and(|class| class.to_lowercase().contains("reserved"));
        let has_other_content = is_nested && terms.elements().any(|it| !TERMS.contains(&it.name()));
        quote.priced &= own_reason.is_none() && quote.reason.is_none() && !is_reserved && !has_other_content;
    } else if is_nested && own_reason.is_none() && !quote.priced {
        // Section 3.9: each command that failed has its own reason, and the others stand.
        (quote.priced, quote.reason, quote.lang) = (true, None, None);
    }
    Ok(Quote { price: quote.total()?, ..quote })
}

/// What a free command can hold. Anything else could be a fee that is not understood.
const TERMS: [&str; 4] = ["currency", "period", "credit", "class"];

fn words(reason: Option<Node<'_>>) -> Option<String> {
    reason.map(Node::prose).filter(|text| !text.is_empty())
}

/// RFC 8748 section 3.7 reserves one class name for the standard price. Registries give it other names too, so any
/// other class says nothing unless it calls itself premium.
fn is_standard(class: Option<&str>) -> Option<bool> {
    match class?.to_lowercase().replace(['-', '_', ' '], "") {
        class if class == "standard" => Some(true),
        class if class.contains("nonpremium") => None,
        class if class.contains("premium") || class == "nonstandard" => Some(false),
        _ => None,
    }
}
