//! One session's cookies. Every request goes to one URL, so their domains and paths do not matter.

use epp_core::chrono::{DateTime, Utc};
use hyper::HeaderMap;
use hyper::header::{HeaderValue, SET_COOKIE};

/// RFC 6265 section 6.1 asks for room for 50. Past that, the oldest goes.
const MOST: usize = 50;

/// A shorter value is no session id, and may be a word that a reply holds for its own reasons.
const SHORTEST_SECRET: usize = 16;

/// Names and values. It has no `Debug`, since a session's cookie is as good as its password.
#[derive(Default)]
pub(crate) struct Cookies(Vec<(String, String)>);

impl Cookies {
    /// Takes what a reply sets, and drops what it expires.
    pub(crate) fn update(&mut self, headers: &HeaderMap) {
        for header in headers.get_all(SET_COOKIE).iter().filter_map(|header| str::from_utf8(header.as_bytes()).ok()) {
            let (cookie, attributes) = header.split_once(';').unwrap_or((header, ""));
            let Some((name, value)) = pair(cookie) else { continue };
            self.0.retain(|(held, _)| held != name);
            if !has_expired(attributes) {
                self.0.push((name.to_owned(), value.to_owned()));
            }
        }
        self.0.drain(..self.0.len().saturating_sub(MOST));
    }

    pub(crate) fn header(&self) -> Option<HeaderValue> {
        let pairs: Vec<_> = self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let mut header = HeaderValue::from_bytes(pairs.join("; ").as_bytes()).ok().filter(|_| !pairs.is_empty())?;
        header.set_sensitive(true);
        Some(header)
    }

    /// A reply goes on to logs and errors, so it must not carry the session's id.
    pub(crate) fn mask_in(&self, reply: Vec<u8>) -> Vec<u8> {
        let secrets = self.0.iter().map(|(_, value)| value.trim_matches('"')).filter(|it| it.len() >= SHORTEST_SECRET);
        match String::from_utf8(reply) {
            Ok(text) => secrets.fold(text, |text, secret| text.replace(secret, "********")).into_bytes(),
            Err(other) => other.into_bytes(),
        }
    }
}

fn pair(text: &str) -> Option<(&str, &str)> {
    text.split_once('=').map(|(name, value)| (name.trim(), value.trim()))
}

/// `Max-Age` wins over `Expires` (RFC 6265 section 5.3).
fn has_expired(attributes: &str) -> bool {
    let get = |wanted| attributes.split(';').filter_map(pair).find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    match get("max-age").and_then(|(_, seconds)| seconds.parse::<i64>().ok()) {
        Some(seconds) => seconds <= 0,
        None => {
            let date = get("expires").and_then(|(_, date)| DateTime::parse_from_rfc2822(&date.replace('-', " ")).ok());
            // A day's margin, so that a wrong clock on either side does not end a session.
            date.is_some_and(|date| (Utc::now() - date.to_utc()).num_days() > 0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cookies_are_kept_replaced_and_expired() {
        let mut cookies = Cookies::default();
        let mut after = |headers: &[&'static str]| {
            cookies.update(&headers.iter().map(|it| (SET_COOKIE, HeaderValue::from_static(it))).collect());
            cookies.header()
        };
        assert_eq!(after(&["a=1; Path=/; HttpOnly", "b=x=y", "nonsense"]).unwrap(), "a=1; b=x=y");
        assert_eq!(after(&["a=2; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT"]).unwrap(), "b=x=y; a=2");
        assert_eq!(after(&["a=; max-age=0", "b=gone; Expires=Thu, 01-Jan-1970 00:00:10 GMT"]), None);
    }
}
