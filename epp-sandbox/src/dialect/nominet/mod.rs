//! Today's .UK. Where Nominet's result code for a refusal is not known, the code is the sandbox's choice.

/// The URI of one of Nominet's schemas.
macro_rules! uri {
    ($name:literal) => {
        concat!("http://www.nominet.org.uk/epp/xml/", $name)
    };
}

mod contacts;
mod domain_ext;
mod domains;
mod errors;
mod fork;
mod lifecycle;
mod lists;
mod locks;
mod notices;
mod quality;
mod quota;
mod release;
mod resellers;
pub(super) mod test_data;
mod unrenew;
mod warnings;

use std::time::Duration;

use epp_core::xml::Node;

pub(crate) use quality::{follow_quality, suspend};
pub(crate) use quota::Quota;
pub(crate) use release::time_out;

use super::Rules;
use crate::extension::sec_dns;
use crate::object::auth::Codes;
use crate::object::status::{UPDATE_PROHIBITED, items};
use crate::object::{contact, domain, host};
use crate::protocol::{Context, Done, Event, Login, Service, ensure, refuse};
use crate::state::{Contact, Domain, Host, Kind, Record};

pub(super) static RULES: Rules = Rules {
    server_id: "Nominet EPP server sandbox (simulation)",
    objects: &[
        &notices::ABUSE_FEED,
        &DSS,
        &resellers::SERVICE,
        &lists::TAGS,
        &contact::SERVICE,
        &domain::SERVICE,
        &host::SERVICE,
    ],
    extensions: &[
        &contacts::SERVICE,
        &domain_ext::SERVICE,
        &quality::SERVICE,
        &domains::DIRECT_RIGHTS,
        &fork::CONTACT_ID,
        &fork::SERVICE,
        &release::HANDSHAKE,
        &lists::SERVICE,
        &locks::SERVICE,
        &notices::SERVICE,
        &release::SERVICE,
        &unrenew::SERVICE,
        &warnings::SERVICE,
        &sec_dns::SERVICE,
    ],
    // Net::EPP::Registry::Nominet names these, and its tests pass on Nominet's testbed.
    also_objects: &["urn:ietf:params:xml:ns:epp-1.0", "urn:ietf:params:xml:ns:eppcom-1.0", sec_dns::URI],
    ignores_empty_dnssec: true,
    test_data: Some(test_data::load),
    narrows_greeting: true,
    login,
    policy,
    idle_timeout: Some(Duration::from_hours(1)),
    min_password: 14,
    pads_short_tags: true,
    repository: "UK",
    currency: "GBP",
    has_premium_names: false,
    serves,
    max_name_servers: |_| 10,
    max_ds: Some(domains::MOST_DS),
    default_months: 24,
    codes: Codes::Ignored,
    dotted_hosts: true,
    shares_hosts: true,
    before_hosts_go: notices::hosts_cancelled,
    lifecycle: lifecycle::LIFECYCLE,
    notify: notices::changed,
    ..Rules::STANDARD
};

/// Advertised, but nothing is known about it.
static DSS: Service = Service { uris: &[uri!("nom-dss-1.0")], ..Service::BLANK };

pub(super) fn serves(zone: &str) -> bool {
    matches!(zone, "uk" | "co.uk" | "org.uk" | "me.uk") || domains::is_referred(zone)
}

fn login(login: &mut Login) -> Done {
    let names = |service: &Service| login.version(service).is_some();
    let is_alone = login.uris.iter().filter(|uri| !warnings::SERVICE.uris.contains(&uri.as_str())).count() == 1;
    let rule = "The tag list and resellers each need a login of their own, which names nothing else";
    ensure(is_alone || !(names(&lists::TAGS) || names(&resellers::SERVICE)), 2306, rule)?;
    let bases: [(&Service, &[&Service]); 2] = [
        (&domain::SERVICE, &[&domain_ext::SERVICE, &domains::DIRECT_RIGHTS, &sec_dns::SERVICE]),
        (&contact::SERVICE, &[&contacts::SERVICE, &quality::SERVICE]),
    ];
    for (base, extensions) in bases {
        let is_in_order = names(base) || !extensions.iter().any(|it| names(it));
        ensure(is_in_order, 2306, format!("An extension needs {} to be named too", base.uris.concat()))?;
    }
    if !names(&warnings::SERVICE) {
        login.uris.push(warnings::URI.to_owned());
    }
    Ok(())
}

fn policy(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match event {
        Event::Command if cx.request.verb() == "transfer" => refuse(2101, "Names move by release, not by transfer"),
        Event::Command if cx.request.verb() == "create" && cx.request.kind() == Some(Kind::Domain) => {
            quota::must_not_be_barred(cx)
        }
        Event::AuthCode(kind, _) => {
            warnings::ignored_field(cx, &format!("{kind}:authInfo"));
            Ok(())
        }
        Event::Refused(refusal) => {
            errors::reword(cx, refusal);
            Ok(())
        }
        _ => {
            must_only_unlock(cx, event)?;
            domains::policy(cx, event)?;
            contacts::policy(cx, event)
        }
    }
}

/// An update that lifts `clientUpdateProhibited` may do nothing else.
fn must_only_unlock(cx: &Context<'_>, event: &Event<'_>) -> Done {
    let before: Option<&Record> = match event {
        Event::DomainUpdate(domain) => cx.state.get::<Domain>(&domain.name).map(|it| &it.record),
        Event::ContactUpdate(contact) => cx.state.get::<Contact>(&contact.id).map(|it| &it.record),
        Event::HostUpdate(_) => cx.request.name().and_then(|name| {
            cx.state.get::<Host>(&name.trim_end_matches('.').to_ascii_lowercase()).map(|it| &it.record)
        }),
        _ => None,
    };
    let Some(update) =
        cx.request.object().filter(|_| before.is_some_and(|it| it.statuses.contains_key(UPDATE_PROHIBITED)))
    else {
        return Ok(());
    };
    let changes = update.elements().chain(cx.request.extensions.iter().copied()).flat_map(Node::elements).count();
    let is_only_unlock = changes == 1 && items(update, "rem", "status").count() == 1;
    ensure(is_only_unlock, 2304, format!("Remove {UPDATE_PROHIBITED} in an update of its own"))
}
