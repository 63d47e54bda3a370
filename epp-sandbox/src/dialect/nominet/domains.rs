//! Nominet's rules for domains and hosts.

use epp_core::xml::Node;

use super::{contacts, lifecycle, quality, warnings};
use crate::extension::sec_dns;
use crate::object::name;
use crate::protocol::grammar::{Rule, TOKEN, Text, choice, group, leaf, may, open};
use crate::protocol::{Context, Done, Event, Finding, Part, Refusal, Service, ensure, extend, refuse};
use crate::state::{Contact, Domain, Host, Kind, Phase};

pub(super) const MOST_DS: usize = 8;

const DIRECT_RIGHTS_URI: &str = uri!("nom-direct-rights-1.0");
const CLAIMANT: &[Rule] = &[
    choice(&[open("postalInfo").with(&[may("type", TOKEN)]), leaf("registrant", Text::Id)]),
    leaf("email", TOKEN).optional(),
];

pub(super) static DIRECT_RIGHTS: Service = Service {
    uris: &[DIRECT_RIGHTS_URI],
    extends: &[extend(&[Kind::Domain], &["check"], group("check", CLAIMANT))],
    hook: direct_rights,
    ..Service::BLANK
};

/// Rights ended in 2019 and reserve nothing. When asked, the sandbox names the `.co.uk` twin of the first name.
fn direct_rights(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    if let Event::Check(Kind::Domain, findings) = event {
        let label = findings.first().and_then(|first| first.name.strip_suffix(".uk"));
        let twin = label.filter(|_| cx.extension(&DIRECT_RIGHTS).is_some()).map(|label| format!("{label}.co.uk"));
        let holder = twin.filter(|twin| cx.state.has::<Domain>(twin)).unwrap_or_default();
        cx.extend(Part::new("nom-direct-rights:chkData", DIRECT_RIGHTS_URI, |w| {
            w.leaf("nom-direct-rights:ror", holder)
        }));
    }
    Ok(())
}

/// Whether applications in this zone are reviewed by hand.
pub(super) fn is_referred(zone: &str) -> bool {
    matches!(zone, "ltd.uk" | "plc.uk" | "net.uk" | "sch.uk") || name::zone(zone) == "sch.uk"
}

pub(super) fn policy(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::Check(kind, findings) => findings.iter_mut().for_each(|finding| explain(cx, *kind, finding)),
        Event::DomainCreate(domain) => {
            ignore_roles(cx, domain);
            quality::must_not_be_locked(&registrant(cx, domain)?)?;
            limit_dnssec(cx)?;
            if is_referred(name::zone(&domain.name)) {
                domain.phase = Phase::PendingCreate { until: cx.state.now + lifecycle::REFERRAL };
            }
        }
        // Whether a referral's reply has `creData` is not known, so clients must do without.
        Event::DomainAccepted(domain) if domain.phase != Phase::Active => {
            (cx.reply.code, cx.is_answered) = (1001, true);
            cx.state.put((*domain).clone());
        }
        Event::DomainInfo(domain) => cx.must_sponsor(&domain.record)?,
        Event::DomainUpdate(domain) => update(cx, domain)?,
        Event::DomainRenew(domain) => lifecycle::renew(cx, domain)?,
        Event::DomainDelete(domain) => {
            ensure(domain.record.transferred.is_none(), 2304, "A name cannot be deleted after a change of tag")?;
            let is_unpaid = cx.state.now < lifecycle::invoiced(domain.record.created);
            ensure(is_unpaid, 2304, "The registration has been paid for: let the name lapse instead")?;
        }
        Event::HostCreate(host) | Event::HostUpdate(host) => limit_glue(cx, host),
        _ => {}
    }
    Ok(())
}

fn explain(cx: &Context<'_>, kind: Kind, finding: &mut Finding) {
    let reason = match kind {
        Kind::Domain => cx.state.get(&finding.name).map(|domain| lifecycle::check_reason(cx.state, domain)),
        _ if finding.reason.as_deref() != Some("In use") => None,
        Kind::Contact => Some("V284 The contact id is in use".to_owned()),
        _ => Some("V289 The host exists".to_owned()),
    };
    finding.reason = reason.or(finding.reason.take());
}

fn ignore_roles(cx: &mut Context<'_>, domain: &mut Domain) {
    if !std::mem::take(&mut domain.contacts).is_empty() {
        warnings::ignored_field(cx, "domain:contact");
    }
}

fn registrant(cx: &Context<'_>, domain: &Domain) -> Result<Contact, Refusal> {
    let Some(id) = &domain.registrant else { return refuse(2003, "A domain needs a registrant") };
    contacts::own(cx, id)
}

fn update(cx: &mut Context<'_>, domain: &mut Domain) -> Done {
    ignore_roles(cx, domain);
    let before: Domain = cx.find(&domain.name)?;
    if domain.registrant != before.registrant {
        let (old, new) = (registrant(cx, &before)?, registrant(cx, domain)?);
        contacts::must_keep_name(&old, &new)?;
    }
    let is_redelegated =
        !domain.name_servers.iter().map(|it| &it.name).eq(before.name_servers.iter().map(|it| &it.name));
    ensure(!is_redelegated || domain.uk.investigated_since.is_none(), 2304, "The name is locked for investigation")?;
    limit_dnssec(cx)
}

/// RFC 5910 gives 2102 for an option that a server lacks, and 2306 for an interface that it lacks.
fn limit_dnssec(cx: &Context<'_>) -> Done {
    let Some(node) = cx.extension(&sec_dns::SERVICE) else { return Ok(()) };
    ensure(node.attr("urgent").is_none(), 2102, "urgent is not supported")?;
    for element in node.descendants() {
        let number = || element.text().parse::<u8>().unwrap_or_default();
        let (code, reason) = match element.name() {
            "maxSigLife" => (2102, "maxSigLife is not supported"),
            "keyData" => (2306, "keyData is not supported"),
            "alg" if !matches!(number(), 5 | 7 | 8 | 10 | 12..=16) => (2306, "The algorithm is not supported"),
            "digestType" if !matches!(number(), 1 | 2 | 4) => (2306, "The digest type is not supported"),
            "rem" | "add" if is_too_long(element) => (2306, "An update adds or removes at most 8 DS records"),
            _ => continue,
        };
        return Err(Refusal::new(code, reason).at(element));
    }
    Ok(())
}

fn is_too_long(list: Node<'_>) -> bool {
    list.elements().count() > MOST_DS
}

/// Keeps one address of each family, and only under a parent of one's own.
fn limit_glue(cx: &mut Context<'_>, host: &mut Host) {
    let parent = host.parent.as_ref().and_then(|name| cx.state.get::<Domain>(name));
    let held = cx.state.get::<Host>(&host.name).map(|it| it.addresses.clone()).unwrap_or_default();
    let (has_parent, holds_parent) = (parent.is_some(), parent.is_some_and(|it| it.record.sponsor == cx.user));
    for address in std::mem::take(&mut host.addresses) {
        let is_first = host.addresses.iter().all(|kept| kept.is_ipv4() != address.is_ipv4());
        if is_first && (holds_parent || (has_parent && held.contains(&address))) {
            host.addresses.push(address);
        } else {
            warnings::warn(cx, "glue-ignored", ("ip", &address.to_string()), "The address is not needed as glue");
        }
    }
}
