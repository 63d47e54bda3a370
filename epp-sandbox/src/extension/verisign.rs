//! Verisign's own extensions. Result codes and the credit threshold are the sandbox's choice.

use chrono::{Datelike, NaiveDate};
use epp_core::xml::Node;
use rust_decimal::Decimal;

use crate::object::billing::money;
use crate::object::name;
use crate::protocol::grammar::{BOOLEAN, Text, group, leaf, open};
use crate::protocol::{Context, Done, Event, Fields, Part, Refusal, Service, ensure, extend, handle, refuse};
use crate::state::{Domain, Kind, Message, Time, add_months};

/// An account with less credit than this is warned.
const LOW_CREDIT: u32 = 500;

pub(crate) const PRODUCTS: [&str; 4] = ["com", "net", "cc", "tv"];

const NAMESTORE_URI: &str = "http://www.verisign-grs.com/epp/namestoreExt-1.1";

pub(crate) static NAMESTORE: Service = Service {
    uris: &[NAMESTORE_URI],
    in_either_list: true,
    extends: &[extend(&[], &[], group("namestoreExt", &[leaf("subProduct", Text::Length(1, 64))]))],
    hook: namestore,
    ..Service::BLANK
};

fn namestore(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let (Event::Command, Some(object), Some(kind)) = (event, cx.request.object(), cx.request.kind()) else {
        return Ok(());
    };
    let Some(given) = cx.extension(&NAMESTORE).map(|node| node.field("subProduct")) else {
        return refuse(2003, "Domain and host commands need namestoreExt");
    };
    // Clients write both `dotCOM` and `com`.
    let product = given.strip_prefix("dot").unwrap_or(given).to_ascii_lowercase();
    if !PRODUCTS.contains(&product.as_str()) {
        return Err(wrong_product("Specified sub-product does not exist"));
    }
    let is_elsewhere =
        |name: Node<'_>| name::lineage(name.text()).last().is_none_or(|it| !it.eq_ignore_ascii_case(&product));
    if kind == Kind::Domain && object.children("name").any(is_elsewhere) {
        return Err(wrong_product("A name does not belong to the specified sub-product"));
    }
    cx.extend(Part::new("namestoreExt:namestoreExt", NAMESTORE_URI, |w| w.leaf("namestoreExt:subProduct", given)));
    Ok(())
}

fn wrong_product(text: &str) -> Refusal {
    let mut refusal = Refusal::new(2306, text);
    refusal.extension = Some(Part::new("namestoreExt:nsExtErrData", NAMESTORE_URI, |w| {
        w.element("namestoreExt:msg").attr("code", 1).text(text);
    }));
    refusal
}

pub(crate) static SYNC: Service = Service {
    uris: &["http://www.verisign.com/epp/sync-1.0"],
    in_either_list: true,
    extends: &[extend(
        &[Kind::Domain],
        &["update"],
        group("update", &[leaf("expMonthDay", Text::Matching(|text| month_day(text).is_some()))]),
    )],
    hook: sync,
    ..Service::BLANK
};

/// Reads `--MM-DD`, as a day of some leap year.
fn month_day(text: &str) -> Option<NaiveDate> {
    crate::protocol::grammar::date(&format!("2000-{}", text.strip_prefix("--")?))
}

/// Moves the expiry on to the next such day, free of charge.
fn sync(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let wanted = cx.extension(&SYNC).and_then(|node| month_day(node.field("expMonthDay")));
    let (Event::DomainUpdate(domain), Some(wanted)) = (event, wanted) else { return Ok(()) };
    let mut year_ahead = domain.expires.date_naive().iter_days().take(366);
    let Some(day) = year_ahead.find(|day| (day.month(), day.day()) == (wanted.month(), wanted.day())) else {
        return refuse(2306, "That day does not fall within a year of the expiry");
    };
    domain.expires = day.and_time(domain.expires.time()).and_utc();
    ensure(domain.expires <= add_months(cx.state.now, 120), 2306, "The name would have more than 10 years to run")
}

const BALANCE_URI: &str = "http://www.verisign.com/epp/balance-1.0";

