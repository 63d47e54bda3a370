//! What happens to a domain as time passes (RFC 3915 section 2). The lengths are the usual ones of gTLDs.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use rust_decimal::Decimal;

use super::{STATUS_VALUES, transfer};
use crate::object::billing::Bill;
use crate::object::transfer::AUTO_APPROVED;
use crate::state::{Domain, Grace, Host, Kind, Phase, State, Time, add_months, days, sub_months};

/// After a create, a renew or a transfer.
pub(super) const GRACE_DAYS: i64 = 5;
const REDEMPTION: TimeDelta = days(30);
const PENDING_DELETE: TimeDelta = days(5);
const AUTO_RENEW_PERIOD: &str = "autoRenewPeriod";

#[derive(Clone, Copy)]
pub(crate) struct Lifecycle {
    /// When the domain next changes by itself.
    pub(crate) due: fn(&Domain) -> Time,
    /// Makes that change, which must remove the domain or move `due` on.
    pub(crate) wake: fn(&mut State, Domain),
}

/// Something that the registry did to a domain, of which the dialect may tell the sponsor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Statuses,
    AutoRenew,
    AutoDelete,
    AutoPurge,
}

pub(crate) const STANDARD_LIFECYCLE: Lifecycle = Lifecycle { due, wake: step };

pub(crate) fn wake(state: &mut State, mut domain: Domain) {
    match domain.record.pending_transfer() {
        Some(pending) if pending.acted <= state.now => transfer::move_on(state, &mut domain, Some(AUTO_APPROVED)),
        _ if domain.deletion.is_some_and(|due| due <= state.now) => set_aside(state, domain),
        _ => (state.rules.lifecycle.wake)(state, domain),
    }
}

/// Deletes a domain so that it can still be brought back.
pub(super) fn set_aside(state: &mut State, mut domain: Domain) {
    domain.deletion = None;
    domain.phase = Phase::Redemption { until: state.now + state.rules.quarantine.unwrap_or(REDEMPTION) };
    state.put(domain);
}

/// The end of an automatic year that nobody has paid for. A paid renewal on top of it keeps the name too.
fn unpaid_until(domain: &Domain) -> Option<Time> {
    domain.graces.last().filter(|it| it.status == AUTO_RENEW_PERIOD && it.fee.is_zero()).map(|it| it.until)
}

fn due(domain: &Domain) -> Time {
    match domain.phase {
        Phase::Active | Phase::Lapsed => unpaid_until(domain).unwrap_or(domain.expires),
        Phase::PendingCreate { until }
        | Phase::Redemption { until }
        | Phase::PendingRestore { until, .. }
        | Phase::PendingDelete { until } => until,
    }
}

fn step(state: &mut State, mut domain: Domain) {
    let (now, notify) = (state.now, state.rules.notify);
    match domain.phase {
        Phase::Redemption { .. } => domain.phase = Phase::PendingDelete { until: now + PENDING_DELETE },
        Phase::PendingRestore { redeemable_until, .. } => {
            domain.phase = Phase::Redemption { until: redeemable_until.max(now) };
        }
        Phase::PendingDelete { .. } => {
            notify(state, &domain, Change::AutoPurge);
            purge(state, &domain);
            return;
        }
        _ if unpaid_until(&domain).is_some() => {
            domain.graces.clear();
            domain.expires = sub_months(domain.expires, 12);
            domain.phase = Phase::Redemption { until: now + REDEMPTION };
            notify(state, &domain, Change::AutoDelete);
        }
        _ => {
            let pays = (state.rules.auto_renews)(&domain.record.sponsor);
            let fee = if pays { Bill::new(state.rules, &domain.name, "renew", 12).amount } else { Decimal::ZERO };
            state.registrar_mut(&domain.record.sponsor).spent += fee;
            domain.expires = add_months(domain.expires, 12);
            grant_grace(state, &mut domain, AUTO_RENEW_PERIOD, state.rules.auto_renew_days, 12, fee);
            notify(state, &domain, Change::AutoRenew);
        }
    }
    state.put(domain);
}

pub(super) fn grant_grace(state: &State, domain: &mut Domain, status: &str, length: i64, months: u32, fee: Decimal) {
    domain.graces.retain(|grace| grace.until > state.now);
    domain.graces.push(Grace { status: status.to_owned(), until: state.now + days(length), months, fee });
}

/// Takes back the time that is still within a grace period, and returns what was paid for it.
pub(super) fn undo_graces(domain: &mut Domain, now: Time) -> Decimal {
    let open = domain.graces.drain(..).filter(|grace| grace.until > now);
    let (months, fee) = open.fold((0, Decimal::ZERO), |(months, fee), it| (months + it.months, fee + it.fee));
    domain.expires = sub_months(domain.expires, months);
    fee
}

/// Takes back an automatic year that is still within its grace period, and returns what was paid for it.
pub(super) fn undo_auto_renewal(domain: &mut Domain, now: Time) -> Decimal {
    let Some(grace) = domain.graces.pop_if(|it| it.status == AUTO_RENEW_PERIOD && it.until > now) else {
        return Decimal::ZERO;
    };
    domain.expires = sub_months(domain.expires, grace.months);
    grace.fee
}

/// Removes a domain and its subordinate hosts.
pub(crate) fn purge(state: &mut State, domain: &Domain) {
    state.remove::<Domain>(&domain.name);
    let hosts = state.users::<Host>(Kind::Domain, &domain.name).clone();
    let users: BTreeSet<_> = hosts.iter().flat_map(|host| state.users::<Domain>(Kind::Host, host)).cloned().collect();
    (state.rules.before_hosts_go)(state, &hosts, &users);
    for user in &users {
        state.edit(user, |user: &mut Domain| user.name_servers.retain(|server| !hosts.contains(&server.name)));
    }
    for host in &hosts {
        state.remove::<Host>(host);
    }
}

pub(crate) fn set_server_statuses(state: &mut State, name: &str, statuses: &[&str]) -> bool {
    let are_known = statuses.iter().all(|status| status.starts_with("server") && STATUS_VALUES.contains(status));
    let Some(mut domain) = state.get::<Domain>(name).filter(|_| are_known).cloned() else { return false };
    domain.record.statuses.retain(|status, _| !status.starts_with("server"));
    statuses.iter().for_each(|status| domain.record.set_status(status, true));
    (state.rules.notify)(state, &domain, Change::Statuses);
    state.put(domain);
    true
}
