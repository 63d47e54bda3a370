//! The password, which can be changed, and which is never tried again once it has been refused.

use std::sync::{Arc, Mutex};

use tokio::sync::oneshot;

use super::{Login, lock};
use crate::{Error, ErrorKind, RegistryConfig, Result, Secret};

pub(super) struct Credentials {
    config: RegistryConfig,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// A password given or changed to at run time, and what the configuration had at that time.
    replacement: Option<(Secret, Option<Secret>)>,
    refused: Option<(Secret, Error)>,
    /// A new password whose login was never answered. It is tried once the old one is refused, however much later:
    /// a slow registry may take the old one again before it makes the change.
    perhaps: Option<Secret>,
    change: Option<Change>,
    changes_ever: u64,
}

/// A password change that waits for the next login to carry it.
pub(super) struct Change {
    number: u64,
    pub(super) new: Secret,
    pub(super) outcome: oneshot::Sender<Result<Arc<Login>>>,
}

/// The caller's end of a [`Change`]. Dropping it withdraws a change that has not been sent.
pub(super) struct PendingChange {
    number: u64,
    outcome: oneshot::Receiver<Result<Arc<Login>>>,
}

impl PendingChange {
    /// Waits until a login has carried the change.
    pub(super) async fn outcome(&mut self) -> Result<Arc<Login>> {
        let interrupted = |_| Err(Error::new(ErrorKind::OutcomeUnknown, "the password change was interrupted"));
        (&mut self.outcome).await.unwrap_or_else(interrupted)
    }
}

impl Credentials {
    pub(super) fn new(config: &RegistryConfig) -> Self {
        Self { config: config.clone(), state: Mutex::default() }
    }

    fn configured(&self) -> Result<Option<Secret>> {
        let RegistryConfig { password, password_env, password_file, place, .. } = &self.config;
        place.secret("password", password.as_ref(), password_env.as_deref(), password_file.as_deref())
    }

    /// The password to log in with.
    pub(super) fn current(&self) -> Result<Secret> {
        let place = &self.config.place;
        if self.config.user.as_ref().is_none_or(|user| user.trim().is_empty()) {
            return Err(place.error("", "there is no login id: set `user`"));
        }
        let configured = self.configured();
        let state = lock(&self.state);
        let password = match (&state.replacement, configured) {
            // A password file that has been rewritten since is the newer word.
            (Some((_, then)), Ok(Some(now))) if then.as_ref() != Some(&now) => now,
            (Some((replacement, _)), _) => replacement.clone(),
            (None, configured) => configured?.ok_or_else(|| {
                place.error("", "there is no password: set `password_env`, `password_file` or `password`")
            })?,
        };
        match &state.refused {
            Some((refused, error)) if *refused == password => Err(error.clone()),
            _ => Ok(password),
        }
    }

    pub(super) fn set(&self, password: Secret) {
        let configured = self.configured().ok().flatten();
        let mut state = lock(&self.state);
        (state.replacement, state.refused, state.perhaps) = (Some((password, configured)), None, None);
    }

    /// Notes a refusal, and says whether there is another password to try.
    pub(super) fn refuse(&self, password: Secret, error: &Error) -> bool {
        let perhaps = lock(&self.state).perhaps.take();
        match perhaps {
            Some(new) => self.set(new),
            None => lock(&self.state).refused = Some((password, error.clone())),
        }
        lock(&self.state).refused.is_none()
    }

    pub(super) fn doubt(&self, new: Secret) {
        lock(&self.state).perhaps = Some(new);
    }

    pub(super) fn is_in_doubt(&self) -> bool {
        lock(&self.state).perhaps.is_some()
    }

    pub(super) fn request_change(&self, new: Secret) -> Result<PendingChange> {
        if new.expose().chars().count() < 6 {
            return Err(Error::invalid("a new password needs at least 6 characters"));
        }
        let mut state = lock(&self.state);
        if state.change.as_ref().is_some_and(|change| !change.outcome.is_closed()) {
            return Err(Error::invalid("another password change is under way"));
        }
        let (outcome, pending) = oneshot::channel();
        state.changes_ever += 1;
        let number = state.changes_ever;
        state.change = Some(Change { number, new, outcome });
        Ok(PendingChange { number, outcome: pending })
    }

    /// Takes a change back, and says whether that was in time.
    pub(super) fn withdraw(&self, pending: &PendingChange) -> bool {
        lock(&self.state).change.take_if(|change| change.number == pending.number).is_some()
    }

    pub(super) fn take_change(&self) -> Option<Change> {
        lock(&self.state).change.take().filter(|change| !change.outcome.is_closed())
    }
}
