//! `domain-nom-ext`: billing choices, notes, the reseller and the check counter.

use epp_core::xml::Node;

use crate::protocol::grammar::{LABEL, LINE, Rule, Text, group, leaf};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, ensure, extend};
use crate::state::{Domain, Kind};

const URI: &str = uri!("domain-nom-ext-1.2");

pub(super) static SERVICE: Service = Service {
    uris: &[URI, uri!("domain-nom-ext-1.1"), uri!("domain-nom-ext-1.0")],
    extends: &[
        extend(&[Kind::Domain], &["create"], group("create", CREATE)),
        extend(&[Kind::Domain], &["update"], group("update", UPDATE)),
    ],
    hook,
    ..Service::BLANK
};

const PAYER: Text = Text::OneOf(&["th", "bc"]);
const DAYS: Text = Text::Number(0, 182);
const YEARS: Text = Text::Number(1, 9);
const NOTES: Rule = leaf("notes", Text::Length(0, 200));
const CREATE: &[Rule] = &[
    leaf("first-bill", PAYER).optional(),
    leaf("recur-bill", PAYER).optional(),
    leaf("auto-bill", DAYS).optional(),
    leaf("next-bill", DAYS).optional(),
    leaf("auto-period", YEARS).optional(),
    leaf("next-period", YEARS).optional(),
    NOTES.times(0, 20),
    leaf("reseller", LABEL).optional(),
];
const UPDATE: &[Rule] = &[
    leaf("first-bill", Text::OrEmpty(&PAYER)).optional(),
    leaf("recur-bill", Text::OrEmpty(&PAYER)).optional(),
    leaf("auto-bill", Text::OrEmpty(&DAYS)).optional(),
    leaf("next-bill", Text::OrEmpty(&DAYS)).optional(),
    leaf("auto-period", Text::OrEmpty(&YEARS)).optional(),
    leaf("next-period", Text::OrEmpty(&YEARS)).optional(),
    leaf("renew-not-required", Text::OneOf(&["", "Y", "y", "N", "n"])).optional(),
    NOTES.many(),
    leaf("reseller", LINE).optional(),
];

/// In the order of `infData`, which is not that of the commands.
const BILLING: [&str; 7] =
    ["first-bill", "recur-bill", "auto-bill", "auto-period", "next-bill", "next-period", "renew-not-required"];

fn key(name: &str) -> String {
    format!("domain-nom-ext:{name}")
}

pub(super) fn field<'a>(domain: &'a Domain, name: &str) -> Option<&'a str> {
    domain.record.field(&key(name))
}

pub(super) fn clear(domain: &mut Domain, name: &str) {
    domain.record.fields.remove(&key(name));
}

/// What one tag chose is no business of the next.
pub(super) fn clear_all(domain: &mut Domain) {
    BILLING.into_iter().chain(["reseller"]).for_each(|name| clear(domain, name));
    domain.uk.notes.clear();
}

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match (event, cx.extension(&SERVICE)) {
        (Event::Check(Kind::Domain, findings), _) => {
            let left = cx.quota.spend(cx.user, findings.len() as u64)?;
            cx.extend(Part::element("domain-nom-ext:chkData", URI, |it| it.maybe_attr("abuse-limit", left).empty()));
        }
        (Event::DomainCreate(domain) | Event::DomainUpdate(domain), Some(node)) => apply(cx, node, domain)?,
        (Event::DomainInfo(domain), _) => cx.extend(describe(cx, domain)),
        _ => {}
    }
    Ok(())
}

/// An absent field is kept, and an empty one cleared. Notes replace all earlier ones, which is the sandbox's choice.
fn apply(cx: &Context<'_>, node: Node<'_>, domain: &mut Domain) -> Done {
    for child in node.elements().filter(|child| child.name() != "notes") {
        let value = match (child.name(), child.text()) {
            ("auto-bill" | "next-bill", days) if days.parse() == Ok(0) => "",
            ("renew-not-required", "N" | "n") => "",
            ("renew-not-required", "y") => "Y",
            (_, value) => value,
        };
        domain.record.set_field(&key(child.name()), value);
    }
    if node.child("notes").is_some() {
        domain.uk.notes = node.all("notes");
    }
    if let Some(reference) = node.filled("reseller") {
        let is_known = cx.state.registrar(cx.user).resellers.contains_key(&reference);
        ensure(is_known, 2303, format!("The tag has no reseller {reference}"))?;
    }
    let is_set = |name| field(domain, name).is_some();
    let bills_customer = field(domain, "recur-bill") == Some("bc");
    let clashes = is_set("auto-bill") && (is_set("next-bill") || is_set("renew-not-required") || bills_customer);
    ensure(!clashes, 2306, "auto-bill cannot be combined with next-bill, renew-not-required or a recur-bill of bc")
}

fn describe(cx: &Context<'_>, domain: &Domain) -> Part {
    let status = match field(domain, "renew-not-required") {
        Some(_) => "No longer required",
        None if domain.expires <= cx.state.now => "Renewal required.",
        None => "Registered until expiry date.",
    };
    Part::new("domain-nom-ext:infData", URI, |w| {
        w.leaf(&key("reg-status"), status);
        BILLING.into_iter().for_each(|name| w.leaves(&key(name), field(domain, name)));
        w.leaves(&key("notes"), &domain.uk.notes);
        w.leaves(&key("reseller"), field(domain, "reseller"));
    })
}
