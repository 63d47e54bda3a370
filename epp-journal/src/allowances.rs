//! Remembering which allowances each registry draws on, so that their use can be shown without asking its profile.

use std::collections::HashSet;

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::quota::{Allowance, QuotaStore, Usage};
use epp_core::{Result, async_trait};
use tokio::sync::Mutex;

use crate::Journal;
use crate::database::sql;

impl Journal {
    /// The allowances that a registry has drawn on, by their keys, and how much of each is used now.
    pub async fn quotas(&self, registry: &str) -> Result<Vec<(Allowance, Usage)>> {
        let select = "SELECT allowance, most, span FROM epp_allowances WHERE registry = $1 ORDER BY allowance";
        let mut quotas = Vec::new();
        for (key, most, span) in self.database().read::<(String, i64, i64)>(sql!(select, registry)).await? {
            let allowance = Allowance::new(key, most.unsigned_abs(), TimeDelta::try_seconds(span).unwrap_or_default());
            let usage = self.usage(&allowance, Utc::now()).await?;
            quotas.push((allowance, usage));
        }
        Ok(quotas)
    }
}

/// The journal, as one registry's store of quotas.
pub(crate) struct Allowances {
    journal: Journal,
    registry: String,
    noted: Mutex<HashSet<String>>,
}

impl Allowances {
    pub(crate) fn new(journal: Journal, registry: String) -> Self {
        Self { journal, registry, noted: Mutex::default() }
    }

    /// Writes once in the life of the process.
    async fn note(&self, allowance: &Allowance) -> Result<()> {
        let mut noted = self.noted.lock().await;
        if !noted.contains(&allowance.key) {
            let upsert = sql!(
                "INSERT INTO epp_allowances (registry, allowance, most, span) VALUES ($1, $2, $3, $4) \
                 ON CONFLICT (registry, allowance) DO UPDATE SET most = excluded.most, span = excluded.span",
                &*self.registry,
                &*allowance.key,
                allowance.limit,
                allowance.window.num_seconds(),
            );
            self.journal.database().execute(None, vec![upsert]).await?;
            noted.insert(allowance.key.clone());
        }
        Ok(())
    }
}

#[async_trait]
impl QuotaStore for Allowances {
    async fn take(&self, allowance: &Allowance, id: &str, now: DateTime<Utc>) -> Result<Usage> {
        self.note(allowance).await?;
        self.journal.take(allowance, id, now).await
    }

    async fn give_back(&self, allowance: &Allowance, id: &str) -> Result<()> {
        self.journal.give_back(allowance, id).await
    }

    async fn usage(&self, allowance: &Allowance, now: DateTime<Utc>) -> Result<Usage> {
        self.journal.usage(allowance, now).await
    }
}
