use std::io;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use tokio::io::AsyncWriteExt;
use tokio::time::timeout;
use tokio_util::codec::Framed;

use super::bridge::Unsent;
use super::frame::FrameCodec;
use super::{Dialer, Direction, Stream, Trace, WireLog};
use crate::{Error, Greeting, Reader, Result, ServerFrame, Stage};

/// One connection, with no login, pool or retries: frames go out and come in exactly as they are.
///
/// Most programs want a [`Registry`](crate::Registry). After a time-out, an error or a dropped
/// [`request`](Self::request), a connection refuses further use, since its next frame could be the wrong one.
pub struct Connection {
    pub(crate) frames: Framed<Box<dyn Stream>, FrameCodec>,
    unsent: Option<Unsent>,
    greeting: Greeting,
    pub(crate) reader: Arc<Reader>,
    pub(crate) log: WireLog,
    timeout: Duration,
    is_broken: bool,
}

impl Connection {
    pub(crate) async fn dial(dialer: &Arc<Dialer>) -> Result<Self> {
        let mut trace = Trace::default();
        let result = dialer.open(&mut trace).await;
        trace
            .warnings
            .iter()
            .for_each(|(_, warning)| tracing::warn!(registry = dialer.config.name, "{}", warning.message));
        result
    }

    pub(super) fn new(
        frames: Framed<Box<dyn Stream>, FrameCodec>,
        unsent: Option<Unsent>,
        greeting: Greeting,
        reader: Arc<Reader>,
        log: WireLog,
        timeout: Duration,
    ) -> Self {
        Self { frames, unsent, greeting, reader, log, timeout, is_broken: false }
    }

    /// The greeting that the server began with.
    pub fn greeting(&self) -> &Greeting {
        &self.greeting
    }

    /// Sends a frame without looking at it. [`RawCommand::parse`](crate::RawCommand::parse) can check one first.
    /// Over a [`Transport`](super::Transport), it leaves once [`receive`](Self::receive) is called.
    pub async fn send(&mut self, frame: &[u8]) -> Result<()> {
        self.begin()?;
        self.write(frame).await?;
        self.is_broken = false;
        Ok(())
    }

    /// Waits for the next frame, for as long as `timeout` allows.
    pub async fn receive(&mut self) -> Result<Vec<u8>> {
        self.begin()?;
        let frame = self.read().await?;
        self.is_broken = false;
        Ok(frame)
    }

    /// Sends a frame, and decodes the one that comes back.
    pub async fn request(&mut self, frame: &[u8]) -> Result<ServerFrame> {
        self.begin()?;
        self.write(frame).await?;
        let reply = self.read().await?;
        self.is_broken = false;
        let secrets = crate::xml::secrets(frame);
        let mut reply = self.reader.read(reply).map_err(|error| error.scrubbed(&secrets))?;
        if let ServerFrame::Response(response) = &mut reply {
            response.scrub(secrets);
        }
        Ok(reply)
    }

    /// Closes the connection.
    pub async fn close(mut self) {
        let _ = timeout(Duration::from_secs(1), self.frames.get_mut().shutdown()).await;
    }

    /// The stream of frames, for sending and receiving at the same time. The wire log does not see them.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn into_frames(self) -> Framed<Box<dyn Stream>, FrameCodec> {
        self.frames
    }

    /// Whether the latest frame is known not to have left, as when a transport could not connect for it.
    pub(crate) fn holds_unsent_frame(&self) -> bool {
        self.unsent.as_ref().is_some_and(Unsent::get)
    }

    fn begin(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.is_broken, true) {
            true => Err(Error::connect(
                Stage::Command,
                "an earlier exchange on this connection did not finish: open another",
            )),
            false => Ok(()),
        }
    }

    async fn write(&mut self, frame: &[u8]) -> Result<()> {
        self.log.record(Direction::Sent, frame);
        let sent = timeout(self.timeout, self.frames.send(frame))
            .await
            .unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
        sent.map_err(|error| explain_io(&error, self.timeout))
    }

    async fn read(&mut self) -> Result<Vec<u8>> {
        let next = timeout(self.timeout, self.frames.next())
            .await
            .unwrap_or_else(|_| Some(Err(io::ErrorKind::TimedOut.into())));
        let frame = next.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into()));
        frame
            .inspect(|frame| self.log.record(Direction::Received, frame))
            .map_err(|error| explain_io(&error, self.timeout))
    }
}

impl std::fmt::Debug for Connection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Connection").field("server", &self.greeting.server).finish_non_exhaustive()
    }
}

/// A failure on a connection that was working.
pub(crate) fn explain_io(error: &io::Error, timeout: Duration) -> Error {
    let why = match error.kind() {
        io::ErrorKind::TimedOut => format!("no reply came within the `timeout` of {timeout:?}"),
        io::ErrorKind::InvalidData => format!("the connection was dropped: {error}"),
        _ if error.to_string().contains("inside a frame") => error.to_string(),
        io::ErrorKind::UnexpectedEof => "the server closed the connection between frames".to_owned(),
        _ => format!("the connection was lost: {error}"),
    };
    Error::connect(Stage::Command, why)
}
