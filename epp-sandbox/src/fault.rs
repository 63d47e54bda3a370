//! Ways for the server to misbehave.

use std::collections::VecDeque;
use std::time::Duration;

use crate::Request;

/// Something that goes wrong with one command. Replies to earlier commands are still sent, and once the connection
/// is to close no later command on it is applied.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Closes the connection without applying the command.
    CutBefore,
    /// Applies the command, then closes with no reply.
    CutAfter,
    /// Applies the command, sends half the reply and closes.
    CutInside,
    /// Applies the command, and holds back this reply and so all later ones. Later commands are still applied.
    Stall(Duration),
    /// Sends the reply in small pieces, the length header included.
    Split,
    /// Applies the command, and replies with a whole frame that is not XML.
    Garbage,
    /// Applies the command, and sends an absurd length before the reply.
    BadLength,
    /// Applies the command, and replies with another `clTRID`.
    WrongTransaction,
    /// Applies the command, and replies with no `clTRID`.
    NoTransaction,
    /// Puts a byte-order mark before the reply, and CRLF and NUL after it.
    Padding,
    /// Forgets this connection's login before looking at the command.
    ForgetLogin,
    /// Replies with this result code and does not apply the command. A 25xx code closes the connection.
    Refuse(u16),
    /// Replies with a frame of exactly this text, with `{clTRID}` filled in, and does not apply the command.
    Reply(String),
}

type Chooser = Box<dyn FnMut(&Request<'_>) -> Option<Fault> + Send>;

/// The faults that are waiting to happen.
#[derive(Default)]
pub(crate) struct Faults {
    queued: VecDeque<(String, Fault)>,
    chooser: Option<Chooser>,
}

impl Faults {
    pub(crate) fn queue(&mut self, verb: &str, fault: Fault) {
        self.queued.push_back((verb.to_owned(), fault));
    }

    pub(crate) fn choose_with(&mut self, chooser: Chooser) {
        self.chooser = Some(chooser);
    }

    pub(crate) fn for_greeting(&mut self) -> Option<Fault> {
        self.take("greeting")
    }

    pub(crate) fn for_request(&mut self, request: &Request<'_>) -> Option<Fault> {
        self.take(request.verb()).or_else(|| self.chooser.as_mut()?(request))
    }

    fn take(&mut self, verb: &str) -> Option<Fault> {
        let is_ordinary = !matches!(verb, "greeting" | "login" | "logout" | "hello");
        let index = self.queued.iter().position(|(wanted, _)| wanted == verb || (wanted == "*" && is_ordinary))?;
        self.queued.remove(index).map(|(_, fault)| fault)
    }
}
