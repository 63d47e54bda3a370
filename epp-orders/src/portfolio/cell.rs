//! The values in a plan file's cells, as people and spreadsheets write them.

use std::net::IpAddr;
use std::str::FromStr;

use chrono::NaiveDate;
use epp_core::domain::NameServer;
use epp_core::{Error, Money, Period, Result};

/// What clears a list. A blank leaves it alone.
pub(crate) const NONE: &str = "none";

pub(crate) fn is_none(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case(NONE)
}

/// Hosts between semicolons, commas or spaces. An address belongs to the host before it.
pub(super) fn name_servers(cell: &str) -> Result<Vec<NameServer>> {
    let mut servers: Vec<NameServer> = Vec::new();
    let words =
        cell.split(|c: char| c.is_whitespace() || matches!(c, ';' | ',' | '|' | '=')).filter(|it| !it.is_empty());
    for word in words.filter(|_| !is_none(cell)) {
        match (word.parse::<IpAddr>(), servers.last_mut()) {
            (Ok(address), Some(server)) => server.addresses.push(address),
            _ => servers.push(word.parse()?),
        }
    }
    explicit(servers, cell)
}

/// DS records or keys, between semicolons or on lines of their own.
pub(super) fn records<T: FromStr<Err = Error>>(cell: &str) -> Result<Vec<T>> {
    let items = cell.split([';', '|', '\n', '\r']).map(str::trim).filter(|item| !item.is_empty() && !is_none(cell));
    explicit(items.map(str::parse).collect::<Result<_>>()?, cell)
}

/// A stray separator must not take a name out of the DNS.
fn explicit<T>(items: Vec<T>, cell: &str) -> Result<Vec<T>> {
    match items.is_empty() && !is_none(cell) {
        true => Err(Error::invalid(format!("{cell:?} lists nothing: write `{NONE}` to clear it, or leave it blank"))),
        false => Ok(items),
    }
}

pub(super) fn boolean(cell: &str) -> Result<bool> {
    match cell.to_lowercase().as_str() {
        "yes" | "y" | "true" | "on" | "1" | "locked" => Ok(true),
        "no" | "n" | "false" | "off" | "0" | "unlocked" => Ok(false),
        _ => Err(Error::invalid(format!("{cell:?} is not yes or no"))),
    }
}

/// A whole number, which a spreadsheet may have given decimals, and the word after it.
fn count(cell: &str) -> Option<(u16, String)> {
    let (digits, rest) = cell.split_at(cell.find(|c: char| !c.is_ascii_digit()).unwrap_or(cell.len()));
    let unit = [".00", ",00", ".0", ",0"].iter().find_map(|zeros| rest.strip_prefix(zeros)).unwrap_or(rest);
    Some((digits.parse().ok()?, unit.trim().to_lowercase()))
}

pub(super) fn days(cell: &str) -> Result<u16> {
    let days = count(cell).filter(|(_, unit)| ["", "d", "day", "days"].contains(&unit.as_str()));
    days.map(|(days, _)| days).ok_or_else(|| Error::invalid(format!("{cell:?} is not a number of days")))
}

pub(super) fn period(cell: &str) -> Result<Period> {
    match count(cell) {
        Some((years, unit)) if ["", "year", "years"].contains(&unit.as_str()) => Period::years(years.into()),
        Some((months, unit)) if ["month", "months"].contains(&unit.as_str()) => Period::months(months.into()),
        _ => cell.parse(),
    }
}

/// A decimal comma is taken only before two digits, where it cannot part thousands.
pub(super) fn money(cell: &str) -> Result<Money> {
    let has_decimal_comma =
        cell.split_once(',').is_some_and(|(_, rest)| rest.bytes().filter(u8::is_ascii_digit).count() == 2);
    if has_decimal_comma && !cell.contains('.') { cell.replace(',', ".").parse() } else { cell.parse() }
}

/// Any spelling that can mean only one day. A time after it is passed over.
pub(crate) fn date(cell: &str) -> Result<NaiveDate> {
    let is_time = |word: &&str| word.contains(':') || ["am", "pm", "utc"].contains(&word.to_lowercase().as_str());
    let day = cell.split_once('T').filter(|(_, time)| time.contains(':')).map_or(cell, |(day, _)| day);
    let text = day.split_whitespace().filter(|word| !is_time(word)).collect::<Vec<_>>().join(" ");
    let parts: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    let wrong = || Error::invalid(format!("{cell:?} is not a date: write it as YYYY-MM-DD"));
    let [first, second, third] = parts[..] else { return Err(wrong()) };

    let read = |year: &str, month: &str, day: &str| {
        let month = month.parse().ok().or_else(|| Some(month.parse::<chrono::Month>().ok()?.number_from_month()))?;
        NaiveDate::from_ymd_opt(Some(year).filter(|it| it.len() == 4)?.parse().ok()?, month, day.parse().ok()?)
    };
    // Where dots are used, the day comes first.
    let month_first = read(third, first, second).filter(|_| !text.contains('.') || first.parse::<u8>().is_err());
    match (read(first, second, third).or_else(|| read(third, second, first)), month_first) {
        (Some(one), Some(other)) if one != other => {
            Err(Error::invalid(format!("{cell:?} could be {one} or {other}: write it as YYYY-MM-DD")))
        }
        (one, other) => one.or(other).ok_or_else(wrong),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_in_any_spelling_that_has_one_meaning() {
        for text in [
            "2028-02-19",
            "2028/2/19",
            "2028-02-19T23:00:00Z",
            "2028-02-19 00:00:00",
            "19/02/2028",
            "2/19/2028 12:00 AM",
            "19.02.2028",
            "19 Feb 2028",
            "19-Feb-2028",
            "February 19, 2028",
            "Feb. 19, 2028",
        ] {
            assert_eq!(date(text).unwrap().to_string(), "2028-02-19", "{text}");
        }
        assert_eq!(date("01.02.2028").unwrap().to_string(), "2028-02-01");
        assert!(date("01/02/2028").unwrap_err().to_string().contains("could be 2028-02-01 or 2028-01-02"));
        assert!(["28-02-19", "19/02/28", "46802", "2028-02-30", "soon"].iter().all(|text| date(text).is_err()));
    }

    #[test]
    fn name_servers_are_parted_any_way_and_keep_their_addresses() {
        let expected = ["a.example", "ns.a.test=192.0.2.1,2001:db8::1", "b.example"].map(|it| it.parse().unwrap());
        assert_eq!(name_servers("A.example., ns.a.test=192.0.2.1,2001:db8::1;\nb.example").unwrap(), expected);
        assert_eq!(name_servers("None").unwrap(), []);
        assert!(name_servers(";").is_err() && name_servers("a.example none").is_err());
    }

    #[test]
    fn numbers_are_read_as_a_spreadsheet_leaves_them() {
        assert_eq!(
            (days("30.0").unwrap(), days("30 days").unwrap(), period("2,00").unwrap()),
            (30, 30, Period::TWO_YEARS)
        );
        assert_eq!(money("EUR 12,50").unwrap().to_string(), "EUR 12.50");
        assert!(days("1,000").is_err() && period("1.5").is_err() && money("USD 1,250").is_err());
    }
}
