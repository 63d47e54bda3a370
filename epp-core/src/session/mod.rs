//! An account's connections: a bounded pool that logs in, keeps alive and reconnects by itself.
//!
//! A command passes the queue's bound, waits for earlier commands about the same objects, takes a place on a
//! connection, passes the rate limit and the hooks, and goes to the task that owns that connection's socket.

mod advice;
mod bell;
mod builder;
mod credentials;
mod diagnose;
mod driver;
mod exchange;
mod hook;
mod login;
mod notes;
mod order;
mod pool;
pub(crate) mod quota;
mod rate;
mod services;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

pub use builder::SessionBuilder;
pub(crate) use builder::Target;
pub use diagnose::Step;

pub(crate) use hook::as_looked_up;
#[doc(hidden)]
pub use hook::under_claim;
pub use hook::{Hook, Permit, on_behalf_of, rehearse, with_reference};
pub use login::Login;
pub use notes::Notes;
pub use services::LoginSet;
use tokio::sync::RwLock;

pub use crate::protocol::Account;
use crate::protocol::command::Draft;
use crate::transport::Connection;
use crate::{
    Command, Error, ErrorKind, Extensions, Greeting, RawCommand, Reply, Request, Response, Result, Secret, ServerFrame,
    Verb,
};

/// The connections of one account, shared by any number of tasks. Clones share them too.
///
/// It connects when first used. A query, or a command that was never sent, is tried again after a failure. A change
/// that was sent and not answered never is: it gives [`ErrorKind::OutcomeUnknown`].
#[derive(Clone)]
pub struct Session(Arc<Shared>);

struct Shared {
    profile: &'static (dyn Any + Send + Sync),
    pool: Arc<pool::Pool>,
    order: Arc<order::Order>,
    /// The commands that have been let in and have not finished.
    admitted: AtomicUsize,
    /// Held for reading by each change until its hooks have finished, so that `close` can wait for them.
    changes: Arc<RwLock<()>>,
}

impl Session {
    /// Sends a command as it is, with none of the defaults or checks that a [`Registry`](crate::Registry) method adds.
    pub async fn send<C: Command + ?Sized>(&self, command: &C) -> Result<Reply<C::Data>> {
        let exchanged = self.exchange(|| Draft::typed(command, self.aliases()), command.extensions()).await;
        exchanged.and_then(|(frame, request)| read(command, &request, frame)).map_err(|error| error.of(self.account()))
    }

    /// Like [`RawCommand::parse`], within this registry's `max_depth`.
    pub fn parse_raw(&self, frame: &[u8]) -> Result<RawCommand> {
        RawCommand::parse_to_depth(frame, self.opener().dialer.config.max_depth)
            .map(|it| it.for_account(self.account()))
    }

    /// Sends a frame that someone else wrote. A reply with a failure code is not an error here.
    pub async fn send_raw(&self, command: &RawCommand) -> Result<ServerFrame> {
        if matches!(command.verb(), Verb::Login | Verb::Logout) {
            return Err(Error::invalid(
                "a session logs in and out by itself: use `login`, `change_password` or `close`",
            ));
        }
        let exchanged = self.exchange(|| Ok(command.to_draft(self.aliases())), Extensions::none()).await;
        exchanged.map(|(frame, _)| frame).map_err(|error| self.explained(command, error).of(self.account()))
    }

    #[cold]
    fn explained(&self, command: &RawCommand, error: Error) -> Error {
        if error.kind() != ErrorKind::Unsupported {
            return error;
        }
        let request = command.to_draft(self.aliases()).request;
        self.opener().hooks.iter().find_map(|hook| hook.explain_unsupported(&request)).unwrap_or(error)
    }

    /// Sends `hello`. This proves only the socket: see [`ping`](Self::ping).
    pub async fn hello(&self) -> Result<Greeting> {
        into_greeting(self.send_raw(&RawCommand::parse(self.opener().hello.as_bytes())?).await?)
    }

    /// Sends `hello` on a connection from [`connect`](Self::connect).
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub async fn hello_on(&self, connection: &mut Connection) -> Result<Greeting> {
        into_greeting(connection.request(self.opener().hello.as_bytes()).await?)
    }

    /// Checks that commands get through, with one that needs a login and changes nothing.
    pub async fn ping(&self) -> Result<()> {
        self.send(&crate::protocol::poll::request()).await.map(drop)
    }

    /// Connects and logs in now, unless that has been done, and gives what was agreed.
    pub async fn login(&self) -> Result<Arc<Login>> {
        Ok(self.0.pool.acquire(0).await.map_err(|error| error.of(self.account()))?.login().clone())
    }

