//! Who is connected, and as whom.

use std::collections::HashMap;
use std::sync::Arc;

use tokio::sync::oneshot;

use crate::protocol::Login;

#[derive(Default)]
pub(crate) struct Sessions {
    open: HashMap<u64, Session>,
    logged_in: HashMap<String, usize>,
    last_id: u64,
    peak: usize,
    is_shut_down: bool,
}

struct Session {
    login: Option<Arc<Login>>,
    failed_logins: u8,
    /// What names a session over HTTP.
    cookie: Option<String>,
    /// Dropping this ends the connection's task.
    _cut: oneshot::Sender<()>,
}

impl Sessions {
    /// A new connection's id, and the signal to cut it.
    pub(super) fn open(&mut self) -> Option<(u64, oneshot::Receiver<()>)> {
        if self.is_shut_down {
            return None;
        }
        let (sender, receiver) = oneshot::channel();
        self.last_id += 1;
        self.open.insert(self.last_id, Session { login: None, failed_logins: 0, cookie: None, _cut: sender });
        Some((self.last_id, receiver))
    }

    pub(super) fn open_with_cookie(&mut self, cookie: String) -> Option<u64> {
        let (id, _) = self.open()?;
        self.open.get_mut(&id)?.cookie = Some(cookie);
        Some(id)
    }

    pub(super) fn with_cookie(&self, cookie: &str) -> Option<u64> {
        self.open.iter().find(|(_, session)| session.cookie.as_deref() == Some(cookie)).map(|(id, _)| *id)
    }

    pub(super) fn is_open(&self, id: u64) -> bool {
        self.open.contains_key(&id)
    }

    pub(super) fn login(&self, id: u64) -> Option<Arc<Login>> {
        self.open.get(&id)?.login.clone()
    }

    pub(super) fn log_in(&mut self, id: u64, login: Login) {
        let Some(session) = self.open.get_mut(&id) else { return };
        let count = self.logged_in.entry(login.user.clone()).or_default();
        *count += 1;
        self.peak = self.peak.max(*count);
        session.login = Some(Arc::new(login));
    }

    /// Counts a wrong password, and returns how many there have been on this connection.
    pub(super) fn note_failure(&mut self, id: u64) -> u8 {
        self.open.get_mut(&id).map_or(0, |session| {
            session.failed_logins = session.failed_logins.saturating_add(1);
            session.failed_logins
        })
    }

    pub(super) fn log_out(&mut self, id: u64) {
        let login = self.open.get_mut(&id).and_then(|session| session.login.take());
        if let Some(count) = login.and_then(|login| self.logged_in.get_mut(&login.user)) {
            *count -= 1;
        }
    }

    pub(super) fn close(&mut self, id: u64) {
        self.log_out(id);
        self.open.remove(&id);
    }

    pub(crate) fn log_out_all(&mut self) {
        self.logged_in.clear();
        self.open.values_mut().for_each(|session| session.login = None);
    }

    pub(crate) fn close_all(&mut self) {
        self.logged_in.clear();
        self.open.clear();
    }

    pub(crate) fn shut_down(&mut self) {
        self.is_shut_down = true;
        self.close_all();
    }

    pub(super) fn count(&self, user: &str) -> usize {
        self.logged_in.get(user).copied().unwrap_or_default()
    }

    pub(crate) fn busiest(&self) -> usize {
        self.logged_in.values().copied().max().unwrap_or_default()
    }

    pub(crate) fn peak(&self) -> usize {
        self.peak
    }
}
