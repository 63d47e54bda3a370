//! Poll messages (`std-notifications`).

use std::collections::{BTreeMap, BTreeSet};

use epp_core::xml::Writer;

use crate::object::contact;
use crate::object::domain::{self, Change, View};
use crate::protocol::{Part, Service};
use crate::state::{Case, Contact, Domain, Message, State};

pub(super) const URI: &str = uri!("std-notifications-1.2");
const ORIGINATOR: &str = "sandbox@registry.example";

pub(super) static SERVICE: Service =
    Service { uris: &[URI, uri!("std-notifications-1.1"), uri!("std-notifications-1.0")], ..Service::BLANK };

/// The sandbox sends none of these by itself.
pub(super) static ABUSE_FEED: Service =
    Service { uris: &[uri!("nom-abuse-feed-1.0")], in_either_list: true, ..Service::BLANK };

/// A `domainListData`, unless there are no names.
pub(super) fn write_names<'a>(
    w: &mut Writer<'_>,
    prefix: &str,
    names: impl IntoIterator<Item = &'a String, IntoIter: ExactSizeIterator>,
) {
    let names = names.into_iter();
    if names.len() > 0 {
        let list = format!("{prefix}:domainListData");
        w.element(&list).attr("noDomains", names.len()).children(|w| w.leaves(&format!("{prefix}:domainName"), names));
    }
}

pub(super) fn write_contact(w: &mut Writer<'_>, state: &State, contact: &Contact) {
    w.element("contact:infData").xmlns(contact::URI).children(|w| contact::write(w, state, contact, None));
}

/// Tells the receiving tag that names have arrived, or that they wait for its handshake.
pub(super) fn registrar_change(state: &mut State, case: &Case, contact: &Contact, text: &str, has_case_id: bool) {
    let data = Part::new("n:rcData", URI, |w| {
        w.leaf("n:orig", ORIGINATOR);
        w.leaf("n:registrarTag", &case.to);
        w.leaves("n:caseId", has_case_id.then_some(&case.id));
        if !case.names.is_empty() {
            w.element("n:domainListData").attr("noDomains", case.names.len()).children(|w| {
                for domain in case.names.iter().filter_map(|name| state.get(name)) {
                    w.element("domain:infData")
                        .xmlns(domain::URI)
                        .children(|w| domain::write(w, state, domain, View::FULL));
                }
            });
        }
        write_contact(w, state, contact);
    });
    state.send(&case.to, Message::new(text, data));
}

/// Tells the losing tag that names have left, or that they have not: only the text says which.
pub(super) fn released(state: &mut State, case: &Case, text: &str, has_contact_moved: bool) {
    let data = Part::new("n:relData", URI, |w| {
        w.element("n:accountId").attr("moved", if has_contact_moved { "Y" } else { "N" }).text(&case.registrant);
        w.leaf("n:from", &case.from);
        w.leaf("n:registrarTag", &case.to);
        write_names(w, "n", &case.names);
    });
    state.send(&case.from, Message::new(text, data));
}

pub(super) fn cancelled(state: &mut State, domain: &Domain) {
    let data = Part::new("n:cancData", URI, |w| {
        w.leaf("n:domainName", &domain.name);
        w.leaf("n:orig", ORIGINATOR);
    });
    state.send(&domain.record.sponsor, Message::new("Domain name Cancellation Notification", data));
}

pub(super) fn referral_rejected(state: &mut State, domain: &Domain) {
    let data = Part::new("n:domainFailData", URI, |w| {
        w.leaf("n:domainName", &domain.name);
        w.leaf("n:reason", "V205 The registrant and the name do not match");
    });
    state.send(&domain.record.sponsor, Message::new("Referral Rejected Notification", data));
}

pub(super) fn suspended(state: &mut State, tag: &str, reason: &str, names: &BTreeSet<String>) {
    if names.is_empty() {
        return;
    }
    let data = Part::new("n:suspData", URI, |w| {
        w.leaf("n:reason", reason);
        write_names(w, "n", names);
    });
    state.send(tag, Message::new("Domains Suspended Notification", data));
}

/// Of the statuses that the registry can set, only a suspension has a message.
pub(super) fn changed(state: &mut State, domain: &Domain, _: Change) {
    if domain.record.statuses.contains_key("serverHold") {
        suspended(state, &domain.record.sponsor, "Suspended by the registry", &[domain.name.clone()].into());
    }
}

/// Tells each tag which of its names lose a name server.
pub(super) fn hosts_cancelled(state: &mut State, hosts: &BTreeSet<String>, users: &BTreeSet<String>) {
    let mut by_tag = BTreeMap::<_, Vec<_>>::new();
    for domain in users.iter().filter_map(|name| state.get::<Domain>(name)) {
        by_tag.entry(domain.record.sponsor.clone()).or_default().push(domain.name.clone());
    }
    for (tag, names) in by_tag {
        let data = Part::new("n:hostCancData", URI, |w| {
            let list = w.element("n:hostListData").attr("noHosts", hosts.len());
            list.children(|w| w.leaves("n:hostObj", hosts.iter().map(|host| state.rules.host_name(host))));
            write_names(w, "n", &names);
        });
        state.send(&tag, Message::new("Host cancellation notification", data));
    }
}
