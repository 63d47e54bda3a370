use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use chrono::{DateTime, TimeDelta, Utc};

use crate::{RegistryConfig, Result};

/// So many uses in any span of time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Allowance {
    /// What is counted, and for whom. Everything that shares a store and a key shares the count.
    pub key: String,
    /// How many uses are allowed.
    pub limit: u64,
    /// How long a use counts for.
    pub window: TimeDelta,
}

impl Allowance {
    /// An allowance.
    pub fn new(key: impl Into<String>, limit: u64, window: TimeDelta) -> Self {
        Self { key: key.into(), limit, window }
    }
}

/// How much of an [`Allowance`] is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "QuotaUsage")]
#[non_exhaustive]
pub struct Usage {
    /// The uses that still count.
    pub used: u64,
    /// How many are allowed.
    pub limit: u64,
    /// When there will be room again, if there is none now.
    pub resets_at: Option<DateTime<Utc>>,
}

impl Usage {
    /// The usage, given the time of each use that still counts, oldest first.
    pub fn new(allowance: &Allowance, uses: &[DateTime<Utc>]) -> Self {
        let used = uses.len() as u64;
        let blocking = used.checked_sub(allowance.limit).and_then(|index| uses.get(index as usize));
        Self {
            used,
            limit: allowance.limit,
            resets_at: blocking.and_then(|time| time.checked_add_signed(allowance.window)),
        }
    }

    /// Whether another use would be over the limit.
    pub fn is_spent(&self) -> bool {
        self.used >= self.limit
    }
}

/// Where uses are counted. The default, [`MemoryStore`], forgets them when the process ends.
///
/// A use is taken before the command is sent and given back if it turns out not to count, so commands in flight, and
/// those lost in a crash, err on the safe side.
#[async_trait]
pub trait QuotaStore: Send + Sync {
    /// Records the use `id` at `now` unless the allowance is spent, as one atomic step. Returns the usage before it.
    async fn take(&self, allowance: &Allowance, id: &str, now: DateTime<Utc>) -> Result<Usage>;

    /// Forgets a use.
    async fn give_back(&self, allowance: &Allowance, id: &str) -> Result<()>;

    /// The usage at `now`.
    async fn usage(&self, allowance: &Allowance, now: DateTime<Utc>) -> Result<Usage>;
}

/// A [`QuotaStore`] in memory.
#[derive(Debug, Default)]
pub struct MemoryStore(Mutex<HashMap<String, Uses>>);

type Uses = Vec<(DateTime<Utc>, String)>;

impl MemoryStore {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Uses>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn current(uses: &mut Uses, allowance: &Allowance, now: DateTime<Utc>) -> Usage {
    uses.retain(|(time, _)| now - *time < allowance.window);
    Usage::new(allowance, &uses.iter().map(|(time, _)| *time).collect::<Vec<_>>())
}

#[async_trait]
impl QuotaStore for MemoryStore {
    async fn take(&self, allowance: &Allowance, id: &str, now: DateTime<Utc>) -> Result<Usage> {
        let mut all = self.lock();
        let uses = all.entry(allowance.key.clone()).or_default();
        let usage = current(uses, allowance, now);
        if !usage.is_spent() {
            uses.push((now, id.to_owned()));
        }
        Ok(usage)
    }

    async fn give_back(&self, allowance: &Allowance, id: &str) -> Result<()> {
        self.lock().entry(allowance.key.clone()).or_default().retain(|(_, taken)| taken != id);
        Ok(())
    }

    async fn usage(&self, allowance: &Allowance, now: DateTime<Utc>) -> Result<Usage> {
        Ok(current(self.lock().entry(allowance.key.clone()).or_default(), allowance, now))
    }
}

impl RegistryConfig {
    /// Counts the registry's allowances somewhere other than this process's memory.
    pub fn quota_store(mut self, store: Arc<dyn QuotaStore>) -> Self {
        self.attached.push(store);
        self
    }

    /// Where the registry's allowances are counted.
    pub fn quotas(&self) -> Arc<dyn QuotaStore> {
        // One for the process, since an allowance can span accounts.
        static SHARED: LazyLock<Arc<dyn QuotaStore>> = LazyLock::new(|| Arc::new(MemoryStore::default()));
        self.attached.latest().unwrap_or(&*SHARED).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_window_rolls_and_a_use_given_back_does_not_count() {
        let (store, allowance) = (MemoryStore::default(), Allowance::new("k", 2, TimeDelta::hours(24)));
        let hour = |n| DateTime::UNIX_EPOCH + TimeDelta::hours(n);
        for (id, time) in [("a", 0), ("b", 1)] {
            assert!(!store.take(&allowance, id, hour(time)).await.unwrap().is_spent());
        }
        assert_eq!(store.take(&allowance, "c", hour(23)).await.unwrap().resets_at, Some(hour(24)));
        assert_eq!(store.usage(&allowance, hour(24)).await.unwrap().used, 1);
        store.give_back(&allowance, "b").await.unwrap();
        assert_eq!(store.usage(&allowance, hour(24)).await.unwrap().used, 0);
    }
}
