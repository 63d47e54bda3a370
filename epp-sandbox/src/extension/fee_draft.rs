//! Fees as drafted before RFC 8748, in the versions 0.5 and 0.4 that CentralNic offers.

use epp_core::xml::{Node, Writer};

use super::fee::{self, CURRENCY, answers_in, check_currency, result_name, write_fee, write_period};
use crate::object::billing::money;
use crate::object::domain::PERIOD;
use crate::protocol::grammar::{ANY, Attribute, BOOLEAN, DECIMAL, LABEL, Rule, Text, group, leaf, may};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, extend};
use crate::state::Kind;

const URI_0_5: &str = "urn:ietf:params:xml:ns:fee-0.5";
const URI_0_4: &str = "urn:ietf:params:xml:ns:fee-0.4";

pub(crate) static V0_5: Service = Service {
    uris: &[URI_0_5],
    extends: &[
        extend(&[Kind::Domain], &["check"], group("check", &[group("domain", QUESTION_0_5).some()])),
        extend(&[Kind::Domain], &["info"], group("info", &[CURRENCY.optional(), COMMAND, PERIOD.optional()])),
        extend(&[Kind::Domain], &["create"], group("create", AGREEMENT_0_5)),
        extend(&[Kind::Domain], &["renew"], group("renew", AGREEMENT_0_5)),
        extend(&[Kind::Domain], &["transfer"], group("transfer", AGREEMENT_0_5)),
        extend(&[Kind::Domain], &["update"], group("update", AGREEMENT_0_5)),
    ],
    hook: hook_0_5,
    ..Service::BLANK
};

pub(crate) static V0_4: Service = Service {
    uris: &[URI_0_4],
    extends: &[
        extend(&[Kind::Domain], &["check"], group("check", &[leaf("domain", LABEL), CURRENCY, ACTION, PERIOD]))
            .repeatable(),
        extend(&[Kind::Domain], &["info"], group("info", &[CURRENCY, ACTION, PERIOD])),
        extend(&[Kind::Domain], &["create"], group("create", AGREEMENT_0_4)),
        extend(&[Kind::Domain], &["renew"], group("renew", AGREEMENT_0_4)),
        extend(&[Kind::Domain], &["transfer"], group("transfer", AGREEMENT_0_4)),
        extend(&[Kind::Domain], &["update"], group("update", AGREEMENT_0_4)),
    ],
    hook: hook_0_4,
    ..Service::BLANK
};

const PHASES: &[Attribute] = &[may("phase", ANY), may("subphase", ANY)];
const COMMAND: Rule = leaf("command", Text::Length(3, 16)).with(PHASES);
const ACTION: Rule = leaf("action", Text::Length(3, 16)).with(PHASES);
const QUESTION_0_5: &[Rule] = &[leaf("name", LABEL), CURRENCY.optional(), COMMAND, PERIOD.optional()];
const AGREEMENT_0_5: &[Rule] = &[
    CURRENCY,
    leaf("fee", DECIMAL).with(&[may("description", ANY), may("refundable", BOOLEAN), may("grace-period", ANY)]).some(),
];
const AGREEMENT_0_4: &[Rule] = &[CURRENCY, leaf("fee", DECIMAL)];

fn hook_0_5(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let part = match (event, cx.extension(&V0_5)) {
        (Event::Check(..), Some(node)) => {
            node.elements().try_for_each(|question| check_currency(cx, question))?;
            Part::new("fee:chkData", URI_0_5, |w| {
                for question in node.elements() {
                    w.element("fee:cd").children(|w| {
                        w.leaf("fee:name", question.field("name"));
                        write_answer(w, cx, question, question.field("name"));
                    });
                }
            })
        }
        (Event::DomainInfo(domain), Some(node)) => {
            check_currency(cx, node)?;
            Part::new("fee:infData", URI_0_5, |w| write_answer(w, cx, node, &domain.name))
        }
        (Event::Charge(bill), _) => return fee::verify(cx, bill),
        (Event::Charged(bill), _) if answers_in(cx, &V0_5) => Part::new(result_name(bill), URI_0_5, |w| {
            w.leaf("fee:currency", cx.rules.currency);
            write_fee(w, bill);
            fee::write_account(w, cx);
        }),
        (Event::Refunded(amount), _) if answers_in(cx, &V0_5) => fee::refund(cx, URI_0_5, *amount),
        _ => return Ok(()),
    };
    cx.extend(part);
    Ok(())
}

fn hook_0_4(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let part = match (event, cx.extension(&V0_4)) {
        (Event::Check(..), Some(_)) => {
            let request = cx.request;
            for question in request.extensions.iter().copied().filter(|it| it.namespace() == URI_0_4) {
                check_currency(cx, question)?;
                cx.extend(Part::new("fee:chkData", URI_0_4, |w| {
                    w.leaf("fee:domain", question.field("domain"));
                    write_answer(w, cx, question, question.field("domain"));
                }));
            }
            return Ok(());
        }
        (Event::DomainInfo(domain), Some(node)) => {
            check_currency(cx, node)?;
            Part::new("fee:infData", URI_0_4, |w| write_answer(w, cx, node, &domain.name))
        }
        (Event::Charge(bill), _) => return fee::verify(cx, bill),
        (Event::Charged(bill), _) if answers_in(cx, &V0_4) => Part::new(result_name(bill), URI_0_4, |w| {
            w.leaf("fee:currency", cx.rules.currency);
            w.leaf("fee:fee", bill.amount);
        }),
        (Event::Refunded(amount), _) if answers_in(cx, &V0_4) => Part::new("fee:delData", URI_0_4, |w| {
            w.leaf("fee:currency", cx.rules.currency);
            w.leaf("fee:credit", money(-*amount));
        }),
        _ => return Ok(()),
    };
    cx.extend(part);
    Ok(())
}

/// From `currency` on. Version 0.4 says `action` for `command`, and has a bare amount and no class.
fn write_answer(w: &mut Writer<'_>, cx: &Context<'_>, question: Node<'_>, name: &str) {
    let Some(action) = question.child("command").or_else(|| question.child("action")) else { return };
    let bill = fee::quote(cx, name, action.text(), question);
    w.leaf("fee:currency", cx.rules.currency);
    w.element(&format!("fee:{}", action.name()))
        .maybe_attr("phase", action.attr("phase"))
        .maybe_attr("subphase", action.attr("subphase"))
        .text(action.text());
    write_period(w, question);
    if action.name() == "action" {
        return w.leaf("fee:fee", bill.amount);
    }
    write_fee(w, &bill);
    w.leaf("fee:class", bill.class());
}
