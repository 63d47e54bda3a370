//! .UK on Nominet's standard platform.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Rules, nominet};
use crate::extension::{SECURE_AUTH_INFO, fee, org_ext, rgp, sec_dns};
use crate::object::auth::{self, Codes};
use crate::object::domain::Change;
use crate::object::{contact, domain, host, org};
use crate::protocol::{Context, Done, Event, ensure};
use crate::state::{Contact, Domain, Host, Kind, Message, State, days};

pub(super) static RULES: Rules = Rules {
    server_id: "Nominet standard platform (simulation)",
    objects: &[&domain::SERVICE, &contact::SERVICE, &host::SERVICE, &org::SERVICE],
    extensions: &[&rgp::SERVICE, &sec_dns::SERVICE, &SECURE_AUTH_INFO, &fee::V0_23, &org_ext::SERVICE],
    policy,
    // A portfolio moves with the platform.
    test_data: Some(nominet::test_data::load),
    max_connections: Some(6),
    idle_timeout: Some(Duration::from_mins(30)),
    pads_short_tags: true,
    repository: "UK",
    date_format: "%Y-%m-%dT%H:%M:%S.000Z",
    // The one known sample has a negative id.
    message_id_prefix: "-",
    currency: "GBP",
    has_premium_names: false,
    serves: nominet::serves,
    zero_period: true,
    codes: Codes::Blanked,
    code_lifetime: Some(days(14)),
    redacts_contacts: true,
    org_roles: &["reseller", "privacyproxy"],
    transfer_months: 0,
    transfers_at_once: true,
    after_transfer,
    // As on Nominet's testbed, where the main id starts on auto-delete and its twin on auto-renew.
    auto_renews: |account| account.ends_with('_'),
    renew_replaces_auto_renewal: true,
    restore_needs_report: false,
    notify,
    ..Rules::STANDARD
};

fn policy(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::AuthCode(_, code) if !code.is_empty() => {
            ensure(cx.request.verb() != "create", 2306, "Create with an empty pw, and set a code when it is needed")?;
            must_have_announced_codes(cx)?;
            // RFC 9154 section 5.2 gives 2202 for a weak code. No bounds on its length are known.
            ensure(auth::is_mixed(code), 2202, "An auth code needs upper case, lower case, a digit and a symbol")
        }
        Event::DomainTransfer(_, months) => {
            must_have_announced_codes(cx)?;
            ensure(matches!(months, 0 | 12), 2306, "A transfer adds one year or nothing")
        }
        _ => Ok(()),
    }
}

fn must_have_announced_codes(cx: &Context<'_>) -> Done {
    let is_in_order = cx.announced(&SECURE_AUTH_INFO) || !cx.offers(&SECURE_AUTH_INFO);
    ensure(is_in_order, 2306, "Auth codes need secure-authinfo-transfer-1.0 to be announced at login")
}

/// The gaining registrar gets copies of the contacts, and none of the losing one's resellers.
fn after_transfer(state: &mut State, domain: &mut Domain) {
    let mut copies = BTreeMap::new();
    for id in domain.contact_ids() {
        if let Some(original) = state.get::<Contact>(id).filter(|_| !copies.contains_key(id)).cloned() {
            let copy = contact::copy(state, &original, &domain.record.sponsor, None);
            copies.insert(original.id, copy.id.clone());
            state.put(copy);
        }
    }
    domain.registrant = domain.registrant.as_ref().and_then(|id| copies.get(id)).cloned();
    let roles = domain.contacts.iter().filter_map(|(role, id)| Some((role.clone(), copies.get(id)?.clone())));
    domain.contacts = roles.collect();
    domain.record.orgs.remove("reseller");
    for name in state.users::<Host>(Kind::Domain, &domain.name).clone() {
        state.edit(&name, |host: &mut Host| drop(host.record.orgs.remove("reseller")));
    }
}

fn notify(state: &mut State, domain: &Domain, change: Change) {
    let text = match change {
        Change::AutoRenew => return,
        Change::Statuses | Change::AutoDelete => "Domain amended",
        Change::AutoPurge => "Domain deleted",
    };
    state.send(&domain.record.sponsor, Message::new(text, domain::describe(state, domain)));
}
