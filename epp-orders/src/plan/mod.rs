//! From how a name is, how it is to be, and its registry's rules, to the commands between them. Nothing here does I/O.

pub(crate) mod delegation;
pub(crate) mod renewal;
pub(crate) mod signing;
#[cfg(test)]
mod tests;

use chrono::NaiveDate;
use epp_core::domain::Update;
use epp_core::{Capabilities, Feature, Result, Status, Warning};

use self::renewal::Renewal;
use crate::outcome::Faults;
use crate::state::State;
use crate::{Change, ChangeKind, Ensure};

/// What stops every update.
const FROZEN: [Status; 4] =
    [Status::ServerUpdateProhibited, Status::PendingCreate, Status::PendingTransfer, Status::PendingUpdate];

#[derive(Debug)]
pub(crate) struct Steps {
    /// One command, so that the name is never undelegated, or signed with the wrong keys, between two.
    pub(crate) update: Update,
    /// What that changes; nothing if it need not be sent.
    pub(crate) changes: Vec<Change>,
    pub(crate) renewal: Option<Renewal>,
    pub(crate) warnings: Vec<Warning>,
}

pub(crate) fn plan(state: &State, wish: &Ensure, rules: &Capabilities, today: NaiveDate) -> Result<Steps> {
    let mut faults = Faults::default();
    let mut steps = Steps { update: Update::new(&wish.name), changes: Vec::new(), renewal: None, warnings: Vec::new() };
    if state.is_unclear && (wish.name_servers.is_some() || wish.dnssec.is_some()) {
        faults
            .add("part of its name servers or DNSSEC data cannot be read: see `info domain`, and use `update domain`");
    }
    if let Some(wanted) = &wish.name_servers {
        delegation::plan(state, wanted, rules, &mut steps, &mut faults);
    }
    if let Some(wanted) = &wish.dnssec {
        faults.keep(signing::plan(&state.dnssec, wanted, rules, &mut steps));
    }
    let changes = |kind| steps.changes.iter().any(|change| change.kind == kind);
    if changes(ChangeKind::NameServers) && !changes(ChangeKind::Dnssec) && signing::is_signed(&state.dnssec) {
        steps.warnings.push(signing::stays_signed());
    }
    if let Some(is_locked) = wish.locked {
        faults.keep(plan_lock(state, is_locked, rules, &mut steps));
    }
    steps.renewal = faults.keep(renewal::plan(state, wish, rules, today, &mut steps.warnings)).flatten();

    if state.is_deleted && (!steps.changes.is_empty() || steps.renewal.is_some()) {
        faults.add("it has been deleted: `restore` it first");
    }
    if !steps.changes.is_empty() {
        check_not_frozen(state, &mut faults);
    }
    faults.into_result(&wish.name).map(|()| steps)
}

pub(crate) fn check_not_frozen(state: &State, faults: &mut Faults) {
    if let Some(status) = FROZEN.iter().find(|status| state.has(status)) {
        faults.add(format!("it cannot be updated while it has {status}"));
    }
}

fn plan_lock(state: &State, is_locked: bool, rules: &Capabilities, steps: &mut Steps) -> Result<()> {
    const LOCK: Status = Status::ClientTransferProhibited;
    match (state.has(&LOCK), is_locked) {
        (false, true) => {
            rules.require(Feature::ClientStatuses)?;
            steps.update.add.statuses.push(LOCK.into());
            steps.changes.push(Change::new(ChangeKind::Lock, "lock it against transfers"));
        }
        (true, false) => {
            steps.update.remove.statuses.push(LOCK.into());
            steps.changes.push(Change::new(ChangeKind::Lock, "unlock it for transfers"));
        }
        _ => {}
    }
    if !is_locked && state.has(&Status::ServerTransferProhibited) {
        steps
            .warnings
            .push(Warning::new("locked", "it has serverTransferProhibited, which only the registry can lift"));
    }
    Ok(())
}
