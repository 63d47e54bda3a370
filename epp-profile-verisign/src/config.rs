use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use epp_core::Period;
use serde::Deserialize;

/// The crate's documentation describes each.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) batch_size: Option<NonZeroUsize>,
    pub(crate) default_period: Option<Period>,
    pub(crate) fee_version: Option<String>,
    pub(crate) products: BTreeMap<String, String>,
    pub(crate) host_tld: Option<String>,
}
