//! The standard extensions. Each is announced at login when the greeting offers it, and any number can go on one
//! command.
//!
//! Two need no types. Data that a registry moves into `extValue` ([`UNHANDLED_NAMESPACES`]) is decoded as if it
//! stood in its usual place, and secure transfer codes ([`SECURE_TRANSFER`]) are a matter of
//! [`Capabilities`](crate::Capabilities).

pub mod allocation_token;
pub mod change_poll;
pub mod fee;
pub mod fields;
pub mod idn;
pub mod launch;
pub mod login_security;
pub mod maintenance;
pub mod org;
pub mod rgp;
pub mod secdns;
pub mod ttl;

use serde::Serialize;

use crate::xml::{Malformed, Node};
use crate::{Decoder, ExtensionType};

/// RFC 9038.
pub const UNHANDLED_NAMESPACES: &str = "urn:ietf:params:xml:ns:epp:unhandled-namespaces-1.0";

/// RFC 9154.
pub const SECURE_TRANSFER: &str = "urn:ietf:params:xml:ns:epp:secure-authinfo-transfer-1.0";

/// Each entry lists the versions of one service, best first.
pub(crate) const SERVICES: &[&[&str]] = &[
    &[secdns::NAMESPACE],
    &[rgp::NAMESPACE],
    fee::NAMESPACES,
    &[launch::NAMESPACE],
    &[idn::NAMESPACE],
    &[allocation_token::NAMESPACE],
    &[org::NAMESPACE],
    &[org::LINK_NAMESPACE],
    &[change_poll::NAMESPACE],
    &[login_security::NAMESPACE],
    &[maintenance::NAMESPACE],
    &[ttl::NAMESPACE],
    &[UNHANDLED_NAMESPACES],
    &[SECURE_TRANSFER],
];

pub(crate) const DECODERS: &[Decoder] = &[
    Decoder::extension::<secdns::Dnssec>(),
    Decoder::extension::<rgp::GracePeriods>(),
    Decoder::extension::<fee::Prices>(),
    Decoder::extension::<fee::Charge>(),
    Decoder::data::<launch::Claims>(),
    Decoder::extension::<launch::ApplicationState>(),
    Decoder::extension::<idn::Idn>(),
    Decoder::extension::<allocation_token::Token>(),
    Decoder::extension::<org::Links>(),
    Decoder::extension::<change_poll::Change>(),
    Decoder::extension::<login_security::Events>(),
    Decoder::extension::<ttl::Ttls>(),
    Decoder::data::<org::Org>(),
    Decoder::data::<org::Created>(),
    Decoder::data::<maintenance::Schedule>(),
];

pub(crate) const EXTENSIONS: &[ExtensionType] = &[
    ExtensionType::of::<secdns::Dnssec>(),
    ExtensionType::of::<secdns::Update>(),
    ExtensionType::of::<fee::Check>(),
    ExtensionType::of::<fee::Accept>(),
    ExtensionType::of::<launch::Check>(),
    ExtensionType::of::<launch::Create>(),
    ExtensionType::of::<launch::Application>(),
    ExtensionType::of::<idn::Idn>(),
    ExtensionType::of::<allocation_token::Token>(),
    ExtensionType::of::<allocation_token::Info>(),
    ExtensionType::of::<org::Links>(),
    ExtensionType::of::<org::UpdateLinks>(),
    ExtensionType::of::<ttl::Set>(),
    ExtensionType::of::<ttl::Info>(),
];

/// Whether a standard extension has this name in JSON.
pub(crate) fn is_standard_name(name: &str) -> bool {
    EXTENSIONS.iter().any(|it| it.name() == name) || DECODERS.iter().any(|it| it.name == name)
}

/// Text from a registry, with its language.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "Prose")]
#[non_exhaustive]
pub struct Text {
    /// The text.
    pub text: String,
    /// Its language.
    pub lang: Option<String>,
}

impl Text {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { text: node.prose(), lang: node.attr_as("lang") })
    }
}

/// How a date is written in a command.
fn date_time(time: chrono::DateTime<chrono::Utc>) -> String {
    time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true)
}
