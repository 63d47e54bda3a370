//! Transports other than RFC 5734, which exchange whole frames.

use std::io;
use std::sync::Arc;

use async_trait::async_trait;
use serde::de::DeserializeOwned;

use super::{Server, Stream};
use crate::text::unknown_choice;
use crate::{Error, RegistryConfig, Result};

/// The name of RFC 5734's own transport.
const TCP: &str = "tcp";

/// A way to carry frames, such as HTTPS. Make it known with a [`TransportType`].
#[async_trait]
pub trait Transport: Send + Sync {
    /// Starts a session on `stream`, which is connected and has been through TLS. `server` gives further streams.
    ///
    /// Returns the greeting too. After an error of kind [`io::ErrorKind::InvalidData`], no other attempt is made.
    async fn open(&self, stream: Box<dyn Stream>, server: Server) -> io::Result<(Box<dyn Channel>, Vec<u8>)>;
}

/// One session of a [`Transport`]. It gets one frame at a time, and any error ends it.
///
/// It is dropped when a reply is late, and must send nothing from then on, so it should spawn no task.
#[async_trait]
pub trait Channel: Send {
    /// Does what must come before a frame, such as connecting again. A failure here leaves the command unsent, so
    /// that it can be tried again.
    async fn prepare(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Sends a frame, once and never again, and gives its reply. A failure here leaves a change's outcome unknown.
    async fn exchange(&mut self, frame: Vec<u8>) -> io::Result<Vec<u8>>;
}

/// A value of `transport` in a configuration. Make it a `static` and [`register_transport!`](crate::register_transport) it.
#[derive(Debug)]
pub struct TransportType {
    name: &'static str,
    port: u16,
    plain_port: u16,
    pub(super) build: fn(&RegistryConfig) -> Result<Arc<dyn Transport>>,
}

inventory::collect!(&'static TransportType);

/// Makes a `static` [`TransportType`](crate::transport::TransportType) available by name in every program that links
/// its crate.
#[macro_export]
macro_rules! register_transport {
    ($transport:path) => {
        $crate::__private::inventory::submit! { &$transport }
    };
}

impl TransportType {
    /// A transport with its name, and the function that makes it from a registry's settings without connecting.
    pub const fn new(name: &'static str, build: fn(&RegistryConfig) -> Result<Arc<dyn Transport>>) -> Self {
        Self { name, port: 700, plain_port: 700, build }
    }

    /// Its usual ports, with TLS and without, if they are not 700.
    pub const fn with_ports(self, port: u16, plain_port: u16) -> Self {
        Self { port, plain_port, ..self }
    }

    pub(crate) fn port(&self, tls: bool) -> u16 {
        if tls { self.port } else { self.plain_port }
    }

    /// The one that the settings name. None stands for RFC 5734.
    pub(crate) fn of(config: &RegistryConfig) -> Result<Option<&'static Self>> {
        let name = config.transport.as_deref().unwrap_or(TCP);
        let all = || inventory::iter::<&'static Self>().copied();
        match all().find(|known| known.name == name) {
            Some(known) => Ok(Some(known)),
            None if name != TCP => {
                let names: Vec<_> = [TCP].into_iter().chain(all().map(|known| known.name)).collect();
                let message = unknown_choice("transport", name, &names);
                Err(config.place.error("transport", format!("{message} (a program has those whose crates it links)")))
            }
            None if config.transport_options.0.is_empty() => Ok(None),
            None => Err(config.place.error("transport_options", "the transport `tcp` has none: set `transport`")),
        }
    }
}

impl RegistryConfig {
    /// Sets one of the transport's own settings: a key of `[registry.NAME.transport_options]`.
    pub fn transport_option(mut self, key: impl Into<String>, value: impl Into<serde_json::Value>) -> Self {
        self.transport_options.0.insert(key.into(), value.into());
        self
    }

    /// The transport's own settings. Give `T` `#[serde(deny_unknown_fields)]`, so that a misspelt one is refused.
    pub fn transport_options<T: DeserializeOwned>(&self) -> Result<T> {
        self.place.child("transport_options").deserialize(self.transport_options.0.clone().into())
    }

    /// An error about one of the transport's own settings, with its file and line.
    pub fn transport_option_error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        self.place.child("transport_options").error(key, message)
    }
}
