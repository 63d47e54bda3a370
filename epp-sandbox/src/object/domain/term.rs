//! Periods, and renewal.

use epp_core::xml::Node;
use rust_decimal::Decimal;

use super::lifecycle::{self, GRACE_DAYS};
use super::{URI, must_be_settled, sponsored};
use crate::object::{billing, status};
use crate::protocol::grammar::{self, Rule, Text, leaf, must};
use crate::protocol::{Context, Done, Event, Fields, Part, Refusal, ensure};
use crate::state::{Domain, State, Time, add_months};

pub(crate) const PERIOD: Rule = leaf("period", Text::Period).with(&[must("unit", Text::OneOf(&["y", "m"]))]);

/// The furthest that an expiry may lie ahead.
const LONGEST_TERM: u32 = 120;

/// The `period` child, in months.
pub(crate) fn months(parent: Node<'_>) -> Option<u32> {
    let period = parent.child("period")?;
    Some(period.value::<u32>()? * if period.attr("unit") == Some("y") { 12 } else { 1 })
}

/// The months that a create or a renew asks for.
pub(super) fn bought(cx: &Context<'_>, node: Node<'_>) -> Result<u32, Refusal> {
    let months = months(node).unwrap_or(cx.rules.default_months);
    ensure((1..=LONGEST_TERM).contains(&months), 2004, "The period must be more than nothing and at most 10 years")?;
    extended(cx, cx.state.now, months).map(|_| months)
}

pub(super) fn extended(cx: &Context<'_>, expiry: Time, months: u32) -> Result<Time, Refusal> {
    ensure(months.is_multiple_of(12) || !cx.rules.whole_years, 2306, "The period must be whole years")?;
    let expiry = add_months(expiry, months);
    ensure(expiry <= add_months(cx.state.now, LONGEST_TERM), 2306, "The name would have more than 10 years to run")?;
    Ok(expiry)
}

pub(super) fn renew(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut domain = sponsored(cx, node)?;
    must_be_settled(&domain)?;
    status::permit(&domain.record, "Renew")?;
    let stated = grammar::date(node.field("curExpDate"));
    let mut replaced = Decimal::ZERO;
    if cx.rules.renew_replaces_auto_renewal && stated != Some(domain.expires.date_naive()) {
        replaced = lifecycle::undo_auto_renewal(&mut domain, cx.state.now);
    }
    ensure(stated == Some(domain.expires.date_naive()), 2306, "curExpDate is not the domain's expiry date")?;
    let months = bought(cx, node)?;
    domain.expires = extended(cx, domain.expires, months)?;
    cx.raise(Event::DomainRenew(&mut domain))?;
    let fee = billing::charge(cx, &domain.name, "renew", months)?;
    cx.state.registrar_mut(cx.user).spent -= replaced;
    lifecycle::grant_grace(cx.state, &mut domain, "renewPeriod", GRACE_DAYS, months, fee);
    domain.record.updated = Some((cx.user.to_owned(), cx.state.now));
    cx.data(renewed(cx.state, &domain));
    cx.state.put(domain);
    Ok(())
}

pub(crate) fn renewed(state: &State, domain: &Domain) -> Part {
    Part::new("domain:renData", URI, |w| {
        w.leaf("domain:name", &domain.name);
        w.leaf("domain:exDate", state.rules.date(domain.expires));
    })
}
