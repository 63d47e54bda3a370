//! `renewal-plan`: an export's `auto-bill` and `next-bill` as a plan file, which `apply` keeps to from then on.

use chrono::{Months, NaiveDate};
use epp_core::operation::Call;
use epp_core::{DomainName, Error, Result};
use serde_json::{Map, Value};

use super::export_file::{self, text_of};

pub(crate) const COLUMNS: &[&str] = &["name", "renew_before", "renew_for", "until"];

/// Nominet's period for a renewal that names none.
const USUAL_YEARS: u32 = 2;

/// A row of a plan file.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetRenewalPlanRow")]
pub(crate) struct Wish {
    name: DomainName,
    /// Days before expiry.
    renew_before: u16,
    /// The years of each renewal.
    renew_for: Option<u32>,
    /// The date to reach, for a name that is renewed only once.
    until: Option<NaiveDate>,
}

pub(crate) fn renewal_plan(mut call: Call<'_>) -> Result<()> {
    for (line, row) in export_file::rows(&call.arg::<String>("export")?)? {
        let wish = wish_of(&row).map_err(|error| error.context(format!("line {line} of the export")))?;
        wish.into_iter().try_for_each(|wish| call.emit(wish))?;
    }
    Ok(())
}

fn wish_of(row: &Map<String, Value>) -> Result<Option<Wish>> {
    if !row.contains_key("auto_bill") && !row.contains_key("next_bill") {
        return Err(Error::invalid(
            "it has no `auto_bill` or `next_bill`: give an export made with the profile nominet",
        ));
    }
    let text = |column: &str| row.get(column).map(text_of).unwrap_or_default();
    // Data tools write 30.0 for 30 in a column that has gaps. Nought asks for nothing.
    let number = |column: &str| match text(column).trim_end_matches(".0") {
        "" | "0" => Ok(None),
        digits => digits.parse::<u16>().map(Some).map_err(|_| Error::invalid(format!("`{column}` is not a number"))),
    };
    let years = |column: &str| Ok::<_, Error>(number(column)?.map_or(USUAL_YEARS, u32::from));
    let name: DomainName = text("name").parse()?;
    if ["true", "y", "yes", "1"].contains(&text("renew_not_required").to_lowercase().as_str()) {
        return Ok(None);
    }
    Ok(match (number("auto_bill")?, number("next_bill")?) {
        (Some(days), _) => Some(Wish { name, renew_before: days, renew_for: Some(years("auto_period")?), until: None }),
        // A date to reach, so that it is renewed only once.
        (None, Some(days)) => {
            let expiry = text("expires").get(..10).and_then(|day| day.parse::<NaiveDate>().ok());
            let months = Months::new(years("next_period")? * 12);
            let until = expiry.and_then(|day| day.checked_add_months(months));
            let until = until.ok_or_else(|| Error::invalid("`expires` does not start with a date as YYYY-MM-DD"))?;
            Some(Wish { name, renew_before: days, renew_for: None, until: Some(until) })
        }
        (None, None) => None,
    })
}
