use std::str::FromStr;

use derive_setters::Setters;
use serde::Deserialize;

use super::Action;
use crate::protocol::Account;
use crate::protocol::command::{Arg, Kind};
use crate::xml::{Element, Writer};
use crate::{Availability, Context, Currency, Error, Extension, Period, Result, Verb, Warning, ns};

/// Asks for prices with a domain check. Drafts up to 0.7 also take it on an info.
#[derive(Clone, Debug, Deserialize, Setters)]
#[serde(deny_unknown_fields)]
#[setters(strip_option)]
#[non_exhaustive]
pub struct Check {
    /// What to price, for each name.
    #[setters(skip)]
    pub queries: Vec<Query>,
    /// The currency; the setting `currency`, or else the registry's choice, if not given.
    pub currency: Option<Currency>,
}

/// One thing to price. As text: `create`, or `create:2y` with a period.
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Query {
    /// The command.
    #[setters(skip)]
    pub action: Action,
    /// The period. Ask for the one that you mean to buy: a price for several years is not a multiple of one year's.
    pub period: Option<Period>,
    /// The launch phase.
    pub phase: Option<String>,
    /// The launch subphase.
    pub subphase: Option<String>,
}

impl Check {
    /// A request for the price of one thing.
    pub fn new(query: impl Into<Query>) -> Self {
        Self { queries: vec![query.into()], currency: None }
    }

    /// Asks for one more price.
    pub fn and(mut self, query: impl Into<Query>) -> Self {
        self.queries.push(query.into());
        self
    }

    /// Warns on each answer that lacks a price that was asked for, or has it in another currency.
    pub(crate) fn review(&self, answers: &mut [Availability], account: &Account) {
        let currency = self.currency.as_ref().or(account.currency());
        for answer in answers {
            let is_refused = answer.quotes().any(|quote| quote.action.is_none() && !quote.priced);
            let is_priced = |query: &Query| {
                let mut quotes = answer.quotes().filter(|quote| quote.action.as_ref() == Some(&query.action));
                quotes.any(|quote| quote.period.zip(query.period).is_none_or(|(quoted, asked)| quoted == asked))
            };
            let is_missing = |query: &&Query| !is_refused && !is_priced(query);
            let missing: Vec<_> = self.queries.iter().filter(is_missing).map(|query| query.action.as_str()).collect();
            if !missing.is_empty() {
                let message =
                    format!("the registry gave no {} price for {} as asked", missing.join(" or "), answer.name);
                answer.warn(Warning::new("no_price", message));
            }
            let other = answer.quotes().filter_map(|quote| quote.currency.as_ref()).find(|it| Some(*it) != currency);
            if let Some((asked, given)) = currency.zip(other) {
                let message = format!("prices were asked for in {asked}, but the registry gave them in {given}");
                answer.warn(Warning::new("other_currency", message));
            }
        }
    }

    fn only_query(&self, uri: &str) -> Result<&Query> {
        match &self.queries[..] {
            [query] => Ok(query),
            _ => Err(Error::unsupported(format!("{uri} prices one command at a time here: ask for each on its own"))),
        }
    }

    /// The currency, the command and the period, as drafts 0.4 to 0.9 have them.
    fn write_terms(&self, query: &Query, w: &mut Writer<'_>, draft: u8, all_required: bool) -> Result<()> {
        if all_required && self.currency.is_none() {
            return Err(Error::invalid(format!(
                "version 0.{draft} of the fee extension needs a currency here: give one, or set `currency`"
            )));
        }
        w.leaves("fee:currency", &self.currency);
        query.phases(w.element(if draft == 4 { "fee:action" } else { "fee:command" })).text(&query.action);
        query.period.or(all_required.then_some(Period::ONE_YEAR)).inspect(|period| period.write(w, "fee:period"));
        Ok(())
    }
}

impl Query {
    /// The price of a command, for the registry's default period.
    pub fn new(action: Action) -> Self {
        Self { action, period: None, phase: None, subphase: None }
    }

    fn phases<'w, 'a>(&self, element: Element<'w, 'a>) -> Element<'w, 'a> {
        element.maybe_attr("phase", self.phase.as_ref()).maybe_attr("subphase", self.subphase.as_ref())
    }

    fn write_period(&self, w: &mut Writer<'_>) {
        self.period.inspect(|period| period.write(w, "fee:period"));
    }
}

impl From<Action> for Query {
    fn from(action: Action) -> Self {
        Self::new(action)
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (action, period) = text.split_once(':').map_or((text, None), |(action, period)| (action, Some(period)));
        Ok(Self { period: period.map(str::parse).transpose()?, ..Self::new(action.parse()?) })
    }
}

crate::value::deserialize_from_text!(Query);

impl Extension for Check {
    const NAME: &'static str = "fee";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Check, ns::DOMAIN), (Verb::Info, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("queries", Kind::Text, "a command to price, with any period: create, renew:2y")
            .word("fee")
            .repeated(),
        Arg::keyword("currency", Kind::Text, "the currency of the prices"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if let (None, Some(currency)) = (&self.currency, context.request().account().currency()) {
            return self.clone().currency(currency.clone()).write(w, context);
        }
        let (uri, draft) = super::version(context)?;
        if self.queries.is_empty() {
            return Err(Error::invalid("say which command to price"));
        }
        let mut pairs =
            context.request().subjects().flat_map(|name| self.queries.iter().map(move |query| (name, query)));
        match (context.request().verb(), draft) {
            (Verb::Info, ..=7) => {
                let query = self.only_query(uri)?;
                w.element("fee:info").xmlns(uri).children(|w| self.write_terms(query, w, draft, draft <= 5))
            }
            (Verb::Info, _) => Err(Error::unsupported(format!("{uri} gives prices with a check, not with an info"))),
            (_, 4) => pairs.try_for_each(|(name, query)| {
                w.element("fee:check").xmlns(uri).children(|w| {
                    w.leaf("fee:domain", name);
                    self.write_terms(query, w, draft, true)
                })
            }),
            (_, ..=9) => w.element("fee:check").xmlns(uri).children(|w| {
                let (object, id) = if draft == 9 { ("fee:object", "fee:objID") } else { ("fee:domain", "fee:name") };
                pairs.try_for_each(|(name, query)| {
                    w.element(object).children(|w| {
                        w.leaf(id, name);
                        self.write_terms(query, w, draft, false)
                    })
                })
            }),
            (_, 11) => w.element("fee:check").xmlns(uri).children(|w| {
                let query = self.only_query(uri)?;
                query.phases(w.element("fee:command")).text(&query.action);
                w.leaves("fee:currency", &self.currency);
                query.write_period(w);
                Ok(())
            }),
            _ => w.element("fee:check").xmlns(uri).children(|w| {
                w.leaves("fee:currency", &self.currency);
                for query in &self.queries {
                    let command = match &query.action {
                        Action::Other(name) => w.element("fee:command").attr("name", "custom").attr("customName", name),
                        action => w.element("fee:command").attr("name", action),
                    };
                    query.phases(command).children(|w| query.write_period(w));
                }
                Ok(())
            }),
        }
    }
}
