//! Hosts (RFC 5732).

use std::net::IpAddr;

use epp_core::xml::{Node, Writer};

use super::status::{self, items};
use super::{check, name};
use crate::protocol::grammar::{ANY, Attribute, LABEL, LANG, Rule, Text, group, leaf, may, must};
use crate::protocol::{Context, Done, Event, Part, Refusal, Service, ensure, handle};
use crate::state::{Domain, Host, Kind, Phase};

pub(crate) const URI: &str = "urn:ietf:params:xml:ns:host-1.0";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    commands: &[
        handle("check", group("check", &[NAME.some()]), check),
        handle("info", group("info", &[NAME]), info),
        handle("create", group("create", &[NAME, ADDRESSES]), create),
        handle("update", group("update", UPDATE), update),
        handle("delete", group("delete", &[NAME]), delete),
    ],
    ..Service::BLANK
};

pub(super) const IP: Text = Text::Length(3, 45);
pub(super) const FAMILY: &[Attribute] = &[may("ip", Text::OneOf(&["v4", "v6"]))];
const NAME: Rule = leaf("name", LABEL);
const ADDRESSES: Rule = leaf("addr", IP).with(FAMILY).many();
const STATUS_VALUES: &[&str] = &[
    "clientDeleteProhibited",
    "clientUpdateProhibited",
    "linked",
    "ok",
    "pendingCreate",
    "pendingDelete",
    "pendingTransfer",
    "pendingUpdate",
    "serverDeleteProhibited",
    "serverUpdateProhibited",
];
const LISTS: &[Rule] =
    &[ADDRESSES, leaf("status", ANY).with(&[must("s", Text::OneOf(STATUS_VALUES)), LANG]).times(0, 7)];
const UPDATE: &[Rule] =
    &[NAME, group("add", LISTS).optional(), group("rem", LISTS).optional(), group("chg", &[NAME]).optional()];

fn check(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    check::run(cx, node, Kind::Host, URI, |cx, text| match name::normalize(text, cx.rules) {
        Some(name) => check::finding(text, cx.state.has::<Host>(&name)),
        None => check::refused(text, "Invalid name"),
    })
}

fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let host: Host = cx.find(&name::of(node, cx.rules)?)?;
    cx.raise(Event::HostInfo(&host))?;
    let statuses = status::of(&host.record, is_moving(cx, &host), cx.state.is_linked(Kind::Host, &host.name));
    cx.data(Part::new("host:infData", URI, |w| {
        w.leaf("host:name", cx.rules.host_name(&host.name));
        w.leaf("host:roid", &host.record.roid);
        status::write(w, "host:status", &host.record, &statuses);
        write_addresses(w, "host:addr", &host.addresses);
        status::write_history(w, "host", &host.record, cx.rules);
        w.leaves("host:trDate", host.record.transferred.map(|time| cx.rules.date(time)));
    }));
    Ok(())
}

fn is_moving(cx: &Context<'_>, host: &Host) -> bool {
    host.parent.as_ref().and_then(|name| cx.state.get::<Domain>(name)).is_some_and(Domain::is_moving)
}

pub(super) fn write_addresses(w: &mut Writer<'_>, name: &str, addresses: &[IpAddr]) {
    for address in addresses {
        w.element(name).attr("ip", if address.is_ipv4() { "v4" } else { "v6" }).text(address);
    }
}

fn address(node: Node<'_>) -> Result<IpAddr, Refusal> {
    let family = node.attr("ip").unwrap_or("v4");
    let address = node.text().parse::<IpAddr>().ok().filter(|address| address.is_ipv4() == (family == "v4"));
    address.ok_or_else(|| Refusal::new(2005, format!("This is not an IP{family} address")).at(node))
}

pub(super) fn add_addresses<'a>(list: &mut Vec<IpAddr>, nodes: impl Iterator<Item = Node<'a>>) -> Done {
    /// The sandbox's choice.
    const MOST: usize = 32;
    for node in nodes {
        let address = address(node)?;
        list.extend(Some(address).filter(|address| !list.contains(address)));
        ensure(list.len() <= MOST, 2306, format!("A host may have at most {MOST} addresses"))?;
    }
    Ok(())
}

