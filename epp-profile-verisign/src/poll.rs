//! Verisign's own poll payloads.

use epp_core::ext::rgp::GraceEntry;
use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decimal, Decode, DomainName, Shape, Timestamp};
use serde::Serialize;

use crate::Threshold;

pub(crate) const LOW_BALANCE: &str = "http://www.verisign.com/epp/lowbalance-poll-1.0";
pub(crate) const RESTORE: &str = "http://www.verisign.com/epp/rgp-poll-1.0";

/// The account's available credit has fallen below its threshold.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "VerisignLowBalance")]
#[non_exhaustive]
pub struct LowBalance {
    /// The registrar's name.
    pub registrar: Option<String>,
    /// The credit limit.
    pub credit_limit: Option<Decimal>,
    /// The threshold.
    pub threshold: Option<Threshold>,
    /// What can still be spent.
    pub available_credit: Option<Decimal>,
}

impl Decode for LowBalance {
    const NAME: &'static str = "low_balance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[LOW_BALANCE];
    const ELEMENTS: &'static [&'static str] = &["pollData"];

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::LowBalance, None::<&str>))
    }

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let threshold = |node: Node<'_>| match node.attr("type") {
            Some("FIXED") => node.need_value().map(Threshold::Fixed),
            Some("PERCENT") => node.need_value().map(Threshold::Percent),
            _ => Err(Malformed::new("a threshold that is neither FIXED nor PERCENT")),
        };
        Ok(Self {
            registrar: node.get("registrarName"),
            credit_limit: node.get("creditLimit"),
            threshold: node.nested("creditThreshold", threshold),
            available_credit: node.get("availableCredit"),
        })
    }
}

/// A restore has been requested, and waits for its report.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "VerisignRestoreNotice")]
#[non_exhaustive]
pub struct RestoreNotice {
    /// The domain.
    pub name: DomainName,
    /// How it stands.
    pub status: Option<GraceEntry>,
    /// When the restore was requested.
    pub requested: Option<Timestamp>,
    /// When the report is due.
    pub report_due: Option<Timestamp>,
}

impl Decode for RestoreNotice {
    const NAME: &'static str = "restore_notice";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[RESTORE];
    const ELEMENTS: &'static [&'static str] = &["pollData"];

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::Other, [&self.name]))
    }

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.need("name")?,
            status: node.nested("rgpStatus", GraceEntry::read),
            requested: node.get("reqDate"),
            report_due: node.get("reportDueDate"),
        })
    }
}
