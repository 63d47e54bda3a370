//! One client and its connection to the registry. The two directions run apart, so pipelining passes through.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use epp_core::Code;
use epp_core::frame::FrameCodec;
use epp_core::text::printable;
use epp_core::transport::Connection;
use epp_core::xml::{mask, mask_reply};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_util::codec::Framed;
use tokio_util::sync::CancellationToken;

use super::{Action, Peer, ProxyBuilder};
use crate::epp::{Frames, hang_up, transaction_id};
use crate::reply::LocalReply;
use crate::settings::{IDLE_TIMEOUT, MAX_FRAME};
use crate::socket::{Accepted, describe};

/// How many of a client's commands may be unanswered before it is no longer read from.
const MAX_PIPELINED: usize = 64;

type Sink = SplitSink<Frames, Vec<u8>>;

/// What the client is owed, in order.
enum Due {
    ReplyTo(Vec<u8>),
    Frame(Vec<u8>),
}

pub(super) async fn serve(settings: Arc<ProxyBuilder>, stopping: CancellationToken, accepted: Accepted) {
    static CONNECTIONS: AtomicU64 = AtomicU64::new(1);
    let Accepted { stream, ip, certificate, is_excess, .. } = accepted;
    let peer = Peer { connection: CONNECTIONS.fetch_add(1, Ordering::Relaxed), ip, certificate };
    let mut client = Framed::new(stream, FrameCodec::new(MAX_FRAME));
    let opened = match is_excess {
        true => Err(LocalReply::new(Code::SESSION_LIMIT, "the proxy has as many clients as it takes")),
        false => open(&settings, &peer).await.map_err(|error| {
            tracing::warn!("no connection for the client at {}: {error}", describe(ip));
            LocalReply::not_sent(Code::FAILED_CLOSING, "connect", error)
        }),
    };
    match opened {
        Err(reply) => drop(timeout(IDLE_TIMEOUT, client.send(reply.to_frame(None))).await),
        Ok((connection, reply_timeout)) => {
            let link = Link { settings: &settings, peer, stopping, reply_timeout };
            match link.run(client, connection).await {
                Some(reunited) => client = reunited,
                None => return,
            }
        }
    }
    hang_up(client).await;
}

async fn open(settings: &ProxyBuilder, peer: &Peer) -> epp_core::Result<(Connection, Duration)> {
    let upstream = settings.rewrite.upstream(peer, settings.upstream.clone()).await?;
    Ok((Connection::open(&upstream).await?, upstream.timeout))
}

struct Link<'a> {
    settings: &'a ProxyBuilder,
    peer: Peer,
    stopping: CancellationToken,
    reply_timeout: Duration,
}

impl Link<'_> {
    async fn run(&self, client: Frames, connection: Connection) -> Option<Frames> {
        let greeting = connection.greeting().raw();
        let greeting = self.settings.rewrite.greeting(&self.peer, greeting).await.unwrap_or_else(|| greeting.to_vec());
        let (mut to_client, mut from_client) = client.split();
        let (mut to_registry, mut from_registry) = connection.into_frames().split();
        let (owe, owed) = mpsc::channel(MAX_PIPELINED);
        owe.send(Due::Frame(greeting)).await.ok()?;
        let commands = async {
            self.commands(&mut from_client, &mut to_registry, owe).await;
            std::future::pending().await
        };
        // If the registry goes, the client is cut off as it would have been without the proxy: nothing is made up.
        tokio::select! {
            () = commands => {}
            _ = self.replies(&mut from_registry, &mut to_client, owed) => {}
        }
        let _ = timeout(Duration::from_secs(1), to_registry.close()).await;
        to_client.reunite(from_client).ok()
    }

    async fn commands(
        &self,
        client: &mut SplitStream<Frames>,
        registry: &mut Sink,
        owe: mpsc::Sender<Due>,
    ) -> Option<()> {
        loop {
            let command = match self.stopping.run_until_cancelled(client.next()).await?? {
                Ok(command) => command,
                Err(error) => {
                    let reply = LocalReply::not_sent(Code::FAILED_CLOSING, "invalid", error);
                    return owe.send(Due::Frame(reply.to_frame(None))).await.ok();
                }
            };
            let (due, outgoing) = match self.settings.rewrite.command(&self.peer, &command).await {
                Ok(Action::Pass) => (Due::ReplyTo(command.clone()), Some(command)),
                Ok(Action::Replace(other)) => (Due::ReplyTo(command), Some(other)),
                Ok(Action::Answer(frame)) => (Due::Frame(frame), None),
                Err(error) => {
                    let reply = LocalReply::not_sent(Code::POLICY_ERROR, "withheld", error);
                    (Due::Frame(reply.to_frame(transaction_id(&command).as_deref())), None)
                }
            };
            // First, so that the reply never arrives before it is expected.
            owe.send(due).await.ok()?;
            if let Some(frame) = outgoing {
                tracing::debug!(connection = self.peer.connection, "C: {}", printable(&mask(&frame)));
                registry.send(frame).await.ok()?;
            }
        }
    }

    async fn replies(
        &self,
        registry: &mut SplitStream<Frames>,
        client: &mut Sink,
        mut owed: mpsc::Receiver<Due>,
    ) -> Option<()> {
        loop {
            let due = tokio::select! {
                biased;
                due = owed.recv() => due?,
                // Unasked, such as a notice that the session is ending.
                frame = registry.next() => Due::Frame(frame?.ok()?),
                () = sleep(IDLE_TIMEOUT) => return None,
            };
            let frame = match due {
                Due::Frame(frame) => frame,
                Due::ReplyTo(command) => {
                    let reply = timeout(self.reply_timeout, registry.next()).await.ok()??.ok()?;
                    tracing::debug!(
                        connection = self.peer.connection,
                        "S: {}",
                        printable(&mask_reply(&reply, &command))
                    );
                    self.settings.rewrite.response(&self.peer, &command, &reply).await.unwrap_or(reply)
                }
            };
            timeout(IDLE_TIMEOUT, client.send(frame)).await.ok()?.ok()?;
        }
    }
}
