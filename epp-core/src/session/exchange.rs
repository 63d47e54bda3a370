//! One command's way from the caller to its reply, and the rule on what may be tried again.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use futures_util::future::BoxFuture;
use smallvec::SmallVec;

use super::driver::{Failure, Outcome};
use super::order::Ticket;
use super::pool::{OnDrop, Slot, backoff};
use super::{Hook, Session};
use crate::protocol::Labels;
use crate::protocol::command::{Draft, transaction_id};
use crate::xml::{Node, secrets};
use crate::{
    Code, Error, ErrorKind, Extensions, RegistryConfig, Request, Response, Result, ServerFrame, Stage, Verb, Warning,
    ns,
};

/// The result of one sending, and whether another would be safe and might do better.
struct Attempt {
    result: Result<ServerFrame>,
    may_retry: bool,
}

impl Session {
    /// Gives the reply, and the sending that it answers.
    pub(super) async fn exchange(
        &self,
        draft: impl Fn() -> Result<Draft>,
        extensions: &Extensions,
    ) -> Result<(ServerFrame, Arc<Request>)> {
        let (shared, opener) = (&self.0, self.opener());
        let config = &opener.dialer.config;
        let mut next = self.label(draft()?);
        let mut extensions = Cow::Borrowed(extensions);
        for hook in opener.hooks.iter().filter(|_| next.is_typed()) {
            hook.extend(&next.request, extensions.to_mut())?;
        }
        let mut permits = Vec::new();
        for hook in opener.hooks.iter() {
            if hook.watches(&next.request) {
                permits.push(hook.queue(&next.request).await?);
            }
        }

        let ahead = shared.admitted.fetch_add(1, Ordering::Relaxed);
        let _admitted = OnDrop(|| _ = shared.admitted.fetch_sub(1, Ordering::Relaxed));
        if ahead >= self.concurrency() + config.queue {
            return Err(busy(config));
        }
        let ticket = shared.order.enter(&next.request);
        ticket.turn().await;

        let set = opener.set_for(next.request.namespace());
        let (mut ticket, mut retries) = (Some(ticket), 0);
        loop {
            let slot = shared.pool.acquire(set).await?;
            let mut request = self.finish(next, &extensions, &slot)?;
            if request.labels.is_rehearsal && request.verb().is_change() {
                return Err(super::hook::end_of_rehearsal());
            }
            let is_plain_query = !request.verb().is_change()
                && opener.limiter.is_none()
                && !opener.hooks.iter().any(|hook| hook.watches(&request));
            let attempt = match is_plain_query {
                true => judge(&request, dispatch(request.clone(), slot).await),
                false => self.attempt_guarded(&mut request, slot, &mut ticket).await,
            };
            if !attempt.may_retry || retries >= config.retries {
                return Ok((attempt.result?, request));
            }
            if retries > 0 {
                Box::pin(tokio::time::sleep(backoff(retries))).await;
            }
            retries += 1;
            next = self.label(draft()?);
        }
    }

    fn label(&self, mut draft: Draft) -> Draft {
        let request = Arc::make_mut(&mut draft.request);
        request.classify(&self.opener().account);
        request.account = Some(self.opener().account.clone());
        request.labels = Labels::current();
        draft
    }

    fn finish(&self, draft: Draft, extensions: &Extensions, slot: &Slot) -> Result<Arc<Request>> {
        let mut request =
            draft.finish(&[extensions], &|uri| slot.login().allows(uri), self.aliases(), transaction_id())?;
        // Only now are the namespaces of a typed command's extensions known.
        if !extensions.is_empty() {
            Arc::make_mut(&mut request).classify(&self.opener().account);
        }
        let limit = self.opener().dialer.config.max_frame;
        if request.frame().len() > limit {
            return Err(Error::invalid(format_args!("the command is larger than `max_frame`, {limit} bytes")));
        }
        Ok(request)
    }