    /// Connects without logging in, outside the pool.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub async fn connect(&self) -> Result<Connection> {
        Connection::dial(&self.opener().dialer).await
    }

    /// Has the next login use a connection from [`connect`](Self::connect).
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn adopt(&self, connection: Connection) {
        self.opener().park(connection);
    }

    /// Changes the account's password, by logging in afresh. Later logins of this session use the new one; the
    /// configuration is the caller's to update.
    pub async fn change_password(&self, new: impl Into<Secret>) -> Result<Arc<Login>> {
        let (credentials, new) = (&self.opener().credentials, new.into());
        if credentials.is_in_doubt() {
            // A plain login finds out which password holds, where a refused change would not.
            self.0.pool.retire_all();
            self.login().await?;
        }
        let outcome = loop {
            let mut change = credentials.request_change(new.clone())?;
            self.0.pool.retire_all();
            let login = tokio::select! {
                biased;
                outcome = change.outcome() => break outcome,
                login = self.login() => login,
            };
            // Once a login has taken the change, only its outcome says what became of the password.
            if !credentials.withdraw(&change) {
                break change.outcome().await;
            }
            login?;
        };
        outcome.map_err(|error| error.of(self.account()))
    }

    /// Uses another password from now on, and resumes logins if a refusal had stopped them.
    pub fn set_password(&self, password: impl Into<Secret>) {
        self.opener().credentials.set(password.into());
        self.0.pool.forget_failure();
    }

    /// Checks now, without connecting, what is otherwise read at each login: the password and the TLS files.
    pub fn verify(&self) -> Result<()> {
        self.opener().credentials.current()?;
        self.opener().dialer.verify()
    }

    /// Walks from the configuration to a login on a connection of its own, and says how each step went.
    pub async fn diagnose(&self) -> Vec<Step> {
        diagnose::run(self.opener()).await
    }

    /// Waits for the commands in flight, and logs out of every connection. A later command connects again.
    ///
    /// Returns the reply to the last logout, if there was one.
    pub async fn close(&self) -> Option<Response> {
        let farewell = self.0.pool.close().await;
        drop(self.0.changes.write().await);
        farewell
    }

    /// Whose session this is.
    pub fn account(&self) -> &Account {
        &self.opener().account
    }

    /// Whether commands for this object get a login of their own, so that [`login`](Self::login) does not show it.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn logs_in_apart_for(&self, namespace: &str) -> bool {
        self.opener().set_for(namespace) != 0
    }

    /// What reads this registry's replies, for reading a saved one in the same way.
    pub fn reader(&self) -> &crate::Reader {
        &self.opener().dialer.reader
    }

    /// How many connections are open or closing.
    pub fn open_connections(&self) -> usize {
        self.0.pool.len()
    }

    /// How many commands are waiting or in flight.
    pub fn outstanding(&self) -> usize {
        self.0.admitted.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// When the client certificate ends, as of the latest connection or [`verify`](Self::verify).
    pub fn certificate_expiry(&self) -> Option<chrono::DateTime<chrono::Utc>> {
        self.opener().dialer.identity()?.expiry()
    }

    /// How many commands can be in flight at once: `connections` times `pipeline`.
    pub fn concurrency(&self) -> usize {
        self.account().max_connections() * self.opener().dialer.config.pipeline
    }

    pub(crate) fn untyped_profile(&self) -> &'static dyn Any {
        self.0.profile
    }

    pub(crate) fn aliases(&self) -> &[(String, String)] {
        self.opener().aliases()
    }

    fn opener(&self) -> &login::Opener {
        &self.0.pool.opener
    }
}

impl std::fmt::Debug for Session {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Session").field(self.account()).finish()
    }
}

fn read<C: Command + ?Sized>(command: &C, request: &Request, frame: ServerFrame) -> Result<Reply<C::Data>> {
    let unexpected = || Error::new(ErrorKind::Protocol, "the server answered a command with a greeting");
    let response = frame.into_response().ok_or_else(unexpected)?;
    let mut response = response.into_result().map_err(|error| advice::for_refusal(request, error))?;
    match command.read(&mut response) {
        Some(data) => Ok(Reply::new(data, response)),
        None => Err(lacks_data(request, response)),
    }
}

#[cold]
fn lacks_data(request: &Request, response: Response) -> Error {
    if !request.verb().is_change() {
        return Error::protocol("the reply lacks the data that was asked for", response);
    }
    // Any other kind would promise that the change was not made.
    let cause = format!("its reply, {}, lacks the data that was expected", response.describe());
    Error::outcome_unknown(request.to_unresolved(), cause).with_response(response)
}

fn into_greeting(frame: ServerFrame) -> Result<Greeting> {
    match frame {
        ServerFrame::Greeting(greeting) => Ok(*greeting),
        ServerFrame::Response(it) => {
            Err(Error::protocol("`hello` was not answered with a greeting", it.into_result()?))
        }
    }
}

/// No lock here guards anything that a panic could leave half done.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
