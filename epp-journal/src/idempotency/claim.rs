//! The keys whose requests this process is carrying out.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use chrono::Utc;
use epp_core::Result;
use serde_json::Value;
use tokio::task::JoinHandle;

use super::Hashes;
use crate::Journal;
use crate::database::{Work, sql};
use crate::records::{Fate, KeyRow, Record};

#[derive(Default)]
pub(crate) struct Claims(Mutex<Open>);

#[derive(Default)]
struct Open {
    by_id: HashMap<String, Weak<Claim>>,
    /// The hash of each key's request, by the hash of the key.
    requests: HashMap<String, String>,
}

impl Claims {
    /// If the key is in use here, the error says whether that is for the same request.
    pub(super) fn open(&self, journal: &Journal, hashes: Hashes, owner: &str) -> Result<Arc<Claim>, bool> {
        let mut open = lock(&self.0);
        if let Some(request) = open.requests.get(&hashes.key) {
            return Err(*request == hashes.request);
        }
        open.requests.insert(hashes.key.clone(), hashes.request.clone());
        // Ids that count up share the last page of each index that holds them.
        let id = format!("{:014x}{:016x}", Utc::now().timestamp_micros(), rand::random::<u64>());
        let (journal, owner) = (journal.clone(), owner.to_owned());
        let claim = Arc::new(Claim { journal, id, hashes, owner, progress: Mutex::default() });
        open.by_id.insert(claim.id.clone(), Arc::downgrade(&claim));
        Ok(claim)
    }

    pub(crate) fn find(&self, id: &str) -> Option<Arc<Claim>> {
        lock(&self.0).by_id.get(id)?.upgrade()
    }
}

/// One attempt at the request of a key. If it is dropped with nothing sent, the key is free again.
pub(crate) struct Claim {
    journal: Journal,
    id: String,
    hashes: Hashes,
    owner: String,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    /// The journal may show the key as ours, with no result.
    is_held: bool,
    is_lost: bool,
    /// How many changes were, or may have been, sent.
    sent: usize,
    /// The writes of their results.
    results: Vec<JoinHandle<Result<()>>>,
}

impl Claim {
    pub(super) fn id(&self) -> &str {
        &self.id
    }

    pub(super) fn hashes(&self) -> &Hashes {
        &self.hashes
    }

    /// The row to write with a change.
    pub(crate) fn begin_change(&self) -> KeyRow {
        lock(&self.progress).is_held = true;
        self.row(None)
    }

    pub(crate) fn note_lost(&self) {
        lock(&self.progress).is_lost = true;
    }

    pub(crate) fn note_sent(&self) {
        lock(&self.progress).sent += 1;
    }

    pub(crate) fn note_unsent(&self) {
        lock(&self.progress).sent -= 1;
    }

    pub(crate) fn note_result(&self, write: JoinHandle<Result<()>>) {
        lock(&self.progress).results.push(write);
    }

    pub(super) fn is_lost(&self) -> bool {
        lock(&self.progress).is_lost
    }

    pub(super) fn has_sent(&self) -> bool {
        lock(&self.progress).sent > 0
    }

    /// Stores the result that repeats of the request get. Says whether the key was ours.
    pub(super) async fn finish(self: Arc<Self>, result: &Value) -> Result<bool> {
        let record = Arc::new(Record::Key(self.row(Some(&result.to_string()))));
        let written = self.journal.database().results.write(Work::Record(record.clone())).await;
        let results = {
            let mut progress = lock(&self.progress);
            progress.is_held = false;
            std::mem::take(&mut progress.results)
        };
        let written = written.map_err(|unwritten| unwritten.error);
        let fate = written.inspect_err(|_| self.journal.record_later(vec![record], Some(self.clone())))?.fate;
        for result in results {
            result.await.map_err(|error| self.journal.database().error(error))??;
        }
        Ok(fate == Fate::Recorded || self.has_sent())
    }

    /// Gives up a key under which nothing was sent. Says whether another process has it.
    pub(super) async fn release(&self) -> Result<bool> {
        if !lock(&self.progress).is_held {
            return Ok(self.journal.finder().find(&self.hashes.key).await?.is_some());
        }
        let free = sql!("DELETE FROM epp_idempotency_keys WHERE claim = $1 RETURNING 1", &*self.id);
        let freed = self.journal.database().write::<()>(None, vec![free]).await?;
        lock(&self.progress).is_held = freed.is_empty();
        Ok(false)
    }

    fn row(&self, result: Option<&str>) -> KeyRow {
        KeyRow::new(&self.hashes.key, &self.hashes.request, &self.id, &self.owner, result)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if lock(&self.progress).is_held {
            let abandon = sql!("UPDATE epp_idempotency_keys SET owner = NULL WHERE claim = $1", &*self.id);
            self.journal.persist_later(vec![abandon]);
        }
        let mut open = lock(&self.journal.claims().0);
        open.by_id.remove(&self.id);
        open.requests.remove(&self.hashes.key);
    }
}

/// No lock here guards anything that a panic could leave half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
