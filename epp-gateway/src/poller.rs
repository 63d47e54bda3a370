//! Emptying a registry's poll queue into the journal, whose hook stores each message and guards its acknowledgement.

use std::sync::Arc;
use std::time::Duration;

use epp_core::{Error, ErrorKind, Registry, Result};
use tokio::time::sleep;

use crate::gateway::Shared;

/// How often a gateway that is not the poller looks whether the poller has gone.
const ELECTION: Duration = Duration::from_secs(1);

pub(crate) async fn run(shared: Arc<Shared>, registry: Arc<dyn Registry>) {
    let (name, interval) = (registry.name(), shared.settings.poll_interval);
    let office = format!("poller {}", registry.session().account().key());
    // This can be dropped at any point: the session sees an acknowledgement through, and a poll loses nothing.
    let work = async {
        loop {
            if let Ok(Some(lock)) = shared.journal.try_lock(&office).await {
                tracing::info!(registry = name, "this gateway is now the poller");
                shared.metrics.set_poller(name, true);
                tokio::select! {
                    () = lock.lost() => shared.metrics.set_poller(name, false),
                    () = poll(&shared, &*registry) => {}
                }
            }
            sleep(ELECTION.min(interval)).await;
        }
    };
    shared.server.stopping.run_until_cancelled::<_>(work).await.unwrap_or(());
}

async fn poll(shared: &Shared, registry: &dyn Registry) {
    let interval = shared.settings.poll_interval;
    loop {
        let failure = empty_queue(registry).await.err();
        if let Some(error) = &failure {
            tracing::warn!(registry = registry.name(), "polling failed, and is tried again in {interval:?}: {error}");
        }
        shared.metrics.note_poll(registry.name(), failure);
        sleep(interval).await;
    }
}

async fn empty_queue(registry: &dyn Registry) -> Result<()> {
    let mut last = None;
    while let Some(message) = registry.poll().await?.into_message() {
        // Going on at full speed would use up the registry's allowance of commands.
        if last.as_deref() == Some(message.id()) {
            return Err(Error::new(ErrorKind::Protocol, format!("message {} stays in the queue", message.id())));
        }
        if let Some(warning) = message.warnings().iter().find(|warning| warning.kind == "hook_failed") {
            return Err(Error::new(ErrorKind::Storage, &warning.message));
        }
        registry.ack(message.id()).await?;
        last = Some(message.id().to_owned());
    }
    Ok(())
}
