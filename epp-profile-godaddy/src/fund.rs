//! The fund object, which holds the account's money.

use epp_core::balance::Balance;
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decimal, Decode, Response, Result, Shape, Verb};
use serde::Serialize;

pub(crate) const NAMESPACE: &str = "urn:ar:params:xml:ns:fund-1.0";

pub(crate) struct Info;

impl Command for Info {
    type Data = Balance;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("fund:info").xmlns(NAMESPACE).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Balance> {
        response.take().map(|Funds(balance)| balance)
    }
}

#[derive(Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "GodaddyFunds")]
pub(crate) struct Funds(Balance);

impl Decode for Funds {
    const NAME: &'static str = "balance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let fund = |fund: Node<'_>| {
            Ok(Balance::new(fund.need("balance")?)
                .id(fund.get::<String>("id"))
                .credit_limit(fund.get::<Decimal>("limit"))
                .available_credit(fund.get::<Decimal>("available"))
                .detail("has_limit", fund.attr_as::<bool>("hasLimit")))
        };
        Ok(Self(Balance::of_accounts(node.children("fund").map(fund).collect::<Result<_, Malformed>>()?)))
    }
}
