use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, DomainName, Error, Response, Result, Shape, Verb, Warning};
use serde::{Deserialize, Serialize};

use crate::ns;

/// A calendar month. As text: `2027-02`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Month(i32);

impl Month {
    /// A month of a year with four digits.
    pub fn new(year: i32, month: u32) -> Result<Self> {
        let date = NaiveDate::from_ymd_opt(year, month, 1).filter(|_| (1000..=9999).contains(&year));
        date.map(Self::of).ok_or_else(|| Error::invalid(format!("{year}-{month} is not a month: write it as YYYY-MM")))
    }

    /// The month that a date is in.
    pub fn of(date: impl Datelike) -> Self {
        Self(date.year() * 12 + date.month0() as i32)
    }

    /// This month, each one after it, and `last`.
    pub fn through(self, last: Self) -> impl Iterator<Item = Self> {
        (self.0..=last.0).map(Self)
    }
}

impl FromStr for Month {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.trim().split_once('-').and_then(|(year, month)| year.parse().ok().zip(month.parse().ok()));
        parts.map_or_else(
            || Err(Error::invalid(format!("{text:?} is not a month: write it as YYYY-MM"))),
            |it| Self::new(it.0, it.1),
        )
    }
}

impl TryFrom<String> for Month {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.0 / 12, self.0 % 12 + 1)
    }
}

/// Which date of a name a list goes by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ListBy {
    /// Its expiry.
    #[default]
    Expiry,
    /// Its creation, which Nominet calls `month`.
    #[serde(rename = "month")]
    Creation,
}

pub(crate) struct List {
    pub(crate) month: Month,
    pub(crate) by: ListBy,
}

impl Command for List {
    type Data = DomainList;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let element = if self.by == ListBy::Expiry { "l:expiry" } else { "l:month" };
        w.element("l:list").xmlns(ns::LIST).children(|w| w.leaf(element, self.month));
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<DomainList> {
        response.take()
    }
}

/// The names of one month.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetDomainList")]
#[non_exhaustive]
pub struct DomainList {
    /// How many Nominet says there are.
    pub count: Option<usize>,
    /// The names.
    pub domains: Vec<DomainName>,
}

impl Decode for DomainList {
    const NAME: &'static str = "nominet_domain_list";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::LIST];
    const ELEMENTS: &'static [&'static str] = &["listData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { count: node.attr_as("noDomains"), domains: node.all("domainName") })
    }

    fn warnings(&self) -> Vec<Warning> {
        let warning = |count| {
            Warning::new("count_mismatch", format!("the list has {} names, but says {count}", self.domains.len()))
        };
        Vec::from_iter(self.count.filter(|count| *count != self.domains.len()).map(warning))
    }
}
