//! Who is logged in. Sessions are in memory, so they belong to one gateway and end with it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use subtle::ConstantTimeEq;
use tokio::time::Instant;

use crate::clients::{Client, Clients};
use crate::lock;

const LIFETIME: Duration = Duration::from_secs(12 * 3600);

/// One more login as the same client ends its oldest session.
const MOST_FOR_A_CLIENT: usize = 100;

#[derive(Default)]
pub(super) struct Sessions(Mutex<HashMap<String, Arc<Session>>>);

pub(super) struct Session {
    /// As it was at the login.
    client: Arc<Client>,
    began: Instant,
    /// Goes in every form, where another site cannot read it.
    pub(super) token: String,
    /// What the next page says about the last thing done.
    notice: Mutex<Option<String>>,
}

impl Sessions {
    /// Gives the new session's id.
    pub(super) fn begin(&self, client: Arc<Client>) -> String {
        let mut sessions = lock(&self.0);
        sessions.retain(|_, session| session.began.elapsed() < LIFETIME);
        let own: Vec<_> = sessions.iter().filter(|(_, session)| session.client.name == client.name).collect();
        if own.len() >= MOST_FOR_A_CLIENT
            && let Some(oldest) = own.iter().min_by_key(|(_, session)| session.began).map(|(id, _)| (*id).clone())
        {
            sessions.remove(&oldest);
        }
        let (id, session) = (random(), Session { client, began: Instant::now(), token: random(), notice: None.into() });
        sessions.insert(id.clone(), session.into());
        id
    }

    /// The session, and its client's present rights. A change of the client's credentials ends it.
    pub(super) fn find(&self, id: &str, clients: &Clients) -> Option<(Arc<Session>, Arc<Client>)> {
        let session = lock(&self.0).get(id).filter(|session| session.began.elapsed() < LIFETIME)?.clone();
        let client = clients.current(&session.client.name).ok()?;
        client.has_credentials_of(&session.client).then_some((session, client))
    }

    pub(super) fn end(&self, id: &str) {
        lock(&self.0).remove(id);
    }
}

impl Session {
    pub(super) fn has_token(&self, given: &str) -> bool {
        self.token.as_bytes().ct_eq(given.as_bytes()).into()
    }

    pub(super) fn tell(&self, notice: impl Into<String>) {
        *lock(&self.notice) = Some(notice.into());
    }

    pub(super) fn take_notice(&self) -> Option<String> {
        lock(&self.notice).take()
    }
}

fn random() -> String {
    format!("{:032x}{:032x}", rand::random::<u128>(), rand::random::<u128>())
}
