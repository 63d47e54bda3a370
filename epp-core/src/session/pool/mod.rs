//! The bounded set of connections, and places on them.
//!
//! Connections are opened on demand and one at a time, which is what lets a refused password be tried only once.

mod membership;
mod opening;

use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::BoxFuture;
pub(super) use membership::Membership;
use opening::Opening;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc, oneshot};
use tokio::time::Instant;

use super::driver::{Job, Outcome};
use super::login::Opener;
use super::{Login, lock};
use crate::{Code, Error, ErrorKind, Request, Response, Result};

const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_secs(10);

/// A caller waits this long for the next attempt. Past it, the last attempt's error is a better answer than a delay.
const PATIENCE: Duration = Duration::from_secs(2);

/// The delay after so many failures in a row: it doubles, and is drawn from the upper half of its range.
pub(super) fn backoff(failures: u32) -> Duration {
    let longest = FIRST_BACKOFF.saturating_mul(1 << failures.saturating_sub(1).min(16)).min(LONGEST_BACKOFF);
    longest.mul_f64(rand::random_range(0.5..=1.0))
}

pub(super) struct Pool {
    pub(super) opener: Opener,
    /// One permit for each place. It makes callers take turns.
    places: Arc<Semaphore>,
    state: Mutex<State>,
    changed: Notify,
}

#[derive(Default)]
struct State {
    links: Vec<Link>,
    next_id: u64,
    /// The id of the connection being opened.
    opening: Option<u64>,
    /// Connections with lower ids are to close.
    retired_below: u64,
    /// For each login set, how many callers have a permit and no connection.
    waiting: Vec<usize>,
    /// The set for which a connection is being closed, and which therefore gets the next.
    promised: Option<usize>,
    failure: Option<Failure>,
    failures_ever: u64,
    /// The reply to the latest logout.
    farewell: Option<Response>,
}

impl State {
    fn fail(&mut self, set: usize, error: Error) {
        let in_a_row = self.failure.as_ref().map_or(1, |failure| failure.in_a_row.saturating_add(1));
        self.failure = Some(Failure { error, set, in_a_row, retry_at: Instant::now() + backoff(in_a_row) });
        self.failures_ever += 1;
    }
}

struct Failure {
    error: Error,
    set: usize,
    in_a_row: u32,
    retry_at: Instant,
}

struct Link {
    id: u64,
    set: usize,
    /// Gone once the connection is retired. Its task logs out when the last slot's copy has gone too.
    inlet: Option<Arc<Inlet>>,
    load: usize,
    is_used: bool,
}

/// The way to one connection's task.
struct Inlet {
    id: u64,
    login: Arc<Login>,
    jobs: mpsc::UnboundedSender<Job>,
}

/// A place for one command on one connection. It travels with the command, and is freed by the reply.
pub(super) struct Slot {
    pool: Arc<Pool>,
    inlet: Arc<Inlet>,
    _permit: OwnedSemaphorePermit,
}

impl Slot {
    pub(super) fn login(&self) -> &Arc<Login> {
        &self.inlet.login
    }

    /// Hands a command to the connection's task. `None` if that has ended.
    pub(super) fn send(self, request: Arc<Request>) -> Option<oneshot::Receiver<Outcome>> {
        let ((reply, replied), inlet) = (oneshot::channel(), self.inlet.clone());
        inlet.jobs.send(Job { request, reply, slot: self }).is_ok().then_some(replied)
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut state = lock(&self.pool.state);
        state.links.iter_mut().filter(|link| link.id == self.inlet.id).for_each(|link| link.load -= 1);
        if state.waiting.iter().any(|&callers| callers > 0) {
            drop(state);
            self.pool.changed.notify_waiters();
        }
    }
}

impl Pool {
    pub(super) fn new(opener: Opener) -> Arc<Self> {
        let places = Arc::new(Semaphore::new(opener.account.max_connections * opener.dialer.config.pipeline));
        let state = State { waiting: vec![0; opener.sets.len()], ..State::default() };
        Arc::new(Self { opener, places, state: Mutex::new(state), changed: Notify::new() })
    }

    pub(super) fn len(&self) -> usize {
        lock(&self.state).links.len()
    }

    /// Waits for a place on a connection that has logged in with this set.
    pub(super) async fn acquire(self: &Arc<Self>, set: usize) -> Result<Slot> {
        // The semaphore hands permits to those who wait, so this overtakes nobody.
        let permit = self.places.clone().try_acquire_owned().ok();
        let found = permit.as_ref().and_then(|_| self.claim(&mut lock(&self.state), set));
        match (permit, found) {
            (Some(_permit), Some(inlet)) => Ok(Slot { pool: self.clone(), inlet, _permit }),
            (permit, _) => self.queue_boxed(set, permit).await,
        }
    }

