//! The way out of a refusal, where a setting or another command is one.

use crate::ext::login_security;
use crate::{Code, Error, Greeting, Request, Response};

/// A login that was refused.
pub(super) struct RefusedLogin<'a> {
    pub(super) greeting: &'a Greeting,
    pub(super) announced: &'a [Vec<String>; 2],
    /// Whether a password went by RFC 8807.
    pub(super) used_login_security: bool,
    pub(super) response: &'a Response,
}

impl RefusedLogin<'_> {
    /// Sentences to add to the error, each starting with a full stop.
    pub(super) fn advice(&self) -> String {
        let said = self.response.describe();
        self.services(&said).into_iter().chain(self.security(&said)).map(|advice| format!(". {advice}")).collect()
    }

    fn services(&self, said: &str) -> Option<String> {
        let offered = self.greeting.objects.iter().chain(&self.greeting.extensions);
        let unannounced: Vec<_> = offered.filter(|uri| !self.announced.iter().flatten().any(|it| it == *uri)).collect();
        let is_named = |uri: &str| {
            said.contains(uri) || self.response.reasons().iter().flat_map(|it| &it.value).any(|it| it.contains(uri))
        };
        if let Some(uri) = unannounced.iter().find(|uri| is_named(uri)) {
            return Some(format!("Announce it: add \"{uri}\" to `login_extra`"));
        }
        match self.response.code().number() {
            2103 | 2307 => Some("Check `profile`, `login_objects`, `login_extensions` and `login_extra`".to_owned()),
            2001..=2003 | 2102 | 2306 | 2308 if !unannounced.is_empty() => {
                let uris: Vec<&str> = unannounced.into_iter().map(String::as_str).collect();
                Some(format!("If it requires a service that it offers, add that to `login_extra`: {}", uris.join(" ")))
            }
            _ => None,
        }
    }

    fn security(&self, said: &str) -> Option<String> {
        let may_be_cause = matches!(self.response.code().number(), 2001..=2005 | 2102 | 2103 | 2200 | 2306 | 2501);
        let is_named = said.contains("loginSec") || said.contains("8807");
        let advice = match self.used_login_security {
            true if may_be_cause || is_named => {
                "The password went by RFC 8807, which not every server that offers it takes: try one of at most 16 \
                 characters, with `login_security` off"
            }
            false if is_named || (may_be_cause && self.greeting.offers(login_security::NAMESPACE)) => {
                "If the registry wants the password by RFC 8807, set `login_security`"
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }
}

/// Adds the way out to a command's refusal, if one is known.
#[cold]
pub(super) fn for_refusal(request: &Request, error: Error) -> Error {
    let said = error.to_string().to_ascii_lowercase();
    let names_form = ["hostobj", "hostattr", "host attr"].iter().any(|word| said.contains(word));
    // An unknown host is quoted with its element too.
    let code = error.code().map(Code::number);
    let is_about_form = code == Some(2102) || (names_form && matches!(code, Some(2001 | 2003 | 2306..=2308)));
    let advice = if is_about_form && request.frame().contains(":hostObj>") {
        "If this registry takes no host objects, set its option `name_servers` to \"attributes\""
    } else if is_about_form && request.frame().contains(":hostAttr>") {
        "If this registry takes only host objects, set its option `name_servers` to \"objects\""
    } else if code == Some(2003) && said.contains("extension") {
        "If the profile lacks that extension, write the frame yourself and use `send`"
    } else {
        return error;
    };
    error.advising(advice)
}
