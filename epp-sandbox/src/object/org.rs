//! Organisations (RFC 8543).

use epp_core::xml::Node;

use super::details::{self, ADDRESS, FAX, FORM, VOICE};
use super::{check, status};
use crate::protocol::grammar::{ANY, LABEL, Rule, TOKEN, Text, group, leaf, may, must};
use crate::protocol::{Context, Done, Fields, Part, Service, ensure, handle};
use crate::state::{Contact, Kind, Org, OrgContact, Role};

const URI: &str = "urn:ietf:params:xml:ns:epp:org-1.0";
pub(crate) const LINK_PROHIBITED: &str = "clientLinkProhibited";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    commands: &[
        handle("check", group("check", &[ID.some()]), check),
        handle("info", group("info", &[ID]), info),
        handle("create", group("create", CREATE), create),
        handle("update", group("update", UPDATE), update),
        handle("delete", group("delete", &[ID]), delete),
    ],
    ..Service::BLANK
};

const ID: Rule = leaf("id", Text::Id);
const NAME: Rule = leaf("name", LABEL);
const PARENT: Rule = leaf("parentId", Text::Id).optional();
const EMAIL: Rule = leaf("email", TOKEN).optional();
const URL: Rule = leaf("url", ANY).optional();
const STATUS: Rule = leaf(
    "status",
    Text::Matching(|it| {
        !it.starts_with("client") || matches!(it, "clientDeleteProhibited" | "clientUpdateProhibited" | LINK_PROHIBITED)
    }),
);
const ROLE_STATUS: Text = Text::OneOf(&["ok", LINK_PROHIBITED, "linked", "serverLinkProhibited"]);
const ROLE: Rule =
    group("role", &[leaf("type", TOKEN), leaf("status", ROLE_STATUS).times(0, 3), leaf("roleID", ANY).optional()]);
const CONTACTS: Rule = leaf("contact", Text::Id)
    .with(&[must("type", Text::OneOf(&["admin", "billing", "tech", "abuse", "custom"])), may("typeName", ANY)])
    .many();
const CREATE: &[Rule] = &[
    ID,
    ROLE.some(),
    STATUS.times(0, 4),
    PARENT,
    group("postalInfo", &[NAME, ADDRESS.optional()]).with(FORM).times(0, 2),
    VOICE,
    FAX,
    EMAIL,
    URL,
    CONTACTS,
];
const LISTS: &[Rule] = &[CONTACTS, ROLE.many(), STATUS.times(0, 9)];
const CHANGE: &[Rule] = &[
    PARENT,
    group("postalInfo", &[NAME.optional(), ADDRESS.optional()]).with(FORM).times(0, 2),
    VOICE,
    FAX,
    EMAIL,
    URL,
];
const UPDATE: &[Rule] =
    &[ID, group("add", LISTS).optional(), group("rem", LISTS).optional(), group("chg", CHANGE).optional()];

fn check(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    check::run(cx, node, Kind::Org, URI, |cx, id| check::finding(id, cx.state.has::<Org>(id)))
}

fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let org: Org = cx.find(node.field("id"))?;
    cx.must_sponsor(&org.record)?;
    cx.data(Part::new("org:infData", URI, |w| {
        w.leaf("org:id", &org.id);
        w.leaf("org:roid", &org.record.roid);
        for (name, role) in &org.roles {
            w.element("org:role").children(|w| {
                w.leaf("org:type", name);
                w.leaf("org:status", if role.is_link_prohibited { LINK_PROHIBITED } else { "ok" });
                w.leaves("org:roleID", &role.id);
            });
        }
        w.leaves("org:status", status::of(&org.record, false, cx.state.is_linked(Kind::Org, &org.id)));
        w.leaves("org:parentId", &org.parent);
        details::write(w, "org", &org.details);
        w.leaves("org:url", &org.url);
        for contact in &org.contacts {
            let element = w.element("org:contact").attr("type", &contact.role);
            element.maybe_attr("typeName", contact.custom_role.as_ref()).text(&contact.id);
        }
        status::write_history(w, "org", &org.record, cx.rules);
    }));
    Ok(())
}

fn create(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let id = node.field("id").to_owned();
    ensure(!cx.state.has::<Org>(&id), 2302, format!("The org {id} exists"))?;
    let mut org = Org { id, record: cx.state.new_record('O', cx.user), ..Org::default() };
    for node in node.children("status") {
        org.record.set_status(status::settable(node)?, true);
    }
    add(cx, node, &mut org)?;
    change(cx, node, &mut org)?;
    cx.data(Part::new("org:creData", URI, |w| {
        w.leaf("org:id", &org.id);
        w.leaf("org:crDate", cx.rules.date(org.record.created));
    }));
    cx.state.put(org);
    Ok(())
}

fn update(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut org: Org = cx.find(node.field("id"))?;
    cx.must_sponsor(&org.record)?;
    status::update(cx, node, &mut org.record)?;
    for node in status::items(node, "rem", "contact") {
        org.contacts.remove(&contact(node));
    }
    for role in status::items(node, "rem", "role") {
        org.roles.remove(role.field("type"));
    }
    node.child("add").map_or(Ok(()), |node| add(cx, node, &mut org))?;
    node.child("chg").map_or(Ok(()), |node| change(cx, node, &mut org))?;
    ensure(!org.roles.is_empty(), 2306, "An organisation needs a role")?;
    cx.state.put(org);
    Ok(())
}

fn contact(node: Node<'_>) -> OrgContact {
    let role = node.attr_as("type").unwrap_or_default();
    OrgContact { role, custom_role: node.attr_as("typeName"), id: node.text().to_owned() }
}

fn add(cx: &Context<'_>, node: Node<'_>, org: &mut Org) -> Done {
    for node in node.children("contact") {
        cx.find::<Contact>(node.text())?;
        org.contacts.insert(contact(node));
    }
    for role in node.children("role") {
        let name = role.field("type");
        ensure(cx.rules.org_roles.contains(&name), 2306, format!("The roles are {}", cx.rules.org_roles.join(", ")))?;
        let is_link_prohibited = role.children("status").any(|status| status.text() == LINK_PROHIBITED);
        org.roles.insert(name.to_owned(), Role { is_link_prohibited, id: role.filled("roleID") });
    }
    Ok(())
}

fn change(cx: &Context<'_>, node: Node<'_>, org: &mut Org) -> Done {
    if let Some(id) = node.maybe("parentId") {
        let parent: Org = cx.find(id)?;
        let mut ancestors = std::iter::successors(Some(&parent), |it| cx.state.get(it.parent.as_ref()?));
        ensure(ancestors.all(|it| it.id != org.id), 2306, "An organisation cannot be its own ancestor")?;
        org.parent = Some(parent.id.clone());
    }
    if node.child("url").is_some() {
        org.url = node.filled("url");
    }
    details::apply(node, &mut org.details)
}

fn delete(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let org: Org = cx.find(node.field("id"))?;
    cx.must_sponsor(&org.record)?;
    status::permit(&org.record, "Delete")?;
    ensure(!cx.state.is_linked(Kind::Org, &org.id), 2305, "The organisation is in use")?;
    cx.state.remove::<Org>(&org.id);
    Ok(())
}
