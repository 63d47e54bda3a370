//! The TTLs of a domain's or host's records in the registry's zone (RFC 9803).

use derive_setters::Setters;
use serde::{Deserialize, Deserializer, Serialize};

use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:ttl-1.0";

const NAMED_TYPES: [&str; 5] = ["NS", "DS", "DNAME", "A", "AAAA"];

/// Sets TTLs, with a create or an update.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Set {
    #[serde(deserialize_with = "from_text")]
    ttls: Vec<(String, Option<u32>)>,
}

impl Set {
    /// No TTL yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the TTL of a record type, in seconds. `None` returns it to the registry's default.
    pub fn ttl(mut self, record_type: &str, seconds: impl Into<Option<u32>>) -> Self {
        let record_type = record_type.to_ascii_uppercase();
        self.ttls.retain(|(earlier, _)| *earlier != record_type);
        self.ttls.push((record_type, seconds.into()));
        self
    }
}

fn from_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<(String, Option<u32>)>, D::Error> {
    let add = |set: Set, text: &String| match text.split_once('=') {
        Some((record_type, "")) => Ok(set.ttl(record_type, None)),
        Some((record_type, seconds)) if let Ok(seconds) = seconds.parse::<u32>() => Ok(set.ttl(record_type, seconds)),
        _ => Err(serde::de::Error::custom(format!("{text:?} is not a TTL: write NS=3600, or NS= for the default"))),
    };
    Ok(Vec::<String>::deserialize(deserializer)?.iter().try_fold(Set::new(), add)?.ttls)
}

impl Extension for Set {
    const NAME: &'static str = "ttl";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Create, ns::DOMAIN), (Verb::Update, ns::DOMAIN), (Verb::Create, ns::HOST), (Verb::Update, ns::HOST)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("ttls", Kind::Text, "a TTL: NS=3600, or NS= for the default").word("ttl").repeated()];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let is_custom = |record_type: &String| !NAMED_TYPES.contains(&record_type.as_str());
        // The schema holds `for` unique, and every custom type has the same one.
        if self.ttls.is_empty() || self.ttls.iter().filter(|(record_type, _)| is_custom(record_type)).count() > 1 {
            return Err(Error::invalid(
                "give at least one TTL, and at most one for a type other than NS, DS, DNAME, A or AAAA",
            ));
        }
        w.element(&format!("ttl:{}", context.request().verb())).xmlns(NAMESPACE).children(|w| {
            for (record_type, seconds) in &self.ttls {
                let element = match is_custom(record_type) {
                    true => w.element("ttl:ttl").attr("for", "custom").attr("custom", record_type),
                    false => w.element("ttl:ttl").attr("for", record_type),
                };
                element.children(|w| seconds.iter().for_each(|seconds| w.text(seconds)));
            }
        });
        Ok(())
    }
}

/// Asks an info for the [`Ttls`].
#[derive(Clone, Debug, Default, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Info {
    /// Whether to return every type's TTL and limits, and not only the TTLs that have been set.
    pub policy: bool,
}

impl Extension for Info {
    const NAME: &'static str = "ttl";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Info, ns::DOMAIN), (Verb::Info, ns::HOST)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("policy", Kind::Boolean, "return the TTLs and their limits").word("show-ttl")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("ttl:info").xmlns(NAMESPACE).attr("policy", self.policy).empty();
        Ok(())
    }
}

/// The TTLs that come with an info.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Ttls {
    /// One for each record type.
    pub ttls: Vec<Ttl>,
}

/// The TTL of one record type, in seconds.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Ttl {
    /// The record type.
    pub record_type: String,
    /// The TTL; none if it is the default.
    pub seconds: Option<u32>,
    /// The lowest allowed.
    pub min: Option<u32>,
    /// The default.
    pub default: Option<u32>,
    /// The highest allowed.
    pub max: Option<u32>,
}

impl Decode for Ttls {
    const NAME: &'static str = "ttl";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let ttl = |node: Node<'_>| {
            let record_type = node.attr_as("custom").unwrap_or(node.need_attr("for")?);
            let [min, default, max] = ["min", "default", "max"].map(|name| node.attr_as(name));
            Ok(Ttl { record_type, seconds: node.value(), min, default, max })
        };
        Ok(Self { ttls: node.each("ttl", ttl) })
    }
}
