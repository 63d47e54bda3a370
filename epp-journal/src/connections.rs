//! One account's connection limit, shared between processes: each connection holds one of as many locks.
//!
//! Connections are kept alive, so a process that came first would keep them all. One that finds none free therefore
//! holds a further lock as a flag while it waits, and the others, who watch for it, give one up.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use epp_core::session::{Account, Permit};
use epp_core::{Error, ErrorKind, Result};
use tokio::time::{Instant, sleep};

use crate::{Journal, Lock};

const RETRY: Duration = Duration::from_millis(100);
const WATCH: Duration = Duration::from_millis(250);
/// How long to wait for a first connection, and for a further one.
const PATIENCE: [Duration; 2] = [Duration::from_secs(8), Duration::from_millis(1500)];
/// With more processes than connections, each keeps its only one for this long.
const TURN: Duration = Duration::from_secs(2);
/// A process that has sent nothing for this long gives way to one that merely wants more.
const IDLE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub(crate) struct Share {
    journal: Journal,
    state: Arc<Mutex<State>>,
}

struct State {
    /// The numbers of the locks held, oldest first.
    held: Vec<usize>,
    used: Instant,
}

/// The names of an account's flags.
struct Flags {
    has_none: String,
    wants_more: String,
}

impl Share {
    pub(crate) fn new(journal: Journal) -> Self {
        Self { journal, state: Arc::new(Mutex::new(State { held: Vec::new(), used: Instant::now() })) }
    }

    pub(crate) fn note_use(&self) {
        self.state().used = Instant::now();
    }

    pub(crate) async fn admit(&self, account: &Account) -> Result<Permit> {
        let (locks, key, started) = (self.journal.locks(), account.key(), Instant::now());
        let flags = Flags { has_none: format!("has none {key}"), wants_more: format!("wants more {key}") };
        let (mut has_none, mut wants_more) = (None, None);
        loop {
            // Whoever has flagged that it has none gets the next that is free.
            if has_none.is_some() || !locks.is_held(&flags.has_none).await? {
                for number in 0..account.max_connections() {
                    if let Some(lock) = locks.try_take(&format!("connection {number} {key}")).await? {
                        return Ok(self.permit(number, lock, flags));
                    }
                }
            }
            let (flag, name, patience) = match self.state().held.is_empty() {
                true => (&mut has_none, &flags.has_none, PATIENCE[0]),
                false => (&mut wants_more, &flags.wants_more, PATIENCE[1]),
            };
            if started.elapsed() >= patience {
                let message = format!(
                    "other users of the journal hold the {} connections of {key}: try again, or raise `connections`",
                    account.max_connections()
                );
                return Err(Error::new(ErrorKind::Busy, message));
            }
            if flag.is_none() {
                *flag = locks.try_take(name).await?;
            }
            sleep(RETRY).await;
        }
    }

    fn permit(&self, number: usize, lock: Lock, flags: Flags) -> Permit {
        self.state().held.push(number);
        self.note_use();
        let (share, lost) = (self.clone(), lock.lost());
        Permit::new(Place { share: self.clone(), number, _lock: lock }).until(async move {
            tokio::select! {
                () = lost => {}
                () = share.wanted_elsewhere(number, &flags) => {}
            }
        })
    }

    async fn wanted_elsewhere(&self, number: usize, flags: &Flags) {
        let (opened, locks) = (Instant::now(), self.journal.locks());
        // Twice in a row, since a flag is still up for a moment after its holder has been served.
        let mut sightings = 0;
        while sightings < 2 {
            sleep(WATCH).await;
            let (is_newest, can_spare, is_idle) = {
                let State { held, used } = &*self.state();
                (held.last() == Some(&number), held.len() > 1 || opened.elapsed() >= TURN, used.elapsed() >= IDLE)
            };
            let is_up = async |flag| locks.is_held(flag).await.unwrap_or(false);
            let is_wanted = is_newest
                && ((can_spare && is_up(&flags.has_none).await) || (is_idle && is_up(&flags.wants_more).await));
            sightings = if is_wanted { sightings + 1 } else { 0 };
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Place {
    share: Share,
    number: usize,
    _lock: Lock,
}

impl Drop for Place {
    fn drop(&mut self) {
        let held = &mut self.share.state().held;
        if let Some(index) = held.iter().position(|&number| number == self.number) {
            held.remove(index);
        }
    }
}
