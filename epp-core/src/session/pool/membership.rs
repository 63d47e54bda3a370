use std::sync::{Arc, Weak};

use super::{Link, Pool};
use crate::session::lock;
use crate::{Error, Response};

/// A connection's place in the pool, held by its task. It is weak so that dropping the session ends the task.
pub(in crate::session) struct Membership {
    pool: Weak<Pool>,
    id: u64,
    has_failed: bool,
}

impl Membership {
    pub(super) fn new(pool: &Arc<Pool>, id: u64) -> Self {
        Self { pool: Arc::downgrade(pool), id, has_failed: false }
    }

    pub(in crate::session) fn keep_farewell(&self, response: Option<Response>) {
        if let Some(pool) = self.pool.upgrade() {
            lock(&pool.state).farewell = response;
        }
    }

    /// Counts a connection that was lost before anyone could use it as a failed attempt, or logins would never stop.
    pub(in crate::session) fn note_end(&mut self, cause: &Error) {
        let Some(pool) = self.pool.upgrade() else { return };
        let mut state = lock(&pool.state);
        let is_wasted = |link: &&Link| link.id == self.id && link.inlet.is_some() && !link.is_used;
        if let Some(set) = state.links.iter().find(is_wasted).map(|link| link.set).filter(|&set| state.waiting[set] > 0)
        {
            state.fail(set, cause.clone().context("the connection ended straight after login").transient(true));
            self.has_failed = true;
        }
    }

    /// Stops new commands from coming to the connection.
    pub(in crate::session) fn retire(&self) {
        if let Some(pool) = self.pool.upgrade() {
            pool.update(|state| {
                state.links.iter_mut().filter(|link| link.id == self.id).for_each(|link| link.inlet = None)
            });
        }
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        let Some(pool) = self.pool.upgrade() else { return };
        pool.update(|state| {
            state.links.retain(|link| link.id != self.id);
            // A refusal for too many connections no longer holds.
            state.failure.take_if(|failure| failure.error.is_transient() && !self.has_failed);
        });
    }
}
