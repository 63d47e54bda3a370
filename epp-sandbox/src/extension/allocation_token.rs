//! Allocation tokens (RFC 8495). A reserved name takes any token that does not start with `wrong`, and keeps it.

use epp_core::xml::Node;

use crate::protocol::grammar::{TOKEN, group, leaf};
use crate::protocol::{Context, Done, Event, Part, Service, ensure, extend, refuse};
use crate::state::Kind;

const URI: &str = "urn:ietf:params:xml:ns:allocationToken-1.0";
const FIELD: &str = "allocationToken:allocationToken";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(&[Kind::Domain], &["check", "create", "transfer"], leaf("allocationToken", TOKEN)),
        extend(&[Kind::Domain], &["info"], group("info", &[])),
    ],
    hook,
    ..Service::BLANK
};

fn is_reserved(name: &str) -> bool {
    name.starts_with("reserved")
}

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let token = cx.extension(&SERVICE).map(Node::text);
    let is_valid = token.is_some_and(|token| !token.starts_with("wrong"));
    match event {
        Event::Check(Kind::Domain, findings) if !is_valid => {
            let reason = if token.is_some() { "Allocation token mismatch" } else { "Needs an allocation token" };
            for finding in findings.iter_mut().filter(|finding| is_reserved(&finding.name)) {
                finding.reason.get_or_insert_with(|| reason.to_owned());
            }
        }
        Event::DomainCreate(domain) if is_reserved(&domain.name) => {
            ensure(is_valid, 2201, "The name is reserved, and needs its allocation token")?;
            domain.record.set_field(FIELD, token.unwrap_or_default());
        }
        Event::DomainCreate(_) => ensure(token.is_none(), 2201, "No allocation token applies to this name")?,
        Event::DomainTransfer(domain, _) if token.is_some() => {
            ensure(token == domain.record.field(FIELD), 2201, "The allocation token does not apply to this name")?;
        }
        Event::DomainInfo(domain) if token.is_some() => {
            cx.must_sponsor(&domain.record)?;
            let Some(token) = domain.record.field(FIELD) else {
                return refuse(2303, "The name has no allocation token");
            };
            cx.extend(Part::element(FIELD, URI, |element| element.text(token)));
        }
        _ => {}
    }
    Ok(())
}
