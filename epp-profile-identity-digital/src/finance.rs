//! The finance object, which holds the account's wallets.

use epp_core::balance::{Balance, Threshold};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decimal, Decode, Response, Result, Shape, Verb};
use serde::Serialize;

pub(crate) const NAMESPACES: &[&str] =
    &["urn:ietf:params:xml:ns:finance-1.1", "http://www.unitedtld.com/epp/finance-1.0"];

/// Asks for the wallets, in one of [`NAMESPACES`].
pub(crate) struct Info(pub(crate) &'static str);

impl Command for Info {
    type Data = Balance;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("finance:info").xmlns(self.0).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Balance> {
        response.take().map(|Wallets(balance)| balance)
    }
}

#[derive(Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "IdentityDigitalWallets")]
pub(crate) struct Wallets(Balance);

impl Decode for Wallets {
    const NAME: &'static str = "balance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        // The older version has one wallet, with no element around it.
        Ok(Self(match node.namespace() == NAMESPACES[0] {
            true => Balance::of_accounts(node.children("wallet").map(read_wallet).collect::<Result<_, _>>()?),
            false => read_wallet(node)?,
        }))
    }
}

fn read_wallet(node: Node<'_>) -> Result<Balance, Malformed> {
    let mut wallet = Balance::new(node.need("balance")?).id(node.attr_as::<String>("code"));
    let threshold = |it: Node<'_>| Ok((it.need_attr::<String>("type")?, it.need_value::<Decimal>()?));
    for (kind, amount) in node.each("threshold", threshold) {
        wallet = match kind.as_str() {
            "notification" => wallet.threshold(Threshold::Fixed(amount)),
            _ => wallet.detail(format!("{kind}_threshold"), Some(amount)),
        };
    }
    Ok(wallet)
}
