use std::collections::BTreeMap;

use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, Shape, Warning};
use serde::Serialize;

use crate::ns;

const ATTRIBUTES: [&str; 12] = [
    "field-name",
    "attribute-name",
    "host-name",
    "nameserverName",
    "ip",
    "remaining",
    "processed",
    "setTo",
    "original",
    "final",
    "type",
    "registrant",
];

/// One of Nominet's warnings on a success. Each is among the reply's [`warnings`](epp_core::Response::warnings) too,
/// with a kind such as `nominet_ignored_field`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetStdWarning")]
#[non_exhaustive]
pub struct StdWarning {
    /// The element's name, such as `ignored-field`.
    pub kind: String,
    /// What Nominet says. For `truncated-field` it holds the full value.
    pub text: String,
    /// The element's attributes, such as `field-name`.
    pub details: BTreeMap<String, String>,
}

impl StdWarning {
    /// Whether it says that part of the request was not applied.
    pub fn is_ignored(&self) -> bool {
        self.kind.contains("ignored")
    }
}

impl Decode for StdWarning {
    const NAME: &'static str = "nominet_warnings";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::WARNING;
    const ELEMENTS: &'static [&'static str] = &[
        "credit-limit",
        "glue-removed",
        "glue-ignored",
        "deprecated-field",
        "reg-type-set",
        "account-id-ignored",
        "contact-moved",
        "ignored-field",
        "ignored-attribute",
        "postalInfo-ignored",
        "truncated-field",
        "host-ignored",
        "registrar-account-forked",
    ];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let details =
            ATTRIBUTES.into_iter().filter_map(|name| Some((name.to_owned(), node.attr(name)?.to_owned()))).collect();
        Ok(Self { kind: node.name().to_owned(), text: node.prose(), details })
    }

    fn warnings(&self) -> Vec<Warning> {
        let details = self.details.iter().map(|(name, value)| format!("({name}: {value})"));
        let parts: Vec<_> = [self.text.clone()].into_iter().chain(details).filter(|part| !part.is_empty()).collect();
        vec![Warning::new(format!("nominet_{}", self.kind.to_ascii_lowercase().replace('-', "_")), parts.join(" "))]
    }
}
