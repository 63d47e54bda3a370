//! Typed values in text and attributes.

use std::net::IpAddr;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime};
use rust_decimal::Decimal;

use super::Node;

/// A type that can be read from an element's text or an attribute.
pub trait Value: Sized {
    /// Reads trimmed, non-empty `text` found at `node`. `None` means that it makes no sense.
    fn read(text: &str, node: Node<'_>) -> Option<Self>;
}

impl Value for String {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        Some(text.to_owned())
    }
}

impl Value for bool {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        match text {
            "1" | "true" => Some(true),
            "0" | "false" => Some(false),
            _ => None,
        }
    }
}

impl Value for Decimal {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        // Exact, so that an amount is never rounded; XML has no digit separator.
        Decimal::from_str_exact(text).ok().filter(|_| !text.contains('_'))
    }
}

impl Value for NaiveDate {
    fn read(text: &str, _: Node<'_>) -> Option<Self> {
        let (date, rest) = NaiveDate::parse_and_remainder(text, "%Y-%m-%d").ok()?;
        (rest.is_empty() || rest.starts_with(['Z', 'T', '+', '-'])).then_some(date)
    }
}

macro_rules! parsed {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn read(text: &str, _: Node<'_>) -> Option<Self> {
                text.parse().ok()
            }
        }
    )*};
}

parsed!(u8, u16, u32, u64, usize, i32, i64, IpAddr);

impl Node<'_> {
    /// Places a date that came with no zone: in UTC, unless the profile says otherwise.
    pub(crate) fn local_time(self, time: NaiveDateTime) -> DateTime<FixedOffset> {
        self.document.local_time.map_or_else(|| time.and_utc().fixed_offset(), |place| place(time))
    }
}
