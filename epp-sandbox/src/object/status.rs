//! Statuses, and the other parts of a record that every object shows alike.

use epp_core::xml::{Node, Writer};

use crate::dialect::Rules;
use crate::protocol::{Context, Done, Refusal, ensure, refuse};
use crate::state::{Note, Record};

pub(crate) const UPDATE_PROHIBITED: &str = "clientUpdateProhibited";

/// Refuses an action, such as `"Delete"`, that a status or a pending transfer forbids.
pub(crate) fn permit(record: &Record, action: &str) -> Done {
    ensure(record.pending_transfer().is_none(), 2304, "The object has the status pendingTransfer")?;
    ["server", "client"].into_iter().try_for_each(|side| forbid(record, &format!("{side}{action}Prohibited")))
}

fn forbid(record: &Record, status: &str) -> Done {
    if record.statuses.contains_key(status) {
        refuse(2304, format!("The object has the status {status}"))
    } else {
        Ok(())
    }
}

/// The part of an update that is the same for every object: whether it may go ahead, its statuses and its stamp.
///
/// No RFC says what adding a status twice, or removing an absent one, should do. The sandbox lets both pass.
pub(super) fn update(cx: &Context<'_>, node: Node<'_>, record: &mut Record) -> Done {
    let has_section = ["add", "rem", "chg"].iter().any(|name| node.child(name).is_some());
    let is_extended = cx.request.extensions.iter().any(|it| it.name() != "namestoreExt");
    ensure(has_section || is_extended, 2003, "An update needs add, rem or chg")?;
    for status in items(node, "rem", "status") {
        record.statuses.remove(settable(status)?);
    }
    permit(record, "Update")?;
    for status in items(node, "add", "status") {
        let text = if status.attr("s").is_some() { status.text() } else { "" };
        let note = Note { text: text.to_owned(), lang: status.attr("lang").map(str::to_owned) };
        record.statuses.insert(settable(status)?.to_owned(), note);
    }
    record.updated = Some((cx.user.to_owned(), cx.state.now));
    Ok(())
}

/// An organisation's status is text, where the other objects have an attribute.
pub(super) fn settable(node: Node<'_>) -> Result<&str, Refusal> {
    let status = node.attr("s").unwrap_or_else(|| node.text());
    if status.starts_with("client") {
        return Ok(status);
    }
    Err(Refusal::new(2306, format!("Only the registry controls the status {status}")).at(node))
}

/// The `name` children of an update's `add`, `rem` or `chg`.
pub(crate) fn items<'a>(node: Node<'a>, section: &str, name: &'static str) -> impl Iterator<Item = Node<'a>> + use<'a> {
    node.child(section).into_iter().flat_map(move |section| section.children(name))
}

/// The statuses of a contact, a host or an organisation, for which `ok` may stand beside `linked`.
pub(super) fn of(record: &Record, is_moving: bool, is_linked: bool) -> Vec<&str> {
    let mut statuses: Vec<_> = record.statuses.keys().map(String::as_str).collect();
    statuses.extend(is_moving.then_some("pendingTransfer"));
    statuses.extend(statuses.is_empty().then_some("ok"));
    statuses.extend(is_linked.then_some("linked"));
    statuses
}

pub(super) fn write(w: &mut Writer<'_>, name: &str, record: &Record, statuses: &[&str]) {
    for status in statuses {
        let element = w.element(name).attr("s", status);
        match record.statuses.get(*status).filter(|note| !note.text.is_empty()) {
            Some(note) => element.maybe_attr("lang", note.lang.as_ref()).text(&note.text),
            None => element.empty(),
        }
    }
}

/// From `clID` to `upDate`.
pub(super) fn write_history(w: &mut Writer<'_>, prefix: &str, record: &Record, rules: &Rules) {
    w.leaf(&format!("{prefix}:clID"), &record.sponsor);
    w.leaf(&format!("{prefix}:crID"), &record.creator);
    w.leaf(&format!("{prefix}:crDate"), rules.date(record.created));
    if let Some((user, time)) = &record.updated {
        w.leaf(&format!("{prefix}:upID"), user);
        w.leaf(&format!("{prefix}:upDate"), rules.date(*time));
    }
}
