//! What the registry says about the account: its money, its password and its software.

use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decimal, Decode, Shape, Timestamp};
use serde::Serialize;

use crate::ns;

/// The account's credit, which comes with a login and in poll messages.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItCredit")]
#[non_exhaustive]
pub struct Credit {
    /// What is left.
    pub credit: Decimal,
    /// The date that [`needed`](Self::needed) is reckoned to.
    pub until: Option<Timestamp>,
    /// The credit that the registry says is needed.
    pub needed: Option<Decimal>,
}

impl Decode for Credit {
    const NAME: &'static str = "it_credit";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_EPP;
    const ELEMENTS: &'static [&'static str] = &["creditMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { credit: node.need("credit")?, until: node.get("untilDate"), needed: node.get("creditNeeded") })
    }

    fn event(&self) -> Option<Event> {
        let is_low = self.credit <= Decimal::ZERO || self.needed.is_some_and(|needed| needed > self.credit);
        is_low.then(|| Event::new(EventKind::LowBalance, None::<&str>))
    }
}

/// A late charge or a refund for one name. The message's text says which.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItDebit")]
#[non_exhaustive]
pub struct Debit {
    /// The domain.
    pub name: String,
    /// When it was charged.
    pub date: Option<Timestamp>,
    /// The amount.
    pub amount: Option<Decimal>,
}

impl Decode for Debit {
    const NAME: &'static str = "it_debit";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["delayedDebitAndRefundMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, date: node.get("debitDate"), amount: node.get("amount") })
    }

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::Other, [&self.name]))
    }
}

/// A refund of renewals after a bulk transfer.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItBulkRefund")]
#[non_exhaustive]
pub struct BulkRefund {
    /// The bulk transfer's id.
    pub transfer: Option<String>,
    /// How many names it covers.
    pub domains: Option<u64>,
    /// The amount.
    pub amount: Option<Decimal>,
}

impl Decode for BulkRefund {
    const NAME: &'static str = "it_bulk_refund";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["refundRenewsForBulkTransferMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { transfer: node.get("bulkTransferId"), domains: node.get("domainsNum"), amount: node.get("amount") })
    }
}

/// The account's password will expire.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItPasswordReminder")]
#[non_exhaustive]
pub struct PasswordReminder {
    /// When.
    pub expires: Timestamp,
}

impl Decode for PasswordReminder {
    const NAME: &'static str = "it_password_reminder";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_EPP;
    const ELEMENTS: &'static [&'static str] = &["passwdReminder"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { expires: node.need("exDate")? })
    }
}

/// The account has used namespaces that are out of date.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItNamespaceReminder")]
#[non_exhaustive]
pub struct NamespaceReminder {
    /// Each, with its successor.
    pub replacements: Vec<Replacement>,
}

/// One entry of a [`NamespaceReminder`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItReplacement")]
#[non_exhaustive]
pub struct Replacement {
    /// The namespace that was used.
    pub wrong: Option<String>,
    /// The one to use.
    pub right: String,
}

impl Decode for NamespaceReminder {
    const NAME: &'static str = "it_namespace_reminder";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_EPP;
    const ELEMENTS: &'static [&'static str] = &["wrongNamespaceReminder"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let read =
            |it: Node<'_>| Ok(Replacement { wrong: it.get("wrongNamespace"), right: it.need("rightNamespace")? });
        Ok(Self { replacements: node.each("wrongNamespaceInfo", read) })
    }
}
