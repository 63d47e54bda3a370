//! Check and info.

use epp_core::xml::{Node, Writer};

use super::URI;
use crate::object::{auth, check, host, name, status};
use crate::protocol::{Context, Done, Event, Part};
use crate::state::{Domain, Host, Kind, State};

pub(super) fn check(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    check::run(cx, node, Kind::Domain, URI, |cx, text| match name::normalize(text, cx.rules) {
        Some(name) if (cx.rules.serves)(name::zone(&name)) => check::finding(&name, cx.state.has::<Domain>(&name)),
        Some(name) => check::refused(&name, "Not in a zone of this registry"),
        None => check::refused(text, "Invalid name"),
    })
}

pub(super) fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let domain: Domain = cx.find(&name::of(node, cx.rules)?)?;
    let contacts: Vec<_> = domain.contact_ids().collect();
    let is_trusted = domain.record.sponsor == cx.user || auth::is_proven(cx, node, &domain.record, &contacts)?;
    cx.raise(Event::DomainInfo(&domain))?;
    let hosts = node.child("name").and_then(|name| name.attr("hosts")).unwrap_or("all");
    let view = View {
        contacts: is_trusted,
        name_servers: matches!(hosts, "all" | "del"),
        subordinates: is_trusted && matches!(hosts, "all" | "sub"),
        code: auth::shown(cx, &domain.record),
    };
    cx.data(Part::new("domain:infData", URI, |w| write(w, cx.state, &domain, view)));
    Ok(())
}

/// What an `infData` includes.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    contacts: bool,
    name_servers: bool,
    subordinates: bool,
    code: Option<&'a str>,
}

impl View<'_> {
    /// All but the auth code.
    pub(crate) const FULL: Self = Self { contacts: true, name_servers: true, subordinates: true, code: None };
}

/// The `infData` of a poll message.
pub(crate) fn describe(state: &State, domain: &Domain) -> Part {
    Part::new("domain:infData", URI, |w| write(w, state, domain, View::FULL))
}

/// The children of `infData`.
pub(crate) fn write(w: &mut Writer<'_>, state: &State, domain: &Domain, view: View<'_>) {
    let (record, rules) = (&domain.record, state.rules);
    w.leaf("domain:name", &domain.name);
    w.leaf("domain:roid", &record.roid);
    status::write(w, "domain:status", record, &domain.statuses());
    if view.contacts {
        w.leaves("domain:registrant", &domain.registrant);
        domain.contacts.iter().for_each(|(role, id)| w.element("domain:contact").attr("type", role).text(id));
    }
    if view.name_servers && !domain.name_servers.is_empty() {
        let are_objects = domain.name_servers.iter().all(|server| server.is_object);
        w.element("domain:ns").children(|w| {
            for server in &domain.name_servers {
                if are_objects {
                    w.leaf("domain:hostObj", rules.host_name(&server.name));
                    continue;
                }
                w.element("domain:hostAttr").children(|w| {
                    w.leaf("domain:hostName", &server.name);
                    host::write_addresses(w, "domain:hostAddr", &server.addresses);
                });
            }
        });
    }
    if view.subordinates {
        w.leaves("domain:host", state.users::<Host>(Kind::Domain, &domain.name).iter().map(|it| rules.host_name(it)));
    }
    status::write_history(w, "domain", record, rules);
    w.leaf("domain:exDate", rules.date(domain.expires));
    w.leaves("domain:trDate", record.transferred.map(|time| rules.date(time)));
    if let Some(code) = view.code {
        w.element("domain:authInfo").children(|w| w.leaf("domain:pw", code));
    }
}