pub(crate) static BALANCE: Service = Service {
    uris: &[BALANCE_URI],
    in_either_list: true,
    commands: &[handle("info", open("info"), balance)],
    ..Service::BLANK
};

fn balance(cx: &mut Context<'_>, _: Node<'_>) -> Done {
    let registrar = cx.state.registrar(cx.user);
    cx.data(Part::new("balance:infData", BALANCE_URI, |w| {
        w.leaf("balance:creditLimit", money(registrar.credit_limit));
        w.leaf("balance:balance", money(registrar.spent));
        w.leaf("balance:availableCredit", money(registrar.available_credit()));
        w.element("balance:creditThreshold").children(|w| w.leaf("balance:fixed", money(LOW_CREDIT.into())));
    }));
    Ok(())
}

const LOW_BALANCE_URI: &str = "http://www.verisign.com/epp/lowbalance-poll-1.0";

pub(crate) static LOW_BALANCE: Service =
    Service { uris: &[LOW_BALANCE_URI], in_either_list: true, hook: low_balance, ..Service::BLANK };

/// Warns once, when a charge takes the account below the threshold.
fn low_balance(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let Event::Charged(bill) = event else { return Ok(()) };
    let (registrar, threshold) = (cx.state.registrar(cx.user), Decimal::from(LOW_CREDIT));
    let available = registrar.available_credit();
    if available < threshold && available + bill.amount >= threshold {
        let data = Part::new("lowbalance-poll:pollData", LOW_BALANCE_URI, |w| {
            w.leaf("lowbalance-poll:registrarName", cx.user);
            w.leaf("lowbalance-poll:creditLimit", money(registrar.credit_limit));
            w.element("lowbalance-poll:creditThreshold").attr("type", "FIXED").text(money(threshold));
            w.leaf("lowbalance-poll:availableCredit", money(available));
        });
        cx.state.send(cx.user, Message::new("Low account balance", data));
    }
    Ok(())
}

const RGP_POLL_URI: &str = "http://www.verisign.com/epp/rgp-poll-1.0";

pub(crate) static RGP_POLL: Service = Service { uris: &[RGP_POLL_URI], in_either_list: true, ..Service::BLANK };

pub(super) fn ask_for_report(cx: &mut Context<'_>, domain: &Domain, due: Time) {
    if !cx.offers(&RGP_POLL) {
        return;
    }
    let data = Part::new("rgp-poll:pollData", RGP_POLL_URI, |w| {
        w.leaf("rgp-poll:name", &domain.name);
        w.element("rgp-poll:rgpStatus").attr("s", "pendingRestore").empty();
        w.leaf("rgp-poll:reqDate", cx.rules.date(cx.state.now));
        w.leaf("rgp-poll:reportDueDate", cx.rules.date(due));
    });
    cx.state.send(cx.user, Message::new("Restore request pending", data));
}

const WHOIS_URI: &str = "http://www.verisign.com/epp/whoisInf-1.0";

pub(crate) static WHOIS: Service = Service {
    uris: &[WHOIS_URI],
    in_either_list: true,
    extends: &[extend(&[Kind::Domain], &["info"], group("whoisInf", &[leaf("flag", BOOLEAN)]))],
    hook: whois,
    ..Service::BLANK
};

fn whois(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    if let (Event::DomainInfo(domain), Some(true)) = (event, cx.extension(&WHOIS).and_then(|node| node.get("flag"))) {
        cx.extend(Part::new("whoisInf:whoisInfData", WHOIS_URI, |w| {
            w.leaf("whoisInf:registrar", format_args!("{} (simulation)", domain.record.sponsor));
            w.leaf("whoisInf:whoisServer", "whois.registrar.example");
            w.leaf("whoisInf:url", "https://registrar.example");
            w.leaf("whoisInf:irisServer", "iris.registrar.example");
        }));
    }
    Ok(())
}

pub(crate) static IDN_LANGUAGE: Service = Service {
    uris: &["http://www.verisign.com/epp/idnLang-1.0"],
    in_either_list: true,
    extends: &[extend(&[Kind::Domain], &["create"], leaf("tag", Text::Length(1, 35)))],
    ..Service::BLANK
};
