use std::fmt;

use epp_core::Error;

/// Nominet's own number for a cause, such as V279, with which a reason begins. Only some of them are published.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VCode(u16);

impl VCode {
    /// The code that a reason starts with: that of a failure, a check or a rejected referral.
    pub fn in_reason(reason: &str) -> Option<Self> {
        let rest = reason.trim_start().strip_prefix('V')?;
        let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
        digits.parse().ok().filter(|_| digits.len() == 3).map(Self)
    }

    /// The first code among a failure's reasons.
    pub fn of(error: &Error) -> Option<Self> {
        let response = error.response()?;
        response
            .reasons()
            .iter()
            .filter_map(|reason| reason.text.as_deref())
            .chain([response.message()])
            .find_map(Self::in_reason)
    }

    /// The number after the V.
    pub fn number(self) -> u16 {
        self.0
    }
}

impl fmt::Display for VCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "V{:03}", self.0)
    }
}
