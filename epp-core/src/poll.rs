//! The poll queue. Nothing here acknowledges a message unless the caller says so.
//!
//! Keep to one reader for each account, and expect to see a message again if its acknowledgement was lost. A queue
//! that stays empty may mean that the account is set to get e-mail instead.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, Stream, StreamExt};
use serde::Serialize;

use crate::xml::Writer;
use crate::{Code, Command, Error, Registry, Response, Result, Session, Verb};

/// The answer to a poll, which holds a message or says that there is none.
#[derive(Debug, Serialize)]
#[serde(transparent)]
pub struct Polled(Response);

impl Polled {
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

/// A registry's messages as they come, asking again every `interval` while the queue is empty.
///
/// The stream does not end, even after an error. A message that is not acknowledged comes again after `interval`,
/// since a registry shows only the first of its queue.
pub fn messages(registry: Arc<dyn Registry>, interval: Duration) -> Messages {
    let step = move |(registry, mut last): (Arc<dyn Registry>, Last)| async move {
        if last == Last::Error {
            tokio::time::sleep(interval).await;
        }
        loop {
            let (item, now) = match registry.poll().await.map(Polled::into_message) {
                Err(error) => (Err(error.context(format!("polling {}", registry.name()))), Last::Error),
                Ok(Some(message)) if last != Last::Message(message.id.clone()) => {
                    let id = message.id.clone();
                    (Ok(Delivery { message, registry: registry.clone() }), Last::Message(id))
                }
                Ok(_) => {
                    last = Last::Nothing;
                    tokio::time::sleep(interval).await;
                    continue;
                }
            };
            return Some((item, (registry, now)));
        }
    };
    Messages(stream::unfold((registry, Last::Nothing), step).boxed())
}

#[derive(PartialEq)]
enum Last {
    Nothing,
    Message(String),
    Error,
}

/// The stream that [`messages`] returns.
pub struct Messages(BoxStream<'static, Result<Delivery>>);

impl Messages {
    pub(crate) fn merge(streams: impl Iterator<Item = Self>) -> Self {
        Self(stream::select_all(streams).boxed())
    }

    /// The next message. This is for callers who would rather not import a `StreamExt`.
    pub async fn recv(&mut self) -> Result<Delivery> {
        match self.0.next().await {
            Some(item) => item,
            None => std::future::pending().await,
        }
    }
}

impl Stream for Messages {
    type Item = Result<Delivery>;

    fn poll_next(
        mut self: std::pin::Pin<&mut Self>,
        cx: &mut std::task::Context<'_>,
    ) -> std::task::Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(cx)
    }
}

impl std::fmt::Debug for Messages {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Messages")
    }
}

/// A [`Message`] from [`messages`], which stays in the queue until [`ack`](Self::ack) is called.
#[derive(Debug)]
pub struct Delivery {
    message: Message,
    registry: Arc<dyn Registry>,
}

impl Delivery {
    /// The registry that it came from.
    pub fn registry(&self) -> &Arc<dyn Registry> {
        &self.registry
    }

    /// Removes the message from the queue. If this fails, the message may come again.
    pub async fn ack(self) -> Result<()> {
        self.registry.ack(&self.message.id).await.map(drop)
    }
}

impl Deref for Delivery {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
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

pub(crate) async fn next(session: &Session) -> Result<Polled> {
    let ((), response) = session.send(&Poll(None)).await?.into_parts();
    match response.code() == Code::MESSAGE && response.queue().is_none_or(|queue| queue.id.is_none()) {
        true => Err(Error::protocol("the poll message has no id to acknowledge it by", response)),
        false => Ok(Polled(response)),
    }
}

pub(crate) async fn ack(session: &Session, id: &str) -> Result<Response> {
    Ok(session.send(&Poll(Some(id))).await?.into_parts().1)
}
