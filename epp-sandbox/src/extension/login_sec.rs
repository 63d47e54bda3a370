//! Long passwords and security events (RFC 8807).

use epp_core::xml::Node;

use crate::protocol::grammar::{ANY, Rule, Text, group, leaf};
use crate::protocol::{Fields, Login, Part, Refusal, Request, Service, extend, refuse};

const URI: &str = "urn:ietf:params:xml:ns:epp:loginSec-1.0";
const MARKER: &str = "[LOGIN-SECURITY]";

/// The sandbox's choice: a shorter password draws a warning.
const ADVISED_LENGTH: usize = 12;

pub(crate) static SERVICE: Service =
    Service { uris: &[URI], extends: &[extend(&[], &["login"], group("loginSec", LOGIN_SEC))], ..Service::BLANK };

const PASSWORD: Text = Text::Length(6, usize::MAX);
const AGENT: &[Rule] = &[leaf("app", ANY).optional(), leaf("tech", ANY).optional(), leaf("os", ANY).optional()];
const LOGIN_SEC: &[Rule] =
    &[group("userAgent", AGENT).optional(), leaf("pw", PASSWORD).optional(), leaf("newPW", PASSWORD).optional()];

/// The login's `pw` or `newPW`, from the extension where the marker points there.
pub(crate) fn password(request: &Request<'_>, login: Node<'_>, name: &str) -> Result<Option<String>, Refusal> {
    match (login.maybe(name), request.extension_of(&SERVICE).and_then(|node| node.maybe(name))) {
        (Some(MARKER), Some(MARKER)) => refuse(2306, format!("{MARKER} cannot be a password")),
        (Some(MARKER), Some(long)) => Ok(Some(long.split_ascii_whitespace().collect::<Vec<_>>().join(" "))),
        (Some(MARKER), None) => refuse(2003, format!("loginSec has no {name}")),
        (_, Some(_)) => refuse(2306, format!("With a {name} in loginSec, the login's own must be {MARKER}")),
        (plain, None) => Ok(plain.map(str::to_owned)),
    }
}

pub(crate) fn events(login: &Login, password: &str) -> Option<Part> {
    (login.names(URI) && password.chars().count() < ADVISED_LENGTH).then(|| {
        Part::new("loginSec:loginSecData", URI, |w| {
            let event = w.element("loginSec:event").attr("type", "custom").attr("name", "shortPassword");
            event.attr("level", "warning").text(format_args!("A password should have {ADVISED_LENGTH} characters"));
        })
    })
}
