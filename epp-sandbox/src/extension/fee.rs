//! Fees (RFC 8748), and its draft 0.23, which differs only in the answer to a check.

use epp_core::xml::{Node, Writer};
use rust_decimal::Decimal;

use super::fee_draft::{V0_4, V0_5};
use crate::object::billing::{self, Bill, money};
use crate::object::domain::{self, PERIOD};
use crate::object::name;
use crate::protocol::grammar::{ANY, Attribute, BOOLEAN, DECIMAL, LANG, Rule, Text, group, leaf, may, must};
use crate::protocol::{Context, Done, Event, Extension, Fields, Finding, Part, Service, ensure, extend};
use crate::state::Kind;

const URI: &str = "urn:ietf:params:xml:ns:epp:fee-1.0";
const URI_0_23: &str = "urn:ietf:params:xml:ns:fee-0.23";

pub(crate) static SERVICE: Service =
    Service { uris: &[URI], extends: EXTENDS, hook: |cx, event| hook(cx, event, &SERVICE, URI), ..Service::BLANK };

pub(crate) static V0_23: Service = Service {
    uris: &[URI_0_23],
    extends: EXTENDS,
    hook: |cx, event| hook(cx, event, &V0_23, URI_0_23),
    ..Service::BLANK
};

/// Newest first.
static VERSIONS: [&Service; 4] = [&SERVICE, &V0_23, &V0_5, &V0_4];

const EXTENDS: &[Extension] = &[
    extend(&[Kind::Domain], &["check"], group("check", &[CURRENCY.optional(), COMMAND.some()])),
    extend(&[Kind::Domain], &["create"], group("create", AGREEMENT)),
    extend(&[Kind::Domain], &["renew"], group("renew", AGREEMENT)),
    extend(&[Kind::Domain], &["transfer"], group("transfer", AGREEMENT)),
    extend(&[Kind::Domain], &["update"], group("update", AGREEMENT)),
];

pub(super) const CURRENCY: Rule =
    leaf("currency", Text::Matching(|it| it.len() == 3 && it.bytes().all(|byte| byte.is_ascii_uppercase())));
const ACTIONS: Text = Text::OneOf(&["create", "delete", "renew", "update", "transfer", "restore", "custom"]);
const COMMAND: Rule = group("command", &[PERIOD.optional()]).with(&[
    must("name", ACTIONS),
    may("customName", ANY),
    may("phase", ANY),
    may("subphase", ANY),
]);
const FEE_ATTRIBUTES: &[Attribute] = &[
    may("description", ANY),
    LANG,
    may("refundable", BOOLEAN),
    may("grace-period", ANY),
    may("applied", Text::OneOf(&["immediate", "delayed"])),
];
const AGREEMENT: &[Rule] = &[
    CURRENCY.optional(),
    leaf("fee", DECIMAL).with(FEE_ATTRIBUTES).some(),
    leaf("credit", DECIMAL).with(&[may("description", ANY), LANG]).many(),
];

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>, version: &Service, uri: &'static str) -> Done {
    match event {
        Event::Check(Kind::Domain, findings) => return check(cx, findings, version, uri),
        Event::Charge(bill) => return verify(cx, bill),
        Event::Charged(bill) if answers_in(cx, version) => {
            cx.extend(Part::new(result_name(bill), uri, |w| {
                w.leaf("fee:currency", cx.rules.currency);
                write_fee(w, bill);
                write_account(w, cx);
            }));
        }
        Event::Refunded(amount) if answers_in(cx, version) => cx.extend(refund(cx, uri, *amount)),
        _ => {}
    }
    Ok(())
}

fn check(cx: &mut Context<'_>, findings: &mut [Finding], version: &Service, uri: &'static str) -> Done {
    let Some(node) = cx.extension(version) else {
        // RFC 8748 section 4: a name that cannot be created without the extension is not available without it.
        let has_draft = used(cx).is_some();
        for finding in findings.iter_mut().filter(|it| !has_draft && billing::is_premium(cx.rules, &it.name)) {
            finding.reason.get_or_insert_with(|| "Premium name: ask for its fee".to_owned());
        }
        return Ok(());
    };
    check_currency(cx, node)?;
    let is_named = |it: Node<'_>| it.attr("name") != Some("custom") || it.attr("customName").is_some();
    ensure(node.children("command").all(is_named), 2003, "A custom command needs a customName")?;
    ensure(node.elements().count() <= 32, 2306, "Too many commands to price")?;
    cx.extend(Part::new("fee:chkData", uri, |w| {
        w.leaf("fee:currency", cx.rules.currency);
        findings.iter().for_each(|finding| write_prices(w, cx, node, &finding.name));
    }));
    Ok(())
}

