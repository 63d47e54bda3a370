use std::num::NonZeroUsize;
use std::time::Duration;

use epp_core::config::duration;
use epp_core::{Period, RegistryConfig, Result};
use serde::Deserialize;

/// The crate's documentation describes each. Both platforms take them all, so that moving changes one line.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) default_period: Option<Period>,
    pub(crate) batch_size: Option<NonZeroUsize>,
    pub(crate) abuse_reserve: Option<u64>,
    #[serde(deserialize_with = "duration")]
    pub(crate) abuse_recheck: Option<Duration>,
    pub(crate) create_limit: Option<u64>,
    pub(crate) registrar: Option<String>,
    pub(crate) zero_period: ZeroPeriod,
    pub(crate) fee_version: Option<String>,
    pub(crate) check_platform: Option<bool>,
    pub(crate) hash_short_tag: Option<bool>,
}

/// How a transfer with no renewal is written is unconfirmed. A wrong `Zero` is refused, where a wrong `Omit` is charged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ZeroPeriod {
    #[default]
    Zero,
    Omit,
}

impl Options {
    pub(crate) fn read(config: &RegistryConfig) -> Result<Self> {
        let options: Self = config.options()?;
        match options.default_period {
            Some(period) if !(12..=120).contains(&period.total_months()) => {
                Err(config.option_error("default_period", "it must be from 1 to 10 years"))
            }
            _ => Ok(options),
        }
    }
}
