//! Refusing what a profile's facts rule out. As on the client's side, an unconfirmed rule refuses nothing. The result
//! codes are the sandbox's choice.

use epp_core::contact::PostalType;
use epp_core::{AuthCodes, Capabilities, Count, Feature, Period};

use super::fields;
use crate::object::status::items;
use crate::object::{auth, billing, domain};
use crate::protocol::{Context, Done, Event, Part, ensure, refuse};
use crate::state::{Contact, Domain, Kind};

pub(super) fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let Some(facts) = cx.rules.facts else { return Ok(()) };
    match event {
        Event::Command if asks_for_balance(cx, facts) => give_balance(cx, facts),
        Event::Command => must_exist(cx, facts)?,
        Event::AuthCode(Kind::Domain, code) if !code.is_empty() => check_code(cx, facts, code)?,
        Event::DomainCreate(domain) => {
            check_period(cx, facts)?;
            check_domain(facts, domain)?;
            count(facts, "name_server_count", "name servers", facts.name_server_count, domain.name_servers.len())?;
            match facts.auth_codes {
                AuthCodes::Registry => auth::issue(&mut domain.record, cx.state.now),
                AuthCodes::Ignored => domain.record.auth = None,
                _ => {}
            }
        }
        Event::DomainUpdate(domain) => check_domain(facts, domain)?,
        Event::DomainRenew(_) => check_period(cx, facts)?,
        Event::DomainTransfer(_, months) if *months != cx.rules.transfer_months => check_transfer(facts, *months)?,
        Event::ContactCreate(contact) => check_contact(facts, contact)?,
        _ => {}
    }
    fields::hook(cx, event)
}

fn asks_for_balance(cx: &Context<'_>, facts: &Capabilities) -> bool {
    let asked = cx.request.object().filter(|_| cx.request.verb() == "info");
    asked.is_some_and(|object| Some(object.namespace()) == facts.balance_object.as_deref())
}

fn give_balance(cx: &mut Context<'_>, facts: &'static Capabilities) {
    let (credit, currency) = (billing::money(cx.state.registrar(cx.user).available_credit()), cx.rules.currency);
    cx.data(Part::new("balance:infData", facts.balance_object.as_deref().unwrap_or_default(), |w| {
        w.leaf("balance:balance", credit);
        w.leaf("balance:currency", currency);
    }));
    cx.is_answered = true;
}

fn must_have(facts: &Capabilities, feature: Feature, code: u16, reason: &str) -> Done {
    ensure(facts.require(feature).is_ok(), code, reason)
}

/// Refuses a command, or a part of one, that the registry does not have.
fn must_exist(cx: &Context<'_>, facts: &Capabilities) -> Done {
    let (request, Some(object)) = (cx.request, cx.request.object()) else { return Ok(()) };
    let needs: &[Feature] = match (request.kind(), request.verb(), request.op()) {
        (Some(Kind::Domain), "renew", _) => &[Feature::Renewal],
        (Some(Kind::Domain), "transfer", "request") => &[Feature::PullTransfer],
        (Some(Kind::Domain), "transfer", "query") => &[Feature::PullTransfer, Feature::TransferQuery],
        (Some(Kind::Domain), "transfer", "cancel") => &[Feature::PullTransfer, Feature::TransferCancel],
        (Some(Kind::Domain), "transfer", _) => &[Feature::PullTransfer, Feature::TransferApproval],
        (Some(Kind::Contact), "check", _) => &[Feature::ContactCheck],
        (Some(Kind::Contact), "transfer", _) => &[Feature::ContactTransfer],
        _ => &[],
    };
    needs.iter().try_for_each(|need| must_have(facts, *need, 2101, "This registry has no such command"))?;
    if request.kind() == Some(Kind::Domain) && items(object, "add", "status").next().is_some() {
        must_have(facts, Feature::ClientStatuses, 2306, "A registrar cannot set statuses here")?;
    }
    let keys = request.extension_of(&crate::extension::sec_dns::SERVICE);
    let added = keys.map(|keys| keys.child("add").unwrap_or(keys));
    for (element, feature) in [("dsData", Feature::DsData), ("keyData", Feature::KeyData)] {
        if added.is_some_and(|added| added.child(element).is_some()) {
            must_have(facts, feature, 2306, &format!("This registry takes no {element}"))?;
        }
    }
    Ok(())
}

