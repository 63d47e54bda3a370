//! Stopping changes short of the hit point ceiling, for typed commands and raw frames alike.
//!
//! What earns a point is not known, so the count is the registry's own, read again whenever it may have moved.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant};

use epp_core::chrono::Utc;
use epp_core::session::{Hook, Permit};
use epp_core::{Error, ErrorKind, Request, Response, Result, Session, Verb, async_trait};

use crate::{HitPoints, figures, uri};

/// Other programs on the account earn points too.
const FRESH_FOR: Duration = Duration::from_secs(600);

#[derive(Debug, Default)]
pub(crate) struct Guard {
    /// Weak, since the session holds this hook.
    pub(crate) session: OnceLock<Weak<Session>>,
    reserve: Option<u64>,
    refusals: AtomicU64,
    reading: Mutex<Option<Reading>>,
    /// Every command passes it in turn, so that none overtakes a change that is waiting for the count.
    gate: tokio::sync::Mutex<()>,
}

#[derive(Debug)]
struct Reading {
    /// None if the registry would not say, which stops nothing.
    points: Option<HitPoints>,
    taken: Instant,
    refusals: u64,
}

impl Guard {
    pub(crate) fn new(reserve: Option<u64>) -> Self {
        Self { reserve, ..Self::default() }
    }

    /// Reads the count, and heeds it from now on.
    pub(crate) async fn read(&self, session: &Session) -> Result<epp_core::Reply<HitPoints>> {
        let refusals = self.refusals.load(Ordering::Relaxed);
        let read = figures::read::<HitPoints>(session, None).await;
        // From 2400 on, a code is about the server, which may give the count next time.
        let is_lasting = |error: &Error| is_silence(error) && error.code().is_none_or(|code| code.number() < 2400);
        if read.as_ref().err().is_none_or(is_lasting) {
            let points = read.as_ref().ok().map(|reply| reply.data.clone());
            *self.reading() = Some(Reading { points, taken: Instant::now(), refusals });
        }
        read
    }

    fn is_stale(&self) -> bool {
        let refusals = self.refusals.load(Ordering::Relaxed);
        let is_stale =
            |it: &Reading| it.taken.elapsed() > FRESH_FOR || (it.points.is_some() && it.refusals != refusals);
        self.reading().as_ref().is_none_or(is_stale)
    }

    /// Changes that were already waiting when others were refused take each of those refusals for a point.
    fn permit(&self) -> Result<()> {
        let reading = self.reading();
        let Some(Reading { points: Some(points), refusals, .. }) = &*reading else { return Ok(()) };
        let HitPoints { count, ceiling, blocked_until } = points;
        if let Some(until) = blocked_until.as_ref().filter(|until| until.utc() > Utc::now()) {
            let message = format!("EURid has blocked this account until {until}, for {count} hit points of {ceiling}");
            return Err(Error::quota(message, Some(until.utc())));
        }
        let since = self.refusals.load(Ordering::Relaxed).saturating_sub(*refusals);
        let reserve = self.reserve.unwrap_or(ceiling.div_ceil(10));
        if *ceiling == 0 || count.saturating_add(since).saturating_add(reserve) < *ceiling {
            return Ok(());
        }
        let lately = if since == 0 { String::new() } else { format!(" and {since} refusals since") };
        let message = format!(
            "the account has {count} hit points{lately}, and EURid blocks it above {ceiling}, so this change was not \
             sent. Find what is being refused; to go on, set `hit_point_reserve` below {reserve}. `hit-points` reads \
             the count again"
        );
        Err(Error::quota(message, None))
    }

    fn reading(&self) -> MutexGuard<'_, Option<Reading>> {
        self.reading.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whether the registry was reached, and has no count to give.
fn is_silence(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Refused | ErrorKind::Unsupported | ErrorKind::Protocol)
}

/// The poll queue must keep moving, since it says what is wrong.
fn is_guarded(request: &Request) -> bool {
    request.verb().is_change() && request.verb() != Verb::Ack
}

#[async_trait]
impl Hook for Guard {
    fn watches(&self, request: &Request) -> bool {
        request.namespace() != uri::HIT_POINTS || request.verb().is_change()
    }

    async fn queue(&self, request: &Request) -> Result<Permit> {
        let _turn = self.gate.lock().await;
        if let Some(session) = self.session.get().and_then(Weak::upgrade)
            && is_guarded(request)
            && self.is_stale()
            && let Err(error) = self.read(&session).await
            && !is_silence(&error)
        {
            return Err(error.context(format!("{} was not sent", request.describe())));
        }
        Ok(Permit::default())
    }

    async fn before(&self, request: &Request) -> Result<()> {
        if is_guarded(request) { self.permit() } else { Ok(()) }
    }

    async fn after(&self, _: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let may_count =
            outcome.map_or_else(|error| error.kind() == ErrorKind::OutcomeUnknown, |it| !it.code().is_success());
        if may_count {
            self.refusals.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}
