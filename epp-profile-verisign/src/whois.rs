use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Extension, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACE: &str = "http://www.verisign.com/epp/whoisInf-1.0";

/// Asks a domain info for the sponsor's [`Whois`] details.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WhoisInfo {
    show: bool,
}

impl Default for WhoisInfo {
    fn default() -> Self {
        Self { show: true }
    }
}

impl Extension for WhoisInfo {
    const NAME: &'static str = "whois";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Info, ns::DOMAIN)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("show", Kind::Boolean, "return the sponsor's WHOIS details").word("whois")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("whoisInf:whoisInf").xmlns(NAMESPACE).children(|w| w.leaf("whoisInf:flag", u8::from(self.show)));
        Ok(())
    }
}

/// Where to look up a domain's holder.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "VerisignWhois")]
#[non_exhaustive]
pub struct Whois {
    /// The sponsoring registrar's name.
    pub registrar: Option<String>,
    /// Its WHOIS server.
    pub whois_server: Option<String>,
    /// Its web site.
    pub url: Option<String>,
    /// Its IRIS server.
    pub iris_server: Option<String>,
}

impl Decode for Whois {
    const NAME: &'static str = "whois";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["whoisInfData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let [registrar, whois_server, url, iris_server] =
            ["registrar", "whoisServer", "url", "irisServer"].map(|it| node.get(it));
        Ok(Self { registrar, whois_server, url, iris_server })
    }
}
