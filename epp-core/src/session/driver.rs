//! The task that owns one connection's socket. It sees each exchange through, whatever becomes of the caller.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::io;
use std::ops::ControlFlow::{self, Break, Continue};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::{Sink, StreamExt};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, Sleep, sleep_until};

use super::Permit;
use super::bell::Bell;
use super::login::{Logout, Opened, Opener};
use super::pool::{Membership, Slot};
use super::rate::Limiter;
use crate::transport::{Connection, Direction, explain_io};
use crate::{Code, Error, ErrorKind, Request, Response, ServerFrame, Stage, Verb};

const LOGOUT_TIMEOUT: Duration = Duration::from_secs(3);

/// How many replies are decoded before their callers get a turn. Few at a time reuse one another's memory: glibc's
/// fast path keeps seven blocks of each size.
const BURST: usize = 7;

/// A command for the task to send.
pub(super) struct Job {
    pub(super) request: Arc<Request>,
    pub(super) reply: oneshot::Sender<Outcome>,
    pub(super) slot: Slot,
}

impl Job {
    fn finish(self, result: Outcome) {
        // First, so that the caller's next command finds this place free and opens no other connection.
        drop(self.slot);
        let _ = self.reply.send(result);
    }
}

pub(super) type Outcome = Result<ServerFrame, Failure>;

/// Why a job got no answer.
pub(super) enum Failure {
    /// No byte of it was written.
    NotSent(Error),
    /// It was written, and no reply to it could be read.
    Unanswered(Error),
    /// It was refused because the server had forgotten the login.
    LoggedOut(Response),
}

enum Sent {
    Job(Job),
    KeepAlive,
    /// A poll, with its `clTRID`, sent to learn whether a 2002 meant "not logged in".
    Probe(String),
    Logout,
}

struct Driver {
    connection: Connection,
    jobs: mpsc::UnboundedReceiver<Job>,
    membership: Membership,
    permits: Vec<Permit>,
    /// What has been sent and not answered, oldest first.
    in_flight: VecDeque<Sent>,
    /// Jobs that were answered with 2002, held until the probe is.
    doubted: Vec<(Job, Response)>,
    is_probing: bool,
    is_flushing: bool,
    has_more_jobs: bool,
    /// When the oldest command in flight started to wait, or else when the connection fell idle.
    since: Instant,
    expiry: Option<Instant>,
    timer: Pin<Box<Sleep>>,
    settings: Settings,
}

struct Settings {
    registry: String,
    depth: usize,
    timeout: Duration,
    keep_alive: Option<Duration>,
    limiter: Option<Arc<Limiter>>,
    hello: String,
    probe: Option<Arc<Request>>,
    logout: Option<Arc<Request>>,
}

pub(super) fn run(
    Opened { connection, permits, .. }: Opened,
    jobs: mpsc::UnboundedReceiver<Job>,
    opener: &Opener,
    membership: Membership,
) -> impl Future<Output = ()> + use<> {
    let (config, now) = (&opener.dialer.config, Instant::now());
    let settings = Settings {
        registry: config.name.clone(),
        depth: config.pipeline,
        timeout: config.timeout,
        keep_alive: config.keep_alive,
        limiter: opener.limiter.clone(),
        hello: opener.hello.clone(),
        probe: opener.finish(&crate::protocol::poll::request()).ok(),
        logout: opener.finish(&Logout).ok(),
    };
    let mut driver = Driver {
        connection,
        jobs,
        membership,
        permits,
        in_flight: VecDeque::new(),
        doubted: Vec::new(),
        is_probing: false,
        is_flushing: false,
        has_more_jobs: true,
        since: now,
        expiry: config.max_age.map(|age| now + age),
        timer: Box::pin(sleep_until(now)),
        settings,
    };
    async move {
        let (socket, alarm) = (Bell::new().await, Bell::new().await);
        let cause =
            poll_fn(|cx| driver.step(cx, &socket, &alarm).break_value().map_or(Poll::Pending, Poll::Ready)).await;
        Box::pin(driver.end(cause)).await;
    }
}

impl Driver {
    /// Does all that can be done now. `Break` ends the connection, with the reason.
    fn step(&mut self, cx: &mut Context<'_>, socket: &Bell, alarm: &Bell) -> ControlFlow<Error> {
        loop {
            // Reading comes first, so that nothing is written to a peer that is known to have gone.
            let received = if socket.take_rung() { self.read(&mut socket.context())? } else { 0 };
            if received == BURST || (received > 0 && !self.jobs.is_empty()) {
                // The callers go next, so that their next commands leave in the same write as those that wait.
                socket.ring();
                return Continue(());
            }
            self.watch_permits(cx);
            self.take_jobs(cx)?;
            if self.is_flushing
                && let Poll::Ready(result) =
                    Sink::<&[u8]>::poll_flush(Pin::new(&mut self.connection.frames), &mut socket.context())
            {
                self.check(result)?;
                self.is_flushing = false;
            }
            if self.poll_timer(alarm)?.is_pending() {
                return Continue(());
            }
        }
    }

