//! Login security (RFC 8807). A session uses it by itself for a password of more than 16 characters, and turns the
//! registry's [`Events`] into warnings on [`Login::response`](crate::session::Login::response).

use serde::Serialize;

use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Extension, Result, Secret, Shape, Timestamp, Verb, Warning};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:loginSec-1.0";

/// What stands in the login's own password elements when the extension carries the passwords.
pub(crate) const PLACEHOLDER: &str = "[LOGIN-SECURITY]";

#[derive(Debug)]
pub(crate) struct Passwords {
    pub(crate) current: Option<Secret>,
    pub(crate) new: Option<Secret>,
}

impl Extension for Passwords {
    const NAME: &'static str = "login_security";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Login, "")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("loginSec:loginSec").xmlns(NAMESPACE).children(|w| {
            w.element("loginSec:userAgent").children(|w| {
                w.leaf("loginSec:app", concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")));
            });
            w.leaves("loginSec:pw", self.current.as_ref().map(Secret::expose));
            w.leaves("loginSec:newPW", self.new.as_ref().map(Secret::expose));
        });
        Ok(())
    }
}

/// What a registry has to say about the security of a login.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SecurityEvents")]
#[non_exhaustive]
pub struct Events {
    /// The events.
    pub events: Vec<Event>,
}

/// One warning or error about a login.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SecurityEvent")]
#[non_exhaustive]
pub struct Event {
    /// What it is about: `password`, `certificate`, `cipher`, `tlsProtocol`, `newPW`, `stat` or `custom`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The name of a statistic or custom event.
    pub name: Option<String>,
    /// `warning` or `error`.
    pub level: Option<String>,
    /// When the password or certificate expires.
    pub expires: Option<Timestamp>,
    /// The value in question.
    pub value: Option<String>,
    /// The time that a statistic covers, as an XML duration.
    pub duration: Option<String>,
    /// What the registry says.
    pub text: String,
    /// The language of the text.
    pub lang: Option<String>,
}

impl Decode for Events {
    const NAME: &'static str = "login_security";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["loginSecData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let event = |node: Node<'_>| {
            Ok(Event {
                kind: node.need_attr("type")?,
                name: node.attr_as("name"),
                level: node.attr_as("level"),
                expires: node.attr_as("exDate"),
                value: node.attr_as("value"),
                duration: node.attr_as("duration"),
                text: node.prose(),
                lang: node.attr_as("lang"),
            })
        };
        Ok(Self { events: node.each("event", event) })
    }

    fn warnings(&self) -> Vec<Warning> {
        let warning = |event: &Event| {
            let expiry = event.expires.as_ref().map(|time| format!(" (expiry {time})")).unwrap_or_default();
            Warning::new("login_security", format!("{}: {}{expiry}", event.kind, event.text))
        };
        self.events.iter().map(warning).collect()
    }
}
