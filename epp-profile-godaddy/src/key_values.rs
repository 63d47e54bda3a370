//! kv-1.0 and kv-1.1: named lists of keys and values on a domain.

use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Result, Shape, TransferOp, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACES: &[&str] = &["urn:X-ar:params:xml:ns:kv-1.1", "urn:X-ar:params:xml:ns:kv-1.0"];

/// What a TLD asks about a domain, in lists that it defines: goes with a change, and comes with an info.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "GodaddyKeyValues")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct KeyValues {
    /// The items of all the lists.
    pub items: Vec<KeyValue>,
}

/// One item. Its serde form is an object, or the text `LIST:KEY=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "GodaddyKeyValue", !try_from)]
#[serde(try_from = "Given")]
#[non_exhaustive]
pub struct KeyValue {
    /// The name of its list.
    pub list: String,
    /// Its key.
    pub key: String,
    /// Its value.
    pub value: String,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected LIST:KEY=VALUE, or `list`, `key` and `value`")]
enum Given {
    Text(String),
    Parts { list: String, key: String, value: String },
}

impl TryFrom<Given> for KeyValue {
    type Error = Error;

    fn try_from(given: Given) -> Result<Self> {
        let text = match given {
            Given::Parts { list, key, value } => return Ok(Self { list, key, value }),
            Given::Text(text) => text,
        };
        let parts = text.split_once('=').and_then(|(name, value)| Some((name.split_once(':')?, value)));
        let ((list, key), value) =
            parts.ok_or_else(|| Error::invalid(format!("{text:?} is not an item: write it as LIST:KEY=VALUE")))?;
        Ok(Self { list: list.trim().to_owned(), key: key.trim().to_owned(), value: value.trim().to_owned() })
    }
}

impl KeyValues {
    /// No items yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an item to a list.
    #[must_use]
    pub fn item(mut self, list: impl Into<String>, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.items.push(KeyValue { list: list.into(), key: key.into(), value: value.into() });
        self
    }

    /// The names of the lists, in the order given.
    fn lists(&self) -> Vec<&str> {
        let mut lists = Vec::new();
        for item in &self.items {
            if !lists.contains(&item.list.as_str()) {
                lists.push(&item.list);
            }
        }
        lists
    }
}

impl Extension for KeyValues {
    const NAME: &'static str = "kv";
    const EXTENDS: &'static [(Verb, &'static str)] = &[
        (Verb::Create, ns::DOMAIN),
        (Verb::Update, ns::DOMAIN),
        (Verb::Renew, ns::DOMAIN),
        (Verb::Transfer(TransferOp::Request), ns::DOMAIN),
    ];
    const FIELDS: &'static [Arg] = &[Arg::keyword("items", Kind::Text, "an item of a TLD's list: LIST:KEY=VALUE")
        .with_shape::<KeyValue>()
        .word("kv")
        .repeated()];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if self.items.is_empty() || self.items.iter().any(|item| item.list.is_empty() || item.key.is_empty()) {
            return Err(Error::invalid("give one or more items, each with its list and its key"));
        }
        let verb = context.request().verb();
        let is_old = !context.announced(NAMESPACES[0]) && context.announced(NAMESPACES[1]);
        if is_old && !matches!(verb, Verb::Create | Verb::Update) {
            return Err(Error::unsupported("this server takes key-value lists on a create or an update only"));
        }
        w.element(&format!("kv:{}", verb.element())).xmlns(NAMESPACES[usize::from(is_old)]).children(|w| {
            for list in self.lists() {
                w.element("kv:kvlist").attr("name", list).children(|w| {
                    for item in self.items.iter().filter(|item| item.list == list) {
                        w.element("kv:item").attr("key", &item.key).text(&item.value);
                    }
                });
            }
        });
        Ok(())
    }
}

impl Decode for KeyValues {
    const NAME: &'static str = "kv";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let read_list = |node: Node<'_>| {
            let list: String = node.need_attr("name")?;
            Ok(node.each("item", |item| {
                Ok(KeyValue {
                    list: list.clone(),
                    key: item.need_attr("key")?,
                    value: item.value().unwrap_or_default(),
                })
            }))
        };
        Ok(Self { items: node.each("kvlist", read_list).concat() })
    }
}
