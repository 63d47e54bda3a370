//! Whatever a sandbox simulates.

use std::fmt;

use epp_core::Profile;

use super::derived::Derived;
use super::{Dialect, Rules};

#[derive(Clone, Copy)]
pub(crate) enum AnyDialect {
    BuiltIn(Dialect),
    Derived(&'static Derived),
}

impl AnyDialect {
    pub(crate) fn of(profile: &'static Profile) -> Self {
        profile.name().parse().map_or_else(|_| Self::Derived(Derived::of(profile)), Self::BuiltIn)
    }

    pub(crate) fn profile(self) -> &'static str {
        match self {
            Self::BuiltIn(dialect) => dialect.profile(),
            Self::Derived(derived) => derived.profile.name(),
        }
    }

    /// The zones to try it with. There is at least one.
    pub(crate) fn zones(self) -> Vec<&'static str> {
        let zones = match self {
            Self::BuiltIn(dialect) => vec![dialect.zone()],
            Self::Derived(derived) => derived.zones(),
        };
        if zones.is_empty() { vec![Dialect::Generic.zone()] } else { zones }
    }

    pub(crate) fn zone(self) -> &'static str {
        self.zones()[0]
    }

    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::BuiltIn(dialect) => dialect.rules(),
            Self::Derived(derived) => &derived.rules,
        }
    }
}

impl fmt::Display for AnyDialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.profile())
    }
}

impl fmt::Debug for AnyDialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
