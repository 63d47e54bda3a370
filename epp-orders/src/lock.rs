//! Working through the registrar's own update lock, and putting it back.
//!
//! RFC 5731 lets the command that lifts `clientUpdateProhibited` do nothing else, so the registry cannot show that the
//! lock is only lifted for a moment. A note says so, for whichever run comes next.

use epp_core::domain::Update;
use epp_core::{DomainName, ErrorKind, Leftover, Registry, Result, Status, StatusEntry};

use crate::state::State;
use crate::{Change, ChangeKind, Outcome};

const LOCK: Status = Status::ClientUpdateProhibited;

fn key(name: &DomainName) -> String {
    format!("update-lock:{name}")
}

async fn remember(registry: &dyn Registry, name: &DomainName, reason: Option<&str>) -> Result<()> {
    let session = registry.session();
    session.notes().set(session.account(), &key(name), reason).await
}

/// The lock that a name is to have once an order is done.
#[derive(Debug)]
pub(crate) struct Lock {
    entry: StatusEntry,
    is_on: bool,
}

impl Lock {
    pub(crate) async fn find(registry: &dyn Registry, name: &DomainName, state: &State) -> Result<Option<Self>> {
        let session = registry.session();
        match (state.status(&LOCK), session.notes().get(session.account(), &key(name)).await?) {
            (Some(entry), note) => {
                // The lock is back, though the reply that said so was lost.
                if note.is_some() {
                    remember(registry, name, None).await?;
                }
                Ok(Some(Self { entry: entry.clone(), is_on: true }))
            }
            (None, Some(reason)) => {
                let entry = Some(reason).filter(|it| !it.is_empty()).into_iter().fold(LOCK.into(), StatusEntry::reason);
                Ok(Some(Self { entry, is_on: false }))
            }
            (None, None) => Ok(None),
        }
    }

    /// What is left to do of an earlier order that lifted it.
    pub(crate) fn owed(&self) -> Option<Change> {
        (!self.is_on).then(|| Change::new(ChangeKind::Lock, format!("put back {LOCK}, which an earlier order lifted")))
    }

    /// Sends some updates with the lock off.
    pub(crate) async fn around(
        &self,
        registry: &dyn Registry,
        updates: Vec<(Update, Vec<Change>)>,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let name = &outcome.name.clone();
        if self.is_on && updates.is_empty() {
            return Ok(());
        }
        let lifted = if self.is_on { self.lift(registry, name).await } else { Ok(()) };
        let updated = match lifted {
            Ok(()) => send(registry, updates, outcome).await,
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => Err(error),
            Err(error) => return remember(registry, name, None).await.and(Err(error)),
        };
        match (registry.update_domain(Update::new(name).add_status(self.entry.clone())).await, updated) {
            (Ok(reply), updated) => {
                outcome.record(&reply, self.owed());
                updated.and(remember(registry, name, None).await)
            }
            // The first failure says more, and an unknown outcome must not be hidden.
            (Err(_), Err(error)) | (Err(error), Ok(())) => Err(error.leaving(Leftover::UpdateUnlocked(name.clone()))),
        }
    }

    async fn lift(&self, registry: &dyn Registry, name: &DomainName) -> Result<()> {
        remember(registry, name, Some(self.entry.reason.as_deref().unwrap_or_default())).await?;
        registry.update_domain(Update::new(name).remove_status(LOCK)).await.map(drop)
    }
}

pub(crate) async fn send(
    registry: &dyn Registry,
    updates: Vec<(Update, Vec<Change>)>,
    outcome: &mut Outcome,
) -> Result<()> {
    for (update, changes) in updates {
        outcome.record(&*registry.update_domain(update).await?, changes);
    }
    Ok(())
}
