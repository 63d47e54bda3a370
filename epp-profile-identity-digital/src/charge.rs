//! charge-1.0, read as the standard prices. Each of its sets becomes one fee or credit, whose terms are what an
//! agreement must repeat.

use epp_core::ext::fee::{Accept, Action, Charge, Item, Prices, Quote};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, DecodeAs, DomainName, Extension, Result, Verb};

pub(crate) const NAMESPACE: &str = "http://www.unitedtld.com/epp/charge-1.0";

const CATEGORY: &str = "category";
const TIER: &str = "tier";
const TYPE: &str = "type";
const TYPE_NAME: &str = "type_name";
const AMOUNT: &str = "amount";

/// The prices that come with a check or an info.
pub(crate) struct Quoted;

impl DecodeAs for Quoted {
    type Standard = Prices;
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["chkData", "infData"];

    fn decode(node: Node<'_>) -> Result<Prices, Malformed> {
        Ok(Prices::new(match node.name() {
            "infData" => read_quotes(node, None)?,
            _ => node.each("cd", |answer| read_quotes(answer, Some(answer.need("name")?))).concat(),
        }))
    }
}

/// What a command cost.
pub(crate) struct Charged;

impl DecodeAs for Charged {
    type Standard = Charge;
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["creData", "renData", "trnData", "upData"];

    fn decode(node: Node<'_>) -> Result<Charge, Malformed> {
        let is_paid = |action: &Action| match node.name() {
            "creData" => *action == Action::Create,
            "renData" => *action == Action::Renew,
            "trnData" => *action == Action::Transfer,
            _ => matches!(action, Action::Restore | Action::Update),
        };
        // A set may list the amounts of other commands too.
        let paid = read_sets(node)?.into_iter().filter(|(action, _)| is_paid(action)).map(|(_, item)| item);
        let (credits, fees) = paid.partition(is_credit);
        Charge::new(None, fees, credits)
    }
}

fn read_quotes(node: Node<'_>, name: Option<DomainName>) -> Result<Vec<Quote>, Malformed> {
    let mut by_action: Vec<(Action, Vec<Item>)> = Vec::new();
    for (action, item) in read_sets(node)? {
        match by_action.iter_mut().find(|(known, _)| *known == action) {
            Some((_, items)) => items.push(item),
            None => by_action.push((action, vec![item])),
        }
    }
    let quote = |(action, items): (Action, Vec<Item>)| {
        let class = items.iter().find(|item| is_price(item)).and_then(|item| item.description.clone());
        let is_standard = items.iter().all(|item| term(item, CATEGORY) == Some("standard"));
        let (credits, fees) = items.into_iter().partition(is_credit);
        let mut quote = Quote::new(name.clone(), action, None, fees, credits)?.class(class);
        quote.standard = Some(is_standard);
        Ok(quote)
    };
    by_action.into_iter().map(quote).collect()
}

/// One amount that cannot be read spoils them all, since the rest would add up to too little.
fn read_sets(node: Node<'_>) -> Result<Vec<(Action, Item)>, Malformed> {
    let mut all = Vec::new();
    for set in node.children("set") {
        let (category, kind) = (set.need_child("category")?, set.need_child("type")?);
        let (name, tier): (String, Option<String>) = (category.need_value()?, category.attr_as("name"));
        let description = tier.as_ref().map_or_else(|| name.clone(), |tier| format!("{name} {tier}"));
        let terms =
            [(CATEGORY, Some(name)), (TIER, tier), (TYPE, Some(kind.need_value()?)), (TYPE_NAME, kind.attr_as("name"))];
        for amount in set.children("amount") {
            let mut item = Item::new(amount.need_value()?).description(&description);
            item.terms.extend(terms.iter().filter_map(|(key, value)| Some(((*key).to_owned(), value.clone()?))));
            item.terms.insert(AMOUNT.to_owned(), item.amount.to_string());
            all.push((read_action(amount)?, item));
        }
    }
    Ok(all)
}

/// A restore is an update with a name.
fn read_action(amount: Node<'_>) -> Result<Action, Malformed> {
    let command = amount.need_attr("command")?;
    Ok(match (&command, amount.attr_as("name")) {
        (Action::Update | Action::Other(_), Some(named)) => named,
        _ => command,
    })
}

fn term<'a>(item: &'a Item, key: &str) -> Option<&'a str> {
    item.terms.get(key).map(String::as_str)
}

/// Whether it is the name's own price, and not a fee on top, such as that of early access.
pub(crate) fn is_price(item: &Item) -> bool {
    term(item, TYPE) == Some("price")
}

fn is_credit(item: &Item) -> bool {
    term(item, TYPE) == Some("credit")
}

/// Agreement to each set of a quote.
#[derive(Debug)]
pub(crate) struct Agreement(pub(crate) Quote);

impl Extension for Agreement {
    const NAME: &'static str = "fee";
    const EXTENDS: &'static [(Verb, &'static str)] = Accept::EXTENDS;

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let Self(quote) = self;
        let command = context.request().verb().element();
        let name = quote.action.as_ref().filter(|action| action.as_str() != command);
        w.element("charge:agreement").xmlns(NAMESPACE).children(|w| {
            for item in quote.fees.iter().chain(&quote.credits) {
                let text = |key| term(item, key).unwrap_or_default();
                w.element("charge:set").children(|w| {
                    w.element("charge:category").maybe_attr("name", term(item, TIER)).text(text(CATEGORY));
                    w.element("charge:type").maybe_attr("name", term(item, TYPE_NAME)).text(text(TYPE));
                    w.element("charge:amount").attr("command", command).maybe_attr("name", name).text(text(AMOUNT));
                });
            }
        });
        Ok(())
    }
}
