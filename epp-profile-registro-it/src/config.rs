use serde::Deserialize;

/// The profile's file describes each.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) dnssec_accredited: bool,
}
