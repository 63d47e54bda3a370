//! Acceptable use. Each account counts as a registrar of its own.

use std::collections::HashMap;

use crate::protocol::{Context, Done, Refusal, ensure};
use crate::state::days;

/// The limits that a test can change, and the check counters. They last as long as the process.
pub(crate) struct Quota {
    abuse_limit: Option<u64>,
    /// Nominet dropped its check quota in 2024, so only a limit that was asked for refuses anything.
    is_enforced: bool,
    checked: HashMap<String, u64>,
    pub(crate) create_limit: usize,
}

impl Default for Quota {
    fn default() -> Self {
        Self { abuse_limit: Some(50_000), is_enforced: false, checked: HashMap::new(), create_limit: 1000 }
    }
}

impl Quota {
    pub(crate) fn set_abuse_limit(&mut self, limit: Option<u64>) {
        (self.abuse_limit, self.is_enforced) = (limit, true);
        self.checked.clear();
    }

    /// Counts a check, and returns how many names are left.
    pub(super) fn spend(&mut self, tag: &str, names: u64) -> Result<Option<u64>, Refusal> {
        let Some(limit) = self.abuse_limit else { return Ok(None) };
        let checked = self.checked.entry(tag.to_owned()).or_default();
        ensure(!self.is_enforced || *checked + names <= limit, 2308, "The check allowance cannot cover these names")?;
        *checked += names;
        Ok(Some(limit.saturating_sub(*checked)))
    }
}

/// Counts a create of a name that exists.
pub(super) fn note_clash(cx: &mut Context<'_>) {
    let now = cx.state.now;
    let registrar = cx.state.registrar_mut(cx.user);
    while registrar.clashes.pop_front_if(|time| *time + days(1) <= now).is_some() {}
    registrar.clashes.push_back(now);
    if registrar.clashes.len() > cx.quota.create_limit {
        registrar.barred_until = Some(now + days(1));
    }
}

/// The code for this block is not known; the sandbox borrows that of a tag barred for other reasons.
pub(super) fn must_not_be_barred(cx: &Context<'_>) -> Done {
    let is_free = cx.state.registrar(cx.user).barred_until.is_none_or(|until| until <= cx.state.now);
    ensure(is_free, 2104, "V002 The tag is barred from new registrations: too many creates of existing names")
}
