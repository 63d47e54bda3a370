//! Who runs each top-level domain, and which profile speaks to them.
//!
//! The table only advises, and never routes a name: TLDs move between operators every year, and one operator may have
//! several servers and logins. In a program that links this crate (`use epp_tlds as _;`), the error for a name in no
//! configured zone says who runs it.
//!
//! ```
//! let operator = epp_tlds::operator_of("example.app").unwrap();
//! assert_eq!((operator.name.as_str(), operator.profile.as_str()), ("Google Registry", "google"));
//! ```

use std::sync::LazyLock;

use epp_core::DomainName;
use serde::Deserialize;

#[derive(Deserialize)]
struct Table {
    date: String,
    operator: Vec<Operator>,
}

static TABLE: LazyLock<Table> =
    LazyLock::new(|| toml::from_str(include_str!("../operators.toml")).expect("the built-in table is well-formed"));

/// An operator of registries.
#[derive(Debug, Deserialize)]
#[non_exhaustive]
pub struct Operator {
    /// Its name.
    pub name: String,
    /// The profile to use, which is `generic` where it has none of its own.
    pub profile: String,
    /// Whether its zones are known to be on several servers, so that one login cannot be taken to serve two.
    #[serde(default)]
    pub separate_logins: bool,
    zones: String,
}

impl Operator {
    /// Its zones, in A-labels.
    pub fn zones(&self) -> impl Iterator<Item = &str> {
        self.zones.split_whitespace()
    }
}

/// The day on which the table was true, as `YYYY-MM-DD`.
pub fn date() -> &'static str {
    &TABLE.date
}

/// Every operator in the table. One with several kinds of registry stands once for each.
pub fn operators() -> &'static [Operator] {
    &TABLE.operator
}

/// Who runs a zone, or the zone that a name is in. Either is given in lower-case A-labels.
pub fn operator_of(name: &str) -> Option<&'static Operator> {
    let mut longest_first = std::iter::successors(Some(name), |name| Some(name.split_once('.')?.1));
    longest_first.find_map(|zone| operators().iter().find(|operator| operator.zones().any(|own| own == zone)))
}

fn advise(name: &DomainName) -> Option<String> {
    let Operator { name: operator, profile, .. } = operator_of(name.as_str().split_once('.')?.1)?;
    Some(format!("As of {} it is run by {operator}: use `profile = \"{profile}\"`", date()))
}

epp_core::register_adviser!(advise);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_zone_decides_and_none_is_listed_twice() {
        let profile = |name| operator_of(name).map(|operator| operator.profile.as_str());
        assert_eq!(
            ["a.co.uk", "a.gov.uk", "uk", "a.test"].map(profile),
            [Some("nominet"), Some("nominet-gtld"), Some("nominet"), None]
        );
        let mut seen = std::collections::HashSet::new();
        assert_eq!(operators().iter().flat_map(Operator::zones).find(|zone| !seen.insert(*zone)), None);
    }
}
