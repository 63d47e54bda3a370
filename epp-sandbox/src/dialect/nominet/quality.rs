//! Data quality. The sandbox finds fault with a contact whose email address starts with `invalid`.

use super::notices::{self, write_contact, write_names};
use crate::protocol::grammar::{group, open};
use crate::protocol::{Context, Done, Event, Part, Service, ensure, extend};
use crate::state::{Contact, Domain, Kind, Message, Quality, State, days};

const URI: &str = uri!("nom-data-quality-1.1");
const REASON: &str = "The registrant's data could not be validated";
const SUSPENDED_AFTER_DAYS: i64 = 30;

pub(super) static SERVICE: Service = Service {
    uris: &[URI, uri!("nom-data-quality-1.0")],
    extends: &[extend(&[Kind::Contact], &["update"], group("update", &[open("validate")]))],
    hook,
    ..Service::BLANK
};

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::ContactUpdate(contact) if cx.extension(&SERVICE).is_some() => contact.quality = Some(Quality::Valid),
        Event::ContactCreate(contact) | Event::ContactUpdate(contact) => {
            let email = &contact.details.email;
            if cx.state.get::<Contact>(&contact.id).is_none_or(|before| before.details.email != *email) {
                let (since, suspends) = (cx.state.now, cx.state.now + days(SUSPENDED_AFTER_DAYS));
                contact.quality = Some(match email.as_ref().is_some_and(|email| email.starts_with("invalid")) {
                    true => Quality::Invalid { since, suspends, is_locked: false },
                    false => Quality::Valid,
                });
            }
        }
        Event::ContactInfo(contact) => cx.extend(describe(cx.state, contact)),
        _ => {}
    }
    Ok(())
}

fn describe(state: &State, contact: &Contact) -> Part {
    Part::new("nom-data-quality:infData", URI, |w| {
        let Some(Quality::Invalid { since, suspends, is_locked }) = contact.quality else {
            return w.leaf("nom-data-quality:status", "valid");
        };
        w.leaf("nom-data-quality:status", "invalid");
        w.leaf("nom-data-quality:reason", REASON);
        w.leaf("nom-data-quality:dateCommenced", state.rules.date(since));
        w.leaf("nom-data-quality:dateToSuspend", state.rules.date(suspends));
        w.leaf("nom-data-quality:lockApplied", if is_locked { "Y" } else { "N" });
        write_names(w, "nom-data-quality", state.users::<Domain>(Kind::Contact, &contact.id));
    })
}

fn is_locked(contact: &Contact) -> bool {
    matches!(contact.quality, Some(Quality::Invalid { is_locked: true, .. }))
}

/// Refuses new names and changes of tag for a contact that is under either kind of lock.
pub(super) fn must_not_be_locked(contact: &Contact) -> Done {
    ensure(!is_locked(contact), 2304, "The registrant is locked for data quality")?;
    ensure(
        contact.record.field(super::locks::INVESTIGATION).is_none(),
        2304,
        "The registrant is locked for investigation",
    )
}

/// Acts on a change in a contact that is about to be stored: announces a new case, or lifts a lock.
pub(crate) fn follow_quality(state: &mut State, contact: &Contact) {
    let before = state.get::<Contact>(&contact.id);
    let was_invalid = before.is_some_and(|it| matches!(it.quality, Some(Quality::Invalid { .. })));
    if before.is_some_and(is_locked) && !is_locked(contact) {
        hold_names(state, contact, false);
    }
    if let (false, Some(Quality::Invalid { suspends, .. })) = (was_invalid, contact.quality) {
        let data = Part::element("n:processData", notices::URI, |element| {
            element.attr("stage", "initial").children(|w| {
                write_contact(w, state, contact);
                w.leaf("n:processType", "DQ Workflow");
                w.leaf("n:suspendDate", state.rules.date(suspends));
                write_names(w, "n", state.users::<Domain>(Kind::Contact, &contact.id));
            });
        });
        state.send(&contact.record.sponsor, Message::new("DQ Workflow process commenced notification", data));
    }
}

/// Locks a contact that has not been validated in time.
pub(crate) fn suspend(state: &mut State, mut contact: Contact) {
    if let Some(Quality::Invalid { is_locked, .. }) = &mut contact.quality {
        *is_locked = true;
    }
    hold_names(state, &contact, true);
    let names = state.users::<Domain>(Kind::Contact, &contact.id).clone();
    notices::suspended(state, &contact.record.sponsor, "Data Quality", &names);
    state.put(contact);
}

fn hold_names(state: &mut State, contact: &Contact, is_held: bool) {
    for name in state.users::<Domain>(Kind::Contact, &contact.id).clone() {
        state.edit(&name, |domain: &mut Domain| {
            domain.record.set_status("serverHold", is_held || domain.uk.investigated_since.is_some());
        });
    }
}
