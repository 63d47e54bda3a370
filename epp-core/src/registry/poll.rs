//! The poll queue. Nothing here acknowledges a message unless the caller says so.
//!
//! Keep to one reader for each account, and expect to see a message again if its acknowledgement was lost. A queue
//! that stays empty may mean that the account is set to get e-mail instead.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, Stream, StreamExt};

pub use crate::protocol::event::{Event, EventKind};
pub use crate::protocol::poll::{Message, Polled};
use crate::{Registry, Result};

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
                Ok(Some(message)) if last != Last::Message(message.id().to_owned()) => {
                    let id = message.id().to_owned();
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
        self.registry.ack(self.message.id()).await.map(drop)
    }
}

impl Deref for Delivery {
    type Target = Message;

    fn deref(&self) -> &Message {
        &self.message
    }
}
