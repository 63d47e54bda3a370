//! One command's way from the caller to its reply, and the rule on what may be tried again.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tokio::sync::oneshot;

use super::driver::{Failure, Job};
use super::pool::{OnDrop, Slot, backoff};
use super::{Hook, Session, hook};
use crate::command::{Draft, transaction_id};
use crate::xml::{Node, secrets};
use crate::{Code, Error, ErrorKind, Extensions, Request, Response, Result, ServerFrame, Stage, Verb, Warning, ns};

/// The result of one sending, and whether another would be safe and might do better.
struct Attempt {
    result: Result<ServerFrame>,
    may_retry: bool,
}

impl Session {
    pub(super) async fn exchange(
        &self,
        draft: impl Fn() -> Result<Draft>,
        extensions: &Extensions,
    ) -> Result<ServerFrame> {
        let (shared, opener) = (&self.0, self.opener());
        let config = &opener.dialer.config;
        let mut next = draft()?;
        let mut extensions = Cow::Borrowed(extensions);
        for hook in opener.hooks.iter().filter(|_| next.is_typed()) {
            hook.extend(&next.request, extensions.to_mut())?;
        }

        let ahead = shared.admitted.fetch_add(1, Ordering::Relaxed);
        let _admitted = OnDrop(|| _ = shared.admitted.fetch_sub(1, Ordering::Relaxed));
        if ahead >= self.concurrency() + config.queue {
            let message = format!(
                "{} commands are waiting for {} already: send fewer at once, or raise `queue`",
                config.queue, config.name
            );
            return Err(Error::new(ErrorKind::Busy, message));
        }
        let ticket = Arc::new(shared.order.enter(&next.request));
        ticket.turn().await;

        let set = opener.set_for(next.request.namespace());
        let mut retries = 0;
        loop {
            let slot = shared.pool.acquire(set).await?;
            let login = slot.login();
            let mut request =
                next.finish(&[&extensions], &|uri| login.announced(uri), self.aliases(), transaction_id())?;
            if request.frame().len() > config.max_frame {
                return Err(Error::invalid(format!(
                    "the command is larger than `max_frame`, {} bytes",
                    config.max_frame
                )));
            }
            if let Some(limiter) = &opener.limiter {
                Box::pin(limiter.wait()).await;
            }
            (request.account, request.origin) = (Some(opener.account.clone()), hook::origin());
            request.reference = hook::reference();
            request.sent_at = login.registry_time();
            let request = Arc::new(request);
            let attempt = if request.verb().is_change() {
                // A task of its own sees the change through, hooks included, even if the caller is dropped.
                let held = (ticket.clone(), shared.changes.clone().read_owned().await);
                let (hooks, sent) = (opener.hooks.clone(), request.clone());
                let task = tokio::spawn(async move { (attempt(&hooks, sent, slot).await, held).0 });
                task.await.unwrap_or_else(|error| judge(&request, Err(Failure::Unanswered(interrupted(error)))))
            } else if opener.hooks.is_empty() {
                judge(&request, dispatch(request.clone(), slot).await)
            } else {
                Box::pin(attempt(&opener.hooks, request, slot)).await
            };
            if !attempt.may_retry || retries >= config.retries {
                return attempt.result;
            }
            if retries > 0 {
                Box::pin(tokio::time::sleep(backoff(retries))).await;
            }
            retries += 1;
            next = draft()?;
        }
    }
}

async fn attempt(hooks: &[Arc<dyn Hook>], request: Arc<Request>, slot: Slot) -> Attempt {
    let hooks = if request.verb() == Verb::Hello { &[] } else { hooks };
    let (mut passed, mut held_back) = (0, None);
    for hook in hooks {
        match hook.before(&request).await {
            Ok(()) => passed += 1,
            Err(error) => {
                held_back = Some(error);
                break;
            }
        }
    }
    let mut attempt = match held_back {
        Some(error) => Attempt { result: Err(error), may_retry: false },
        None => judge(&request, dispatch(request.clone(), slot).await),
    };
    for hook in hooks[..passed].iter().rev() {
        let outcome = match &attempt.result {
            Ok(ServerFrame::Response(response)) => Ok(&**response),
            Ok(ServerFrame::Greeting(_)) => break,
            Err(error) => Err(error),
        };
        if let Err(error) = hook.after(&request, outcome).await {
            tracing::warn!(registry = request.account().registry(), "after {}: {error}", request.describe());
            if let Ok(ServerFrame::Response(response)) = &mut attempt.result {
                response.warn(Warning::new("hook", error.to_string()));
            }
        }
    }
    attempt
}

async fn dispatch(request: Arc<Request>, slot: Slot) -> Result<ServerFrame, Failure> {
    let (reply, replied) = oneshot::channel();
    if slot.jobs.clone().send(Job { request, reply, slot }).is_err() {
        return Err(Failure::NotSent(Error::connect(Stage::Command, "the connection closed")));
    }
    replied.await.unwrap_or_else(|error| Err(Failure::Unanswered(interrupted(error))))
}

fn interrupted(why: impl std::fmt::Display) -> Error {
    Error::connect(Stage::Command, format!("its task was stopped ({why})"))
}

/// EPP has no code for an unknown outcome, so a gateway's report of one looks like a refusal but for this mark.
fn is_lost_upstream(response: &Response) -> bool {
    let is_mark = |node: Node<'_>| node.is(ns::GATEWAY_ERROR, "error") && node.attr("outcome") == Some("unknown");
    !response.code().is_success() && response.xml().descendants().any(is_mark)
}

/// Whether a reply has any free text, in which a secret could be quoted. Most replies to queries have none.
fn has_own_words(response: &Response) -> bool {
    response.message() != "Command completed successfully"
        || !(response.warnings().is_empty() && response.reasons().is_empty() && response.unrecognized().is_empty())
}

fn judge(request: &Request, result: Result<ServerFrame, Failure>) -> Attempt {
    let is_change = request.verb().is_change();
    let secrets = || secrets(request.frame().as_bytes());
    let result = match result {
        Ok(ServerFrame::Response(response)) if is_change && is_lost_upstream(&response) => {
            let lost = Error::connect(Stage::Command, "the gateway got no answer from the registry");
            Err(Failure::Unanswered(lost.with_frame(response.raw())))
        }
        other => other,
    };
    let (mut result, may_retry) = match result {
        Ok(ServerFrame::Response(response)) => {
            let is_closing = matches!(response.code(), Code::FAILED_CLOSING | Code::SESSION_LIMIT);
            (Ok(ServerFrame::Response(response)), is_closing && !is_change)
        }
        Ok(greeting) => (Ok(greeting), false),
        Err(Failure::LoggedOut(response)) => (Ok(ServerFrame::Response(response)), true),
        Err(Failure::NotSent(error)) => (Err(error.context(format!("{} was not sent", request.describe()))), true),
        Err(Failure::Unanswered(error)) if is_change => {
            let error = error
                .frame()
                .map(str::as_bytes)
                .into_iter()
                .fold(Error::outcome_unknown(request.to_unresolved(), &error), Error::with_frame)
                .scrubbed(&secrets());
            tracing::warn!(target: "epp::outcome", registry = request.account().registry(), "{error}");
            (Err(error), false)
        }
        Err(Failure::Unanswered(error)) => {
            let context = format!("{} (clTRID {}) failed", request.describe(), request.client_transaction_id());
            (Err(error.scrubbed(&secrets()).context(context)), true)
        }
    };
    if let Ok(ServerFrame::Response(response)) = &mut result
        && (is_change || has_own_words(response))
    {
        response.scrub(secrets());
    }
    Attempt { result, may_retry }
}