    /// An `async fn` is compiled again in each crate that awaits it. Behind this box, all of logging in is compiled once.
    #[inline(never)]
    fn queue_boxed(self: &Arc<Self>, set: usize, permit: Option<OwnedSemaphorePermit>) -> BoxFuture<'_, Result<Slot>> {
        Box::pin(self.queue(set, permit))
    }

    async fn queue(self: &Arc<Self>, set: usize, permit: Option<OwnedSemaphorePermit>) -> Result<Slot> {
        // Attempts that fail while this caller queues count as its own, or a long queue would wait for each in turn.
        let (started, failures_before) = (Instant::now(), lock(&self.state).failures_ever);
        let permit = match permit {
            Some(permit) => permit,
            None => self.places.clone().acquire_owned().await.map_err(Error::config)?,
        };
        let found = self.claim(&mut lock(&self.state), set);
        let inlet = match found {
            Some(found) => found,
            None => self.wait_for_link(set, started, failures_before).await?,
        };
        Ok(Slot { pool: self.clone(), inlet, _permit: permit })
    }

    fn claim(&self, state: &mut State, set: usize) -> Option<Arc<Inlet>> {
        let depth = self.opener.dialer.config.pipeline;
        let has_room = |link: &&mut Link| link.set == set && link.inlet.is_some() && link.load < depth;
        let link = state.links.iter_mut().filter(has_room).min_by_key(|link| link.load)?;
        (link.load, link.is_used) = (link.load + 1, true);
        link.inlet.clone()
    }

    async fn wait_for_link(self: &Arc<Self>, set: usize, started: Instant, failures_before: u64) -> Result<Arc<Inlet>> {
        lock(&self.state).waiting[set] += 1;
        let _waiting = OnDrop(|| self.update(|state| state.waiting[set] -= 1));
        let config = &self.opener.dialer.config;
        let mut failures_before = failures_before;
        loop {
            let mut changed = pin!(self.changed.notified());
            changed.as_mut().enable();
            let next = {
                let mut state = lock(&self.state);
                if let Some(found) = self.claim(&mut state, set) {
                    return Ok(found);
                }
                // With a connection of its own set alive, a caller will get its turn whatever happens to others.
                let has_link = state.links.iter().any(|link| link.set == set && link.inlet.is_some());
                if has_link {
                    failures_before = state.failures_ever;
                } else if let Some(failure) = state.failure.as_ref().filter(|failure| failure.set == set) {
                    let attempts = state.failures_ever - failures_before;
                    let is_spent = attempts > u64::from(config.retries) || started.elapsed() >= config.timeout;
                    let is_far = failure.retry_at > Instant::now() + PATIENCE;
                    if is_far || (attempts > 0 && (is_spent || !failure.error.is_transient())) {
                        return Err(failure.error.clone());
                    }
                }
                self.make_room(&mut state, set, has_link)
            };
            if let Some((id, set)) = next {
                tokio::spawn(Opening { pool: self.clone(), id, set }.run());
            }
            changed.await;
        }
    }

    /// Says which connection to open if there is room for one, and otherwise retires one of another set.
    fn make_room(&self, state: &mut State, set: usize, has_link: bool) -> Option<(u64, usize)> {
        if state.opening.is_some() {
            return None;
        }
        // Other programs share the account's limit, so there may be less room than `connections` says.
        let is_crowded_out = |Failure { error, set: failed, .. }: &Failure| {
            *failed == set && (error.code() == Some(Code::SESSION_LIMIT) || error.kind() == ErrorKind::Busy)
        };
        let needs_a_place = !has_link && !state.links.is_empty() && state.failure.as_ref().is_some_and(is_crowded_out);
        if state.links.len() < self.opener.account.max_connections && !needs_a_place {
            let set = state.promised.take().filter(|&promised| state.waiting[promised] > 0).unwrap_or(set);
            state.opening = Some(state.next_id);
            state.next_id += 1;
            return state.opening.zip(Some(set));
        }
        if state.links.iter().all(|link| link.inlet.is_some()) {
            let State { links, waiting, promised, .. } = state;
            let can_go = |link: &&mut Link| {
                let is_wanted = waiting[link.set] > 0;
                link.set != set && if has_link { link.load == 0 && !is_wanted } else { link.is_used || !is_wanted }
            };
            if let Some(link) = links.iter_mut().filter(can_go).min_by_key(|link| link.load) {
                (link.inlet, *promised) = (None, Some(set));
            }
        }
        None
    }

    /// Has every connection, and one being opened, finish its commands and log out. Returns the first id to be spared.
    pub(super) fn retire_all(&self) -> u64 {
        self.update(|state| {
            state.links.iter_mut().for_each(|link| link.inlet = None);
            state.retired_below = state.next_id;
            state.next_id
        })
    }

    pub(super) async fn close(&self) -> Option<Response> {
        lock(&self.state).farewell = None;
        let spared = self.retire_all();
        loop {
            let mut changed = pin!(self.changed.notified());
            changed.as_mut().enable();
            let is_done = {
                let state = lock(&self.state);
                state.links.iter().map(|link| link.id).chain(state.opening).all(|id| id >= spared)
            };
            if is_done {
                return lock(&self.state).farewell.take();
            }
            changed.await;
        }
    }

    pub(super) fn forget_failure(&self) {
        self.update(|state| state.failure = None);
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut lock(&self.state));
        self.changed.notify_waiters();
        result
    }
}

pub(super) struct OnDrop<F: FnMut()>(pub(super) F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
