//! Moving names to another tag: release, and the handshake that the receiving tag may ask for.

use epp_core::xml::Node;

use super::{contacts, domain_ext, lists, notices, quality};
use crate::object::{contact, domain, name, status};
use crate::protocol::grammar::{LABEL, Rule, Text, choice, group, leaf};
use crate::protocol::{Context, Done, Fields, Part, Refusal, Service, ensure, handle, refuse};
use crate::state::{Case, Contact, Domain, Handshake, Kind, State, days};

const URI: &str = uri!("std-release-1.0");
const HANDSHAKE_URI: &str = uri!("std-handshake-1.0");
const ANSWER_DAYS: i64 = 5;

pub(super) static SERVICE: Service =
    Service { uris: &[URI], commands: &[handle("update", group("release", RELEASE), release)], ..Service::BLANK };

pub(super) static HANDSHAKE: Service = Service {
    uris: &[HANDSHAKE_URI],
    commands: &[
        handle("update", group("accept", &[CASE_ID, REGISTRANT.optional()]), answer),
        handle("update", group("reject", &[CASE_ID]), answer),
    ],
    ..Service::BLANK
};

const REGISTRANT: Rule = leaf("registrant", Text::Id);
const CASE_ID: Rule = leaf("caseId", Text::Length(0, 12));
const RELEASE: &[Rule] = &[choice(&[leaf("domainName", LABEL), REGISTRANT]), leaf("registrarTag", Text::Id)];

fn release(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let to = node.field("registrarTag");
    ensure(to != "NOMINET", 2306, "V055 Names cannot be released to NOMINET")?;
    ensure(lists::tags(cx).any(|tag| tag == to), 2303, format!("V016 There is no tag {to}"))?;
    ensure(to != cx.user, 2306, "The names are already on this tag")?;
    let (registrant, names) = subject(cx, node)?;
    quality::must_not_be_locked(&registrant)?;
    for domain in names.iter().filter_map(|name| cx.state.get::<Domain>(name)) {
        domain::must_be_settled(domain)?;
        status::permit(&domain.record, "Transfer")?;
    }
    let policy = cx.state.registrar(to).handshake;
    ensure(policy != Handshake::Reject, 2306, format!("The tag {to} does not accept releases"))?;

    let case = Case {
        id: cx.state.serial().to_string(),
        from: cx.user.to_owned(),
        to: to.to_owned(),
        registrant: registrant.id.clone(),
        names,
        expires: cx.state.now + days(ANSWER_DAYS),
    };
    if policy == Handshake::Accept {
        complete(cx.state, &case, registrant, None, false);
        return Ok(());
    }
    mark(cx.state, &case, Some(&case.id));
    notices::registrar_change(cx.state, &case, &registrant, "Registrar Change Authorisation Request", true);
    cx.state.put(case);
    cx.reply.code = 1001;
    cx.data(Part::element("release:releasePending", URI, |it| {
        it.text(format_args!("Waiting for a handshake from {to}"))
    }));
    Ok(())
}

/// The contact and the names that a release is about.
fn subject(cx: &Context<'_>, node: Node<'_>) -> Result<(Contact, Vec<String>), Refusal> {
    let Some(name) = node.child("domainName") else {
        let contact = contacts::own(cx, node.field("registrant"))?;
        let names: Vec<_> = cx.state.users::<Domain>(Kind::Contact, &contact.id).iter().cloned().collect();
        ensure(!names.is_empty(), 2306, "The registrant has no names to release")?;
        return Ok((contact, names));
    };
    let name = name::read(name, cx.rules)?;
    match cx.state.get::<Domain>(&name).filter(|domain| domain.record.sponsor == cx.user) {
        Some(domain) => Ok((contacts::own(cx, domain.registrant.as_deref().unwrap_or_default())?, vec![name])),
        None => refuse(2201, format!("V096 {name} is not on this tag")),
    }
}

fn answer(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let case: Case = cx.find(node.field("caseId"))?;
    ensure(case.to == cx.user, 2201, "The case is for another tag")?;
    let existing = node.maybe("registrant").map(|id| contacts::own(cx, id)).transpose()?;
    let registrant: Contact = cx.find(&case.registrant)?;
    existing.as_ref().map_or(Ok(()), quality::must_not_be_locked)?;
    cx.data(Part::new("handshake:hanData", HANDSHAKE_URI, |w| {
        w.leaf("handshake:caseId", &case.id);
        notices::write_names(w, "handshake", &case.names);
    }));
    match node.name() {
        "accept" => complete(cx.state, &case, registrant, existing, true),
        _ => time_out(cx.state, case),
    }
    Ok(())
}

/// Rejects a case, on the receiving tag's word or for want of it.
pub(crate) fn time_out(state: &mut State, case: Case) {
    state.remove::<Case>(&case.id);
    mark(state, &case, None);
    notices::released(state, &case, "Registrar Change Handshake Rejected Notification", false);
}

fn mark(state: &mut State, case: &Case, id: Option<&String>) {
    case.names.iter().for_each(|name| state.edit(name, |domain: &mut Domain| domain.uk.case = id.cloned()));
}

/// All names of one contact share a tag, so the contact moves only if all its names do. Otherwise they get a copy.
fn complete(state: &mut State, case: &Case, mut registrant: Contact, existing: Option<Contact>, had_handshake: bool) {
    state.remove::<Case>(&case.id);
    let now = state.now;
    let has_moved =
        existing.is_none() && state.users::<Domain>(Kind::Contact, &registrant.id).len() == case.names.len();
    if has_moved {
        (registrant.record.sponsor, registrant.record.transferred) = (case.to.clone(), Some(now));
    } else {
        registrant = existing.unwrap_or_else(|| contact::copy(state, &registrant, &case.to, None));
    }
    state.put(registrant.clone());
    for name in &case.names {
        let Some(mut domain) = state.get::<Domain>(name).cloned() else { continue };
        (domain.record.sponsor, domain.record.transferred) = (case.to.clone(), Some(now));
        (domain.registrant, domain.uk.case, domain.uk.renewal) = (Some(registrant.id.clone()), None, None);
        domain.graces.clear();
        domain_ext::clear_all(&mut domain);
        domain::move_hosts(state, &domain);
        state.put(domain);
    }
    notices::registrar_change(state, case, &registrant, "Registrar Change Notification", had_handshake);
    notices::released(state, case, "Domains Released Notification", has_moved);
}