fn check_code(cx: &Context<'_>, facts: &Capabilities, code: &str) -> Done {
    let is_create = cx.request.verb() == "create";
    match facts.auth_codes {
        AuthCodes::Registry | AuthCodes::Ignored if is_create => return Ok(()),
        AuthCodes::Registry if facts.is_confirmed("auth_codes") => {
            return refuse(2306, "The registry makes auth codes itself");
        }
        _ => {}
    }
    count(facts, "auth_code_lengths", "characters in an auth code", facts.auth_code_lengths, code.chars().count())?;
    match facts.auth_code_alphabet.as_ref().filter(|_| facts.is_confirmed("auth_code_alphabet")) {
        Some(alphabet) => ensure(alphabet.spells(code), 2306, format!("An auth code has only {alphabet}")),
        None => Ok(()),
    }
}

fn count(facts: &Capabilities, rule: &str, what: &str, allowed: Count, given: usize) -> Done {
    ensure(allowed.allows(given) || !facts.is_confirmed(rule), 2306, format!("{what}: expected {}", allowed.in_words()))
}

fn is_among(periods: &[Period], months: u32) -> bool {
    periods.is_empty() || periods.iter().any(|period| period.total_months() == months)
}

fn check_period(cx: &Context<'_>, facts: &Capabilities) -> Done {
    let Some(months) = cx.request.object().and_then(domain::months) else { return Ok(()) };
    let is_in_years =
        facts.years.as_ref().is_none_or(|years| (years.start() * 12..=years.end() * 12).contains(&months));
    let rules = [("years", is_in_years), ("periods", is_among(&facts.periods, months))];
    let is_allowed = rules.into_iter().all(|(rule, holds)| holds || !facts.is_confirmed(rule));
    ensure(is_allowed, 2306, "This period is not sold here")
}

/// For a request that asks for other than what a transfer adds by itself.
fn check_transfer(facts: &Capabilities, months: u32) -> Done {
    if months == 0 {
        return must_have(facts, Feature::TransferWithoutRenewal, 2306, "A transfer here renews the name");
    }
    let is_allowed = match &facts.transfer_periods[..] {
        [] => facts.transfer_adds != Some(Period::ZERO) || !facts.is_confirmed("transfer_adds"),
        periods => is_among(periods, months) || !facts.is_confirmed("transfer_periods"),
    };
    ensure(is_allowed, 2306, "A transfer cannot add this period")
}

fn check_domain(facts: &Capabilities, domain: &Domain) -> Done {
    if domain.contact_ids().next().is_some() {
        must_have(facts, Feature::Contacts, 2306, "This zone is thin: send no registrant or contacts")?;
    }
    if !domain.contacts.is_empty() {
        must_have(facts, Feature::ContactRoles, 2306, "A domain here has only a registrant")?;
    }
    if !facts.supports(Feature::Contacts) {
        return Ok(());
    }
    count(facts, "roles", "registrants", facts.role_count("registrant"), domain.registrant.iter().count())?;
    ["admin", "tech", "billing"].into_iter().try_for_each(|role| {
        let given = domain.contacts.iter().filter(|(held, _)| held == role).count();
        count(facts, "roles", &format!("{role} contacts"), facts.role_count(role), given)
    })
}

fn check_contact(facts: &Capabilities, contact: &Contact) -> Done {
    for (form, postal) in &contact.details.postal {
        let kind = if form == "int" { PostalType::International } else { PostalType::Local };
        let is_taken = facts.postal_types.contains(&kind) || !facts.is_confirmed("postal_types");
        ensure(is_taken, 2306, format!("This registry takes no postalInfo of type {form}"))?;
        let address = postal.address.clone().unwrap_or_default();
        let given = [
            ("org", postal.org.is_some()),
            ("street", !address.streets.is_empty()),
            ("province", address.region.is_some()),
            ("postcode", address.postcode.is_some()),
            ("voice", contact.details.voice.is_some()),
        ];
        for (field, is_given) in given {
            let is_needed = facts.contact_needs.iter().any(|need| need == field) && facts.is_confirmed("contact_needs");
            ensure(is_given || !is_needed, 2003, format!("A contact here needs its {field}"))?;
        }
    }
    Ok(())
}
