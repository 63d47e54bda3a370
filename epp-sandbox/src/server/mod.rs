//! Sockets, sessions, and a frame's way from arrival to reply.

mod connection;
mod exchange;
mod http;
mod listener;
mod sessions;
mod tls;

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio_rustls::TlsAcceptor;

pub(crate) use listener::Listener;
use sessions::Sessions;
pub(crate) use tls::{certify, certify_once};

use crate::Exchange;
use crate::dialect::{AnyDialect, Quota};
use crate::fault::Faults;
use crate::protocol::Menu;
use crate::script::Scripter;
use crate::state::Store;

/// What is fixed once the sandbox has started.
pub(crate) struct Config {
    pub(crate) dialect: AnyDialect,
    pub(crate) menu: Menu,
    pub(crate) accounts: Vec<String>,
    pub(crate) tls: Option<TlsAcceptor>,
    pub(crate) max_connections: Option<usize>,
    pub(crate) idle_timeout: Option<Duration>,
    pub(crate) delay: Duration,
    pub(crate) max_check: Option<usize>,
    pub(crate) record: bool,
    pub(crate) on_demand: bool,
}

/// What the connections and the handle share.
pub(crate) struct Server {
    pub(crate) config: Config,
    engine: Mutex<Engine>,
    /// Apart from the engine, so that a user's function never runs under the engine's lock.
    faults: Mutex<Faults>,
}

/// All that a command can change. One lock covers it, so commands take effect one at a time.
pub(crate) struct Engine {
    pub(crate) store: Store,
    pub(crate) sessions: Sessions,
    pub(crate) quota: Quota,
    pub(crate) history: Vec<Exchange>,
    pub(crate) script: Option<Scripter>,
    passwords: BTreeMap<String, String>,
    transactions: u64,
}

impl Server {
    pub(crate) fn new(config: Config, store: Store, passwords: BTreeMap<String, String>) -> Self {
        let engine = Engine {
            store,
            sessions: Sessions::default(),
            quota: Quota::default(),
            history: Vec::new(),
            script: None,
            passwords,
            // Counting from the time keeps ids apart across runs.
            transactions: chrono::Utc::now().timestamp_micros().unsigned_abs(),
        };
        Self { config, engine: engine.into(), faults: Mutex::default() }
    }

    pub(crate) fn engine(&self) -> MutexGuard<'_, Engine> {
        self.engine.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn faults(&self) -> MutexGuard<'_, Faults> {
        self.faults.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
