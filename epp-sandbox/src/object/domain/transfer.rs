//! Domain transfers.

use epp_core::xml::Node;

use super::lifecycle::{self, GRACE_DAYS};
use super::{must_be_settled, term};
use crate::extension::sec_dns;
use crate::object::transfer::{self, AUTO_APPROVED, Step};
use crate::object::{billing, name};
use crate::protocol::{Context, Done, Event};
use crate::state::{Domain, Host, Kind, State, Time, Transfer, add_months};

pub(super) fn run(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut domain: Domain = cx.find(&name::of(node, cx.rules)?)?;
    let contacts: Vec<_> = domain.contact_ids().collect();
    match transfer::step(cx, node, &domain.record, &contacts)? {
        Step::Query => {}
        Step::Request => {
            must_be_settled(&domain)?;
            let months = term::months(node).unwrap_or(cx.rules.transfer_months);
            term::extended(cx, domain.expires, months)?;
            cx.raise(Event::DomainTransfer(&domain, months))?;
            if cx.rules.transfers_at_once {
                sec_dns::replace(cx, &mut domain)?;
            }
            let fee = billing::charge(cx, &domain.name, "transfer", months)?;
            transfer::begin(cx, &mut domain.record, months, fee);
            move_on(cx.state, &mut domain, cx.rules.transfers_at_once.then_some(AUTO_APPROVED));
        }
        Step::Settle(status) => move_on(cx.state, &mut domain, Some(status)),
    }
    if let Some(transfer) = &domain.record.transfer {
        cx.data(transfer::data(cx.state, Kind::Domain, &domain.name, transfer, expiry(&domain, transfer)));
    }
    Ok(())
}

/// The expiry that the transfer has caused, or will.
fn expiry(domain: &Domain, transfer: &Transfer) -> Option<Time> {
    match transfer.status.as_str() {
        _ if transfer.months == 0 => None,
        "pending" => Some(add_months(domain.expires, transfer.months)),
        status => status.ends_with("Approved").then_some(domain.expires),
    }
}

/// Stores and announces a transfer, having ended it if there is a verdict.
pub(super) fn move_on(state: &mut State, domain: &mut Domain, verdict: Option<&str>) {
    if let Some(approved) = verdict.and_then(|status| transfer::settle(state, &mut domain.record, status)) {
        domain.expires = add_months(domain.expires, approved.months);
        // The new sponsor must not be refunded what the old one paid.
        domain.graces.clear();
        lifecycle::grant_grace(state, domain, "transferPeriod", GRACE_DAYS, approved.months, approved.fee);
        move_hosts(state, domain);
        (state.rules.after_transfer)(state, domain);
    }
    if let Some(transfer) = &domain.record.transfer {
        transfer::announce(state, Kind::Domain, &domain.name, transfer, expiry(domain, transfer));
    }
    state.put(domain.clone());
}

/// Subordinate hosts follow their parent to its new sponsor.
pub(crate) fn move_hosts(state: &mut State, domain: &Domain) {
    for name in state.users::<Host>(Kind::Domain, &domain.name).clone() {
        state.edit(&name, |host: &mut Host| {
            host.record.sponsor.clone_from(&domain.record.sponsor);
            host.record.transferred = domain.record.transferred;
        });
    }
}
