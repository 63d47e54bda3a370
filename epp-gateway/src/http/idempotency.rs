//! The `Idempotency-Key` header.

use std::time::Duration;

use axum::http::{HeaderMap, StatusCode};
use epp_core::{Error, ErrorKind, Result};
use epp_journal::{Claim, Claimed};
use serde_json::{Value, json};
use tokio::time::{Instant, sleep};

use super::Outcome;
use crate::clients::Client;
use crate::gateway::Shared;

pub(super) const MAX_KEY: usize = 255;

/// How long a repeat waits for the first request to finish.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn key(headers: &HeaderMap) -> Result<Option<String>> {
    let given: Vec<_> = headers.get_all("idempotency-key").iter().map(|value| value.to_str().ok()).collect();
    match given[..] {
        [] => Ok(None),
        [Some(key)] if (1..=MAX_KEY).contains(&key.len()) => Ok(Some(key.to_owned())),
        _ => Err(Error::invalid(format!("give one Idempotency-Key, of 1 to {MAX_KEY} ASCII characters"))),
    }
}

/// Does `work` unless this client has used the key before.
pub(super) async fn once(
    shared: &Shared,
    client: &Client,
    key: &str,
    request: &Value,
    work: impl Future<Output = Outcome>,
) -> Outcome {
    let (started, mut delay) = (Instant::now(), Duration::from_millis(10));
    let replay = |outcome| Outcome { is_replayed: true, ..outcome };
    loop {
        return match shared.journal.claim(&client.name, key, request).await {
            Err(error) => error.context("this request did nothing, but an earlier one with its key may have").into(),
            Ok(Claimed::New(claim)) => first(claim, work).await,
            Ok(Claimed::Finished(stored)) => match serde_json::from_value(stored) {
                Ok(outcome) => replay(outcome),
                Err(error) => unknown(format!("the first result for this key cannot be read ({error})")),
            },
            Ok(Claimed::Interrupted(changes)) => {
                let why = "the gateway stopped during the first request with this key. See the state of its `changes`";
                replay(unknown(why).with("changes", changes))
            }
            Ok(Claimed::Mismatch) => {
                let message = "this Idempotency-Key was used for a different request: use a new one";
                Outcome::failure(StatusCode::UNPROCESSABLE_ENTITY, "key_reused", message)
            }
            Ok(_) if started.elapsed() < PATIENCE && !shared.server.stopping.is_cancelled() => {
                sleep(delay).await;
                delay = (delay * 2).min(Duration::from_millis(500));
                continue;
            }
            Ok(_) => {
                let message =
                    "the first request with this Idempotency-Key is still running: ask again with the same key";
                Outcome::failure(StatusCode::CONFLICT, "in_progress", message)
            }
        };
    }
}

async fn first(claim: Claim, work: impl Future<Output = Outcome>) -> Outcome {
    let outcome = claim.run(work).await;
    // In doubt the key is kept: a stale failure costs less than a second charge.
    let stored = match outcome.is_success() || claim.has_sent().await.unwrap_or(true) {
        true => claim.finish(json!(outcome)).await,
        false => claim.release().await,
    };
    stored.unwrap_or_else(|error| tracing::warn!("the result of an idempotency key is not stored yet: {error}"));
    outcome
}

fn unknown(why: impl std::fmt::Display) -> Outcome {
    Error::new(ErrorKind::OutcomeUnknown, format!("outcome unknown, and nothing is sent again: {why}")).into()
}
