//! Investigation and opt-out locks. Showing the first as `server…` statuses is the sandbox's choice.

use epp_core::xml::Node;

use super::contacts;
use crate::object::domain;
use crate::protocol::grammar::{Attribute, LABEL, Rule, Text, choice, group, leaf, must};
use crate::protocol::{Context, Done, Fields, Service, handle, refuse};
use crate::state::{Domain, Kind, State};

pub(super) const OPT_OUT: &str = "std-locks:opt-out";
pub(super) const INVESTIGATION: &str = "std-locks:investigation";

pub(super) static SERVICE: Service = Service {
    uris: &[uri!("std-locks-1.0")],
    commands: &[
        handle("update", group("lock", SUBJECT).with(ATTRIBUTES), run),
        handle("update", group("unlock", SUBJECT).with(ATTRIBUTES), run),
    ],
    ..Service::BLANK
};

const SUBJECT: &[Rule] = &[choice(&[leaf("contactId", Text::Id), leaf("domainName", LABEL)])];
const ATTRIBUTES: &[Attribute] = &[must("object", Text::OneOf(&["domain", "contact"])), must("type", LABEL)];

fn run(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let is_lock = node.name() == "lock";
    match (node.attr("object"), node.attr("type"), node.child("domainName")) {
        (Some("domain"), Some("investigation"), Some(name)) => {
            let name = domain::sponsored(cx, name)?.name;
            investigate(cx.state, &name, is_lock);
        }
        (Some("contact"), Some(kind @ ("investigation" | "opt-out")), None) => {
            let mut contact = contacts::own(cx, node.field("contactId"))?;
            let field = if kind == "opt-out" { OPT_OUT } else { INVESTIGATION };
            contact.record.set_field(field, if is_lock { "Y" } else { "" });
            if field == INVESTIGATION {
                for name in cx.state.users::<Domain>(Kind::Contact, &contact.id).clone() {
                    investigate(cx.state, &name, is_lock);
                }
            } else if is_lock {
                contact.record.set_field(contacts::OPT_OUT, "N");
            }
            cx.state.put(contact);
        }
        _ => return refuse(2306, "The locks are investigation, on a domain or a contact, and opt-out, on a contact"),
    }
    Ok(())
}

fn investigate(state: &mut State, name: &str, is_locked: bool) {
    let now = state.now;
    state.edit(name, |domain: &mut Domain| {
        domain.uk.investigated_since = is_locked.then(|| domain.uk.investigated_since.unwrap_or(now));
        for status in ["serverHold", "serverRenewProhibited", "serverDeleteProhibited", "serverTransferProhibited"] {
            domain.record.set_status(status, is_locked);
        }
    });
}
