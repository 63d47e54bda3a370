//! Availability, which has one shape for domains, contacts and hosts.

use std::fmt::Display;
use std::sync::Arc;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::xml::{Malformed, Node, Writer};
use crate::{Decode, DomainName, Error, Reply, Response, Result, ns};

/// The data of a reply to one check, in the registry's order.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct CheckData {
    /// The answers that could be read.
    pub results: Vec<CheckResult>,
}

/// The answer for one name or id.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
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

    /// Pairs each name that was asked about with its answer. A name with no answer is an error, never "taken".
    pub(crate) fn pair<N: AsRef<str>>(
        names: &[N],
        reply: Reply<CheckData>,
        registry: &Arc<str>,
    ) -> impl Iterator<Item = Result<Self>> {
        let (CheckData { mut results }, response) = reply.into_parts();
        let response = Arc::new(response);
        let in_order =
            results.len() == names.len() && results.iter().zip(names).all(|(it, name)| it.name == name.as_ref());
        let mut ordered = if in_order { std::mem::take(&mut results) } else { Vec::new() }.into_iter();
        names.iter().map(move |name| {
            let name = name.as_ref();
            let exact = || results.iter().find(|result| result.name == name);
            let similar = || results.iter().find(|result| result.name.eq_ignore_ascii_case(name));
            match ordered.next().or_else(|| exact().or_else(similar).cloned()) {
                Some(result) => Ok(Self { result, registry: registry.clone(), response: response.clone() }),
                None => {
                    Err(Error::protocol(format!("the reply to a check has no answer for {name}"), response.clone()))
                }
            }
        })
    }
}

impl std::ops::Deref for Availability {
    type Target = CheckResult;

    fn deref(&self) -> &CheckResult {
        &self.result
    }
}

impl Serialize for Availability {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", &self.name)?;
        map.serialize_entry("available", &self.available)?;
        map.serialize_entry("reason", &self.reason)?;
        if let Some(lang) = &self.lang {
            map.serialize_entry("lang", lang)?;
        }
        map.serialize_entry("registry", self.registry())?;
        map.serialize_entry("extensions", &self.response.extensions_json(Some(&self.name)))?;
        map.serialize_entry("warnings", self.response.warnings())?;
        map.serialize_entry("unrecognized", self.response.unrecognized())?;
        map.end()
    }
}
