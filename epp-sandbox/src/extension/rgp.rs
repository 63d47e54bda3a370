//! Grace periods and restore (RFC 3915).

use std::collections::BTreeSet;

use epp_core::xml::Node;

use super::verisign;
use crate::object::{billing, domain};
use crate::protocol::grammar::{LANG, Rule, TIME, Text, group, leaf, must, open};
use crate::protocol::{Context, Done, Event, Part, Service, ensure, extend, refuse};
use crate::state::{Domain, Kind, Phase, Time, add_months, days};

const URI: &str = "urn:ietf:params:xml:ns:rgp-1.0";
const RESTORED: &str = "rgp:restored";

/// The sandbox's choice, and the usual figure of gTLDs.
const REPORT_DAYS: i64 = 7;

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[extend(&[Kind::Domain], &["update"], group("update", &[RESTORE]))],
    hook,
    ..Service::BLANK
};

const RESTORE: Rule =
    group("restore", &[group("report", REPORT).optional()]).with(&[must("op", Text::OneOf(&["request", "report"]))]);
const REPORT: &[Rule] = &[
    open("preData"),
    open("postData"),
    leaf("delTime", TIME),
    leaf("resTime", TIME),
    open("resReason").with(&[LANG]),
    open("statement").with(&[LANG]).times(1, 2),
    open("other").optional(),
];

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::Command => {
            let node = cx.extension(&SERVICE).and_then(|update| update.child("restore"));
            let (Some(update), Some(node)) = (cx.request.object(), node) else { return Ok(()) };
            cx.is_answered = true;
            restore(cx, update, node)?;
        }
        Event::DomainInfo(domain) => cx.reply.extensions.extend(data("rgp:infData", domain, cx.state.now)),
        _ => {}
    }
    Ok(())
}

fn data(name: &str, domain: &Domain, now: Time) -> Option<Part> {
    let statuses: BTreeSet<_> = match domain.phase {
        Phase::Redemption { .. } => ["redemptionPeriod"].into(),
        Phase::PendingRestore { .. } => ["pendingRestore"].into(),
        Phase::PendingDelete { .. } => ["pendingDelete"].into(),
        _ => domain.graces.iter().filter(|grace| grace.until > now).map(|grace| grace.status.as_str()).collect(),
    };
    (!statuses.is_empty()).then(|| {
        Part::new(name, URI, |w| statuses.iter().for_each(|it| w.element("rgp:rgpStatus").attr("s", it).empty()))
    })
}

fn restore(cx: &mut Context<'_>, update: Node<'_>, node: Node<'_>) -> Done {
    let mut domain = domain::sponsored(cx, update)?;
    let sections: Vec<_> = update.elements().skip(1).collect();
    ensure(!sections.is_empty(), 2003, "A restore needs an empty add, rem or chg")?;
    ensure(sections.iter().all(|it| it.elements().next().is_none()), 2306, "A restore cannot make other changes")?;
    let is_report = node.attr("op") == Some("report");
    ensure(!is_report || node.child("report").is_some(), 2003, "The op report needs a report")?;
    ensure(is_report || node.child("report").is_none(), 2306, "The op request takes no report")?;

    let now = cx.state.now;
    match (domain.phase, is_report) {
        (Phase::Redemption { until }, false) => {
            billing::charge(cx, &domain.name, "restore", 0)?;
            if cx.rules.restore_needs_report {
                let due = now + days(REPORT_DAYS);
                domain.phase = Phase::PendingRestore { until: due, redeemable_until: until };
                verisign::ask_for_report(cx, &domain, due);
            } else {
                reinstate(&mut domain, now);
                domain.record.set_field(RESTORED, "without a report");
            }
        }
        (Phase::PendingRestore { .. }, true) => reinstate(&mut domain, now),
        // Where none is needed, a report is still taken.
        (Phase::Active, true) if domain.record.fields.remove(RESTORED).is_some() => {}
        (_, false) => return refuse(2304, "The domain is not in its redemption period"),
        (_, true) => return refuse(2304, "No restore has been requested"),
    }
    domain.record.updated = Some((cx.user.to_owned(), now));
    cx.reply.extensions.extend(data("rgp:upData", &domain, now));
    cx.state.put(domain);
    Ok(())
}

/// The sandbox's choice: a name that has expired gets a year with its restore.
pub(crate) fn reinstate(domain: &mut Domain, now: Time) {
    domain.phase = Phase::Active;
    if domain.expires <= now {
        domain.expires = add_months(domain.expires, 12);
    }
}
