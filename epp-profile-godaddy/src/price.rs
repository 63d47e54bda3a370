//! The platform's older price extension, read as the standard prices.

use epp_core::ext::fee::{Accept, Action, Item, Prices, Quote};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{
    Command, Context, Decimal, DecodeAs, DomainName, Extension, Period, Response, Result, Verb, domain, ns,
};

/// The version that is sent. Servers offer the older ones beside it.
pub(crate) const NAMESPACE: &str = "urn:ar:params:xml:ns:price-1.2";

/// The element of each price, and then its name in version 1.0.
const AMOUNTS: [(&str, Action); 6] = [
    ("createPrice", Action::Create),
    ("renewPrice", Action::Renew),
    ("restorePrice", Action::Restore),
    ("transferPrice", Action::Transfer),
    ("price", Action::Create),
    ("renewalPrice", Action::Renew),
];

/// Asks for prices. The reply says nothing of availability.
pub(crate) struct Check(domain::Check);

impl Check {
    pub(crate) fn new(names: &[DomainName], period: Option<Period>) -> Self {
        Self(domain::Check::new(names).with(Ask(period)))
    }
}

impl Command for Check {
    type Data = Vec<Quote>;

    fn verb(&self) -> Verb {
        Verb::Check
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        self.0.write(w)
    }

    fn extensions(&self) -> &epp_core::Extensions {
        &self.0.extensions
    }

    fn read(&self, response: &mut Response) -> Option<Vec<Quote>> {
        Some(response.extension::<Prices>().map(|prices| prices.quotes.clone()).unwrap_or_default())
    }
}

#[derive(Debug)]
struct Ask(Option<Period>);

impl Extension for Ask {
    const NAME: &'static str = "fee";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Check, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("price:check").xmlns(NAMESPACE).children(|w| self.0.inspect(|it| it.write(w, "price:period")));
        Ok(())
    }
}

/// Accepts a price. It always names one, since an empty `ack` accepts any.
#[derive(Debug)]
pub(crate) struct Ack(pub(crate) Decimal);

impl Extension for Ack {
    const NAME: &'static str = "fee";
    const EXTENDS: &'static [(Verb, &'static str)] = Accept::EXTENDS;

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        w.element(&format!("price:{}", context.request().verb().element())).xmlns(NAMESPACE).children(|w| {
            w.element("price:ack").children(|w| w.leaf("price:price", self.0));
        });
        Ok(())
    }
}

/// The answer to a [`Check`], in any version.
pub(crate) struct Quoted;

impl DecodeAs for Quoted {
    type Standard = Prices;
    const NAMESPACES: &'static [&'static str] =
        &[NAMESPACE, "urn:ar:params:xml:ns:price-1.1", "urn:ar:params:xml:ns:price-1.0"];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Prices, Malformed> {
        Ok(Prices::new(node.each("cd", read_answer).concat()))
    }
}

fn read_answer(node: Node<'_>) -> Result<Vec<Quote>, Malformed> {
    let subject = node.need_child("name")?;
    let (name, class) = (Some(subject.need_value()?), node.get::<String>("category"));
    let by_class = class.as_ref().map(|class| class.eq_ignore_ascii_case("standard"));
    let standard = by_class.or(subject.attr_as::<bool>("premium").map(|is_premium| !is_premium));
    let (period, reason) = (node.child("period").map(Node::need_value).transpose()?, node.get("reason"));

    let mut quotes = Vec::new();
    for (element, action) in AMOUNTS {
        let Some(amount) = node.child(element) else { continue };
        quotes.push(Quote::new(name.clone(), action, None, vec![Item::new(amount.need_value()?)], Vec::new())?);
    }
    if quotes.is_empty() {
        quotes.push(Quote::unpriced(name, None));
    }
    for quote in &mut quotes {
        (quote.class, quote.standard, quote.reason) = (class.clone(), standard, reason.clone());
        quote.period = period.filter(|_| quote.action != Some(Action::Restore));
    }
    Ok(quotes)
}
