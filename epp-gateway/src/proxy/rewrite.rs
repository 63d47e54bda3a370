//! The hooks of a proxy.

use std::net::IpAddr;

use epp_core::{RegistryConfig, Result, async_trait};
use x509_parser::prelude::{FromDer, X509Certificate};

/// Code that a [`Proxy`](super::Proxy) runs on each connection and frame. Every method changes nothing by default.
///
/// Frames are as they came, with their passwords: log them only through [`mask`](epp_core::xml::mask).
#[async_trait]
pub trait Rewrite: Send + Sync + 'static {
    /// Says how to reach the registry for a client, for instance with which certificate. An error turns it away.
    ///
    /// This runs before the client's login, since the registry speaks first.
    async fn upstream(&self, peer: &Peer, upstream: RegistryConfig) -> Result<RegistryConfig> {
        let _ = peer;
        Ok(upstream)
    }

    /// Gives a greeting in place of the first one. The answer to a `hello` goes to [`response`](Self::response).
    async fn greeting(&self, peer: &Peer, greeting: &[u8]) -> Option<Vec<u8>> {
        let _ = (peer, greeting);
        None
    }

    /// Says what to do with a client's frame. After an error it is not sent, and the client is told why.
    async fn command(&self, peer: &Peer, command: &[u8]) -> Result<Action> {
        let _ = (peer, command);
        Ok(Action::Pass)
    }

    /// Gives a frame in place of the registry's. `command` is as the client wrote it, before any rewriting.
    ///
    /// This cannot fail, since the command may have been carried out and paid for.
    async fn response(&self, peer: &Peer, command: &[u8], response: &[u8]) -> Option<Vec<u8>> {
        let _ = (peer, command, response);
        None
    }
}

pub(super) struct Unchanged;

impl Rewrite for Unchanged {}

/// What to do with a client's frame.
#[non_exhaustive]
pub enum Action {
    /// Send it byte for byte.
    Pass,
    /// Send this instead.
    Replace(Vec<u8>),
    /// Send nothing, and give the client this frame in its turn.
    Answer(Vec<u8>),
}

/// Frames may hold passwords, so they are not shown.
impl std::fmt::Debug for Action {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Pass => "Pass",
            Self::Replace(_) => "Replace(..)",
            Self::Answer(_) => "Answer(..)",
        })
    }
}

/// A client of a proxy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// A number that no other connection to this process has, by which a hook can keep state.
    pub connection: u64,
    /// Its address; `None` on a Unix socket.
    pub ip: Option<IpAddr>,
    /// Its certificate in DER, verified against [`client_ca`](super::ProxyBuilder::client_ca).
    pub certificate: Option<Vec<u8>>,
}

impl Peer {
    /// A client with no address or certificate, for testing a [`Rewrite`].
    pub fn new(connection: u64) -> Self {
        Self { connection, ip: None, certificate: None }
    }

    /// The common name of its certificate's subject.
    pub fn common_name(&self) -> Option<String> {
        let (_, certificate) = X509Certificate::from_der(self.certificate.as_ref()?).ok()?;
        Some(certificate.subject().iter_common_name().next()?.as_str().ok()?.to_owned())
    }
}
