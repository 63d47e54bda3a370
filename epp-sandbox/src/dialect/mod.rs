//! The registries that can be simulated.

mod any;
mod centralnic;
pub(crate) mod derived;
mod generic;
pub(crate) mod nominet;
mod nominet_standard;
mod rules;
mod verisign;

use std::fmt;
use std::str::FromStr;

pub(crate) use any::AnyDialect;
pub(crate) use nominet::Quota;
pub(crate) use rules::Rules;

/// Which registry a sandbox simulates.
///
/// In every dialect, prices, credit, the wording of reasons and any result code that no source gives are the sandbox's
/// own choice. `docs/sandbox.md` lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The RFCs and their extensions, in any zone. All that they leave to policy is the sandbox's choice: it has the
    /// usual periods of a gTLD, and approves a transfer after five days.
    Generic,
    /// Today's .UK. The sandbox's choices: a referral is decided after two days; a name counts as paid for once it is
    /// invoiced; a lock shows as `server…` statuses; older versions of an extension have the newest one's shape.
    Nominet,
    /// .UK from February 2027. The sandbox's choices: `fee-0.23`; the periods of Nominet's gTLDs; no renewal on a
    /// transfer whose period is absent or 0; a restore with no report; auto-renewal for accounts that end in `_`.
    NominetStandard,
    /// CentralNic, in any zone. The sandbox's choices: 2003 and 2004 for a missing or wrong fee, 2306 for a weak auth
    /// code, no `authInfo` on info, and every extension in every zone.
    CentralNic,
    /// Verisign's thin .com, .net, .cc and .tv. The sandbox's choices: 2003 with no namestore extension, 2306 with a
    /// wrong product, the generic dialect's periods, and a free sync.
    Verisign,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &'static [Self] =
        &[Self::Generic, Self::Nominet, Self::NominetStandard, Self::CentralNic, Self::Verisign];

    /// The name of the client profile that speaks it, which is also the dialect's own name.
    pub fn profile(self) -> &'static str {
        match self {
            Self::Generic => "generic",
            Self::Nominet => "nominet",
            Self::NominetStandard => "nominet-standard",
            Self::CentralNic => "centralnic",
            Self::Verisign => "verisign",
        }
    }

    /// A zone that it serves.
    pub fn zone(self) -> &'static str {
        match self {
            Self::Generic => "test",
            Self::Nominet | Self::NominetStandard => "co.uk",
            Self::CentralNic => "xyz",
            Self::Verisign => "com",
        }
    }

    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::Generic => &generic::RULES,
            Self::Nominet => &nominet::RULES,
            Self::NominetStandard => &nominet_standard::RULES,
            Self::CentralNic => &centralnic::RULES,
            Self::Verisign => &verisign::RULES,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.profile())
    }
}

impl FromStr for Dialect {
    type Err = UnknownDialect;

    fn from_str(name: &str) -> Result<Self, UnknownDialect> {
        Self::ALL.iter().copied().find(|it| it.profile() == name).ok_or_else(|| UnknownDialect(name.to_owned()))
    }
}

/// A name that is not a [`Dialect`]'s.
#[derive(Clone, Debug, thiserror::Error)]
#[error("there is no dialect {0:?}: choose one of {choices}", choices = choices())]
pub struct UnknownDialect(String);

fn choices() -> String {
    Dialect::ALL.iter().map(|it| it.profile()).collect::<Vec<_>>().join(", ")
}
