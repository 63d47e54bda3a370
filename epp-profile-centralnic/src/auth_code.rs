//! The registry's policy on the strength of a domain's auth code.

use epp_core::{AuthCode, Error, Result};

pub(crate) const LONGEST: usize = 48;
const SHORTEST: usize = 16;

pub(crate) fn check(code: &AuthCode) -> Result<()> {
    let has = |class: fn(char) -> bool| code.expose().chars().any(class);
    let needs = [
        ((SHORTEST..=LONGEST).contains(&code.expose().chars().count()), "16 to 48 characters"),
        (has(char::is_uppercase), "a capital"),
        (has(char::is_lowercase), "a lower-case letter"),
        (has(char::is_numeric), "a digit"),
        (has(|c| !c.is_alphanumeric()), "a symbol"),
    ];
    match needs.iter().filter(|(is_met, _)| !is_met).map(|(_, need)| *need).collect::<Vec<_>>() {
        unmet if unmet.is_empty() => Ok(()),
        unmet => Err(Error::invalid(format!(
            "the auth code is too weak for CentralNic: it needs {}. Leave it out to have one generated",
            unmet.join(", ")
        ))),
    }
}
