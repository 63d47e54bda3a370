//! Asking each registry whether it is up, and for its balance. It is asked only while somebody is looking.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::balance::Balance;
use epp_core::{ErrorKind, Registry, Result};
use tokio::sync::watch;

use crate::gateway::Shared;
use crate::metrics::Metrics;

/// How long an answer is believed.
const FRESH: TimeDelta = TimeDelta::seconds(30);
const BALANCE_FRESH: TimeDelta = TimeDelta::minutes(5);

/// How long a page waits for an answer before it is shown without one.
const PATIENCE: Duration = Duration::from_millis(400);

pub(super) struct Health(HashMap<String, watch::Sender<Report>>);

#[derive(Clone, Default)]
pub(super) struct Report {
    /// Since when a question has been waiting for its answer.
    pub(super) asking_since: Option<DateTime<Utc>>,
    /// Whether it let the gateway log in and answered `hello`. `None` until it has, or has failed to, just now.
    pub(super) reached: Option<Result<()>>,
    reached_at: DateTime<Utc>,
    /// `None` if the registry has none to give.
    pub(super) balance: Option<Result<Balance>>,
    balance_at: DateTime<Utc>,
}

impl Health {
    pub(super) fn new(shared: &Shared) -> Self {
        Self(shared.registries.iter().map(|it| (it.name().to_owned(), watch::Sender::default())).collect())
    }

    pub(super) async fn of(&self, shared: &Shared, registry: &Arc<dyn Registry>) -> Report {
        let Some(report) = self.0.get(registry.name()) else { return Report::default() };
        if report.send_if_modified(Report::begin_if_stale) {
            let asking = ask(shared.metrics.clone(), registry.clone(), report.clone());
            shared.server.spawn(shared.server.stopping.clone().run_until_cancelled_owned(asking));
        }
        let _ = tokio::time::timeout(PATIENCE, report.subscribe().wait_for(|it| it.asking_since.is_none())).await;
        report.borrow().clone()
    }
}

impl Report {
    fn begin_if_stale(&mut self) -> bool {
        let is_due = self.asking_since.is_none() && Utc::now() - self.reached_at > FRESH;
        if is_due {
            self.asking_since = Some(Utc::now());
            // A failure stands until there is better news, but an old success says nothing about now.
            self.reached.take_if(|reached| reached.is_ok());
        }
        is_due
    }
}

async fn ask(metrics: Arc<Metrics>, registry: Arc<dyn Registry>, report: watch::Sender<Report>) {
    let reached = greet(&metrics, &*registry).await;
    let wants_balance = reached.is_ok() && Utc::now() - report.borrow().balance_at > BALANCE_FRESH;
    report.send_modify(|report| (report.reached, report.reached_at) = (Some(reached), Utc::now()));
    if wants_balance {
        let balance = match registry.balance().await {
            Err(error) if error.kind() == ErrorKind::Unsupported => None,
            result => Some(result.map(|reply| reply.data)),
        };
        report.send_modify(|report| (report.balance, report.balance_at) = (balance, Utc::now()));
    }
    report.send_modify(|report| report.asking_since = None);
}

/// No hook sees a `hello`, so it is timed here, and an idle registry has a pace too.
async fn greet(metrics: &Metrics, registry: &dyn Registry) -> Result<()> {
    registry.session().login().await?;
    let began = Instant::now();
    registry.session().hello().await?;
    metrics.note_pace(registry.name(), Some(began.elapsed()));
    Ok(())
}
