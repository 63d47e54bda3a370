//! Quota counts that outlive the process, and are shared with the journal's other users.

use chrono::{DateTime, Utc};
use epp_core::quota::{Allowance, QuotaStore, Usage};
use epp_core::{Result, async_trait};

use crate::Journal;
use crate::database::{sql, time};

#[async_trait]
impl QuotaStore for Journal {
    async fn take(&self, allowance: &Allowance, id: &str, now: DateTime<Utc>) -> Result<Usage> {
        let key = allowance.key.as_str();
        let statements = vec![
            sql!("DELETE FROM epp_quota_uses WHERE allowance = $1 AND used_at <= $2", key, start(allowance, now)),
            sql!(
                "INSERT INTO epp_quota_uses (allowance, request, used_at) SELECT $1, $2, $3 \
                 WHERE (SELECT count(*) FROM epp_quota_uses WHERE allowance = $1) < $4",
                key,
                id,
                now,
                allowance.limit,
            ),
            sql!("SELECT used_at FROM epp_quota_uses WHERE allowance = $1 AND request <> $2 ORDER BY used_at", key, id),
        ];
        Ok(usage(allowance, self.database().write(Some(&format!("quota {key}")), statements).await?))
    }

    async fn give_back(&self, allowance: &Allowance, id: &str) -> Result<()> {
        self.persist(vec![sql!(
            "DELETE FROM epp_quota_uses WHERE allowance = $1 AND request = $2",
            &*allowance.key,
            id
        )])
        .await
    }

    async fn usage(&self, allowance: &Allowance, now: DateTime<Utc>) -> Result<Usage> {
        let select = "SELECT used_at FROM epp_quota_uses WHERE allowance = $1 AND used_at > $2 ORDER BY used_at";
        Ok(usage(allowance, self.database().read(sql!(select, &*allowance.key, start(allowance, now))).await?))
    }
}

fn start(allowance: &Allowance, now: DateTime<Utc>) -> DateTime<Utc> {
    now.checked_sub_signed(allowance.window).unwrap_or(DateTime::<Utc>::MIN_UTC)
}

fn usage(allowance: &Allowance, uses: Vec<(i64,)>) -> Usage {
    Usage::new(allowance, &uses.into_iter().map(|(micros,)| time(micros)).collect::<Vec<_>>())
}
