//! Resellers. No schema for them was found, so the shapes are those that other clients use.

use derive_setters::Setters;
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, Error, Phone, Response, Result, Shape, Verb};
use serde::Serialize;

use crate::ns;

/// A reseller on the tag, which a domain can name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[schemars(rename = "NominetReseller")]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Reseller {
    /// The tag's own reference for it: capitals, digits and hyphens.
    pub reference: String,
    /// Its trading name.
    pub trading_name: String,
    /// Its web site.
    pub url: String,
    /// Its email address. A new reseller needs this or a phone number.
    pub email: Option<String>,
    /// Its phone number.
    pub voice: Option<Phone>,
}

impl Reseller {
    /// A reseller with no email address or phone number yet.
    pub fn new(reference: impl Into<String>, trading_name: impl Into<String>, url: impl Into<String>) -> Self {
        Self {
            reference: reference.into(),
            trading_name: trading_name.into(),
            url: url.into(),
            email: None,
            voice: None,
        }
    }
}

impl Decode for Reseller {
    const NAME: &'static str = "nominet_reseller";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::RESELLER];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            reference: node.need("reference")?,
            trading_name: node.get("tradingName").unwrap_or_default(),
            url: node.get("url").unwrap_or_default(),
            email: node.get("email"),
            voice: node.get("voice"),
        })
    }
}

/// The tag's resellers.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetResellerList")]
#[non_exhaustive]
pub struct ResellerList {
    /// The reference of each.
    pub references: Vec<String>,
    /// Their details, if the reply has them.
    pub details: Vec<Reseller>,
}

impl Decode for ResellerList {
    const NAME: &'static str = "nominet_reseller_list";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::RESELLER];
    // The wrapper's name is unconfirmed.
    const ELEMENTS: &'static [&'static str] = &["listData", "list"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let details = node.each("infData", Reseller::decode);
        let references =
            node.all("reference").into_iter().chain(details.iter().map(|it| it.reference.clone())).collect();
        Ok(Self { references, details })
    }
}

pub(crate) enum ResellerCommand<'a> {
    Create(&'a Reseller),
    Update(&'a Reseller),
    Delete(&'a str),
}

impl Command for ResellerCommand<'_> {
    type Data = ();

    fn verb(&self) -> Verb {
        match self {
            Self::Create(_) => Verb::Create,
            Self::Update(_) => Verb::Update,
            Self::Delete(_) => Verb::Delete,
        }
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let (reference, details) = match *self {
            Self::Create(reseller) | Self::Update(reseller) => (reseller.reference.as_str(), Some(reseller)),
            Self::Delete(reference) => (reference, None),
        };
        if details.and_then(|it| it.voice.as_ref()?.extension()).is_some() {
            return Err(Error::invalid("a reseller's phone number cannot have an extension"));
        }
        w.element(&format!("reseller:{}", self.verb())).xmlns(ns::RESELLER).children(|w| {
            w.element("reseller:reference").subject(reference);
            if let Some(reseller) = details {
                w.leaf("reseller:tradingName", &reseller.trading_name);
                w.leaf("reseller:url", &reseller.url);
                w.leaves("reseller:email", &reseller.email);
                w.leaves("reseller:voice", &reseller.voice);
            }
        });
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}

pub(crate) struct ResellerInfo<'a>(pub(crate) &'a str);

impl Command for ResellerInfo<'_> {
    type Data = Reseller;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("reseller:info").xmlns(ns::RESELLER).children(|w| w.element("reseller:reference").subject(self.0));
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Reseller> {
        response.take()
    }
}

pub(crate) struct ListResellers;

impl Command for ListResellers {
    type Data = ResellerList;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("reseller:list").xmlns(ns::RESELLER).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<ResellerList> {
        let wrapper =
            || response.xml().descendants().find(|node| node.namespace() == ns::RESELLER)?.decode(ResellerList::decode);
        let unknown_wrapper = wrapper().filter(|list| !list.references.is_empty());
        response.take().or(unknown_wrapper)
    }
}