    /// One sending, past the rate limit and the hooks. Boxed here, it is not compiled again for every command.
    #[inline(never)]
    fn attempt_guarded<'a>(
        &'a self,
        request: &'a mut Arc<Request>,
        slot: Slot,
        ticket: &'a mut Option<Ticket>,
    ) -> BoxFuture<'a, Attempt> {
        Box::pin(async move {
            if let Some(limiter) = &self.opener().limiter {
                limiter.wait().await;
            }
            if !request.verb().is_change() {
                return attempt(&self.opener().hooks, request.clone(), slot).await;
            }
            Arc::make_mut(request).sent_at = slot.login().registry_time();
            self.see_through(request, slot, ticket).await
        })
    }

    /// A task of its own sees a change through, hooks included, even if the caller is dropped. It borrows the ticket.
    async fn see_through(&self, request: &Arc<Request>, slot: Slot, ticket: &mut Option<Ticket>) -> Attempt {
        let unfinished = self.0.changes.clone().read_owned().await;
        let (hooks, sent, borrowed) = (self.opener().hooks.clone(), request.clone(), ticket.take());
        let task = tokio::spawn(async move {
            let _unfinished = unfinished;
            (attempt(&hooks, sent, slot).await, borrowed)
        });
        let stopped = |error| (judge(request, Err(Failure::Unanswered(interrupted(error)))), None);
        let attempt;
        (attempt, *ticket) = task.await.unwrap_or_else(stopped);
        attempt
    }
}

#[cold]
fn busy(RegistryConfig { queue, name, .. }: &RegistryConfig) -> Error {
    let message = format!("{queue} commands are waiting for {name} already: send fewer at once, or raise `queue`");
    Error::new(ErrorKind::Busy, message)
}

async fn attempt(hooks: &[Arc<dyn Hook>], request: Arc<Request>, slot: Slot) -> Attempt {
    let hooks: SmallVec<[_; 4]> =
        hooks.iter().filter(|hook| request.verb() != Verb::Hello && hook.watches(&request)).collect();
    let (mut passed, mut held_back) = (0, None);
    for hook in &hooks {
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
            Ok(ServerFrame::Response(response)) => Ok(response),
            Ok(ServerFrame::Greeting(_)) => break,
            Err(error) => Err(error),
        };
        if let Err(error) = hook.after(&request, outcome).await {
            tracing::warn!(registry = request.account().registry(), "after {}: {error}", request.describe());
            if let Ok(ServerFrame::Response(response)) = &mut attempt.result {
                response.warn(Warning::new("hook_failed", error.to_string()));
            }
        }
    }
    attempt
}

async fn dispatch(request: Arc<Request>, slot: Slot) -> Outcome {
    match slot.send(request) {
        Some(replied) => replied.await.unwrap_or_else(|error| Err(Failure::Unanswered(interrupted(error)))),
        None => Err(Failure::NotSent(Error::connect(Stage::Command, "the connection closed"))),
    }
}

#[cold]
fn interrupted(why: impl std::fmt::Display) -> Error {
    Error::connect(Stage::Command, format!("its task was stopped ({why})"))
}

/// EPP has no code for an unknown outcome, so a gateway's report of one looks like a refusal but for this mark.
fn is_lost_upstream(response: &Response) -> bool {
    let is_mark = |node: Node<'_>| node.is(ns::GATEWAY_ERROR, "error") && node.attr("outcome") == Some("unknown");
    !response.code().is_success() && response.xml().descendants().any(is_mark)
}

fn judge(request: &Request, result: Outcome) -> Attempt {
    match result {
        Ok(ServerFrame::Response(it))
            if it.code().is_success() && !request.verb().is_change() && !it.has_own_words() =>
        {
            Attempt { result: Ok(ServerFrame::Response(it)), may_retry: false }
        }
        result => judge_closely(request, result),
    }
}

#[inline(never)]
fn judge_closely(request: &Request, result: Outcome) -> Attempt {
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
    if let Ok(ServerFrame::Response(response)) = &mut result {
        response.scrub(secrets());
    }
    Attempt { result, may_retry }
}
