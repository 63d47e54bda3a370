//! Linking objects to organisations (RFC 8544).

use epp_core::xml::Node;

use crate::object::org::LINK_PROHIBITED;
use crate::object::status::items;
use crate::protocol::grammar::{ANY, Rule, TOKEN, group, leaf, must};
use crate::protocol::{Context, Done, Event, Part, Service, ensure, extend};
use crate::state::{Kind, Org, Record};

const URI: &str = "urn:ietf:params:xml:ns:epp:orgext-1.0";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(OBJECTS, &["create"], group("create", IDS)),
        extend(OBJECTS, &["update"], group("update", UPDATE)),
    ],
    hook,
    ..Service::BLANK
};

const OBJECTS: &[Kind] = &[Kind::Domain, Kind::Contact, Kind::Host];
const IDS: &[Rule] = &[leaf("id", ANY).with(&[must("role", TOKEN)]).some()];
const UPDATE: &[Rule] = &[group("add", IDS).optional(), group("rem", IDS).optional(), group("chg", IDS).optional()];

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    if let Some(record) = event.shown().filter(|record| record.sponsor == cx.user && !record.orgs.is_empty()) {
        cx.extend(Part::new("orgext:infData", URI, |w| {
            record.orgs.iter().for_each(|(role, id)| w.element("orgext:id").attr("role", role).text(id));
        }));
    }
    let (Some(record), Some(node)) = (event.draft(), cx.extension(&SERVICE)) else { return Ok(()) };
    ensure(node.elements().next().is_some(), 2003, "An orgext update needs add, rem or chg")?;
    for id in items(node, "rem", "id") {
        let held = record.orgs.remove(role(id));
        let is_match = held.is_some_and(|held| id.text().is_empty() || held == id.text());
        ensure(is_match, 2305, format!("No such organisation is linked as {}", role(id)))?;
    }
    for id in node.children("id").chain(items(node, "add", "id")) {
        ensure(
            !record.orgs.contains_key(role(id)),
            2305,
            format!("An organisation is already linked as {}", role(id)),
        )?;
        link(cx, id, record)?;
    }
    for id in items(node, "chg", "id") {
        ensure(record.orgs.contains_key(role(id)), 2305, format!("No organisation is linked as {}", role(id)))?;
        link(cx, id, record)?;
    }
    Ok(())
}

fn role(id: Node<'_>) -> &str {
    id.attr("role").unwrap_or_default()
}

fn link(cx: &Context<'_>, id: Node<'_>, record: &mut Record) -> Done {
    let org: Org = cx.find(id.text())?;
    cx.must_sponsor(&org.record)?;
    let held = org.roles.get(role(id));
    ensure(held.is_some(), 2306, format!("The organisation does not have the role {}", role(id)))?;
    let is_prohibited =
        org.record.statuses.contains_key(LINK_PROHIBITED) || held.is_some_and(|it| it.is_link_prohibited);
    ensure(!is_prohibited, 2304, format!("The organisation has the status {LINK_PROHIBITED}"))?;
    record.orgs.insert(role(id).to_owned(), org.id);
    Ok(())
}
