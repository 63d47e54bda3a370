//! A .UK name's life: referral, expiry, suspension and the drop.

use chrono::{Datelike, NaiveTime, TimeDelta};

use super::{domain_ext, notices, release};
use crate::object::billing::Bill;
use crate::object::domain::{self, Lifecycle};
use crate::protocol::{Context, Done, ensure};
use crate::state::{Case, Domain, Message, Phase, State, Time, add_months, days};

/// The sandbox's choice.
pub(super) const REFERRAL: TimeDelta = days(2);
const SUSPENDED_AFTER: TimeDelta = days(30);
const RENEWABLE_FOR: TimeDelta = days(90);
const DROPPED_AFTER: TimeDelta = days(95);
const INVESTIGATED_FOR: TimeDelta = days(90);

pub(super) const LIFECYCLE: Lifecycle = Lifecycle { due: |domain| next(domain).0, wake };

enum Step {
    Verdict,
    /// With the field that asked for it, and the field that holds its years.
    AutoBill(&'static str, &'static str),
    Suspend,
    Drop,
    Cancel,
}

fn next(domain: &Domain) -> (Time, Step) {
    let natural = match domain.phase {
        Phase::PendingCreate { until } => return (until, Step::Verdict),
        Phase::Lapsed => (domain.expires + DROPPED_AFTER, Step::Drop),
        _ => (domain.expires + SUSPENDED_AFTER, Step::Suspend),
    };
    let chosen = match domain.uk.investigated_since {
        Some(since) => Some((since + INVESTIGATED_FOR, Step::Cancel)),
        None if domain.phase == Phase::Lapsed || domain_ext::field(domain, "renew-not-required").is_some() => None,
        None => [("next-bill", "next-period"), ("auto-bill", "auto-period")].into_iter().find_map(|(bill, period)| {
            let ahead: u8 = domain_ext::field(domain, bill)?.parse().ok()?;
            Some((domain.expires - days(ahead.into()), Step::AutoBill(bill, period)))
        }),
    };
    chosen.filter(|(time, _)| *time < natural.0).unwrap_or(natural)
}

fn wake(state: &mut State, mut domain: Domain) {
    match next(&domain).1 {
        Step::Verdict if domain.name.starts_with("reject") => {
            notices::referral_rejected(state, &domain);
            return domain::purge(state, &domain);
        }
        Step::Verdict => {
            domain.phase = Phase::Active;
            let message = Message::new("Referral Accepted Notification", domain::created(state, &domain));
            state.send(&domain.record.sponsor, message);
        }
        Step::AutoBill(bill, period) => {
            let years: u8 = domain_ext::field(&domain, period).and_then(|it| it.parse().ok()).unwrap_or(2);
            let months = u32::from(years.max(1)) * 12;
            domain.uk.renewal = Some((state.now, domain.expires));
            domain.expires = add_months(domain.expires, months);
            let fee = Bill::new(state.rules, &domain.name, "renew", months).amount;
            state.registrar_mut(&domain.record.sponsor).spent += fee;
            // That `next-bill` covers one renewal only is the sandbox's reading.
            if bill == "next-bill" {
                [bill, period].into_iter().for_each(|name| domain_ext::clear(&mut domain, name));
            }
        }
        Step::Suspend => domain.phase = Phase::Lapsed,
        Step::Drop | Step::Cancel => {
            if let Some(case) = domain.uk.case.as_ref().and_then(|id| state.get::<Case>(id)).cloned() {
                release::time_out(state, case);
            }
            notices::cancelled(state, &domain);
            return domain::purge(state, &domain);
        }
    }
    state.put(domain);
}

pub(super) fn check_reason(state: &State, domain: &Domain) -> String {
    let drop = state.rules.date(domain.expires + DROPPED_AFTER);
    match domain.phase {
        Phase::Lapsed if state.now >= domain.expires + RENEWABLE_FOR => format!("Drop {drop}"),
        Phase::Lapsed => format!("May Drop {drop}"),
        _ => "Registered".to_owned(),
    }
}

/// Completes a renewal's draft.
pub(super) fn renew(cx: &Context<'_>, domain: &mut Domain) -> Done {
    let before = cx.find::<Domain>(&domain.name)?.expires;
    ensure(cx.state.now < before + RENEWABLE_FOR, 2304, "The name is more than 90 days past its expiry")?;
    domain.phase = Phase::Active;
    domain.uk.renewal = Some((cx.state.now, before));
    domain_ext::clear(domain, "renew-not-required");
    Ok(())
}

/// When something done at this time is invoiced: at the end of the 7th of the next month.
pub(super) fn invoiced(done: Time) -> Time {
    let next_month = add_months(done, 1).date_naive();
    next_month.with_day(8).unwrap_or(next_month).and_time(NaiveTime::MIN).and_utc()
}
