//! The `Idempotency-Key` header.

use std::time::Duration;

use axum::http::{HeaderMap, StatusCode};
use epp_core::{Error, ErrorKind, Result};
use epp_journal::Once;
use serde_json::Value;
use tokio::time::{Instant, sleep};

use super::Outcome;
use crate::clients::Client;
use crate::gateway::Shared;

pub(super) const MAX_KEY: usize = 255;

/// How long a repeat waits for the first request to finish.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn key(headers: &HeaderMap) -> Result<Option<String>> {
    let given: Vec<_> = headers.get_all("idempotency-key").iter().map(|value| value.to_str().ok()).collect();
    let key = match given[..] {
        [] => return Ok(None),
        [Some(key)] => unquote(key).unwrap_or_else(|| key.to_owned()),
        _ => String::new(),
    };
    match (1..=MAX_KEY).contains(&key.len()) {
        true => Ok(Some(key)),
        false => Err(Error::invalid(format!("give one Idempotency-Key, of 1 to {MAX_KEY} ASCII characters"))),
    }
}

/// The content of a quoted string (RFC 8941 section 3.3.3), which is how some clients write the key.
fn unquote(text: &str) -> Option<String> {
    let mut characters = text.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut content = String::new();
    while let Some(character) = characters.next() {
        content.push(match character {
            '"' => return None,
            '\\' => characters.next().filter(|escaped| matches!(escaped, '"' | '\\'))?,
            plain => plain,
        });
    }
    Some(content)
}

/// Does `work` unless this client has used the key before.
pub(super) async fn once<F: Future<Output = Outcome>>(
    shared: &Shared,
    client: &Client,
    key: &str,
    request: &Value,
    work: impl Fn() -> F,
) -> Outcome {
    let (started, mut delay) = (Instant::now(), Duration::from_millis(10));
    let replay = |outcome| Outcome { is_replayed: true, ..outcome };
    loop {
        let attempt = async {
            let outcome = work().await;
            if outcome.is_success() { Ok(outcome) } else { Err(outcome) }
        };
        return match shared.journal.once(&client.name, key, request, attempt).await {
            Err(error) => error.context("this request did nothing, but an earlier one with its key may have").into(),
            Ok(Once::Done { result: Ok(outcome) | Err(outcome), unrecorded, .. }) => {
                unrecorded.into_iter().fold(outcome, warn)
            }
            Ok(Once::Replayed(stored)) => match serde_json::from_value(stored) {
                Ok(outcome) => replay(outcome),
                Err(error) => unknown(format!("the first result for this key cannot be read ({error})")),
            },
            Ok(Once::Interrupted(changes)) => {
                let why = "the gateway stopped during the first request with this key. See the state of its `changes`";
                replay(unknown(why).with("changes", changes))
            }
            Ok(Once::Mismatch) => {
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

/// Gives the warning that a request with no key gets from the journal's hook.
fn warn(mut outcome: Outcome, error: Error) -> Outcome {
    tracing::warn!("the result of a request with an idempotency key is not stored yet: {error}");
    if let Some(Value::Array(warnings)) = outcome.body.pointer_mut("/results/0/warnings") {
        warnings.push(serde_json::json!(epp_core::Warning::new("hook_failed", error.to_string())));
    }
    outcome
}

fn unknown(why: impl std::fmt::Display) -> Outcome {
    Error::new(ErrorKind::OutcomeUnknown, format!("outcome unknown, and nothing is sent again: {why}")).into()
}
