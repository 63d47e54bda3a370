//! Commands, their extensions, and the frames that they become.

mod arg;
mod extension;
mod raw;
mod request;

use std::fmt;
use std::sync::Arc;

pub use arg::{Arg, Kind};
pub(crate) use arg::{empty_list_as_object, normalize, parse_args};
pub use extension::{Context, Extension, ExtensionType, Extensions};
pub use raw::RawCommand;
pub use request::Request;
pub(crate) use request::{Draft, transaction_id};

use crate::xml::Writer;
use crate::{Response, Result, TransferOp};

/// A command, paired with the data of its reply. Send one with [`Session::send`](crate::Session::send).
///
/// The standard commands are in [`domain`](crate::domain), [`contact`](crate::contact) and [`host`](crate::host);
/// a profile adds its own by implementing this trait.
pub trait Command: Send + Sync {
    /// What a successful reply holds.
    type Data;

    /// The EPP command that carries this one. It also tells a query, which may be retried, from a change.
    fn verb(&self) -> Verb;

    /// Checks the command, and writes the element that goes inside the verb.
    fn write(&self, w: &mut Writer<'_>) -> Result<()>;

    /// Whether it is a protocol extension (RFC 5730 section 2.7.1), which stands in `epp/extension` with no `command`
    /// around it. [`write`](Self::write) then writes all of it, with an empty `clTRID` of the registry's namespace if
    /// it has one, which the session fills in. Such a command takes no extensions.
    fn is_protocol_extension(&self) -> bool {
        false
    }

    /// The extensions that go with it.
    fn extensions(&self) -> &Extensions {
        Extensions::none()
    }

    /// Takes the data out of a successful reply.
    ///
    /// `None` means that the reply lacks it, and becomes a protocol error. A change should always give `Some`, with
    /// whatever is missing left empty, since it has been carried out; its `None` is reported as an unknown outcome.
    fn read(&self, response: &mut Response) -> Option<Self::Data>;
}

/// The commands of RFC 5730.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verb {
    /// `hello`.
    Hello,
    /// `login`.
    Login,
    /// `logout`.
    Logout,
    /// `check`.
    Check,
    /// `info`.
    Info,
    /// `create`.
    Create,
    /// `update`.
    Update,
    /// `delete`.
    Delete,
    /// `renew`.
    Renew,
    /// `transfer`.
    Transfer(TransferOp),
    /// `poll` with `op="req"`.
    Poll,
    /// `poll` with `op="ack"`.
    Ack,
    /// Something that the RFC does not define, which is treated as a change.
    Other,
    /// An `info` with an extension that [changes something](Extension::MAKES_CHANGE), such as asking the registry to
    /// make an auth code.
    ChangingInfo,
}

impl Verb {
    /// Whether the command may alter something at the registry, and so must never be sent twice.
    pub fn is_change(self) -> bool {
        !matches!(self, Self::Hello | Self::Check | Self::Info | Self::Poll | Self::Transfer(TransferOp::Query))
    }

    /// The name of the verb's element.
    pub fn element(self) -> &'static str {
        match self {
            Self::Hello => "hello",
            Self::Login => "login",
            Self::Logout => "logout",
            Self::Check => "check",
            Self::Info | Self::ChangingInfo => "info",
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
            Self::Renew => "renew",
            Self::Transfer(_) => "transfer",
            Self::Poll | Self::Ack => "poll",
            Self::Other => "extension",
        }
    }
}

impl fmt::Display for Verb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transfer(op) => write!(f, "transfer {op}"),
            Self::Poll => f.write_str("poll req"),
            Self::Ack => f.write_str("poll ack"),
            _ => f.write_str(self.element()),
        }
    }
}

/// A command as a whole frame, as it would go to a registry that announced `services` at login.
///
/// This is for tests and for looking: a [`Session`](crate::Session) does its own encoding.
pub fn encode<C: Command + ?Sized>(command: &C, services: &[&str], transaction_id: &str) -> Result<String> {
    let draft = Draft::typed(command, &[])?;
    let announced = |uri: &str| services.contains(&uri);
    let mut id = Writer::new();
    id.text(transaction_id);
    Ok(Arc::unwrap_or_clone(draft.finish(&[command.extensions()], &announced, &[], id.finish()?)?).frame)
}

/// Gives a standard command, which has an `extensions` field, the method that adds one.
macro_rules! extensible {
    ($($command:ty),+) => {$(
        impl $command {
            /// Adds an extension, of which a command takes one of each type: a second makes it invalid.
            #[must_use]
            pub fn with(mut self, extension: impl $crate::Extension) -> Self {
                self.extensions.add(extension);
                self
            }
        }
    )+};
}
pub(crate) use extensible;
