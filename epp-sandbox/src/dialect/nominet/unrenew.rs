//! Taking a renewal back. Which cause has which V-code is the sandbox's choice.

use std::collections::BTreeMap;

use chrono::Datelike;
use epp_core::xml::Node;

use super::{domains, lifecycle};
use crate::object::billing::Bill;
use crate::object::domain;
use crate::object::name::zone;
use crate::protocol::grammar::{LABEL, group, leaf};
use crate::protocol::{Context, Done, Service, ensure, handle, refuse};
use crate::state::Time;

pub(super) static SERVICE: Service = Service {
    uris: &[uri!("std-unrenew-1.0")],
    commands: &[handle("update", group("unrenew", &[leaf("domainName", LABEL).some()]), unrenew)],
    ..Service::BLANK
};

/// All the names or none. The replies come sorted by name, since Nominet's order cannot be relied on either.
fn unrenew(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let month = |time: Time| time.year() * 12 + time.month0() as i32;
    let mut drafts = BTreeMap::new();
    for name in node.elements() {
        let mut domain = domain::sponsored(cx, name)?;
        domain::must_be_settled(&domain)?;
        let name = domain.name.clone();
        let renewal = domain.uk.renewal.take().filter(|(renewed, _)| cx.state.now < lifecycle::invoiced(*renewed));
        let Some((_, expiry)) = renewal else {
            let v_code = if domains::is_referred(zone(&name)) { "V265" } else { "V270" };
            return refuse(2306, format!("{v_code} {name} has no renewal that is yet to be invoiced"));
        };
        ensure(!domain.uk.was_unrenewed, 2306, format!("V273 {name} has been unrenewed before"))?;
        let refund = Bill::new(cx.rules, &name, "renew", month(domain.expires).abs_diff(month(expiry))).amount;
        (domain.expires, domain.uk.was_unrenewed) = (expiry, true);
        domain.graces.clear();
        drafts.insert(name, (domain, refund));
    }
    for (domain, refund) in drafts.into_values() {
        cx.state.registrar_mut(cx.user).spent -= refund;
        cx.data(domain::renewed(cx.state, &domain));
        cx.state.put(domain);
    }
    Ok(())
}
