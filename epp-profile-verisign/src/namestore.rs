use std::collections::BTreeMap;

use epp_core::TransferOp::{Approve, Cancel, Query, Reject, Request as Ask};
use epp_core::operation::{Arg, Kind};
use epp_core::session::Hook;
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Extensions, Request, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACE: &str = "http://www.verisign-grs.com/epp/namestoreExt-1.1";

const OWN_TLDS: [&str; 4] = ["com", "net", "cc", "tv"];

/// The product that a domain or host command is for, which the reply echoes.
///
/// It is added to any command that lacks one. Give it yourself for a host, whose name cannot say which product it is
/// meant to serve.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "VerisignNamestore")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Namestore {
    /// The product, such as `dotCOM`.
    pub product: String,
}

impl Namestore {
    /// A command for this product.
    pub fn new(product: impl Into<String>) -> Self {
        Self { product: product.into() }
    }
}

impl Extension for Namestore {
    const NAME: &'static str = "namestore";
    const EXTENDS: &'static [(Verb, &'static str)] = &[
        (Verb::Check, ns::DOMAIN),
        (Verb::Info, ns::DOMAIN),
        (Verb::Create, ns::DOMAIN),
        (Verb::Update, ns::DOMAIN),
        (Verb::Delete, ns::DOMAIN),
        (Verb::Renew, ns::DOMAIN),
        (Verb::Transfer(Ask), ns::DOMAIN),
        (Verb::Transfer(Query), ns::DOMAIN),
        (Verb::Transfer(Approve), ns::DOMAIN),
        (Verb::Transfer(Reject), ns::DOMAIN),
        (Verb::Transfer(Cancel), ns::DOMAIN),
        (Verb::Check, ns::HOST),
        (Verb::Info, ns::HOST),
        (Verb::Create, ns::HOST),
        (Verb::Update, ns::HOST),
        (Verb::Delete, ns::HOST),
    ];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("product", Kind::Text, "the product, such as dotNET; by default the name's")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("namestoreExt:namestoreExt")
            .xmlns(NAMESPACE)
            .children(|w| w.leaf("namestoreExt:subProduct", &self.product));
        Ok(())
    }
}

impl Decode for Namestore {
    const NAME: &'static str = "namestore";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["namestoreExt"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { product: node.need("subProduct")? })
    }
}

/// Why a product was refused. It comes with the failure.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "VerisignNamestoreError")]
#[non_exhaustive]
pub struct NamestoreError {
    /// 1 means that there is no such product.
    pub code: Option<u16>,
    /// What the registry says.
    pub message: String,
    /// The language of the message.
    pub lang: Option<String>,
}

impl Decode for NamestoreError {
    const NAME: &'static str = "namestore_error";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["nsExtErrData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let message = node.need_child("msg")?;
        Ok(Self { code: message.attr_as("code"), message: message.prose(), lang: message.attr_as("lang") })
    }
}

/// Adds the product to each command that needs one.
pub(crate) struct Products {
    pub(crate) by_tld: BTreeMap<String, String>,
    pub(crate) host_tld: String,
}

impl Products {
    fn of(&self, name: &str, is_host: bool) -> String {
        let own = name.rsplit('.').next().unwrap_or_default();
        let tld =
            if is_host && !OWN_TLDS.contains(&own) && !self.by_tld.contains_key(own) { &self.host_tld } else { own };
        self.by_tld.get(tld).cloned().unwrap_or_else(|| format!("dot{}", tld.to_ascii_uppercase()))
    }
}

impl Hook for Products {
    fn watches(&self, _: &Request) -> bool {
        false
    }

    fn extend(&self, request: &Request, extensions: &mut Extensions) -> Result<()> {
        if !matches!(request.namespace(), ns::DOMAIN | ns::HOST) || extensions.get::<Namestore>().is_some() {
            return Ok(());
        }
        let mut products = request.subjects().map(|name| self.of(name, request.namespace() == ns::HOST));
        let Some(product) = products.next() else { return Ok(()) };
        if request.verb() == Verb::Check && products.any(|other| other != product) {
            return Err(Error::invalid("Verisign checks the names of one TLD at a time: ask for each on its own"));
        }
        extensions.insert(Namestore::new(product));
        Ok(())
    }
}
