//! The namespace URIs of RFC 5730 to 5733, and the gateway's. Each extension's is in its own module.

/// The envelope.
pub const EPP: &str = "urn:ietf:params:xml:ns:epp-1.0";
/// Domains.
pub const DOMAIN: &str = "urn:ietf:params:xml:ns:domain-1.0";
/// Contacts.
pub const CONTACT: &str = "urn:ietf:params:xml:ns:contact-1.0";
/// Hosts.
pub const HOST: &str = "urn:ietf:params:xml:ns:host-1.0";
/// The element by which `epp gateway` says what became of a command that it failed itself.
pub const GATEWAY_ERROR: &str = "urn:epp-gateway:error-1.0";

/// The last part of a URI without its version: `domain` for [`DOMAIN`].
pub fn short_name(uri: &str) -> &str {
    let last = uri.rsplit([':', '/']).next().unwrap_or(uri);
    match last.rsplit_once('-') {
        Some((name, version)) if version.starts_with(|c: char| c.is_ascii_digit()) => name,
        _ => last,
    }
}

pub(crate) fn is_uri(text: &str) -> bool {
    text.contains(':') && !text.contains(|c: char| c.is_whitespace() || c.is_control())
}
