//! Nominet's namespaces. A list has the versions of one, best first.

macro_rules! uri {
    ($name:literal) => {
        concat!("http://www.nominet.org.uk/epp/xml/", $name)
    };
}

pub(crate) const PREFIX: &str = uri!("");

pub(crate) const DOMAIN_FIELDS: &[&str] =
    &[uri!("domain-nom-ext-1.2"), uri!("domain-nom-ext-1.1"), uri!("domain-nom-ext-1.0")];
pub(crate) const CONTACT_FIELDS: &str = uri!("contact-nom-ext-1.0");
pub(crate) const DATA_QUALITY: &[&str] = &[uri!("nom-data-quality-1.1"), uri!("nom-data-quality-1.0")];
pub(crate) const DIRECT_RIGHTS: &str = uri!("nom-direct-rights-1.0");
pub(crate) const CONTACT_ID: &str = uri!("std-contact-id-1.0");
pub(crate) const FORK: &str = uri!("std-fork-1.0");
pub(crate) const HANDSHAKE: &str = uri!("std-handshake-1.0");
pub(crate) const LIST: &str = uri!("std-list-1.0");
pub(crate) const LOCKS: &str = uri!("std-locks-1.0");
pub(crate) const RELEASE: &str = uri!("std-release-1.0");
pub(crate) const UNRENEW: &str = uri!("std-unrenew-1.0");
pub(crate) const WARNING: &[&str] = &[uri!("std-warning-1.1"), uri!("std-warning-1.0")];
pub(crate) const ABUSE_FEED: &str = uri!("nom-abuse-feed-1.0");
pub(crate) const TAG: &str = uri!("nom-tag-1.0");
pub(crate) const RESELLER: &str = uri!("nom-reseller-1.0");

/// The last is the retired dialect's, which is read but never announced.
pub(crate) const NOTIFICATIONS: &[&str] = &[
    uri!("std-notifications-1.2"),
    uri!("std-notifications-1.1"),
    uri!("std-notifications-1.0"),
    uri!("nom-notifications-2.1"),
];

/// The version that login announced; with none, the best, which the session then refuses by name.
pub(crate) fn announced(versions: &'static [&'static str], context: &epp_core::Context<'_>) -> &'static str {
    versions.iter().find(|uri| context.announced(uri)).unwrap_or(&versions[0])
}
