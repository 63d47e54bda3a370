//! What EURid does to a domain beyond the RFC.

use std::collections::BTreeSet;

use epp_core::Timestamp;
use epp_core::chrono::SecondsFormat;
use epp_core::xml::Node;
use epp_sandbox::simulation::{DateTime, Owner, Refusal, TimeDelta, Turn, Utc};

use super::groups;
use crate::uri;

const CODE_LIFE: TimeDelta = TimeDelta::days(40);
const OWN: &str = uri::DOMAIN[0];

/// Pairs of a contact's type or a kind of group, and an id or name.
type Links = BTreeSet<(String, String)>;

pub(super) fn before(turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
    let (name, request) = (turn.name(), turn.request());
    match (request.verb(), request.extension(OWN), request.extension(uri::AUTH_INFO)) {
        ("info", _, Some(code)) if code.child("cancel").is_some() => turn.withdraw_auth_code(&name),
        ("info", _, Some(_)) => turn.issue_auth_code(&name),
        ("info" | "transfer", ..) => lapse_code(turn, &name),
        ("renew", ..) if is_quarantined(turn, &name) => leave_quarantine(turn, &name),
        ("delete", Some(_), _) if is_quarantined(turn, &name) => Err(Refusal::new(2304, "The domain is in quarantine")),
        ("delete", Some(own), _) => {
            let due = own.child("schedule").and_then(|it| it.get::<Timestamp>("delDate")).map(|time| time.utc());
            turn.edit_domain(&name, |domain| domain.deletion = due)?;
            turn.answer(if due.is_some() { 1001 } else { 1000 });
            Ok(())
        }
        _ => Ok(()),
    }
}

pub(super) fn after(turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
    let (name, own) = (turn.name(), turn.request().extension(OWN));
    match (turn.request().verb(), turn.request().op()) {
        ("create", _) => begin(turn, &name, own),
        ("update", _) => relink(turn, &name, own.and_then(|it| it.child("add")), own.and_then(|it| it.child("rem"))),
        ("transfer", "request") => arrive(turn, &name, own.and_then(|it| it.child("request"))),
        ("renew", _) if turn.domain(&name).is_some_and(|domain| domain.deletion.is_some()) => {
            turn.extension(|w| {
                w.element("x:renData").xmlns(OWN).children(|w| w.element("x:removedDeletionDate").empty())
            });
            turn.edit_domain(&name, |domain| domain.deletion = None)
        }
        ("info", _) => {
            show(turn, &name);
            Ok(())
        }
        _ => Ok(()),
    }
}

fn is_quarantined(turn: &Turn<'_, '_>, name: &str) -> bool {
    turn.domain(name).is_some_and(|domain| domain.statuses.iter().any(|status| status == "pendingDelete"))
}

/// The renewal that follows quotes the expiry, and is all that moves it.
fn leave_quarantine(turn: &mut Turn<'_, '_>, name: &str) -> Result<(), Refusal> {
    let expires = turn.domain(name).map(|domain| domain.expires);
    turn.restore(name)?;
    turn.edit_domain(name, |domain| domain.expires = expires.unwrap_or(domain.expires))
}

fn lapse_code(turn: &mut Turn<'_, '_>, name: &str) -> Result<(), Refusal> {
    let has_lapsed = turn.auth_code_issued(name).is_some_and(|issued| issued + CODE_LIFE < turn.now());
    match (has_lapsed, turn.request().op()) {
        (true, "request") => Err(Refusal::new(2202, "The auth code has expired")),
        (true, _) if turn.domain(name).is_some_and(|domain| domain.sponsor == turn.user()) => {
            turn.withdraw_auth_code(name)
        }
        _ => Ok(()),
    }
}

/// A domain that is new to the account has no code, and only the links that came with it.
fn begin(turn: &mut Turn<'_, '_>, name: &str, links: Option<Node<'_>>) -> Result<(), Refusal> {
    turn.withdraw_auth_code(name)?;
    turn.set(Owner::Domain(name), "links", ());
    relink(turn, name, links, None)
}

