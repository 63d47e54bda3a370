//! Giving names a copy of their contact, and giving a contact another id.

use epp_core::xml::Node;

use super::{contacts, quality};
use crate::object::{contact, domain, status};
use crate::protocol::grammar::{LABEL, Rule, Text, group, leaf};
use crate::protocol::{Context, Done, Fields, Service, ensure, handle, refuse};
use crate::state::{Contact, Domain, Kind};

pub(super) static SERVICE: Service = Service {
    uris: &[uri!("std-fork-1.0")],
    commands: &[handle("update", group("fork", FORK), fork)],
    ..Service::BLANK
};

pub(super) static CONTACT_ID: Service = Service {
    uris: &[uri!("std-contact-id-1.0")],
    commands: &[handle("update", group("update", &[ID, group("chg", &[ID])]), change_id)],
    ..Service::BLANK
};

const ID: Rule = leaf("id", Text::Id);
const FORK: &[Rule] = &[
    leaf("contactId", Text::Id).optional(),
    leaf("newContactId", Text::Id).optional(),
    leaf("domainName", LABEL).many(),
];

fn fork(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let domains = node.children("domainName").map(|name| domain::sponsored(cx, name)).collect::<Result<Vec<_>, _>>()?;
    let Some(id) = node.filled("contactId").or_else(|| domains.first()?.registrant.clone()) else {
        return refuse(2003, "A fork needs a contact or a name");
    };
    let original = contacts::own(cx, &id)?;
    quality::must_not_be_locked(&original)?;
    for domain in &domains {
        ensure(domain.registrant.as_ref() == Some(&id), 2306, format!("{} is not on the contact {id}", domain.name))?;
        domain::must_be_settled(domain)?;
        status::permit(&domain.record, "Update")?;
    }
    let new_id = node.filled("newContactId");
    new_id.as_ref().map_or(Ok(()), |id| must_be_unused(cx, id))?;
    let copy = contact::copy(cx.state, &original, cx.user, new_id);
    for domain in domains {
        cx.state.put(Domain { registrant: Some(copy.id.clone()), ..domain });
    }
    cx.data(contact::created(cx.state, &copy));
    cx.state.put(copy);
    Ok(())
}

fn change_id(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let contact = contacts::own(cx, node.field("id"))?;
    let id = node.child("chg").map_or("", |change| change.field("id"));
    status::permit(&contact.record, "Update")?;
    must_be_unused(cx, id)?;
    let names = cx.state.users::<Domain>(Kind::Contact, &contact.id).clone();
    let is_moving = names.iter().filter_map(|name| cx.state.get(name)).any(Domain::is_moving);
    ensure(!is_moving, 2304, "One of the contact's names is waiting for a handshake")?;
    for name in names {
        cx.state.edit(&name, |domain: &mut Domain| domain.registrant = Some(id.to_owned()));
    }
    cx.state.remove::<Contact>(&contact.id);
    cx.state.put(Contact { id: id.to_owned(), ..contact });
    Ok(())
}

fn must_be_unused(cx: &Context<'_>, id: &str) -> Done {
    ensure(!cx.state.has::<Contact>(id), 2302, format!("V279 The contact {id} exists"))
}
