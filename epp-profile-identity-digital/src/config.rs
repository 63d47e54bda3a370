use serde::Deserialize;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) amounts: Amounts,
}

/// What period a premium amount is for, which the registry does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Amounts {
    /// The default, since it can only overstate a price.
    #[default]
    Yearly,
    Whole,
}
