//! Words that were not meant as an auth code. A registry counts wrong codes, and may lock the name after a few.

use epp_core::operation::{Kind, Operation};
use epp_core::{DomainName, Error, Period, Result};

use crate::grammar::AUTH_CODE;

/// The message does not quote the word, since it may be a code after all.
pub(crate) fn refuse_as_auth_code(word: &str, operation: &Operation) -> Result<()> {
    let name = operation.name();
    let takes_domain = operation.args().iter().any(|arg| arg.kind() == Kind::Domain);
    let takes_period = operation.args().iter().any(|arg| arg.name() == "period");
    let mistake = if takes_domain && looks_like_domain(word) {
        format!("a second domain, and `{name}` takes one at a time")
    } else if takes_period && word.len() <= "120m".len() && word.parse::<Period>().is_ok() {
        "a period, which goes after the code (write '' for no code)".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!(
        "the word in the auth code's place looks like {mistake}. If it is the code, put `{AUTH_CODE}` before it"
    )))
}

/// A code may have a dot too, but seldom a last label that is all letters of one case, or a capitalised word.
fn looks_like_domain(word: &str) -> bool {
    let Ok(name) = word.parse::<DomainName>() else { return false };
    let label = word.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
    let is_small = label.starts_with(char::is_alphabetic) && label.chars().skip(1).all(char::is_lowercase);
    let is_word = is_small || label.chars().all(char::is_uppercase);
    name.tld().starts_with("xn--") || (is_word && label.len() > 1)
}
