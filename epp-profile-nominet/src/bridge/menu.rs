//! Today's greeting, from the newest full one that is known.

use epp_core::bridge::Menu;
use epp_core::ext::secdns;
use epp_core::ns::{CONTACT, DOMAIN, HOST};

use crate::ns;

const OBJECTS: &[&str] = &[ns::ABUSE_FEED, ns::RESELLER, ns::TAG, CONTACT, DOMAIN, HOST];
const EXTENSIONS: &[&[&str]] = &[
    &[ns::CONTACT_FIELDS],
    ns::DOMAIN_FIELDS,
    ns::DATA_QUALITY,
    &[ns::DIRECT_RIGHTS, ns::CONTACT_ID, ns::FORK, ns::HANDSHAKE, ns::LIST, ns::LOCKS],
    ns::NOTIFICATIONS.split_at(3).0,
    &[ns::RELEASE, ns::UNRENEW, WARNING, secdns::NAMESPACE],
];

/// Every session has it, whether its login named it or not.
pub(super) const WARNING: &str = ns::WARNING[0];

/// After a login, Nominet lists only what was named.
pub(super) fn of(announced: Option<&[String]>) -> Menu {
    let is_named = |named: &[String], uri: &str| uri == WARNING || named.iter().any(|it| it == uri);
    // A greeting needs at least one object.
    let announced = announced.filter(|named| OBJECTS.iter().any(|uri| is_named(named, uri)));
    let listed = |uris: &[&str]| {
        let uris = uris.iter().filter(|uri| announced.is_none_or(|named| is_named(named, uri)));
        uris.map(|uri| (*uri).to_owned()).collect()
    };
    Menu::new("Nominet EPP server", listed(OBJECTS), listed(&EXTENSIONS.concat()))
}
