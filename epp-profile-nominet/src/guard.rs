//! Stopping short of Nominet's acceptable-use limits, for typed commands and raw frames alike.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use epp_core::quota::{Allowance, QuotaStore, Usage};
use epp_core::session::{Account, Hook};
use epp_core::{Code, Error, ErrorKind, Request, Response, Result, Verb, async_trait, ns};

use crate::AbuseCounter;
use crate::config::Options;

const DEFAULT_RESERVE: u64 = 100;

/// A check whose caller has gone is never reported back, so it stops counting as in flight after this long.
const IN_FLIGHT: TimeDelta = TimeDelta::minutes(5);

fn is_domain(request: &Request, verb: Verb) -> bool {
    request.verb() == verb && request.namespace() == ns::DOMAIN
}

fn clock(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// Stops checks at a reserve of the abuse counter.
///
/// Nominet dropped its check quota in 2024, and whether the counter still counts is unconfirmed. So unless a reserve
/// is configured, the counter is heeded only once it has been seen to fall.
#[derive(Debug)]
pub(crate) struct Checks {
    reserve: Option<u64>,
    recheck: TimeDelta,
    state: Mutex<Counter>,
}

#[derive(Debug, Default)]
struct Counter {
    remaining: Option<u64>,
    has_fallen: bool,
    /// When a check may next go through although the reserve has been reached.
    next_look: DateTime<Utc>,
    in_flight: HashMap<String, (u64, DateTime<Utc>)>,
}

impl Checks {
    pub(crate) fn new(options: &Options) -> Self {
        let recheck =
            options.abuse_recheck.and_then(|it| TimeDelta::from_std(it).ok()).unwrap_or(TimeDelta::minutes(10));
        Self { reserve: options.abuse_reserve, recheck, state: Mutex::default() }
    }

    pub(crate) fn remaining(&self) -> Option<u64> {
        self.state().remaining
    }

    /// Lets the next check through, whatever the counter was.
    pub(crate) fn look_again(&self) {
        self.state().next_look = DateTime::UNIX_EPOCH;
    }

    fn state(&self) -> MutexGuard<'_, Counter> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Hook for Checks {
    fn watches(&self, request: &Request) -> bool {
        is_domain(request, Verb::Check)
    }

    async fn before(&self, request: &Request) -> Result<()> {
        let (names, now, mut state) = (request.subjects().count() as u64, Utc::now(), self.state());
        state.in_flight.retain(|_, (_, since)| now - *since < IN_FLIGHT);
        let needed = names + state.in_flight.values().map(|(names, _)| names).sum::<u64>();
        let reserve = self.reserve.or(state.has_fallen.then_some(DEFAULT_RESERVE));
        if let Some((remaining, reserve)) = state.remaining.zip(reserve)
            && remaining < reserve.saturating_add(needed)
            && now < state.next_look
        {
            let message = format!(
                "Nominet's abuse counter is at {remaining}, and this check would take it below the `abuse_reserve` of \
                 {reserve}. One check is let through at {} to see whether it has recovered; `abuse-limit` looks now",
                clock(state.next_look)
            );
            return Err(Error::quota(message, Some(state.next_look)));
        }
        state.next_look = now + self.recheck;
        state.in_flight.insert(request.id().to_owned(), (names, now));
        Ok(())
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let mut state = self.state();
        state.in_flight.remove(request.id());
        if let Some(response) = outcome.ok().filter(|response| response.code().is_success()) {
            let reported = response.extension::<AbuseCounter>().and_then(|counter| counter.abuse_limit);
            let has_fallen = reported.zip(state.remaining).is_some_and(|(now, before)| now < before);
            // Replies on several connections can pass each other, and a slightly older figure is no recovery.
            let is_stale =
                reported.zip(state.remaining).is_some_and(|(now, before)| now > before) && !state.in_flight.is_empty();
            state.has_fallen |= has_fallen;
            if !is_stale {
                state.remaining = reported;
            }
        }
        Ok(())
    }
}

/// Counts creates of names that exist, since too many in 24 hours bar the registrar from registering.
pub(crate) struct Creates {
    limit: u64,
    registrar: Option<String>,
    store: Arc<dyn QuotaStore>,
    allowance: OnceLock<Allowance>,
}

impl Creates {
    /// Nominet's published figure is 1,000, and creates through its web tool count too.
    pub(crate) const DEFAULT_LIMIT: u64 = 950;

    pub(crate) fn new(limit: u64, options: &Options, store: Arc<dyn QuotaStore>) -> Self {
        Self { limit, registrar: options.registrar.clone(), store, allowance: OnceLock::new() }
    }

    pub(crate) async fn usage(&self, account: &Account) -> Result<Usage> {
        self.store.usage(self.allowance(account), Utc::now()).await
    }

    fn allowance(&self, account: &Account) -> &Allowance {
        self.allowance.get_or_init(|| {
            let registrar = self.registrar.as_deref().unwrap_or(account.user());
            let key = format!("nominet/creates-of-existing/{registrar}@{}", account.address().to_ascii_lowercase());
            Allowance::new(key, self.limit, TimeDelta::hours(24))
        })
    }
}

#[async_trait]
impl Hook for Creates {
    fn watches(&self, request: &Request) -> bool {
        is_domain(request, Verb::Create)
    }

    async fn before(&self, request: &Request) -> Result<()> {
        let usage = self.store.take(self.allowance(request.account()), request.id(), Utc::now()).await?;
        if !usage.is_spent() {
            return Ok(());
        }
        let resets = usage.resets_at.map(|time| format!(" It resets at {}.", clock(time))).unwrap_or_default();
        let message = format!(
            "the `create_limit` of {} creates of existing names in 24 hours is reached, and more could make Nominet \
             block all registrations.{resets} Check names before creating them",
            usage.limit
        );
        Err(Error::quota(message, usage.resets_at))
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let counts = match outcome {
            Ok(response) => response.code() == Code::OBJECT_EXISTS,
            Err(error) => error.kind() == ErrorKind::OutcomeUnknown,
        };
        if !counts {
            self.store.give_back(self.allowance(request.account()), request.id()).await?;
        }
        Ok(())
    }
}
