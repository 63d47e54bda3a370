use std::fmt;
use std::str::FromStr;

use crate::xml::{Node, Value, Writer};
use crate::{Error, Result};

/// A registration period of up to 99 years or months. As text: `2`, `2y` or `24m`.
///
/// Periods of the same length are equal, whatever their unit.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Period {
    count: u8,
    in_months: bool,
}

impl Period {
    /// One year.
    pub const ONE_YEAR: Self = Self { count: 1, in_months: false };
    /// Two years.
    pub const TWO_YEARS: Self = Self { count: 2, in_months: false };
    /// No time at all, which only a transfer without a renewal can have.
    pub const ZERO: Self = Self { count: 0, in_months: false };

    /// A period in years.
    pub fn years(years: u32) -> Result<Self> {
        format!("{years}y").parse()
    }

    /// A period in months.
    pub fn months(months: u32) -> Result<Self> {
        format!("{months}m").parse()
    }

    /// The length in months.
    pub fn total_months(self) -> u32 {
        u32::from(self.count) * if self.in_months { 1 } else { 12 }
    }

    /// Writes the period as the element `name`, with its `unit`.
    pub fn write(self, w: &mut Writer<'_>, name: &str) {
        w.element(name).attr("unit", self.unit()).text(self.count);
    }

    fn unit(self) -> &'static str {
        if self.in_months { "m" } else { "y" }
    }
}

impl PartialEq for Period {
    fn eq(&self, other: &Self) -> bool {
        self.total_months() == other.total_months()
    }
}

impl FromStr for Period {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let digits = lower.strip_suffix(['y', 'm']).unwrap_or(&lower);
        match digits.parse() {
            Ok(count @ ..=99) => Ok(Self { count, in_months: lower.ends_with('m') }),
            _ => {
                Err(Error::invalid(format!("{text:?} is not a period: give up to 99 years (2 or 2y) or months (24m)")))
            }
        }
    }
}

impl Value for Period {
    fn read(text: &str, node: Node<'_>) -> Option<Self> {
        let in_months = match node.attr("unit") {
            Some("m") => true,
            Some("y") | None => false,
            Some(_) => return None,
        };
        Some(Self { count: text.parse().ok()?, in_months })
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.count, self.unit())
    }
}

super::serde_as_text!(Period);
