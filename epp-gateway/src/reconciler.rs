//! Settling unknown changes unasked, so that what they hold back can go again.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::{ErrorKind, Registry, Result};
use epp_journal::{Entry, Search, State};
use tokio::time::sleep;

use crate::gateway::Shared;

const TICK: Duration = Duration::from_secs(1);
const FIRST_PAUSE: TimeDelta = TimeDelta::seconds(2);
const LONGEST_PAUSE: TimeDelta = TimeDelta::minutes(15);

/// Past this age, a change that the registry could not tell about is left to a person. Something outside the journal
/// becomes ever more likely to be what moved its object.
const STALE: TimeDelta = TimeDelta::days(1);

/// Of the gateways that share a journal and an account, one does this at a time.
pub(crate) async fn run(shared: Arc<Shared>, registry: Arc<dyn Registry>) {
    let office = format!("reconciler {} {}", registry.name(), registry.session().account().key());
    let work = async {
        loop {
            if let Ok(Some(lock)) = shared.journal.try_lock(&office).await {
                tokio::select! {
                    () = lock.lost() => {}
                    () = watch(&shared, registry.name()) => {}
                }
            }
            sleep(TICK).await;
        }
    };
    shared.server.stopping.run_until_cancelled::<_>(work).await.unwrap_or(());
}

/// When a change that stayed unknown is next asked about.
struct Retry {
    at: DateTime<Utc>,
    pause: TimeDelta,
}

async fn watch(shared: &Shared, registry: &str) {
    let mut retries = HashMap::new();
    loop {
        // A journal that is down is reported by the commands that need it.
        let _ = round(shared, registry, &mut retries).await;
        // Each round reads every unresolved change.
        sleep(TICK + TICK.mul_f64(retries.len() as f64 / 500.0)).await;
    }
}

async fn round(shared: &Shared, registry: &str, retries: &mut HashMap<u64, Retry>) -> Result<()> {
    let mut unknown = shared.journal.search(&Search::new().unresolved().registry(registry)).await?;
    unknown.retain(|entry| entry.state == State::Unknown);
    retries.retain(|id, _| unknown.binary_search_by_key(id, |entry| entry.id).is_ok());
    for entry in unknown {
        let retry = retries.get(&entry.id);
        if Utc::now() < retry.map_or_else(|| shared.journal.reconcilable_at(&entry), |retry| retry.at) {
            continue;
        }
        let pause = retry.map_or(FIRST_PAUSE, |retry| (retry.pause * 2).min(LONGEST_PAUSE));
        let may_learn_more = reconcile(shared, &entry, retry.is_none()).await;
        let at = if may_learn_more { Utc::now() + pause } else { DateTime::<Utc>::MAX_UTC };
        retries.insert(entry.id, Retry { at, pause });
    }
    Ok(())
}

/// Says whether asking again could help.
async fn reconcile(shared: &Shared, entry: &Entry, is_first: bool) -> bool {
    let Entry { id, command, registry, .. } = entry;
    let (news, may_learn_more) = match shared.journal.reconcile(*id, &shared.registries).await {
        Ok(Entry { state: State::Unknown, detail, .. }) => {
            (format!("is still unknown: {}", detail.unwrap_or_default()), Utc::now() - entry.sent_at < STALE)
        }
        Ok(Entry { state, .. }) => {
            tracing::warn!(registry, "change {id} ({command}) was unknown, and is now {state}");
            return false;
        }
        Err(error) => (format!("cannot be reconciled yet: {error}"), error.kind() != ErrorKind::Config),
    };
    if is_first {
        tracing::warn!(registry, "change {id} ({command}) {}", epp_core::text::printable(&news));
    }
    may_learn_more
}