fn create(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let name = name::of(node, cx.rules)?;
    let parent = place(cx, &name)?;
    let mut host = Host { name, record: cx.state.new_record('H', cx.user), addresses: Vec::new(), parent };
    add_addresses(&mut host.addresses, node.children("addr"))?;
    cx.raise(Event::HostCreate(&mut host))?;
    check_glue(&host)?;
    cx.data(Part::new("host:creData", URI, |w| {
        w.leaf("host:name", &host.name);
        w.leaf("host:crDate", cx.rules.date(host.record.created));
    }));
    cx.state.put(host);
    Ok(())
}

/// Checks that the user may have a new host of this name, and finds its parent. Since some dialects take any zone,
/// only names under the dialect's home TLD must have one; the rest are external unless they do.
fn place(cx: &Context<'_>, host: &str) -> Result<Option<String>, Refusal> {
    ensure(!cx.state.has::<Host>(host), 2302, format!("The host {host} exists"))?;
    let parent = name::lineage(host).find_map(|name| cx.state.get::<Domain>(name));
    match parent {
        _ if cx.rules.shares_hosts => {}
        Some(parent) => {
            ensure(parent.record.sponsor == cx.user, 2201, "Another registrar sponsors the parent domain")?;
            ensure(parent.phase == Phase::Active, 2304, "The parent domain is not active")?;
        }
        None => {
            let is_home = name::lineage(host).last() == name::lineage(cx.config.dialect.zone()).last();
            ensure(!is_home, 2303, "The host's parent domain does not exist")?;
        }
    }
    Ok(parent.map(|parent| parent.name.clone()))
}

fn check_glue(host: &Host) -> Done {
    ensure(host.parent.is_some() || host.addresses.is_empty(), 2306, "A host outside the registry takes no addresses")
}

fn is_used_by_others(cx: &Context<'_>, host: &Host) -> bool {
    let mut users = cx.state.users::<Domain>(Kind::Host, &host.name).iter();
    users.any(|name| cx.state.get::<Domain>(name).is_some_and(|domain| domain.record.sponsor != cx.user))
}

fn must_control(cx: &Context<'_>, host: &Host) -> Done {
    if !cx.rules.shares_hosts {
        return cx.must_sponsor(&host.record);
    }
    let parent = host.parent.as_ref().and_then(|name| cx.state.get::<Domain>(name));
    let holds_parent = parent.is_some_and(|parent| parent.record.sponsor == cx.user);
    let holds_users = match cx.state.is_linked(Kind::Host, &host.name) {
        true => !is_used_by_others(cx, host),
        false => host.record.sponsor == cx.user,
    };
    ensure(holds_parent || holds_users, 2201, "Neither the parent domain nor every domain using the host is yours")
}

fn update(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let old_name = name::of(node, cx.rules)?;
    let mut host: Host = cx.find(&old_name)?;
    must_control(cx, &host)?;
    ensure(!is_moving(cx, &host), 2304, "The object has the status pendingTransfer")?;
    status::update(cx, node, &mut host.record)?;
    for node in items(node, "rem", "addr") {
        let address = address(node)?;
        host.addresses.retain(|it| *it != address);
    }
    add_addresses(&mut host.addresses, items(node, "add", "addr"))?;
    if let Some(change) = node.child("chg") {
        // RFC 5732 section 3.2.5: others must not find their delegation moved.
        let is_held = host.parent.is_none() && is_used_by_others(cx, &host);
        ensure(!is_held, 2305, "An external host that other registrars use cannot be renamed")?;
        host.name = name::of(change, cx.rules)?;
        host.parent = place(cx, &host.name)?;
    }
    cx.raise(Event::HostUpdate(&mut host))?;
    check_glue(&host)?;
    if host.name != old_name {
        cx.state.remove::<Host>(&old_name);
        for user in cx.state.users::<Domain>(Kind::Host, &old_name).clone() {
            cx.state.edit(&user, |domain: &mut Domain| {
                let servers = domain.name_servers.iter_mut().filter(|server| server.name == old_name);
                servers.for_each(|server| server.name.clone_from(&host.name));
            });
        }
    }
    cx.state.put(host);
    Ok(())
}

fn delete(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let host: Host = cx.find(&name::of(node, cx.rules)?)?;
    must_control(cx, &host)?;
    ensure(!is_moving(cx, &host), 2304, "The object has the status pendingTransfer")?;
    status::permit(&host.record, "Delete")?;
    ensure(!cx.state.is_linked(Kind::Host, &host.name), 2305, "The host is in use")?;
    cx.state.remove::<Host>(&host.name);
    Ok(())
}
