//! What keeps the journal fit for webhooks and the console. Any number of gateways can do it at once.

use std::sync::Arc;
use std::time::Duration;

use crate::gateway::Shared;

const INTERVAL: Duration = Duration::from_secs(2);

/// Between batches of a long history, which leaves the journal to live commands most of the time.
const CATCHING_UP: Duration = Duration::from_millis(50);

pub(crate) async fn run(shared: Arc<Shared>) {
    loop {
        let round = async {
            shared.journal.record_crashes().await?;
            shared.journal.index_messages().await
        };
        // A journal that is down is reported by all else that uses it.
        let is_behind = matches!(shared.server.stopping.run_until_cancelled(round).await, Some(Ok(false)));
        if !shared.server.pause(if is_behind { CATCHING_UP } else { INTERVAL }).await {
            return;
        }
    }
}