fn arrive(turn: &mut Turn<'_, '_>, name: &str, request: Option<Node<'_>>) -> Result<(), Refusal> {
    let request = request.ok_or_else(|| Refusal::new(2003, "A transfer request needs its new contacts"))?;
    turn.edit_domain(name, |domain| {
        domain.registrant = request.get("registrant");
        domain.contacts = links_of(Some(request)).filter(|(kind, _)| is_standard(kind)).collect();
        domain.deletion = None;
    })?;
    request.child("ns").map_or(Ok(()), |ns| turn.delegate(name, ns))?;
    begin(turn, name, Some(request))
}

fn is_standard(kind: &str) -> bool {
    matches!(kind, "billing" | "tech")
}

fn links_of(parent: Option<Node<'_>>) -> impl Iterator<Item = (String, String)> {
    let links = parent
        .into_iter()
        .flat_map(Node::elements)
        .filter(|it| matches!(it.name(), "contact" | "nsgroup" | "keygroup"));
    links.map(|link| (link.attr("type").unwrap_or(link.name()).to_owned(), link.text().to_owned()))
}

fn relink(turn: &mut Turn<'_, '_>, name: &str, add: Option<Node<'_>>, remove: Option<Node<'_>>) -> Result<(), Refusal> {
    let mut links: Links = turn.get(Owner::Domain(name), "links").unwrap_or_default();
    links_of(remove).for_each(|link| _ = links.remove(&link));
    for (kind, id) in links_of(add).filter(|(kind, _)| !is_standard(kind)) {
        match kind.as_str() {
            "nsgroup" => drop(groups::members(turn, uri::NSGROUP, &id)?),
            "keygroup" => drop(groups::members(turn, uri::KEYGROUP, &id)?),
            _ if turn.exists(Owner::Contact(&id)) => {}
            _ => return Err(Refusal::new(2303, format!("The contact {id} does not exist"))),
        }
        links.insert((kind, id));
    }
    turn.set(Owner::Domain(name), "links", links);
    Ok(())
}

fn show(turn: &mut Turn<'_, '_>, name: &str) {
    let Some(domain) = turn.domain(name) else { return };
    let (is_ours, is_quarantined) = (domain.sponsor == turn.user(), is_quarantined(turn, name));
    let links: Links = turn.get(Owner::Domain(name), "links").filter(|_| is_ours).unwrap_or_default();
    let of_kind = |wanted: &'static str| links.iter().filter(move |(kind, _)| kind == wanted).map(|(_, id)| id);
    let years_left = (domain.expires - turn.now()).num_days() / 365;
    let time = |time: DateTime<Utc>| time.to_rfc3339_opts(SecondsFormat::Millis, true);
    turn.extension(|w| {
        w.element("x:infData").xmlns(OWN).children(|w| {
            for flag in ["x:onHold", "x:reserved", "x:quarantined", "x:suspended", "x:seized"] {
                w.leaf(flag, flag == "x:quarantined" && is_quarantined);
            }
            w.leaves("x:deletionDate", domain.deletion.map(time));
            for kind in ["onsite", "reseller"] {
                of_kind(kind).for_each(|id| w.element("x:contact").attr("type", kind).text(id));
            }
            w.leaves("x:nsgroup", of_kind("nsgroup"));
            w.leaves("x:keygroup", of_kind("keygroup"));
            w.leaf("x:delayed", false);
            w.leaf("x:maxExtensionPeriod", (10 - years_left).clamp(0, 9));
            w.leaf("x:registrantCountry", "BE");
        });
    });
    if let Some(issued) = turn.auth_code_issued(name).filter(|_| is_ours) {
        turn.extension(|w| {
            w.element("x:infData").xmlns(uri::AUTH_INFO).children(|w| w.leaf("x:validUntil", time(issued + CODE_LIFE)))
        });
    }
}
