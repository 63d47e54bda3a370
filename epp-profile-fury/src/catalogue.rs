//! Asking which properties the registry has. The frame has no `command`, and no `clTRID`.

use derive_setters::Setters;
use epp_core::operation::{Arg, Call, Kind, Operation};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, Reply, Response, Result, Session, Shape, Verb};
use serde::Serialize;

use crate::property::{self, CURRENT, listed};
use crate::{Fury, Property};

const LANGUAGE: Arg = Arg::keyword("language", Kind::Text, "the language of the texts: EN or FR");

pub(crate) const PROPERTIES: Operation =
    Operation::query("properties", "List the registry's properties and their values", |call| {
        Box::pin(properties(call))
    })
    .with_result::<Reply<Catalogue>>()
    .with_args(&[Arg::positional("keys", Kind::Text, "the keys; all by default").optional().repeated(), LANGUAGE])
    .with_example("CPR language FR");

pub(crate) const AGREEMENT: Operation =
    Operation::query("agreement", "Show the registrant agreement that is in force", |call| Box::pin(agreement(call)))
        .with_result::<Reply<Catalogue>>()
        .with_args(&[LANGUAGE])
        .with_example("language FR");

async fn properties(mut call: Call<'_>) -> Result<()> {
    let keys: Vec<String> = call.arg_or_default("keys")?;
    let describe = Describe { language: call.arg("language")?, ..Describe::keys(keys) };
    call.emit(call.profile::<Fury>()?.describe(&describe).await?)
}

async fn agreement(mut call: Call<'_>) -> Result<()> {
    let describe = Describe { language: call.arg("language")?, ..Describe::agreement() };
    call.emit(call.profile::<Fury>()?.describe(&describe).await?)
}

/// A question for [`Fury::describe`].
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Describe {
    /// The language of the texts.
    pub language: Option<String>,
    #[setters(skip)]
    properties: Vec<Property>,
}

impl Describe {
    /// Asks about these keys, or about all if there are none.
    pub fn keys(keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { language: None, properties: keys.into_iter().map(|key| Property::new(key, "")).collect() }
    }

    /// Asks for the registrant agreement that is in force. Its text is the [`detail`](Choice::detail) of the one choice.
    pub fn agreement() -> Self {
        Self { language: None, properties: vec![Property::new(property::AGREEMENT, CURRENT)] }
    }

    pub(crate) async fn send(&self, session: &Session) -> Result<Reply<Catalogue>> {
        let login = session.login().await?;
        session.send(&Versioned(self, crate::namespace(|uri| login.announced(uri)))).await
    }
}

/// The question in the namespace that login chose.
struct Versioned<'a>(&'a Describe, &'static str);

impl Command for Versioned<'_> {
    type Data = Catalogue;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn is_protocol_extension(&self) -> bool {
        true
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let Self(describe, namespace) = self;
        w.element("fury:command").xmlns(*namespace).children(|w| {
            w.element("fury:info").children(|w| {
                w.leaves("fury:language", describe.language.as_deref().map(str::to_uppercase));
                Property::write_all(&describe.properties, w);
            });
        });
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Catalogue> {
        response.take()
    }
}

/// The registry's properties.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FuryCatalogue")]
#[non_exhaustive]
pub struct Catalogue {
    /// The language of its texts.
    pub language: Option<String>,
    /// Each property.
    pub properties: Vec<Definition>,
}

/// One property of a [`Catalogue`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FuryDefinition")]
#[non_exhaustive]
pub struct Definition {
    /// Its key.
    pub key: String,
    /// Its name for people.
    pub label: Option<String>,
    /// The values that it can have.
    pub choices: Vec<Choice>,
    /// Facts about it, such as `entitytype` and `updatable`.
    pub attributes: Vec<Property>,
}

/// One value of a [`Definition`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FuryChoice")]
#[non_exhaustive]
pub struct Choice {
    /// The value.
    pub value: String,
    /// Whether it is the registry's default.
    pub default: bool,
    /// Its name for people.
    pub label: Option<String>,
    /// Its whole text.
    pub detail: Option<String>,
    /// Facts about it, such as `effective_date`.
    pub attributes: Vec<Property>,
}

impl Decode for Catalogue {
    const NAME: &'static str = "fury_catalogue";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &crate::NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["response/infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { language: node.get("language"), properties: listed(node, "properties", "property", definition) })
    }
}

fn definition(node: Node<'_>) -> Result<Definition, Malformed> {
    Ok(Definition {
        key: node.need("key")?,
        label: node.get("localizedKey"),
        choices: listed(node, "propertyValues", "propertyValue", choice),
        attributes: listed(node, "propertyAttributes", "propertyAttribute", Property::read),
    })
}

fn choice(node: Node<'_>) -> Result<Choice, Malformed> {
    let value = node.need_child("value")?;
    Ok(Choice {
        value: value.text().to_owned(),
        default: value.attr_as("default").unwrap_or_default(),
        label: node.get("localizedValue"),
        detail: node.get("localizedDetail"),
        attributes: listed(node, "propertyValueAttributes", "propertyValueAttribute", Property::read),
    })
}
