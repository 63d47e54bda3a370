use std::time::Duration;

use epp_core::config::duration;
use serde::Deserialize;

/// The crate's documentation describes each. Both platforms take them all, so that moving changes one line.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) abuse_reserve: Option<u64>,
    #[serde(deserialize_with = "duration")]
    pub(crate) abuse_recheck: Option<Duration>,
    pub(crate) create_limit: Option<u64>,
    pub(crate) registrar: Option<String>,
    pub(crate) zero_period: ZeroPeriod,
    pub(crate) check_platform: Option<bool>,
    pub(crate) hash_short_tag: Option<bool>,
    pub(crate) bridge_auto_bill: AutoBill,
}

/// What the bridge does with a command that asks the standard platform for a renewal that it will not make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AutoBill {
    #[default]
    Refuse,
    /// Sends the rest, and keeps the request for `migration-report renewals`.
    Record,
}

/// How a transfer with no renewal is written is unconfirmed. A wrong `Zero` is refused, where a wrong `Omit` is charged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ZeroPeriod {
    #[default]
    Zero,
    Omit,
}
