use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::Serialize;

use super::READ;
use crate::xml::{Malformed, Node};
use crate::{Currency, Decode, Money, Period, Shape};

/// What a command cost, or gave back.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Charge {
    /// The fees less the credits. None if there is no fee, as for a refund.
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

impl Charge {
    /// A charge of these amounts, for a profile that reads its registry's own extension.
    pub fn new(currency: Option<Currency>, fees: Vec<Item>, credits: Vec<Item>) -> Result<Self, Malformed> {
        let charge = Self { price: None, currency, period: None, fees, credits, balance: None, credit_limit: None };
        Ok(Self { price: charge.total()?, ..charge })
    }

    pub(super) fn total(&self) -> Result<Option<Money>, Malformed> {
        net(&self.fees, &self.credits, self.currency.as_ref().filter(|_| !self.fees.is_empty()))
    }
}

impl Decode for Charge {
    const NAME: &'static str = "charge";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = READ;
    const ELEMENTS: &'static [&'static str] = &["creData", "renData", "trnData", "updData", "delData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let charge = Self::new(node.get("currency"), read_items(node, "fee")?, read_items(node, "credit")?)?;
        Ok(Self {
            period: node.get("period"),
            balance: node.get("balance"),
            credit_limit: node.get("creditLimit"),
            ..charge
        })
    }
}

/// One fee or credit.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FeeItem")]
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
    /// What a registry's own extension says of the amount, for its profile to repeat when the price is accepted.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub terms: BTreeMap<String, String>,
}

impl Item {
    /// An amount with nothing said about it.
    pub fn new(amount: Decimal) -> Self {
        let (description, lang, refundable, grace_period, applied, terms) = Default::default();
        Self { amount, description, lang, refundable, grace_period, applied, terms }
    }

    /// Says what it is for.
    #[must_use]
    pub fn description(self, description: impl Into<String>) -> Self {
        Self { description: Some(description.into()), ..self }
    }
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
            terms: BTreeMap::new(),
        })
    };
    parent.children(name).map(item).collect()
}

/// RFC 8748 section 3.4. A credit lowers the price whatever its sign, which is positive in draft 0.4.
pub(super) fn net(fees: &[Item], credits: &[Item], currency: Option<&Currency>) -> Result<Option<Money>, Malformed> {
    let mut amounts = fees.iter().map(|fee| fee.amount).chain(credits.iter().map(|credit| -credit.amount.abs()));
    let first = amounts.next().unwrap_or_default();
    let sum =
        amounts.try_fold(first, Decimal::checked_add).ok_or_else(|| Malformed::new("fees too large to add up"))?;
    let sum = if sum.is_zero() { sum.abs() } else { sum };
    Ok(currency.map(|currency| Money::new(currency.clone(), sum)))
}