fn write_prices(w: &mut Writer<'_>, cx: &Context<'_>, check: Node<'_>, name: &str) {
    let is_served = name::normalize(name, cx.rules).is_some_and(|name| (cx.rules.serves)(name::zone(&name)));
    let is_too_long = |command: Node<'_>| domain::months(command).is_some_and(|months| months > 120);
    let is_priced = is_served && !check.children("command").any(is_too_long);
    w.element("fee:cd").attr("avail", u8::from(is_priced)).children(|w| {
        w.leaf("fee:objID", name);
        if !is_priced {
            return w
                .leaf("fee:reason", if is_served { "The longest period is 10 years" } else { "Not registrable here" });
        }
        let is_draft = check.namespace() == URI_0_23;
        w.leaves("fee:class", (!is_draft).then(|| Bill::new(cx.rules, name, "create", 12).class()));
        for command in check.children("command") {
            let bill = quote(cx, name, command.attr("name").unwrap_or_default(), command);
            let mut element = w.element("fee:command");
            for attribute in ["name", "customName", "phase", "subphase"] {
                element = element.maybe_attr(attribute, command.attr(attribute));
            }
            element.maybe_attr("standard", (!is_draft).then_some(u8::from(!bill.is_premium))).children(|w| {
                if command.attr("name") != Some("restore") {
                    write_period(w, command);
                }
                write_fee(w, &bill);
                w.leaves("fee:class", is_draft.then(|| bill.class()));
            });
        }
    });
}

/// The price for the `period` child of `node`, or for a year.
pub(super) fn quote(cx: &Context<'_>, name: &str, action: &str, node: Node<'_>) -> Bill {
    Bill::new(cx.rules, &name.to_ascii_lowercase(), action, domain::months(node).unwrap_or(12))
}

pub(super) fn write_period(w: &mut Writer<'_>, node: Node<'_>) {
    let (unit, value) = node.child("period").map_or(("y", "1"), |it| (it.attr("unit").unwrap_or("y"), it.text()));
    w.element("fee:period").attr("unit", unit).text(value);
}

pub(super) fn write_fee(w: &mut Writer<'_>, bill: &Bill) {
    let has_grace = matches!(bill.action, "create" | "renew" | "transfer");
    let element = w.element("fee:fee").attr("description", format_args!("Simulated {} fee", bill.action));
    element
        .attr("refundable", u8::from(has_grace))
        .maybe_attr("grace-period", has_grace.then_some("P5D"))
        .text(bill.amount);
}

/// RFC 8748 section 3.5: a negative balance is credit extended to the client.
pub(super) fn write_account(w: &mut Writer<'_>, cx: &Context<'_>) {
    let registrar = cx.state.registrar(cx.user);
    w.leaf("fee:balance", money(Decimal::ZERO - registrar.spent));
    w.leaf("fee:creditLimit", money(registrar.credit_limit));
}

pub(super) fn refund(cx: &Context<'_>, uri: &'static str, amount: Decimal) -> Part {
    Part::new("fee:delData", uri, |w| {
        w.leaf("fee:currency", cx.rules.currency);
        w.element("fee:credit").attr("description", "Grace period credit").text(money(-amount));
        write_account(w, cx);
    })
}

pub(super) fn result_name(bill: &Bill) -> &'static str {
    match bill.action {
        "create" => "fee:creData",
        "renew" => "fee:renData",
        "transfer" => "fee:trnData",
        _ => "fee:updData",
    }
}

pub(super) fn check_currency(cx: &Context<'_>, node: Node<'_>) -> Done {
    let currency = cx.rules.currency;
    ensure(node.maybe("currency").is_none_or(|it| it == currency), 2004, format!("The only currency is {currency}"))
}

/// The version that the command uses, and its element.
fn used<'a>(cx: &Context<'a>) -> Option<(&'static Service, Node<'a>)> {
    VERSIONS.into_iter().find_map(|version| Some((version, cx.extension(version)?)))
}

/// Whether results go in this version: the one that the command used, or else the newest announced.
pub(super) fn answers_in(cx: &Context<'_>, version: &Service) -> bool {
    let announced = || VERSIONS.into_iter().find(|version| cx.announced(version));
    used(cx).map(|(version, _)| version).or_else(announced).is_some_and(|it| std::ptr::eq(it, version))
}

/// Holds an agreed fee, in any version, to the price. Refusing one that is too high is the sandbox's choice.
pub(super) fn verify(cx: &Context<'_>, bill: &Bill) -> Done {
    let Some((_, node)) = used(cx) else {
        return ensure(!bill.is_premium || bill.amount.is_zero(), 2003, "A premium name needs its fee acknowledged");
    };
    check_currency(cx, node)?;
    let mut amounts = node.children("fee").chain(node.children("credit"));
    let total = amounts.try_fold(Decimal::ZERO, |total, amount| total.checked_add(amount.value()?));
    ensure(total == Some(bill.amount), 2004, format!("The fee is {} {}", bill.amount, cx.rules.currency))
}
