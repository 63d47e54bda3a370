//! An account's money, in one shape whichever object the registry has for it.

use std::collections::BTreeMap;

use derive_setters::Setters;
use rust_decimal::Decimal;
use serde::Serialize;

use crate::Currency;

/// The answer to [`Registry::balance`](crate::Registry::balance). What the registry does not say is none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Setters, schemars::JsonSchema)]
#[setters(into)]
#[non_exhaustive]
pub struct Balance {
    /// The credit limit.
    pub credit_limit: Option<Decimal>,
    /// The balance, with the registry's own sign: at some it is what has been spent. None if there are several
    /// [`accounts`](Self::accounts), since they may not add up.
    pub balance: Option<Decimal>,
    /// What can still be spent.
    pub available_credit: Option<Decimal>,
    /// The available credit below which the registry warns.
    pub threshold: Option<Threshold>,
    /// The currency: the registry's word, or else the setting `currency`.
    pub currency: Option<Currency>,
    /// The registry's name for the account, fund or wallet.
    pub id: Option<String>,
    /// What else the registry says, under names in snake case.
    pub details: BTreeMap<String, String>,
    /// Each account, where the registry keeps several.
    pub accounts: Vec<Balance>,
}

/// When a registry warns of low credit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Threshold {
    /// Below an amount.
    Fixed(Decimal),
    /// Below a percentage of the credit limit.
    Percent(Decimal),
}

impl Balance {
    /// One account with this balance.
    pub fn new(balance: Decimal) -> Self {
        Self::default().balance(balance)
    }

    /// These accounts as one answer. A lone one is the answer itself.
    pub fn of_accounts(accounts: Vec<Self>) -> Self {
        match <[Self; 1]>::try_from(accounts) {
            Ok([only]) => only,
            Err(accounts) => Self { accounts, ..Self::default() },
        }
    }

    /// Adds one of the [`details`](Self::details), if the registry gave it.
    #[must_use]
    pub fn detail(mut self, name: impl Into<String>, value: Option<impl ToString>) -> Self {
        self.details.extend(value.map(|value| (name.into(), value.to_string())));
        self
    }

    /// Names the currency, unless the registry did. Give it [`Account::currency`](crate::session::Account::currency).
    #[must_use]
    pub fn or_currency(mut self, currency: Option<&Currency>) -> Self {
        self.accounts = self.accounts.into_iter().map(|account| account.or_currency(currency)).collect();
        Self { currency: self.currency.or_else(|| currency.cloned()), ..self }
    }
}
