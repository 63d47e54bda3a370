//! The record of what clients sent.

use std::fmt;

use epp_core::xml::mask;

/// One frame received, and what became of it. `Debug` masks secrets; the fields do not.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exchange {
    /// The account that was logged in, or that a login named.
    pub user: Option<String>,
    /// The connection it came on, counted from 1.
    pub connection: u64,
    /// As [`Request::verb`](crate::Request::verb).
    pub verb: String,
    /// The first name or id in the command.
    pub name: Option<String>,
    /// The client's transaction id.
    pub client_transaction_id: Option<String>,
    /// The command's XML.
    pub command: String,
    /// The reply's XML, even if a fault then cut or garbled it; empty when none was made.
    pub reply: String,
    /// The reply's result code; `None` for a greeting, a [`Fault::Reply`](crate::Fault::Reply) or no reply.
    pub code: Option<u16>,
    /// Whether the command was executed and changed the registry's data.
    pub applied: bool,
}

impl fmt::Debug for Exchange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exchange")
            .field("user", &self.user)
            .field("connection", &self.connection)
            .field("verb", &self.verb)
            .field("name", &self.name)
            .field("client_transaction_id", &self.client_transaction_id)
            .field("command", &mask(self.command.as_bytes()))
            .field("reply", &mask(self.reply.as_bytes()))
            .field("code", &self.code)
            .field("applied", &self.applied)
            .finish()
    }
}
