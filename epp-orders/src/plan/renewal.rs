//! Whether to renew, and for how long.

use chrono::{Months, NaiveDate};
use epp_core::{AutomaticYear, Capabilities, Error, Feature, Period, Result, Status, Warning};

use crate::Ensure;
use crate::state::State;

const YEAR: Months = Months::new(12);

/// The longest that any registry is known to leave an automatic year open.
const GRACE_DAYS: i64 = 45;

/// The longest period that is tried where a profile does not say.
const LONGEST_YEARS: u32 = 10;

const UNRENEWABLE: [Status; 5] = [
    Status::ClientRenewProhibited,
    Status::ServerRenewProhibited,
    Status::PendingCreate,
    Status::PendingRenew,
    Status::PendingTransfer,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Renewal {
    pub(crate) period: Period,
    /// The expiry that it adds to.
    pub(crate) from: NaiveDate,
}

pub(super) fn plan(
    state: &State,
    wish: &Ensure,
    rules: &Capabilities,
    today: NaiveDate,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Renewal>> {
    if wish.until.is_none() && wish.renew_before.is_none() {
        return match wish.renew_for {
            Some(_) => Err(Error::invalid("`renew_for` needs `renew_before`, to say when")),
            None => Ok(None),
        };
    }
    if wish.until.is_some() && wish.renew_for.is_some() {
        return Err(Error::invalid("`until` stops at a date, and `renew_for` renews each time: give only one"));
    }
    if !rules.supports(Feature::Renewal) || !rules.supports(Feature::RenewalAddsTime) {
        let is_met = wish.renew_before.is_none() && state.expiry >= wish.until;
        let message = "no time can be bought here: the registry renews a name by itself until it is deleted";
        warnings.extend((!is_met).then(|| Warning::new("not_needed", message)));
        return Ok(None);
    }
    let shown =
        state.expiry.ok_or_else(|| Error::unsupported("the registry does not say when it expires: use `renew`"))?;
    // Once the expiry is more than a year away, somebody has renewed the name too.
    let before_advance = shown.checked_sub_months(YEAR).filter(|date| state.is_in_automatic_year && *date <= today);
    let rule = rules.automatic_year.filter(|_| rules.is_confirmed("automatic_year"));
    let may_be_advanced =
        shown.checked_sub_months(YEAR).is_some_and(|date| (0..=GRACE_DAYS).contains(&(today - date).num_days()));
    if state.hides_grace && may_be_advanced && rule != Some(AutomaticYear::Kept) {
        return Err(Error::config(format!(
            "it shows {shown}, which may be a year that the registry added by itself, and this login cannot see \
             that: add {} to `login_extra`",
            epp_core::ext::rgp::NAMESPACE
        )));
    }
    let from = before_advance.filter(|_| rule != Some(AutomaticYear::Kept)).unwrap_or(shown);
    let Some(period) = period(from, wish, rules, today)? else { return Ok(None) };

    if from != shown && rule.is_none() {
        return Err(Error::unsupported(format!(
            "it expired on {from}, and shows {shown} only because the registry has added a year by itself. Whether it \
             keeps that year is not confirmed here, so nothing was renewed: ask the registry, and set the option \
             `automatic_year` to \"kept\" or \"provisional\""
        )));
    }
    match UNRENEWABLE.iter().find(|status| state.has(status)) {
        Some(status) => Err(Error::invalid(format!("it needs renewing, but cannot be renewed while it has {status}"))),
        None => Ok(Some(Renewal { period, from })),
    }
}

fn period(expiry: NaiveDate, wish: &Ensure, rules: &Capabilities, today: NaiveDate) -> Result<Option<Period>> {
    let each_time = wish.renew_for.or(wish.renew_before.filter(|_| wish.until.is_none()).map(|_| rules.default_period));
    let each_time = each_time.map(|period| rules.check_period(period)).transpose()?;
    match (wish.renew_before, each_time) {
        (Some(days), Some(period)) if u32::from(days) >= period.total_months() * 365 / 12 => {
            let why = format!("renewing {days} days early for {period} would renew it again at once: give fewer days");
            return Err(Error::invalid(why));
        }
        (Some(days), _) if (expiry - today).num_days() > i64::from(days) => return Ok(None),
        _ => {}
    }
    match wish.until.filter(|until| *until > expiry) {
        Some(until) => shortest(expiry, until, rules).map(Some),
        None => Ok(each_time),
    }
}

fn shortest(expiry: NaiveDate, until: NaiveDate, rules: &Capabilities) -> Result<Period> {
    let years = rules.years.clone().unwrap_or(1..=LONGEST_YEARS).filter_map(|years| Period::years(years).ok());
    let allowed: Vec<_> = if rules.periods.is_empty() { years.collect() } else { rules.periods.clone() };
    let reaches = |period: &Period| expiry.checked_add_months(Months::new(period.total_months())) >= Some(until);
    let too_far =
        || Error::invalid(format!("it expires on {expiry}, and no renewal here is long enough to reach {until}"));
    allowed.into_iter().filter(reaches).min_by_key(|period| period.total_months()).ok_or_else(too_far)
}
