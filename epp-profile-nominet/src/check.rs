use chrono::{DateTime, Utc};
use epp_core::Availability;

use crate::AbuseCounter;

/// The answer to a check, with what only Nominet says. It dereferences to the [`Availability`] that it is made from.
#[derive(Clone, Debug)]
pub struct DomainCheck(Availability);

/// When a name that has expired becomes free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DropTime {
    /// At this time, unless it is renewed first.
    MayDrop(DateTime<Utc>),
    /// At this time: it can no longer be renewed.
    Drop(DateTime<Utc>),
}

impl DomainCheck {
    /// How many more names may be checked, when the server says.
    pub fn abuse_limit(&self) -> Option<u64> {
        self.response().extension::<AbuseCounter>()?.abuse_limit
    }

    /// When the name becomes free, if the reason says.
    pub fn drop_time(&self) -> Option<DropTime> {
        let (words, time) = self.reason.as_deref()?.rsplit_once(' ')?;
        match words.trim() {
            "May Drop" => time.parse().ok().map(DropTime::MayDrop),
            "Drop" => time.parse().ok().map(DropTime::Drop),
            _ => None,
        }
    }
}

impl From<Availability> for DomainCheck {
    fn from(availability: Availability) -> Self {
        Self(availability)
    }
}

impl std::ops::Deref for DomainCheck {
    type Target = Availability;

    fn deref(&self) -> &Availability {
        &self.0
    }
}
