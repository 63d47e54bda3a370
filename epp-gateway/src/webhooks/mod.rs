//! Posting the journal's events to each client's URL: in order, at least once, and from one gateway at a time.

mod receiver;
mod signature;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::Utc;
use epp_core::{Error, ErrorKind, Result};
use epp_journal::{Event, Journal, State, Subject, Subscription};
use serde_json::json;
use tokio::task::JoinHandle;

pub(crate) use self::receiver::{Receiver, ReceiverSettings};
use crate::clients::Client;
use crate::gateway::Shared;

/// How often the journal is asked for news, which any of its users may have written.
const LOOK: Duration = Duration::from_millis(250);

/// How often a gateway looks for a webhook that nobody is delivering.
const ELECTION: Duration = Duration::from_secs(1);

/// The wait after a failure starts at a second, and doubles up to this.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// A client's place among the events.
pub(crate) fn subscription(journal: &Journal, client: &Client) -> Subscription {
    journal.subscription(&*client.name, client.scope())
}

/// Has events kept for these clients. This comes before anything that could cause one.
pub(crate) async fn subscribe(journal: &Journal, clients: Vec<&Arc<Client>>) -> Result<()> {
    for client in clients {
        subscription(journal, client).start().await?;
    }
    Ok(())
}

/// Keeps a task for each webhook, so that no receiver holds up another.
pub(crate) async fn run(shared: Arc<Shared>) {
    let mut tasks: HashMap<Arc<str>, JoinHandle<_>> = HashMap::new();
    loop {
        tasks.retain(|_, task| !task.is_finished());
        for client in shared.clients.roster().with_webhooks() {
            let start = || shared.server.spawn(deliver_if_elected(shared.clone(), client.name.clone()));
            tasks.entry(client.name.clone()).or_insert_with(start);
        }
        if !shared.server.pause(ELECTION).await {
            return;
        }
    }
}

async fn deliver_if_elected(shared: Arc<Shared>, name: Arc<str>) {
    let Ok(Some(lock)) = shared.journal.try_lock(&format!("webhook {name}")).await else { return };
    tokio::select! {
        () = lock.lost() => {}
        result = deliver(&shared, &name) => {
            if let Err(error) = result {
                tracing::warn!(client = &*name, "the webhook waits for the journal: {error}");
            }
        }
    }
}

/// Goes on until the gateway stops, or a reload takes the webhook away. The post in hand is finished first.
async fn deliver(shared: &Shared, name: &str) -> Result<()> {
    while let Ok(client) = shared.clients.current(name)
        && let Some(receiver) = &client.webhook
        && !shared.server.stopping.is_cancelled()
    {
        let subscription = subscription(&shared.journal, &client);
        let Some(event) = subscription.next().await? else {
            shared.server.pause(LOOK).await;
            continue;
        };
        let posted = receiver.post(&format!("evt_{}", event.id), body(&event)?).await;
        shared.metrics.count_webhook(name, posted.is_ok());
        if let Err(why) = &posted {
            tracing::warn!(client = name, "the webhook failed, and will be tried again: {why}");
        }
        // While the journal cannot be written, going on would post the same event over and over.
        while record(&subscription, &event, &posted).await.is_err() && shared.server.pause(ELECTION).await {}
    }
    Ok(())
}

async fn record(subscription: &Subscription, event: &Event, posted: &Result<(), String>) -> Result<()> {
    let Err(why) = posted else { return subscription.delivered(event).await };
    let earlier_failures = subscription.backlog().await?.failure.map_or(0, |failure| failure.attempts);
    subscription.failed(why, Utc::now() + back_off(earlier_failures)).await
}

fn back_off(earlier_failures: u64) -> Duration {
    Duration::from_secs(1 << earlier_failures.min(16)).min(LONGEST_WAIT)
}

/// The data are the journal's records, from which secrets were taken before they were stored.
fn body(event: &Event) -> Result<String> {
    let (kind, data) = match &event.subject {
        Subject::Message(message) => ("message.received", json!(message)),
        Subject::Change(entry) if entry.state == State::Unknown => ("change.unknown", json!(entry)),
        Subject::Change(entry) => ("change.settled", json!(entry)),
        _ => return Err(Error::new(ErrorKind::Storage, "it has an event of a kind that this gateway cannot post")),
    };
    Ok(json!({"type": kind, "timestamp": event.at, "data": data}).to_string())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_wait_doubles_up_to_five_minutes() {
        assert_eq!([0, 1, 8, 9, u64::MAX].map(|failures| super::back_off(failures).as_secs()), [1, 2, 256, 300, 300]);
    }
}
