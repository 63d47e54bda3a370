//! One connection, below the level of sessions: dialling, TLS, frames and the wire log.

mod bridge;
mod channel;
mod connection;
mod dial;
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub mod frame;
mod identity;
mod tcp;
mod tls;
mod verifier;
mod wire_log;

use std::io;
use std::sync::Arc;

use async_trait::async_trait;
pub use channel::{Channel, Transport, TransportType};
pub use connection::Connection;
pub(crate) use connection::explain_io;
pub use dial::Server;
pub(crate) use dial::{Dialer, Trace};
pub use identity::Identity;
#[doc(hidden)]
pub use identity::read_certificates;
#[doc(hidden)]
pub use tls::provider;
use tokio::io::{AsyncRead, AsyncWrite};
pub(crate) use wire_log::WireLog;
pub use wire_log::{Direction, WireFrame};

use crate::RegistryConfig;

/// A stream that frames can go over.
pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// A source of streams, for a proxy, a tunnel or another TLS stack: see
/// [`RegistryConfig::connector`](crate::RegistryConfig::connector).
#[async_trait]
pub trait Connector: Send + Sync {
    /// Opens a stream to the registry. TLS goes over it unless `tls` is off.
    async fn connect(&self, host: &str, port: u16) -> io::Result<Box<dyn Stream>>;
}

impl RegistryConfig {
    /// Gets each connection's stream from the caller. With `tls` off, the stream can be another TLS stack's.
    pub fn connector(mut self, connector: Arc<dyn Connector>) -> Self {
        self.attached.push(connector);
        self
    }

    /// Calls `log` with every frame sent or received, secrets masked. It runs on the connection's task.
    pub fn on_frame(mut self, log: impl Fn(&WireFrame<'_>) + Send + Sync + 'static) -> Self {
        self.attached.push(Arc::new(log) as wire_log::FrameCallback);
        self
    }
}
