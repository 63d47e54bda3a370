//! What can go wrong, told apart by what a caller does about it.

use std::any::Any;
use std::fmt::{self, Display};
use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::attached::Attached;
use crate::text::printable;
use crate::xml::{XmlError, mask};

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. Its message names the cause and, where there is one, the fix; it never holds a secret.
///
/// Only [`ErrorKind::OutcomeUnknown`] leaves doubt. After any other kind, the command that failed was not carried out.
/// If a method sends several commands, [`leftovers`](Self::leftovers) says what the earlier ones left behind.
#[derive(Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    details: Option<Box<Details>>,
}

#[derive(Clone, Default)]
struct Details {
    /// What the protocol layer adds.
    attached: Attached,
    frame: Option<String>,
    registry: Option<Arc<str>>,

    stage: Option<Stage>,

    retry_at: Option<DateTime<Utc>>,
    /// Another connection attempt may succeed.
    transient: bool,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The caller's input is wrong. Nothing was sent.
    Invalid,
    /// The configuration is wrong or incomplete. Nothing was sent.
    Config,
    /// This registry does not do that. Nothing was sent.
    Unsupported,
    /// The registry answered with a failure: see [`Error::code`] and [`Error::response`].
    Refused,
    /// There is no connection: see [`Error::stage`].
    Connect,
    /// The registry refused the login.
    Login,
    /// The command would break one of the registry's allowances: see [`Error::retry_at`]. Nothing was sent.
    Quota,
    /// Too many commands are waiting already. Nothing was sent.
    Busy,
    /// A reply to a query made no sense: see [`Error::frame`].
    Protocol,
    /// A record that must be kept could not be read or written. Nothing was sent.
    Storage,
    /// A [`Hook`](crate::session::Hook) held the command back. Nothing was sent.
    Withheld,
    /// A change was sent and not answered, so it may or may not have been made. Do not send it again: give
    /// [`Error::unresolved`] to [`Registry::reconcile`](crate::Registry::reconcile).
    OutcomeUnknown,
}

/// The steps on the way to a working session, and the session itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    /// Reading the settings, and the files that they name.
    Configuration,
    /// Looking up the host.
    Dns,
    /// Opening the socket.
    Tcp,
    /// The TLS handshake.
    Tls,
    /// Reading the greeting.
    Greeting,
    /// Logging in.
    Login,
    /// Exchanging commands.
    Command,
}

impl Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Configuration => "configuration",
            Self::Dns => "DNS",
            Self::Tcp => "TCP",
            Self::Tls => "TLS",
            Self::Greeting => "greeting",
            Self::Login => "login",
            Self::Command => "command",
        })
    }
}

impl Error {
    /// An error of any kind. Control characters in the message are escaped, since it may quote a registry.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: printable(&message.to_string()), details: None }
    }

    /// An [`ErrorKind::Invalid`].
    pub fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    /// An [`ErrorKind::Config`].
    pub fn config(message: impl Display) -> Self {
        Self::new(ErrorKind::Config, message)
    }

    /// An [`ErrorKind::Unsupported`]. The message should name the alternative.
    pub fn unsupported(message: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// An [`ErrorKind::Quota`], with the time from which the command may be tried again if that is known.
    pub fn quota(message: impl Display, retry_at: Option<DateTime<Utc>>) -> Self {
        Self::new(ErrorKind::Quota, message).with(|details| details.retry_at = retry_at)
    }

    pub(crate) fn connect(stage: Stage, message: impl Display) -> Self {
        Self::new(ErrorKind::Connect, message).at(stage).transient(true)
    }

    /// The same error, with `context` and a colon before its message.
    #[cold]
    pub fn context(mut self, context: impl Display) -> Self {
        self.message = printable(&format!("{context}: {}", self.message));
        self
    }

    /// The same error, with a sentence after its message.
    pub(crate) fn advising(mut self, advice: &str) -> Self {
        self.message = format!("{}. {advice}", self.message);
        self
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The configured name of the registry whose session failed. Input that is refused sooner has none.
    pub fn registry(&self) -> Option<&str> {
        self.details.as_ref()?.registry.as_deref()
    }

    /// The frame that could not be understood, with secrets masked.
    pub fn frame(&self) -> Option<&str> {
        self.details.as_ref()?.frame.as_deref()
    }

    /// How far a connection got.
    pub fn stage(&self) -> Option<Stage> {
        self.details.as_ref()?.stage
    }

    /// When an allowance has room again.
    pub fn retry_at(&self) -> Option<DateTime<Utc>> {
        self.details.as_ref()?.retry_at
    }

    pub(crate) fn is_transient(&self) -> bool {
        self.details.as_ref().is_some_and(|details| details.transient)
    }

    pub(crate) fn transient(self, transient: bool) -> Self {
        self.with(|details| details.transient = transient)
    }

    pub(crate) fn at(self, stage: Stage) -> Self {
        self.with(|details| details.stage = Some(stage))
    }

    pub(crate) fn with_frame(self, frame: &[u8]) -> Self {
        self.with_masked_frame(mask(frame))
    }

    pub(crate) fn with_masked_frame(self, frame: String) -> Self {
        self.with(|details| details.frame = Some(frame))
    }

    /// Names the registry, unless one is named already.
    pub(crate) fn of_registry(self, name: &Arc<str>) -> Self {
        self.with(|details| _ = details.registry.get_or_insert_with(|| name.clone()))
    }

    pub(crate) fn attach(self, value: impl Any + Send + Sync) -> Self {
        self.with(|details| details.attached.push(value))
    }

    pub(crate) fn attached<T: Any>(&self) -> Option<&T> {
        self.details.as_ref()?.attached.latest()
    }

    /// Masks `secrets` where the message or the frame quotes them outside their elements.
    pub(crate) fn scrubbed(mut self, secrets: &[String]) -> Self {
        crate::xml::scrub(&mut self.message, secrets);
        self.with(|details| details.frame.iter_mut().for_each(|frame| crate::xml::scrub(frame, secrets)))
    }

    fn with(mut self, change: impl FnOnce(&mut Details)) -> Self {
        change(self.details.get_or_insert_default());
        self
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl From<XmlError> for Error {
    fn from(error: XmlError) -> Self {
        Self::invalid(error)
    }
}
