//! What SIDN adds to the info of a domain.

use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, Period, Shape, Timestamp};
use serde::Serialize;

/// Comes with the info of a domain.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnDomainDetails")]
#[non_exhaustive]
pub struct DomainDetails {
    /// Whether the holder has opted out of publication.
    pub opt_out: Option<bool>,
    /// Whether the registry has limited what can be done to it.
    pub limited: Option<bool>,
    /// The length of its subscription.
    pub period: Option<Period>,
    /// When it is to be deleted.
    pub deletion_date: Option<Timestamp>,
}

impl Decode for DomainDetails {
    const NAME: &'static str = "sidn";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[crate::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["ext/infData/domain"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            opt_out: node.get("optOut"),
            limited: node.get("limited"),
            period: node.nested("period", period),
            deletion_date: node.get("scheduledDeleteDate"),
        })
    }
}

/// One sample has no unit, and the registry counts in months.
fn period(node: Node<'_>) -> Result<Period, Malformed> {
    let text = format!("{}{}", node.text(), node.attr("unit").unwrap_or("m"));
    text.parse().map_err(|_| Malformed::new("a period that cannot be read"))
}
