//! Create, update and delete.

use epp_core::xml::Node;

use super::lifecycle::{self, GRACE_DAYS};
use super::{URI, must_be_settled, purge, sponsored, term};
use crate::extension::rgp;
use crate::object::status::{self, items};
use crate::object::{auth, billing, contact, host, name};
use crate::protocol::{Context, Done, Event, Fields, Part, Refusal, ensure};
use crate::state::{Contact, Domain, Host, Kind, NameServer, State, add_months};

pub(super) fn create(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let name = name::of(node, cx.rules)?;
    ensure((cx.rules.serves)(name::zone(&name)), 2306, "The name is outside the zones of this registry")?;
    ensure(!cx.state.has::<Domain>(&name), 2302, format!("The domain {name} exists"))?;
    let months = term::bought(cx, node)?;
    let (record, expires) = (cx.state.new_record('D', cx.user), add_months(cx.state.now, months));
    let mut domain = Domain { name, record, expires, registrant: node.filled("registrant"), ..Domain::default() };
    add(cx, node, &mut domain)?;
    auth::set(cx, Kind::Domain, node, &mut domain.record)?;
    cx.raise(Event::DomainCreate(&mut domain))?;
    check_references(cx, &domain)?;
    let fee = billing::charge(cx, &domain.name, "create", months)?;
    lifecycle::grant_grace(cx.state, &mut domain, "addPeriod", GRACE_DAYS, months, fee);
    cx.raise(Event::DomainAccepted(&domain))?;
    if !cx.is_answered {
        cx.data(created(cx.state, &domain));
        cx.state.put(domain);
    }
    Ok(())
}

pub(crate) fn created(state: &State, domain: &Domain) -> Part {
    Part::new("domain:creData", URI, |w| {
        w.leaf("domain:name", &domain.name);
        w.leaf("domain:crDate", state.rules.date(domain.record.created));
        w.leaf("domain:exDate", state.rules.date(domain.expires));
    })
}

pub(super) fn update(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut domain = sponsored(cx, node)?;
    revise(cx, node, &mut domain)?;
    cx.state.put(domain);
    Ok(())
}

/// Applies an update to a draft. Removals come first, so that one command can replace a name server's glue.
pub(crate) fn revise(cx: &mut Context<'_>, node: Node<'_>, domain: &mut Domain) -> Done {
    must_be_settled(domain)?;
    status::update(cx, node, &mut domain.record)?;
    for server in items(node, "rem", "ns").flat_map(Node::elements) {
        let name = name_server(cx, server)?.name;
        domain.name_servers.retain(|it| it.name != name);
    }
    for node in items(node, "rem", "contact") {
        domain.contacts.remove(&role(node)?);
    }
    node.child("add").map_or(Ok(()), |node| add(cx, node, domain))?;
    if let Some(change) = node.child("chg") {
        if change.child("registrant").is_some() {
            domain.registrant = change.filled("registrant");
        }
        auth::set(cx, Kind::Domain, change, &mut domain.record)?;
    }
    cx.raise(Event::DomainUpdate(domain))?;
    check_references(cx, domain)
}

fn add(cx: &Context<'_>, node: Node<'_>, domain: &mut Domain) -> Done {
    node.children("ns").try_for_each(|ns| add_name_servers(cx, ns, domain))?;
    for node in node.children("contact") {
        domain.contacts.insert(role(node)?);
    }
    Ok(())
}

pub(crate) fn add_name_servers(cx: &Context<'_>, ns: Node<'_>, domain: &mut Domain) -> Done {
    let most = (cx.rules.max_name_servers)(name::zone(&domain.name));
    for node in ns.elements() {
        let server = name_server(cx, node)?;
        domain.name_servers.retain(|it| it.name != server.name);
        domain.name_servers.push(server);
        ensure(domain.name_servers.len() <= most, 2306, format!("A domain may have at most {most} name servers"))?;
    }
    Ok(())
}

fn role(node: Node<'_>) -> Result<(String, String), Refusal> {
    let role = node.attr_as("type").ok_or_else(|| Refusal::new(2003, "A contact needs a type").at(node))?;
    Ok((role, node.text().to_owned()))
}

/// RFC 5731 section 1.1: a server takes host objects or host attributes, never both.
fn name_server(cx: &Context<'_>, node: Node<'_>) -> Result<NameServer, Refusal> {
    let wanted = if cx.offers(&host::SERVICE) { "hostObj" } else { "hostAttr" };
    ensure(node.name() == wanted, 2102, format!("This registry takes name servers as {wanted}"))?;
    let name = name::read(node.child("hostName").unwrap_or(node), cx.rules)?;
    let mut server = NameServer { name, is_object: wanted == "hostObj", addresses: Vec::new() };
    host::add_addresses(&mut server.addresses, node.children("hostAddr"))?;
    Ok(server)
}

pub(crate) fn check_references(cx: &Context<'_>, domain: &Domain) -> Done {
    for id in domain.contact_ids() {
        ensure(cx.offers(&contact::SERVICE), 2306, "This registry is thin: send no registrant or contacts")?;
        ensure(cx.state.has::<Contact>(id), 2303, format!("The contact {id} does not exist"))?;
    }
    for NameServer { name, .. } in domain.name_servers.iter().filter(|_| cx.offers(&host::SERVICE)) {
        ensure(cx.state.has::<Host>(name), 2303, format!("The host {name} does not exist"))?;
    }
    Ok(())
}

pub(super) fn delete(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut domain = sponsored(cx, node)?;
    must_be_settled(&domain)?;
    status::permit(&domain.record, "Delete")?;
    cx.raise(Event::DomainDelete(&domain))?;
    let is_childless = cx.rules.shares_hosts || cx.state.users::<Host>(Kind::Domain, &domain.name).is_empty();
    ensure(is_childless, 2305, "Delete or rename the domain's subordinate hosts first")?;

    let now = cx.state.now;
    let is_new = domain.graces.iter().any(|grace| grace.status == "addPeriod" && grace.until > now);
    billing::refund(cx, lifecycle::undo_graces(&mut domain, now))?;
    if cx.rules.quarantine.is_none() && (is_new || !cx.offers(&rgp::SERVICE)) {
        purge(cx.state, &domain);
    } else {
        cx.reply.code = if cx.offers(&rgp::SERVICE) { 1001 } else { 1000 };
        lifecycle::set_aside(cx.state, domain);
    }
    Ok(())
}