    /// Takes the frames that have come, up to a [`BURST`], and counts them.
    fn read(&mut self, cx: &mut Context<'_>) -> ControlFlow<Error, usize> {
        let mut received = 0;
        while received < BURST
            && let Poll::Ready(frame) = self.connection.frames.poll_next_unpin(cx)
        {
            let frame = self.check(frame.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into())))?;
            self.receive(frame)?;
            received += 1;
        }
        if received > 0 {
            self.since = Instant::now();
        }
        Continue(received)
    }

    fn check<T>(&self, result: io::Result<T>) -> ControlFlow<Error, T> {
        result.map_or_else(|error| Break(explain_io(&error, self.settings.timeout)), Continue)
    }

    fn watch_permits(&mut self, cx: &mut Context<'_>) {
        for permit in &mut self.permits {
            if permit.revoked.take_if(|revoked| revoked.as_mut().poll(cx).is_ready()).is_some() {
                self.membership.retire();
            }
        }
    }

    fn take_jobs(&mut self, cx: &mut Context<'_>) -> ControlFlow<Error> {
        while self.has_more_jobs && !self.is_probing && self.in_flight.len() < self.settings.depth {
            // A keep-alive that is still unanswered may mean a dead line, which no change should be risked on.
            if matches!(self.in_flight.front(), Some(Sent::KeepAlive)) {
                break;
            }
            match self.jobs.poll_recv(cx) {
                Poll::Ready(Some(job)) if job.reply.is_closed() => {}
                Poll::Ready(Some(job)) => {
                    let request = job.request.clone();
                    self.write(request.frame(), Sent::Job(job))?;
                }
                Poll::Ready(None) => self.has_more_jobs = false,
                Poll::Pending => break,
            }
        }
        if self.has_more_jobs || !self.in_flight.is_empty() {
            return Continue(());
        }
        match self.settings.logout.take().filter(|_| self.may_send()) {
            Some(logout) => self.write(logout.frame(), Sent::Logout),
            None => Break(closed("the connection was closed")),
        }
    }

    fn may_send(&self) -> bool {
        self.settings.limiter.as_ref().is_none_or(|limiter| limiter.try_take())
    }

    fn write(&mut self, frame: &str, what: Sent) -> ControlFlow<Error> {
        if self.in_flight.is_empty() {
            self.since = Instant::now();
        }
        self.in_flight.push_back(what);
        self.is_flushing = true;
        self.connection.log.record(Direction::Sent, frame.as_bytes());
        // The pipeline's depth bounds the buffer, so there is no need to wait for room in it.
        let result = Pin::new(&mut self.connection.frames).start_send(frame.as_bytes());
        self.check(result)
    }

    fn receive(&mut self, frame: Vec<u8>) -> ControlFlow<Error> {
        self.connection.log.record(Direction::Received, &frame);
        // A frame with no result code cannot be told to be the reply, so the next could not be trusted either.
        let frame = self.connection.reader.read(frame).map_or_else(Break, Continue)?;
        let expected = match self.in_flight.front() {
            None => return Break(closed(format!("the server sent a frame unasked: {}", describe(&frame)))),
            Some(Sent::Logout) => {
                self.membership.keep_farewell(frame.into_response());
                return Break(closed("the connection was closed"));
            }
            Some(Sent::KeepAlive) => None,
            Some(Sent::Probe(id)) => Some(id.as_str()),
            Some(Sent::Job(job)) => (job.request.verb() != Verb::Hello).then(|| job.request.client_transaction_id()),
        };
        let code = match &frame {
            ServerFrame::Greeting(_) if expected.is_none() => None,
            ServerFrame::Response(it) if it.client_transaction_id().is_some_and(|id| Some(id) == expected) => {
                Some(it.code())
            }
            // With no id, a closing code may be the server's own farewell, and say nothing of the command.
            ServerFrame::Response(it) if it.client_transaction_id().is_none() && it.code().ends_session() => {
                return Break(closed(format!("the server ended the session: {}", it.describe())));
            }
            ServerFrame::Response(it) if it.client_transaction_id().is_none() => Some(it.code()),
            _ => {
                let message = format!("the server answered with another command's reply: {}", describe(&frame));
                return Break(Error::new(ErrorKind::Protocol, message).with_frame(frame.raw()));
            }
        };
        let ends = code.is_some_and(Code::ends_session);
        if ends {
            self.membership.retire();
        }
        match (self.in_flight.pop_front(), frame) {
            (Some(Sent::Job(job)), ServerFrame::Response(response)) if code == Some(Code::USE_ERROR) => {
                self.doubt(job, response)?
            }
            (Some(Sent::Job(job)), frame) => job.finish(Ok(frame)),
            (Some(Sent::Probe(_)), _) if code == Some(Code::USE_ERROR) => {
                return Break(closed("the server forgot the login"));
            }
            (Some(Sent::Probe(_)), _) if !ends => {
                self.is_probing = false;
                self.doubted.drain(..).for_each(|(job, response)| job.finish(Ok(ServerFrame::Response(response))));
            }
            _ => {}
        }
        if ends { Break(closed("the server ended the session")) } else { Continue(()) }
    }

    /// 2002 is what a server says when it has forgotten the login, and also when a command is out of place.
    #[cold]
    fn doubt(&mut self, job: Job, response: Response) -> ControlFlow<Error> {
        self.doubted.push((job, response));
        if std::mem::replace(&mut self.is_probing, true) {
            return Continue(());
        }
        match self.settings.probe.clone().filter(|_| self.may_send()) {
            Some(probe) => self.write(probe.frame(), Sent::Probe(probe.client_transaction_id().to_owned())),
            None => Break(closed("the server may have forgotten the login")),
        }
    }

    /// `Ready` if something was due, so that there may be more to do.
    fn poll_timer(&mut self, alarm: &Bell) -> ControlFlow<Error, Poll<()>> {
        let wait = match self.in_flight.front() {
            Some(Sent::Logout) => Some(self.settings.timeout.min(LOGOUT_TIMEOUT)),
            Some(_) => Some(self.settings.timeout),
            None => self.settings.keep_alive,
        };
        let due = wait.map(|wait| self.since + wait);
        let Some(next) = due.into_iter().chain(self.expiry).min() else { return Continue(Poll::Pending) };
        // A timer that is early is left to fire, which saves setting it for every command.
        if !alarm.take_rung() && next >= self.timer.deadline() {
            return Continue(Poll::Pending);
        }
        self.run_timer(alarm, next)
    }

    #[cold]
    fn run_timer(&mut self, alarm: &Bell, next: Instant) -> ControlFlow<Error, Poll<()>> {
        if next < self.timer.deadline() {
            self.timer.as_mut().reset(next);
        }
        if self.timer.as_mut().poll(&mut alarm.context()).is_pending() {
            return Continue(Poll::Pending);
        }
        // A timer that has fired wakes nobody until it is polled again.
        alarm.ring();
        let now = Instant::now();
        if self.expiry.take_if(|expiry| *expiry <= now).is_some() {
            self.membership.retire();
        } else if next > now {
            self.timer.as_mut().reset(next);
        } else if !self.in_flight.is_empty() {
            return self.check(Err(io::ErrorKind::TimedOut.into()));
        } else if self.may_send() {
            self.write(&self.settings.hello.clone(), Sent::KeepAlive)?;
        } else {
            self.since = now;
        }
        Continue(Poll::Ready(()))
    }

    async fn end(mut self, cause: Error) {
        // The cause may quote any command in flight, and goes to the log and to the other commands' callers.
        let cause = self.in_flight.iter().fold(cause, |cause, sent| match sent {
            Sent::Job(job) => cause.scrubbed(&crate::xml::secrets(job.request.frame().as_bytes())),
            _ => cause,
        });
        tracing::debug!(registry = self.settings.registry, "{cause}");
        self.membership.note_end(&cause);
        self.membership.retire();
        self.jobs.close();
        let is_orderly = matches!(self.in_flight.front(), None | Some(Sent::Logout)) && !self.is_flushing;
        let failure = if self.connection.holds_unsent_frame() { Failure::NotSent } else { Failure::Unanswered };
        // The socket goes first, so that no byte of a command leaves after its caller has been told the outcome.
        if is_orderly {
            self.connection.close().await
        } else {
            drop(self.connection)
        }
        for sent in self.in_flight {
            if let Sent::Job(job) = sent {
                job.finish(Err(failure(cause.clone())));
            }
        }
        self.doubted.into_iter().for_each(|(job, response)| job.finish(Err(Failure::LoggedOut(response))));
        while let Some(job) = self.jobs.recv().await {
            job.finish(Err(Failure::NotSent(closed(&cause))));
        }
        drop(self.permits);
    }
}

fn closed(why: impl std::fmt::Display) -> Error {
    Error::connect(Stage::Command, why)
}

fn describe(frame: &ServerFrame) -> String {
    match frame {
        ServerFrame::Greeting(_) => "a greeting".to_owned(),
        ServerFrame::Response(response) => format!("{}{}", response.code(), response.describe_ids()),
    }
}
