//! The day that a renewal quotes. In summer, an expiry in the hour before midnight UTC falls on the next day in London.

use chrono::{DateTime, NaiveDate, Utc};
use epp_core::domain::{Info, Renew, Renewed};
use epp_core::{Registry, Reply, Result, Timestamp, standard};

use crate::{Nominet, VCode};

/// Nominet's code for a `curExpDate` that is not the expiry's.
const INVALID_DATE: u16 = 120;

/// The day of an instant in UTC, and in London.
pub(crate) fn days_of(time: DateTime<Utc>) -> [NaiveDate; 2] {
    [time.date_naive(), time.with_timezone(&chrono_tz::Europe::London).date_naive()]
}

impl Nominet {
    /// A renewal whose caller gave no date.
    pub(crate) async fn renew_on_either_day(&self, renew: Renew) -> Result<Reply<Renewed>> {
        renew.period.map(|period| self.capabilities().check_period(period)).transpose()?;
        let expiry = match &renew.seen_expiry {
            Some(seen) => Some(seen.clone()),
            None => self.info_domain(Info::new(&renew.name)).await?.data.expires,
        };
        self.renew_from(renew, expiry).await
    }

    /// Quotes the day as Nominet wrote it and, if that is refused as invalid, the same instant's other day.
    ///
    /// The expiry is not read again in between, so neither try can add to a renewal that someone else has made.
    pub(crate) async fn renew_from(&self, renew: Renew, expiry: Option<Timestamp>) -> Result<Reply<Renewed>> {
        let Some(expiry) = expiry else { return standard::renew_domain(self, renew).await };
        let first = standard::renew_domain(self, renew.clone().current_expiry(expiry.date())).await;
        let is_invalid = first.as_ref().err().and_then(VCode::of).is_some_and(|code| code.number() == INVALID_DATE);
        match days_of(expiry.utc()).into_iter().find(|day| *day != expiry.date()) {
            Some(other) if is_invalid => standard::renew_domain(self, renew.current_expiry(other)).await,
            _ => first,
        }
    }
}
