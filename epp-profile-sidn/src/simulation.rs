//! Enough of SIDN to try the profile on. It follows the less convenient reading of what is unconfirmed: no reply has an
//! expiry, and a renewal only sets the period. Result codes, and the code of a reason, are our choice.

use epp_core::chrono::{NaiveDate, NaiveTime, SecondsFormat};
use epp_core::ns;
use epp_core::xml::{Fragment, Node};
use epp_sandbox::simulation::{Owner, Refusal, Setup, Simulation, TimeDelta, Turn};

use crate::NAMESPACE;
use crate::deletion::SCHEDULE;

struct Sidn;
epp_sandbox::simulate!("sidn", Sidn);

impl Simulation for Sidn {
    fn setup(&self) -> Setup {
        Setup::new().currency("EUR").quarantine(TimeDelta::days(40))
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let name = turn.name();
        if turn.is("extension", NAMESPACE) {
            turn.restore(&name)?;
        } else if turn.is("renew", ns::DOMAIN) {
            turn.edit_domain(&name, |_| {})?;
            keep_period(turn, &name)?;
        } else if let Some(schedule) = turn.request().extension(SCHEDULE) {
            schedule_deletion(turn, &name, schedule)?;
        } else {
            return Ok(());
        }
        turn.answer(1000);
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let name = turn.name();
        if turn.is("create", ns::DOMAIN) {
            keep_period(turn, &name)?;
        } else if turn.is("info", ns::DOMAIN) {
            show(turn, &name);
        }
        for part in turn.take_data() {
            match turn.request().verb() == "poll" && part.as_str().starts_with("<domain:trnData") {
                true => wrap(turn, &part),
                false => turn.data(|w| w.fragment(&without_expiry(part))),
            }
        }
        Ok(())
    }

    fn reword(&self, refusal: Refusal) -> Refusal {
        Refusal::new(refusal.code(), "").with_extension(|w| {
            w.element("x:ext").xmlns(NAMESPACE).children(|w| {
                w.element("x:response").children(|w| w.element("x:msg").attr("code", "SIM").text(refusal.reason()));
            });
        })
    }
}

fn keep_period(turn: &mut Turn<'_, '_>, name: &str) -> Result<(), Refusal> {
    let period = turn.request().object().and_then(|object| object.child("period"));
    let months = match period.map(|period| (period.text(), period.attr("unit"))) {
        None => "12",
        Some((months @ ("1" | "3" | "12"), Some("m"))) => months,
        Some(_) => return Err(Refusal::new(2306, "The period is 1, 3 or 12 months")),
    };
    turn.set(Owner::Domain(name), "months", months);
    Ok(())
}

fn schedule_deletion(turn: &mut Turn<'_, '_>, name: &str, schedule: Node<'_>) -> Result<(), Refusal> {
    let day = schedule.get::<NaiveDate>("date").map(|day| day.and_time(NaiveTime::MIN).and_utc());
    let operation = schedule.child("operation").map(Node::text);
    turn.edit_domain(name, |domain| {
        domain.deletion = match operation {
            Some("setDate") => day,
            Some("setDateToEndOfSubscriptionPeriod") => Some(domain.expires),
            _ => None,
        };
    })
}

fn show(turn: &mut Turn<'_, '_>, name: &str) {
    let months: Option<String> = turn.get(Owner::Domain(name), "months");
    let deletion = turn.domain(name).and_then(|domain| domain.deletion);
    turn.extension(|w| {
        w.element("x:ext").xmlns(NAMESPACE).children(|w| {
            w.element("x:infData").children(|w| {
                w.element("x:domain").children(|w| {
                    w.leaf("x:optOut", false);
                    w.leaf("x:limited", false);
                    months.into_iter().for_each(|months| w.element("x:period").attr("unit", "m").text(months));
                    w.leaves(
                        "x:scheduledDeleteDate",
                        deletion.map(|time| time.to_rfc3339_opts(SecondsFormat::Millis, true)),
                    );
                });
            });
        });
    });
}

fn without_expiry(part: Fragment) -> Fragment {
    let cut = || {
        let (head, rest) = part.as_str().split_once("<domain:exDate>")?;
        Fragment::new(&[head, rest.split_once("</domain:exDate>")?.1].concat()).ok()
    };
    cut().unwrap_or(part)
}

fn wrap(turn: &mut Turn<'_, '_>, transfer: &Fragment) {
    turn.data(|w| {
        w.element("x:pollData").xmlns(NAMESPACE).children(|w| {
            w.leaf("x:command", "domain:transfer");
            w.element("x:data").declare("", ns::EPP).children(|w| {
                w.element("result").attr("code", 1000).children(|w| w.leaf("msg", "The domain has been transferred."));
                w.element("resData").children(|w| w.fragment(transfer));
                w.element("trID").children(|w| w.leaf("svTRID", "simulated"));
            });
        });
    });
}
