use std::str::FromStr;

use epp_core::chrono::NaiveDate;
use epp_core::operation::{Arg, Call, Kind, Operation};
use epp_core::xml::Writer;
use epp_core::{Context, DomainName, Error, Extension, Response, Result, Verb, domain, ns};
use serde::Deserialize;

pub(crate) const NAMESPACE: &str = "http://www.verisign.com/epp/sync-1.0";

pub(crate) const OPERATION: Operation =
    Operation::change("sync", "Move a domain's expiry to a day of the year", |call| Box::pin(run(call)))
        .with_result::<Response>()
        .with_args(&[
            Arg::positional("name", Kind::Domain, "the domain"),
            Arg::positional("day", Kind::Text, "the month and day: MM-DD"),
        ])
        .with_extensions_of(Verb::Update, ns::DOMAIN)
        .with_example("example.com 05-31");

async fn run(mut call: Call<'_>) -> Result<()> {
    let mut update = domain::Update::new(call.arg::<DomainName>("name")?);
    update.extensions = call.extensions();
    call.emit(call.registry().update_domain(update.with(call.arg::<SyncExpiry>("day")?)).await?)
}

/// Moves a domain's expiry to a day of the year (ConsoliDate), with an update. As text: `05-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct SyncExpiry {
    month: u32,
    day: u32,
}

impl SyncExpiry {
    /// A move to this month and day.
    pub fn new(month: u32, day: u32) -> Result<Self> {
        // In a leap year, so that 29 February is the registry's to judge.
        let date = NaiveDate::from_ymd_opt(2000, month, day);
        date.map(|_| Self { month, day })
            .ok_or_else(|| Error::invalid(format!("no year has a day {day} in month {month}")))
    }
}

impl FromStr for SyncExpiry {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text
            .trim_start_matches('-')
            .split_once('-')
            .and_then(|(month, day)| month.parse().ok().zip(day.parse().ok()));
        let (month, day) =
            parts.ok_or_else(|| Error::invalid(format!("{text:?} is not a month and day: write MM-DD")))?;
        Self::new(month, day)
    }
}

impl TryFrom<String> for SyncExpiry {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl Extension for SyncExpiry {
    const NAME: &'static str = "sync";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];
    const NEEDS_CHG: bool = true;

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let Self { month, day } = self;
        w.element("sync:update")
            .xmlns(NAMESPACE)
            .children(|w| w.leaf("sync:expMonthDay", format!("--{month:02}-{day:02}")));
        Ok(())
    }
}
