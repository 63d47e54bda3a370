//! One connection. Commands are applied as they arrive, while replies queue for the wire.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use epp_core::frame::FrameCodec;
use futures_util::StreamExt;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, BufWriter};
use tokio::net::TcpStream;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::codec::{Encoder, FramedRead};

use super::Server;
use crate::Fault;

/// How many replies may wait for a client that does not read, before the server stops reading too.
const BACKLOG: usize = 16_384;

/// How long to wait for the client's side of a close.
const LINGER: Duration = Duration::from_secs(2);

/// What goes on the wire in answer to one frame.
#[derive(Default)]
pub(super) struct Output {
    bytes: Vec<u8>,
    pub(super) stall: Duration,
    in_pieces: bool,
    pub(super) closes: bool,
}

impl Output {
    pub(super) fn close() -> Self {
        Self { closes: true, ..Self::default() }
    }

    /// The frame without its header, unless a fault has cut it short or spoilt the header.
    pub(super) fn payload(&self) -> Option<&[u8]> {
        let (header, payload) = self.bytes.split_first_chunk()?;
        (u32::from_be_bytes(*header) as usize == self.bytes.len()).then_some(payload)
    }

    /// Frames a reply, with whatever damage the fault does on the wire.
    pub(super) fn new(xml: &str, fault: Option<&Fault>, closes: bool) -> Self {
        let mut output = Self { bytes: frame(xml), closes, ..Self::default() };
        match fault {
            Some(Fault::CutBefore | Fault::CutAfter) => return Self::close(),
            Some(Fault::CutInside) => {
                output.bytes.truncate(output.bytes.len() / 2);
                output.closes = true;
            }
            Some(Fault::Stall(stall)) => output.stall = *stall,
            Some(Fault::Split) => output.in_pieces = true,
            Some(Fault::Garbage) => output.bytes = frame("Simulated fault: this frame is not XML."),
            Some(Fault::BadLength) => output.bytes[..4].copy_from_slice(&0xffff_fff0_u32.to_be_bytes()),
            Some(Fault::Padding) => output.bytes = frame(&format!("\u{feff}{xml}\r\n\0")),
            _ => {}
        }
        output
    }
}

fn frame(payload: &str) -> Vec<u8> {
    let mut buffer = tokio_util::bytes::BytesMut::new();
    match FrameCodec::default().encode(payload, &mut buffer) {
        Ok(()) => buffer.into(),
        Err(_) => vec![0; 4],
    }
}

/// Ends the session however the task ends, a panic in a user's script included.
struct Registration<'a>(&'a Server, u64);

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.0.engine().sessions.close(self.1);
    }
}

pub(super) async fn serve(server: Arc<Server>, id: u64, cut: oneshot::Receiver<()>, stream: TcpStream) {
    let _registration = Registration(&server, id);
    let run = async {
        stream.set_nodelay(true)?;
        match &server.config.tls {
            Some(tls) => converse(&server, id, unless_idle(&server, tls.accept(stream)).await??).await,
            None => converse(&server, id, stream).await,
        }
    };
    tokio::select! {
        biased;
        _ = cut => {}
        result = run => if let Err(error) = result {
            tracing::debug!(connection = id, %error, "a sandbox connection failed");
        }
    }
}

async fn unless_idle<T>(server: &Server, wait: impl Future<Output = T>) -> io::Result<T> {
    match server.config.idle_timeout {
        Some(limit) => Ok(timeout(limit, wait).await?),
        None => Ok(wait.await),
    }
}

async fn converse(server: &Server, id: u64, stream: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    if server.config.dialect.rules().is_http {
        return super::http::converse(server, stream).await;
    }
    let (reader, writer) = tokio::io::split(stream);
    let mut frames = FramedRead::new(reader, FrameCodec::default());
    let (sender, receiver) = mpsc::channel(BACKLOG);
    {
        let read = async {
            let mut output = server.greet(id);
            loop {
                let closes = output.closes;
                if sender.send((Instant::now(), output)).await.is_err() || closes {
                    break;
                }
                let Ok(Some(Ok(frame))) = unless_idle(server, frames.next()).await else { break };
                output = server.exchange(id, &frame);
            }
            // The session stops counting before the writer can learn that it is to close.
            server.engine().sessions.log_out(id);
            drop(sender);
            // Closing a socket with unread commands in it resets it, which can destroy replies still on their way.
            tokio::io::copy(frames.get_mut(), &mut tokio::io::sink()).await
        };
        let write = write(writer, receiver, server.config.delay);
        tokio::pin!(read, write);
        tokio::select! {
            biased;
            _ = &mut read => write.await,
            written = &mut write => {
                written?;
                timeout(LINGER, read).await?.map(drop)
            }
        }
    }
}

async fn write(
    writer: impl AsyncWrite + Unpin,
    mut outputs: mpsc::Receiver<(Instant, Output)>,
    delay: Duration,
) -> io::Result<()> {
    let mut writer = BufWriter::new(writer);
    while let Some((made, output)) = outputs.recv().await {
        let wait = delay.saturating_add(output.stall).saturating_sub(made.elapsed());
        if !wait.is_zero() {
            writer.flush().await?;
            sleep(wait).await;
        }
        if output.in_pieces {
            dribble(&mut writer, &output.bytes).await?;
        } else {
            writer.write_all(&output.bytes).await?;
        }
        if outputs.is_empty() {
            writer.flush().await?;
        }
    }
    writer.shutdown().await
}

/// Splits the header, then sends the rest in about ten pieces, with a pause so that they arrive apart.
async fn dribble(writer: &mut (impl AsyncWrite + Unpin), bytes: &[u8]) -> io::Result<()> {
    let (start, rest) = bytes.split_at(bytes.len().min(6));
    for piece in start.chunks(3).chain(rest.chunks(rest.len() / 10 + 1)) {
        writer.write_all(piece).await?;
        writer.flush().await?;
        sleep(Duration::from_millis(1)).await;
    }
    Ok(())
}
