use serde::Serialize;

use super::charge::{read_items, total};
use super::{Accept, Action, Item, NAMESPACES, Query};
use crate::xml::{Malformed, Node};
use crate::{Availability, Currency, Decode, DomainName, Error, Money, Period, Result, ns};

/// The prices that come with a check. [`Availability::quotes`] picks out those of one name.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Prices {
    /// One for each name and command.
    pub quotes: Vec<Quote>,
}

/// The price of one command on one name.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Quote {
    /// The name; none on an info, which is about one name.
    pub name: Option<DomainName>,
    /// The command; none when the registry prices nothing for the name.
    pub action: Option<Action>,
    /// The period that the price covers.
    pub period: Option<Period>,
    /// The sum of the fees, which is what an [`Accept`] must name. None if there is no price.
    pub price: Option<Money>,
    /// Whether this is the standard price. None when the reply does not say, which must not be taken for yes.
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
    /// Credits, as negative amounts. They are not part of `price`.
    pub credits: Vec<Item>,
    /// The launch phase.
    pub phase: Option<String>,
    /// The launch subphase.
    pub subphase: Option<String>,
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
    /// The prices of this name, if the check asked for any.
    pub fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.response().extension::<Prices>().into_iter().flat_map(|prices| prices.of(&self.name))
    }

    /// The price of one command on this name.
    pub fn quote(&self, action: Action) -> Option<&Quote> {
        self.quotes().find(|quote| quote.action.as_ref() == Some(&action))
    }
}

impl Prices {
    fn of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Quote> {
        self.quotes.iter().filter(move |quote| quote.name.as_ref().is_some_and(|it| *it == name))
    }
}

impl Decode for Prices {
    const NAME: &'static str = "fee";
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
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
        name: id.map(Node::need_value).transpose()?,
        currency: node.get("currency").or(currency),
        class: node.get("class"),
        priced: node.attr("avail").map_or(Ok(true), |_| node.need_attr("avail"))?,
        reason: reason.map(Node::prose),
        lang: reason.and_then(|reason| reason.attr_as("lang")),
        action: None,
        period: None,
        price: None,
        standard: None,
        fees: Vec::new(),
        credits: Vec::new(),
        phase: None,
        subphase: None,
    };
    let commands = node.children("command").chain(node.children("action"));
    let quotes = commands.map(|command| read_command(node, command, shared.clone())).collect::<Result<Vec<_>, _>>()?;
    Ok(if quotes.is_empty() {
        vec![Quote { standard: is_standard(shared.class.as_deref()), ..shared }]
    } else {
        quotes
    })
}

fn read_command(object: Node<'_>, command: Node<'_>, shared: Quote) -> Result<Quote, Malformed> {
    // From draft 0.21 the terms are inside the command; before, they stand beside it.
    let (action, terms) = match command.value() {
        Some(action) => (Some(action), object),
        None => (command.attr_as("customName").or(command.attr_as("name")), command),
    };
    let (fees, credits) = (read_items(terms, "fee")?, read_items(terms, "credit")?);
    let class = terms.get("class").or(shared.class);
    let reason = command.child("reason");
    Ok(Quote {
        action,
        period: terms.child("period").map(Node::need_value).transpose()?,
        price: total(&fees, shared.currency.as_ref())?,
        standard: match command.attr("standard") {
            Some(_) => command.attr_as("standard"),
            None => is_standard(class.as_deref()),
        },
        class,
        reason: reason.map(Node::prose).or(shared.reason),
        lang: reason.and_then(|reason| reason.attr_as("lang")).or(shared.lang),
        fees,
        credits,
        phase: command.attr_as("phase"),
        subphase: command.attr_as("subphase"),
        ..shared
    })
}

/// RFC 8748 section 3.7 reserves one class name for the standard price.
fn is_standard(class: Option<&str>) -> Option<bool> {
    class.map(|class| class.eq_ignore_ascii_case("standard"))
}
