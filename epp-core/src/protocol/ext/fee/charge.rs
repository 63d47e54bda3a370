use rust_decimal::Decimal;
use serde::Serialize;

use super::NAMESPACES;
use crate::xml::{Malformed, Node};
use crate::{Currency, Decode, Money, Period};

/// What a command cost, or gave back.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Charge {
    /// The sum of the fees.
    pub price: Option<Money>,
    /// The currency.
    pub currency: Option<Currency>,
    /// The period paid for.
    pub period: Option<Period>,
    /// The fees.
    pub fees: Vec<Item>,
    /// The credits, with the registry's sign: negative, but for draft 0.4.
    pub credits: Vec<Item>,
    /// The account's balance afterwards.
    pub balance: Option<Decimal>,
    /// The account's credit limit.
    pub credit_limit: Option<Decimal>,
}

impl Decode for Charge {
    const NAME: &'static str = "charge";
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["creData", "renData", "trnData", "updData", "delData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let (currency, fees) = (node.get("currency"), read_items(node, "fee")?);
        Ok(Self {
            price: total(&fees, currency.as_ref())?,
            currency,
            period: node.get("period"),
            fees,
            credits: read_items(node, "credit")?,
            balance: node.get("balance"),
            credit_limit: node.get("creditLimit"),
        })
    }
}

/// One fee or credit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Item {
    /// The amount.
    pub amount: Decimal,
    /// What it is for.
    pub description: Option<String>,
    /// The language of the description.
    pub lang: Option<String>,
    /// Whether deleting the domain in the grace period gives it back.
    pub refundable: Option<bool>,
    /// That grace period, as an XML duration: `P5D`.
    pub grace_period: Option<String>,
    /// When it is taken: `immediate` or `delayed`.
    pub applied: Option<String>,
}

/// One amount that cannot be read spoils them all, since the rest would add up to too little.
pub(super) fn read_items(parent: Node<'_>, name: &str) -> Result<Vec<Item>, Malformed> {
    let item = |node: Node<'_>| {
        Ok(Item {
            amount: node.need_value()?,
            description: node.attr_as("description"),
            lang: node.attr_as("lang"),
            refundable: node.attr_as("refundable"),
            grace_period: node.attr_as("grace-period"),
            applied: node.attr_as("applied"),
        })
    };
    parent.children(name).map(item).collect()
}

pub(super) fn total(fees: &[Item], currency: Option<&Currency>) -> Result<Option<Money>, Malformed> {
    let (Some((first, rest)), Some(currency)) = (fees.split_first(), currency) else { return Ok(None) };
    let sum = rest.iter().try_fold(first.amount, |sum, fee| sum.checked_add(fee.amount));
    Ok(Some(Money::new(currency.clone(), sum.ok_or_else(|| Malformed::new("fees too large to add up"))?)))
}
