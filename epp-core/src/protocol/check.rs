//! Availability, which has one shape for domains, contacts and hosts.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::Display;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::ext::fee::{Prices, Quote};
use crate::protocol::Account;
use crate::protocol::response::ReplyExtensions;
use crate::xml::{Malformed, Node, Unrecognized, Writer};
use crate::{Decode, DomainName, Error, Reply, Response, Result, Shape, Warning, ns};

/// The data of a reply to one check, in the registry's order.
#[derive(Clone, Debug, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct CheckData {
    /// The answers that could be read.
    pub results: Vec<CheckResult>,
}

/// The answer for one name or id.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct CheckResult {
    /// The name or id.
    pub name: String,
    /// Whether it can be created.
    pub available: bool,
    /// Why not.
    pub reason: Option<String>,
    /// The language of the reason.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lang: Option<String>,
}

impl Decode for CheckData {
    const NAME: &'static str = "check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN, ns::HOST, ns::CONTACT, crate::ext::org::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let result = |node: Node<'_>| {
            let (subject, name) = match node.child("name") {
                Some(name) => (name, name.need_value::<DomainName>()?.into()),
                None => node.need_child("id").and_then(|id| Ok((id, id.need_value()?)))?,
            };
            let reason = node.child("reason");
            let (reason, lang) = (reason.and_then(Node::value), reason.and_then(|it| it.attr_as("lang")));
            Ok(CheckResult { name, available: subject.need_attr("avail")?, reason, lang })
        };
        Ok(Self { results: node.each("cd", result) })
    }
}

pub(crate) fn write(
    w: &mut Writer<'_>,
    [check, item]: [&str; 2],
    uri: &'static str,
    names: &[impl Display],
) -> Result<()> {
    if names.is_empty() {
        return Err(Error::invalid("a check needs at least one name"));
    }
    w.element(check).xmlns(uri).children(|w| names.iter().for_each(|name| w.element(item).subject(name)));
    Ok(())
}

/// Whether one name or id is free, with the reply that says so.
///
/// It dereferences to its [`CheckResult`]: `availability.available`, `availability.reason`.
#[derive(Clone, Debug)]
pub struct Availability {
    result: CheckResult,
    registry: Arc<str>,
    response: Arc<Response>,
    own: Option<Box<Own>>,
}

/// What is about one name of a batch alone. Most have none of it.
#[derive(Clone, Debug, Default)]
struct Own {
    prices: Option<Prices>,
    warnings: Vec<Warning>,
}

impl Availability {
    /// The configured name of the registry that answered.
    pub fn registry(&self) -> &str {
        &self.registry
    }

    /// The reply, with its extensions, which other names of the same batch share.
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// The reply's warnings, and those about this name alone, such as a price that was asked for and not given.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.response.warnings().iter().chain(self.own.iter().flat_map(|own| &own.warnings))
    }

    /// Adds a warning about this name.
    pub fn warn(&mut self, warning: Warning) {
        self.own.get_or_insert_default().warnings.push(warning);
    }

    /// Gives it these prices in place of the reply's, for a profile that learns them another way.
    pub fn set_quotes(&mut self, quotes: Vec<Quote>) {
        self.own.get_or_insert_default().prices = Some(Prices::new(quotes));
    }

    pub(crate) fn own_prices(&self) -> Option<&Prices> {
        self.own.as_ref()?.prices.as_ref()
    }

    /// Pairs each name that a check asked about with its answer, for a profile that has a check command of its own.
    /// A name with no answer is an error, never "taken".
    pub fn pair(names: &[impl AsRef<str>], reply: Reply<CheckData>, account: &Account) -> Result<Vec<Self>> {
        let (CheckData { mut results }, response) = reply.into_parts();
        let response = Arc::new(response);
        if results.len() != names.len() || results.iter().zip(names).any(|(it, name)| it.name != name.as_ref()) {
            results = reorder(&results, &mut names.iter().map(AsRef::as_ref), &response)
                .map_err(|error| error.of(account))?;
        }
        let mut answers = Vec::with_capacity(results.len());
        for result in results {
            let (registry, response) = (account.shared_name().clone(), response.clone());
            answers.push(Self { result, registry, response, own: None });
        }
        if !response.unrecognized().is_empty() {
            warn_of_unread_extensions(&mut answers, &response);
        }
        Ok(answers)
    }
}

/// An extension that was not understood may hold a price or a condition. It is taken to be about the names that it
/// mentions, or about all if it mentions none.
#[cold]
fn warn_of_unread_extensions(answers: &mut [Availability], response: &Response) {
    let is_extension = |path: &str| path.starts_with("response/extension/") && !path.contains('@');
    for part in response.unrecognized().iter().filter(|part| is_extension(&part.path)) {
        let words = part.xml.split(|c: char| c.is_whitespace() || "<>\"'".contains(c));
        let spelling = |word: &str| word.parse::<DomainName>().map_or_else(|_| word.to_lowercase(), String::from);
        let words: HashSet<_> = words.map(spelling).collect();
        let is_mentioned = |answer: &Availability| words.contains(&answer.name.to_lowercase());
        let is_about_all = !answers.iter().any(is_mentioned);
        for answer in answers.iter_mut().filter(|answer| is_about_all || is_mentioned(answer)) {
            let message = format!(
                "the registry says more about {} in {}, which was not understood and may be a price or a condition",
                answer.name, part.namespace
            );
            if answer.warnings().all(|said| said.message != message) {
                answer.warn(Warning::new("unread_extension", message));
            }
        }
    }
}

#[cold]
fn reorder(
    results: &[CheckResult],
    names: &mut dyn Iterator<Item = &str>,
    response: &Arc<Response>,
) -> Result<Vec<CheckResult>> {
    let answer = |name| {
        let exact = results.iter().find(|result| result.name == name);
        let found = exact.or_else(|| results.iter().find(|result| result.name.eq_ignore_ascii_case(name)));
        let missing = || Error::protocol(format!("the reply to a check has no answer for {name}"), response.clone());
        found.cloned().ok_or_else(missing)
    };
    names.map(answer).collect()
}

impl std::ops::Deref for Availability {
    type Target = CheckResult;

    fn deref(&self) -> &CheckResult {
        &self.result
    }
}

/// The answer for one name or id of a check.
#[derive(Serialize, JsonSchema)]
struct Line<'a> {
    #[serde(flatten)]
    result: &'a CheckResult,
    /// The registry that was asked.
    registry: &'a str,
    /// As in a reply, but `fee` has only this name's quotes.
    #[schemars(with = "ReplyExtensions")]
    extensions: Map<String, Value>,
    /// What the caller should know about the answer.
    warnings: Vec<&'a Warning>,
    /// What was not understood in the reply.
    unrecognized: &'a [Unrecognized],
}

impl Serialize for Availability {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut extensions = self.response.extensions_json(Some(&self.name));
        extensions.extend(self.own_prices().and_then(|it| Some((Prices::NAME.to_owned(), it.about(&self.name)?))));
        let (warnings, unrecognized) = (self.warnings().collect(), self.response.unrecognized());
        Line { result: &self.result, registry: self.registry(), extensions, warnings, unrecognized }
            .serialize(serializer)
    }
}

impl JsonSchema for Availability {
    fn schema_name() -> Cow<'static, str> {
        "Availability".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Line::json_schema(generator)
    }
}
