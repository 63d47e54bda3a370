use std::any::Any;
use std::sync::Arc;

use async_trait::async_trait;

use crate::protocol::{Account, Labels};
use crate::{Error, Extensions, Greeting, RegistryConfig, Request, Response, Result};

/// Code that a session runs around its connections and commands, typed and raw alike: a profile's quota, a journal,
/// a dry run. Every method does nothing by default.
///
/// [`before`](Self::before) and [`after`](Self::after) run once for each sending, so a retried command passes through
/// them again with a new [`Request::id`]. They hold a place on a connection, and must not send on the same session.
#[async_trait]
pub trait Hook: Send + Sync {
    /// Runs before a connection is opened. The permit is held until that connection has closed.
    async fn admit(&self, account: &Account) -> Result<Permit> {
        let _ = account;
        Ok(Permit::default())
    }

    /// Sees each connection's greeting before login, and can refuse the server.
    fn greeting(&self, greeting: &Greeting) -> Result<()> {
        let _ = greeting;
        Ok(())
    }

    /// Adds extensions to a typed command, which already has those in `extensions`.
    fn extend(&self, request: &Request, extensions: &mut Extensions) -> Result<()> {
        let _ = (request, extensions);
        Ok(())
    }

    /// A better error for a raw frame that was not sent because the login lacks one of its services.
    fn explain_unsupported(&self, request: &Request) -> Option<Error> {
        let _ = request;
        None
    }

    /// Whether [`queue`](Self::queue), [`before`](Self::before) and [`after`](Self::after) are to run for this command;
    /// by default they are. A query that no hook watches takes a shorter way.
    fn watches(&self, request: &Request) -> bool {
        let _ = request;
        true
    }

    /// Runs before a command joins the session's queue, and can make it wait or refuse it. The permit is held until the
    /// command has ended or its caller has gone. Commands that wait here may be overtaken.
    async fn queue(&self, request: &Request) -> Result<Permit> {
        let _ = request;
        Ok(Permit::default())
    }

    /// Runs just before a command is sent. After an error it is not sent, and the caller gets that error.
    async fn before(&self, request: &Request) -> Result<()> {
        let _ = request;
        Ok(())
    }

    /// Runs once the outcome is known, if `before` succeeded. The response may have a failure code.
    ///
    /// For a change, this runs even if the caller has gone; the change was not made unless there is a successful
    /// response or an [`OutcomeUnknown`](crate::ErrorKind::OutcomeUnknown). An error here becomes a warning.
    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let _ = (request, outcome);
        Ok(())
    }
}

/// Leave to hold a connection, from [`Hook::admit`], or to send a command, from [`Hook::queue`].
#[derive(Default)]
pub struct Permit {
    _held: Option<Box<dyn Any + Send>>,
    pub(super) revoked: Option<futures_util::future::BoxFuture<'static, ()>>,
}

impl Permit {
    /// A permit that drops `held` once the connection has closed, or the command has ended.
    pub fn new(held: impl Any + Send) -> Self {
        Self { _held: Some(Box::new(held)), revoked: None }
    }

    /// Has the connection finish its commands and log out when `revoked` completes.
    pub fn until(self, revoked: impl Future<Output = ()> + Send + 'static) -> Self {
        Self { revoked: Some(Box::pin(revoked)), ..self }
    }
}

impl std::fmt::Debug for Permit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Permit")
    }
}

tokio::task_local! {
    static LABELS: Labels;
}

impl Labels {
    pub(super) fn current() -> Self {
        LABELS.try_with(Self::clone).unwrap_or_default()
    }
}

/// Runs `work` so that hooks see `origin`, such as a customer or a gateway client, on each command that it sends.
pub async fn on_behalf_of<F: Future>(origin: impl Into<Arc<str>>, work: F) -> F::Output {
    LABELS.scope(Labels { origin: Some(origin.into()), ..Labels::current() }, work).await
}

/// Runs `work` so that hooks see `reference`, such as an order number, on each command that it sends.
pub async fn with_reference<F: Future>(reference: impl Into<Arc<str>>, work: F) -> F::Output {
    LABELS.scope(Labels { reference: Some(reference.into()), ..Labels::current() }, work).await
}

/// Runs `work` as far as its first change, which is checked and written but not sent, and which no hook's `before`
/// sees. `Ok` means that nothing stood in its way on this side. Any queries before it are sent.
pub async fn rehearse<T>(work: impl Future<Output = Result<T>>) -> Result<()> {
    match LABELS.scope(Labels { is_rehearsal: true, ..Labels::current() }, work).await {
        Err(error) if error.attached::<Rehearsed>().is_none() => Err(error),
        _ => Ok(()),
    }
}

/// Marks the error that ends a rehearsal.
struct Rehearsed;

#[cold]
pub(super) fn end_of_rehearsal() -> Error {
    Error::new(crate::ErrorKind::Withheld, "this was only a rehearsal").attach(Rehearsed)
}

/// Runs `work` so that hooks see [`Request::looked_up_at`] on each command that it sends.
pub(crate) async fn as_looked_up<F: Future>(looked_up_at: Option<chrono::DateTime<chrono::Utc>>, work: F) -> F::Output {
    LABELS.scope(Labels { looked_up_at, ..Labels::current() }, work).await
}

/// Runs `work` so that the journal ties each change that it sends to an idempotency key.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub async fn under_claim<F: Future>(claim: impl Into<Arc<str>>, work: F) -> F::Output {
    LABELS.scope(Labels { claim: Some(claim.into()), ..Labels::current() }, work).await
}

impl RegistryConfig {
    /// Adds a hook, which runs after the profile's own and those added before it.
    pub fn hook(mut self, hook: Arc<dyn Hook>) -> Self {
        self.attached.push(hook);
        self
    }
}
