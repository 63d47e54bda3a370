//! Telling a sponsor what the registry did (RFC 8590).

use crate::object::domain::{self, Change};
use crate::protocol::{Part, Service};
use crate::state::{Domain, Message, State};

const URI: &str = "urn:ietf:params:xml:ns:changePoll-1.0";

pub(crate) static SERVICE: Service = Service { uris: &[URI], ..Service::BLANK };

pub(crate) fn notify(state: &mut State, domain: &Domain, change: Change) {
    let (operation, text) = match change {
        Change::Statuses => ("update", "Statuses set by the registry"),
        Change::AutoRenew => ("autoRenew", "Renewed on expiry"),
        Change::AutoDelete => ("autoDelete", "Deleted on expiry"),
        Change::AutoPurge => ("autoPurge", "Purged after pendingDelete"),
    };
    let transaction = state.serial();
    let data = Part::element("changePoll:changeData", URI, |element| {
        element.attr("state", if change == Change::AutoPurge { "before" } else { "after" }).children(|w| {
            w.leaf("changePoll:operation", operation);
            w.leaf("changePoll:date", state.rules.date(state.now));
            w.leaf("changePoll:svTRID", format_args!("SIM-{transaction}"));
            w.leaf("changePoll:who", "Sandbox");
            w.leaf("changePoll:reason", text);
        });
    });
    state.send(&domain.record.sponsor, Message::new(text, domain::describe(state, domain)).with(data));
}
