//! The account balance object that Verisign defined, and that CentralNic's schemas have too.
//!
//! A profile announces [`NAMESPACE`], lists [`DECODER`] and [`OPERATION`], and answers
//! [`Registry::balance`] with [`portable`].

use epp_core::balance as shared;
use epp_core::operation::{Call, Operation};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decimal, Decode, Decoder, Registry, Reply, Response, Result, Shape, Verb};
use serde::Serialize;

/// The namespace.
pub const NAMESPACE: &str = "http://www.verisign.com/epp/balance-1.0";

/// Reads a [`Balance`].
pub const DECODER: Decoder = Decoder::data::<Balance>();

/// The operation `balance`.
pub const OPERATION: Operation =
    Operation::query("balance", "Show the account's balance and credit", |call| Box::pin(run(call)))
        .with_result::<Reply<shared::Balance>>();

/// Asks for the account's balance. A registry that does not offer it is not asked.
pub async fn balance(registry: &dyn Registry) -> Result<Reply<Balance>> {
    registry.session().send(&Info).await
}

async fn run(mut call: Call<'_>) -> Result<()> {
    call.emit(portable(call.registry()).await?)
}

/// [`balance`] in the shape that all registries share, for a profile's [`Registry::balance`].
pub async fn portable(registry: &dyn Registry) -> Result<Reply<shared::Balance>> {
    let currency = registry.session().account().currency();
    Ok(balance(registry).await?.map(|balance| shared::Balance::from(balance).or_currency(currency)))
}

/// An account's money, in the account's currency, which the registry does not name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "BalanceInfo")]
#[non_exhaustive]
pub struct Balance {
    /// The credit limit.
    pub credit_limit: Option<Decimal>,
    /// The balance.
    pub balance: Decimal,
    /// What can still be spent.
    pub available_credit: Option<Decimal>,
    /// The available credit below which the registry warns.
    pub threshold: Option<Threshold>,
}

/// When a registry warns of low credit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "BalanceInfoThreshold")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Threshold {
    /// Below an amount.
    Fixed(Decimal),
    /// Below a percentage of the credit limit.
    Percent(Decimal),
}

impl From<Balance> for shared::Balance {
    fn from(Balance { credit_limit, balance, available_credit, threshold }: Balance) -> Self {
        let threshold = threshold.map(|threshold| match threshold {
            Threshold::Fixed(amount) => shared::Threshold::Fixed(amount),
            Threshold::Percent(share) => shared::Threshold::Percent(share),
        });
        Self::new(balance).credit_limit(credit_limit).available_credit(available_credit).threshold(threshold)
    }
}

impl Decode for Balance {
    const NAME: &'static str = "balance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let threshold =
            |it: Node<'_>| it.get("fixed").map(Threshold::Fixed).or_else(|| it.get("percent").map(Threshold::Percent));
        Ok(Self {
            credit_limit: node.get("creditLimit"),
            balance: node.need("balance")?,
            available_credit: node.get("availableCredit"),
            threshold: node.child("creditThreshold").and_then(threshold),
        })
    }
}

struct Info;

impl Command for Info {
    type Data = Balance;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("balance:info").xmlns(NAMESPACE).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Balance> {
        response.take()
    }
}
