use std::pin::pin;
use std::sync::Arc;

use tokio::sync::mpsc;
use tokio::time::timeout_at;

use super::{Inlet, Link, Membership, Pool};
use crate::session::{driver, lock};
use crate::transport::Trace;
use crate::{Error, Stage};

/// The task that opens one connection. It is apart from any caller, so that dropping a future cannot cut a login short.
pub(super) struct Opening {
    pub(super) pool: Arc<Pool>,
    pub(super) id: u64,
    pub(super) set: usize,
}

impl Opening {
    pub(super) async fn run(self) {
        let Self { ref pool, ref id, set } = self;
        loop {
            let mut changed = pin!(pool.changed.notified());
            changed.as_mut().enable();
            let retry_at = {
                let state = lock(&pool.state);
                // A connection for another set is needed more than a second one for a set that cannot get it.
                let is_starved =
                    |other: usize| state.waiting[other] > 0 && state.links.iter().all(|it| it.set != other);
                let gives_way = state.failure.is_some() && !is_starved(set) && (0..state.waiting.len()).any(is_starved);
                if state.waiting[set] == 0 || *id < state.retired_below {
                    return;
                }
                if gives_way {
                    let starved = (0..state.waiting.len()).find(|&other| is_starved(other));
                    drop(state);
                    lock(&pool.state).promised = starved;
                    return;
                }
                state.failure.as_ref().filter(|failure| failure.set == set).map(|failure| failure.retry_at)
            };
            match retry_at {
                Some(time) if timeout_at(time, changed).await.is_ok() => {}
                _ => break,
            }
        }
        let mut trace = Trace::default();
        let result = pool.opener.open(set, &mut trace).await;
        let registry = pool.opener.account.registry();
        trace.warnings.iter().for_each(|(_, warning)| tracing::warn!(registry, "{}", warning.message));
        let mut state = lock(&pool.state);
        match result {
            Ok(opened) => {
                opened.login.response().warnings().iter().for_each(|warning| tracing::warn!(registry, "{warning}"));
                let (sender, jobs) = mpsc::unbounded_channel();
                let inlet = Arc::new(Inlet { id: *id, login: opened.login.clone(), jobs: sender });
                let inlet = (*id >= state.retired_below).then_some(inlet);
                state.links.push(Link { id: *id, set, inlet, load: 0, is_used: false });
                state.failure = None;
                drop(state);
                tokio::spawn(driver::run(opened, jobs, &pool.opener, Membership::new(pool, *id)));
            }
            Err(error) => {
                tracing::info!(registry, "{error}");
                state.fail(set, error);
            }
        }
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        self.pool.update(|state| {
            state.opening = None;
            if std::thread::panicking() {
                let error = Error::connect(Stage::Login, "a hook or callback panicked while a connection was opened");
                state.fail(self.set, error.transient(false));
            }
        });
    }
}
