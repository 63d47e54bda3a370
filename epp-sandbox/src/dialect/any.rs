//! Whatever a sandbox simulates.

use std::fmt;

use epp_core::Profile;

use super::derived::Derived;
use super::{Dialect, Rules};
use crate::state::Kind;
use crate::{Request, simulation};

#[derive(Clone, Copy)]
pub(crate) enum AnyDialect {
    BuiltIn(Dialect),
    Derived(&'static Derived),
}

impl AnyDialect {
    pub(crate) fn of(profile: &'static Profile) -> Self {
        let written = profile.name().parse().ok().filter(|_| simulation::is_linked(profile));
        written.map_or_else(|| Self::Derived(Derived::of(profile)), Self::BuiltIn)
    }

    pub(crate) fn profile(self) -> &'static str {
        match self {
            Self::BuiltIn(dialect) => dialect.profile(),
            Self::Derived(derived) => derived.profile.name(),
        }
    }

    /// The zones to try it with. There is at least one.
    pub(crate) fn zones(self) -> Vec<&'static str> {
        match self {
            Self::BuiltIn(dialect) => vec![dialect.zone()],
            Self::Derived(derived) => derived.zones.clone(),
        }
    }

    pub(crate) fn zone(self) -> &'static str {
        self.zones()[0]
    }

    /// The rules for a command, which may be those of its domain's zone.
    pub(crate) fn rules_for(self, request: &Request<'_>) -> &'static Rules {
        match (self, request.kind(), request.name()) {
            (Self::Derived(derived), Some(Kind::Domain), Some(name)) => derived.rules_for(name),
            _ => self.rules(),
        }
    }

    /// The extensions and aliases that its rules do not list.
    pub(crate) fn offer(self) -> (Vec<String>, Vec<(String, String)>) {
        let Self::Derived(Derived { offer, .. }) = self else { return Default::default() };
        (offer.extensions.iter().map(|uri| uri.to_string()).collect(), offer.aliases.clone())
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
