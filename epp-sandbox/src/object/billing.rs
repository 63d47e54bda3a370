//! Prices and accounts. Every figure is the sandbox's own.

use rust_decimal::Decimal;

use crate::dialect::Rules;
use crate::protocol::{Context, Done, Event, Refusal, ensure};

const YEAR: u32 = 10;
const PREMIUM_FIRST_YEAR: u32 = 500;
const PREMIUM_YEAR: u32 = 100;
const RESTORE: u32 = 40;

/// The price of one command on one name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bill {
    /// `create`, `renew`, `transfer`, `restore` or `update`.
    pub action: &'static str,
    /// The price for the whole period.
    pub amount: Decimal,
    /// Whether the name is premium, as one that starts with `premium` is.
    pub is_premium: bool,
}

impl Bill {
    /// Actions are named as in RFC 8748. Those not listed here are free.
    pub(crate) fn new(rules: &Rules, name: &str, action: &str, months: u32) -> Self {
        let is_premium = is_premium(rules, name);
        let (first, further) = if is_premium { (PREMIUM_FIRST_YEAR, PREMIUM_YEAR) } else { (YEAR, YEAR) };
        let (action, twelfths) = match action {
            "create" => ("create", first * months.min(12) + further * months.saturating_sub(12)),
            "renew" => ("renew", further * months),
            "transfer" => ("transfer", further * months),
            "restore" => ("restore", RESTORE * 12),
            _ => ("update", 0),
        };
        let mut bill = Self { action, amount: money(Decimal::from(twelfths) / Decimal::from(12)), is_premium };
        if let Some(simulation) = rules.simulation {
            simulation.price(name, months, &mut bill);
        }
        bill
    }

    pub(crate) fn class(&self) -> &'static str {
        if self.is_premium { "premium" } else { "standard" }
    }
}

pub(crate) fn is_premium(rules: &Rules, name: &str) -> bool {
    rules.has_premium_names && name.starts_with("premium")
}

/// With two decimal places.
pub(crate) fn money(mut amount: Decimal) -> Decimal {
    amount.rescale(2);
    amount
}

/// Debits the account. This must be the last step of a command that can fail.
pub(crate) fn charge(cx: &mut Context<'_>, name: &str, action: &str, months: u32) -> Result<Decimal, Refusal> {
    let bill = Bill::new(cx.rules, name, action, months);
    cx.raise(Event::Charge(&bill))?;
    let is_covered = bill.amount.is_zero() || bill.amount <= cx.state.registrar(cx.user).available_credit();
    ensure(is_covered, 2104, "The account has too little credit")?;
    cx.state.registrar_mut(cx.user).spent += bill.amount;
    cx.raise(Event::Charged(&bill))?;
    Ok(cx.charged.insert(bill).amount)
}

pub(crate) fn refund(cx: &mut Context<'_>, amount: Decimal) -> Done {
    if amount.is_zero() {
        return Ok(());
    }
    cx.state.registrar_mut(cx.user).spent -= amount;
    cx.raise(Event::Refunded(amount))
}
