use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use crate::xml::{Node, Value};
use crate::{Error, Result};

/// An ISO 4217 currency code, such as `USD`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Currency(String);

impl Currency {
    /// The code.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Currency {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            code if code.len() == 3 && code.bytes().all(|b| b.is_ascii_alphabetic()) => Ok(Self(code.to_uppercase())),
            _ => Err(Error::invalid(format!("{text:?} is not a currency: give its three-letter code, such as USD"))),
        }
    }
}

impl Value for Currency {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        Some(Self(text.to_owned()))
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// An exact amount in a currency. As text: `USD 100.00`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Money {
    currency: Currency,
    amount: Decimal,
}

impl Money {
    /// An amount in a currency.
    pub fn new(currency: Currency, amount: Decimal) -> Self {
        Self { currency, amount }
    }

    /// The currency.
    pub fn currency(&self) -> &Currency {
        &self.currency
    }

    /// The amount.
    pub fn amount(&self) -> Decimal {
        self.amount
    }

    /// Whether it is no more than `limit`. An amount in another currency never is.
    pub fn is_within(&self, limit: &Self) -> bool {
        self.currency == limit.currency && self.amount <= limit.amount
    }
}

impl FromStr for Money {
    type Err = Error;

    /// The currency may stand before or after the amount.
    fn from_str(text: &str) -> Result<Self> {
        let whole = text.trim();
        let amount = whole.trim_matches(|c: char| c.is_ascii_alphabetic());
        let currency = whole.strip_prefix(amount).or_else(|| whole.strip_suffix(amount)).and_then(|it| it.parse().ok());
        match (currency, Decimal::from_str_exact(amount.trim())) {
            (Some(currency), Ok(amount)) if !whole.contains('_') => Ok(Self { currency, amount }),
            _ => {
                Err(Error::invalid(format!("{text:?} is not a price: give a currency and an amount, as in USD100.00")))
            }
        }
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.currency, self.amount)
    }
}

super::serde_as_text!(Currency);
super::serde_as_text!(Money);
