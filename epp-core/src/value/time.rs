use std::cmp::Ordering;
use std::fmt;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Utc};
use serde::{Serialize, Serializer};

use crate::xml::{Node, Value};

/// A date and time from a registry, with the text that it came as.
///
/// `Display` and the serde form are RFC 3339 in the registry's own offset, so the date is the one that it wrote.
/// Two are compared by their instants.
#[derive(Clone, Debug, Eq)]
pub struct Timestamp {
    time: DateTime<FixedOffset>,
    text: Box<str>,
}

impl Timestamp {
    /// The instant.
    pub fn utc(&self) -> DateTime<Utc> {
        self.time.to_utc()
    }

    /// The date as the registry wrote it, with no zone shift. This is what a renewal must quote.
    pub fn date(&self) -> NaiveDate {
        self.time.date_naive()
    }

    pub(crate) fn is_midnight(&self) -> bool {
        self.time.time() == NaiveTime::MIN
    }

    /// The text as the registry wrote it.
    pub fn as_written(&self) -> &str {
        &self.text
    }
}

impl PartialEq for Timestamp {
    fn eq(&self, other: &Self) -> bool {
        self.time == other.time
    }
}

impl Ord for Timestamp {
    fn cmp(&self, other: &Self) -> Ordering {
        self.time.cmp(&other.time)
    }
}

impl PartialOrd for Timestamp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Value for Timestamp {
    fn read(text: &str, node: Node<'_>) -> Option<Self> {
        let time = DateTime::parse_from_rfc3339(text).ok().or_else(|| {
            let text = text.replacen(' ', "T", 1);
            let zone_less = || match text.len() {
                10 => text.parse::<NaiveDate>().ok().map(|date| date.and_time(NaiveTime::MIN)),
                _ => text.parse::<NaiveDateTime>().ok(),
            };
            let with_offset = DateTime::parse_from_str(&text, "%Y-%m-%dT%H:%M:%S%.f%#z").ok();
            // A year of four digits keeps all later arithmetic in range.
            let is_plausible = text.as_bytes().get(4) == Some(&b'-') && text.starts_with(|c: char| c.is_ascii_digit());
            is_plausible.then(|| with_offset.or_else(|| zone_less().map(|time| node.local_time(time))))?
        })?;
        Some(Self { time, text: text.into() })
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.time.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
