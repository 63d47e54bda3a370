//! A [`Channel`] in the shape of an RFC 5734 stream, so that all above it is the same for every transport.
//!
//! The exchange runs inside `poll_read`, with no task of its own: once the stream is dropped, nothing more is sent.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker, ready};

use bytes::BytesMut;
use futures_util::future::BoxFuture;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_util::codec::{Decoder, Encoder};

use super::Channel;
use super::frame::FrameCodec;

/// Whether the latest frame that was written has yet to reach the channel.
#[derive(Clone)]
pub(crate) struct Unsent(Arc<AtomicBool>);

impl Unsent {
    pub(crate) fn get(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn set(&self, is_unsent: bool) {
        self.0.store(is_unsent, Ordering::Relaxed);
    }
}

type Exchange = BoxFuture<'static, io::Result<(Box<dyn Channel>, Vec<u8>)>>;

enum State {
    Idle(Box<dyn Channel>),
    Busy(Exchange),
    Ended,
}

pub(super) struct Bridge {
    state: State,
    commands: BytesMut,
    replies: BytesMut,
    reader: Option<Waker>,
    pub(super) unsent: Unsent,
}

impl Bridge {
    pub(super) fn new(channel: Box<dyn Channel>) -> Self {
        let (commands, replies, reader) = Default::default();
        Self { state: State::Idle(channel), commands, replies, reader, unsent: Unsent(Arc::new(true.into())) }
    }

    fn start(&mut self, frame: Vec<u8>) {
        let State::Idle(mut channel) = std::mem::replace(&mut self.state, State::Ended) else { return };
        let unsent = self.unsent.clone();
        self.state = State::Busy(Box::pin(async move {
            channel.prepare().await?;
            unsent.set(false);
            let reply = channel.exchange(frame).await?;
            Ok((channel, reply))
        }));
    }

    /// `Ready` once there is a reply to read, or the channel has ended.
    fn poll_reply(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while self.replies.is_empty() {
            match &mut self.state {
                State::Ended => break,
                State::Busy(exchange) => {
                    let result = ready!(exchange.as_mut().poll(cx));
                    self.state = State::Ended;
                    let (channel, reply) = result?;
                    FrameCodec::default().encode(reply, &mut self.replies)?;
                    self.state = State::Idle(channel);
                }
                State::Idle(_) => match FrameCodec::new(usize::MAX).decode(&mut self.commands)? {
                    Some(frame) => self.start(frame),
                    None => {
                        self.reader = Some(cx.waker().clone());
                        return Poll::Pending;
                    }
                },
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncRead for Bridge {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_reply(cx))?;
        let count = self.replies.len().min(buffer.remaining());
        buffer.put_slice(&self.replies.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Bridge {
    fn poll_write(mut self: Pin<&mut Self>, _: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        // Only now, and not when a reply comes: a reply that cannot be read must leave its own command in doubt.
        if matches!(self.state, State::Idle(_)) && self.replies.is_empty() {
            self.unsent.set(true);
        }
        self.commands.extend_from_slice(bytes);
        self.reader.take().into_iter().for_each(Waker::wake);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.state = State::Ended;
        Poll::Ready(Ok(()))
    }
}
