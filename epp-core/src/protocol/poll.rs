//! The poll command (RFC 5730 section 2.9.2.3), and its answers.

use std::ops::Deref;

use serde::Serialize;

use crate::xml::Writer;
use crate::{Code, Command, Error, Response, Result, Verb};

/// The answer to a poll, which holds a message or says that there is none.
#[derive(Debug, Serialize, schemars::JsonSchema)]
#[serde(transparent)]
pub struct Polled(Response);

impl Polled {
    pub(crate) fn new(response: Response) -> Result<Self> {
        match response.code() == Code::MESSAGE && response.queue().is_none_or(|queue| queue.id.is_none()) {
            true => Err(Error::protocol("the poll message has no id to acknowledge it by", response)),
            false => Ok(Self(response)),
        }
    }

    /// The message, if the queue has one.
    pub fn into_message(self) -> Option<Message> {
        let id = self.0.queue()?.id.clone().filter(|_| self.0.code() != Code::NO_MESSAGES)?;
        Some(Message { id, response: self.0 })
    }
}

impl Deref for Polled {
    type Target = Response;

    fn deref(&self) -> &Response {
        &self.0
    }
}

/// A poll message. It dereferences to its response: `message.payload::<TransferState>()`.
///
/// One whose payload is unknown or broken is delivered all the same, with the payload under
/// [`unrecognized`](Response::unrecognized), so that it can be stored and acknowledged.
#[derive(Debug)]
pub struct Message {
    id: String,
    response: Response,
}

impl Message {
    /// The id to acknowledge it by.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// What it says in words; empty if it has only a payload.
    pub fn text(&self) -> &str {
        self.response.queue().and_then(|queue| queue.message.as_deref()).unwrap_or_default()
    }
}

impl Deref for Message {
    type Target = Response;

    fn deref(&self) -> &Response {
        &self.response
    }
}

impl Serialize for Message {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.response.serialize(serializer)
    }
}

/// `poll` with `op="req"`, or with `op="ack"` for this id.
#[derive(Debug)]
struct Poll<'a>(Option<&'a str>);

impl Command for Poll<'_> {
    type Data = ();

    fn verb(&self) -> Verb {
        if self.0.is_some() { Verb::Ack } else { Verb::Poll }
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        match self.0 {
            None => w.element("poll").attr("op", "req").empty(),
            Some(id) if id.trim().is_empty() => return Err(Error::invalid("an acknowledgement needs a message id")),
            Some(id) => w.element("poll").attr("op", "ack").subject_attr("msgID", id).empty(),
        }
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}

pub(crate) fn request() -> impl Command {
    Poll(None)
}

pub(crate) fn acknowledgement(id: &str) -> impl Command {
    Poll(Some(id))
}
