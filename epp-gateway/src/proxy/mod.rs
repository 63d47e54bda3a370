//! A proxy that gives each client its own connection to the registry, and passes its own login through.
//!
//! Frames go both ways byte for byte, unless a [`Rewrite`] changes them.
//!
//! ```no_run
//! use epp_core::{RegistryConfig, Result, async_trait};
//! use epp_gateway::proxy::{Action, Peer, Proxy, Rewrite};
//!
//! /// Moves an old client to a new name server.
//! struct Renumber;
//!
//! #[async_trait]
//! impl Rewrite for Renumber {
//!     async fn command(&self, _: &Peer, command: &[u8]) -> Result<Action> {
//!         Ok(match std::str::from_utf8(command) {
//!             Ok(text) if text.contains(">ns.old.example<") => {
//!                 Action::Replace(text.replace(">ns.old.example<", ">ns.new.example<").into())
//!             }
//!             _ => Action::Pass,
//!         })
//!     }
//! }
//!
//! # async fn serve() -> Result<()> {
//! let upstream = RegistryConfig::new("generic").host("epp.example");
//! let proxy = Proxy::builder("7000".parse()?, upstream).rewrite(Renumber).bind().await?;
//! proxy.run(std::future::pending()).await
//! # }
//! ```

mod link;
mod rewrite;

use std::path::PathBuf;
use std::sync::Arc;

use epp_core::transport::Identity;
use epp_core::{Error, RegistryConfig, Result};

pub use self::rewrite::{Action, Peer, Rewrite};
use crate::settings::{DRAIN_TIMEOUT, LOGIN_TIMEOUT, MAX_CLIENTS};
use crate::socket::{Listener, Server};
use crate::{Address, tls};

/// A proxy that is listening but not yet answering.
pub struct Proxy {
    listener: Listener,
    settings: Arc<ProxyBuilder>,
}

impl Proxy {
    /// The settings for a proxy from an address to a server. Of `upstream`, only what it takes to connect is used.
    pub fn builder(listen: Address, upstream: RegistryConfig) -> ProxyBuilder {
        ProxyBuilder {
            listen,
            upstream,
            rewrite: Box::new(rewrite::Unchanged),
            tls: true,
            identity: None,
            client_ca: None,
            allow_plaintext: false,
        }
    }

    /// Where it listens, with the port that was chosen if the setting was 0.
    pub fn address(&self) -> &Address {
        &self.listener.address
    }

    /// Serves until `shutdown` completes, then delivers the replies that are due and returns.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<()> {
        let Self { listener, settings } = self;
        let server = Server::new(MAX_CLIENTS, LOGIN_TIMEOUT);
        let stopping = server.stopping.clone();
        server.listen(listener, move |accepted| link::serve(settings.clone(), stopping.clone(), accepted));
        server.run_until(shutdown, DRAIN_TIMEOUT).await;
        Ok(())
    }
}

impl std::fmt::Debug for Proxy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Proxy").field(self.address()).finish()
    }
}

/// The settings of a [`Proxy`].
#[must_use]
pub struct ProxyBuilder {
    listen: Address,
    upstream: RegistryConfig,
    rewrite: Box<dyn Rewrite>,
    tls: bool,
    identity: Option<Identity>,
    client_ca: Option<PathBuf>,
    allow_plaintext: bool,
}

impl ProxyBuilder {
    /// What sees, and may change, each connection and frame. It replaces any given before.
    pub fn rewrite(self, rewrite: impl Rewrite) -> Self {
        Self { rewrite: Box::new(rewrite), ..self }
    }

    /// Whether clients use TLS. They do by default.
    pub fn tls(self, tls: bool) -> Self {
        Self { tls, ..self }
    }

    /// The certificate to show clients. Without one, a proxy on loopback makes up a temporary one.
    pub fn identity(self, identity: Identity) -> Self {
        Self { identity: Some(identity), ..self }
    }

    /// Requires of each client a certificate from a CA in this PEM or DER file, which [`Peer`] then describes.
    pub fn client_ca(self, path: impl Into<PathBuf>) -> Self {
        Self { client_ca: Some(path.into()), ..self }
    }

    /// Dangerous: allows listening without TLS beyond loopback, where anyone on the path can read registry passwords.
    pub fn allow_plaintext(self, allow_plaintext: bool) -> Self {
        Self { allow_plaintext, ..self }
    }

    /// Checks the settings and takes the address.
    pub async fn bind(self) -> Result<Proxy> {
        let (address, is_local) = (&self.listen, self.listen.is_local());
        let fault = match self.tls {
            false if self.identity.is_some() || self.client_ca.is_some() => "certificates need TLS: turn it on",
            false if !is_local && !self.allow_plaintext => {
                "it is not loopback, so passwords would cross the network in plaintext: use TLS, or allow plaintext"
            }
            true if !is_local && self.identity.is_none() => {
                "it is not loopback, so it needs a certificate to listen with"
            }
            _ => "",
        };
        if !fault.is_empty() {
            return Err(Error::config(format!("cannot listen on {address}: {fault}")));
        }
        let certificate = tls::Certificate::new(self.identity.clone());
        let acceptor = self.tls.then(|| tls::acceptor(certificate, self.client_ca.as_deref())).transpose()?;
        Ok(Proxy { listener: Listener::bind(address, acceptor).await?, settings: Arc::new(self) })
    }
}

impl std::fmt::Debug for ProxyBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ProxyBuilder").field("listen", &self.listen).field("tls", &self.tls).finish_non_exhaustive()
    }
}
