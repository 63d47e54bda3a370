//! Listening, with a limit on clients and an orderly end.

use std::fmt;
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use epp_core::transport::Stream;
use epp_core::{Error, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tokio::net::TcpListener;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How many clients over the limit may be in the course of being told so. Any more are just disconnected.
const MAX_TURNED_AWAY: usize = 64;

/// Somewhere to listen. As text: `127.0.0.1:7000`, `[::1]:7000`, a port alone for loopback, or `unix:PATH`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// A TCP port. Port 0 takes any that is free.
    Tcp(SocketAddr),
    /// A Unix socket, which its owner and group can use.
    Unix(PathBuf),
}

impl Address {
    /// Whether only this machine can reach it.
    pub(crate) fn is_local(&self) -> bool {
        match self {
            Self::Tcp(address) => address.ip().to_canonical().is_loopback(),
            Self::Unix(_) => true,
        }
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(path) = text.strip_prefix("unix:").or(text.starts_with('/').then_some(text)) {
            return Ok(Self::Unix(path.into()));
        }
        let port = text.strip_prefix("localhost:").unwrap_or(text).parse::<u16>();
        port.map(|port| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse()).map(Self::Tcp).map_err(|_| {
            Error::config(format!("{text:?} is not an address: write it like 127.0.0.1:7000, [::1]:7000 or unix:PATH"))
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => address.fmt(f),
            Self::Unix(path) => write!(f, "unix:{}", path.display()),
        }
    }
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map_err(serde::de::Error::custom)
    }
}

pub(crate) struct Listener {
    socket: Socket,
    pub(crate) address: Address,
    tls: Option<TlsAcceptor>,
}

enum Socket {
    Tcp(TcpListener),
    #[cfg(unix)]
    Unix(tokio::net::UnixListener),
}

impl Listener {
    pub(crate) async fn bind(address: &Address, tls: Option<TlsAcceptor>) -> Result<Self> {
        let bound = match address {
            Address::Tcp(address) => bind_tcp(*address),
            Address::Unix(path) => bind_unix(path).await.map(|socket| (socket, address.clone())),
        };
        let (socket, address) = bound.map_err(|error| {
            Error::config(format!("cannot listen on {address}: {error}. Stop what uses it, or choose another address"))
        })?;
        Ok(Self { socket, address, tls })
    }

    async fn accept(&self) -> io::Result<(Box<dyn Stream>, Option<IpAddr>)> {
        match &self.socket {
            Socket::Tcp(listener) => {
                let (stream, peer) = listener.accept().await?;
                let _ = stream.set_nodelay(true);
                Ok((Box::new(stream), Some(peer.ip().to_canonical())))
            }
            #[cfg(unix)]
            Socket::Unix(listener) => Ok((Box::new(listener.accept().await?.0), None)),
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Address::Unix(path) = &self.address {
            let _ = std::fs::remove_file(path);
        }
    }
}

fn bind_tcp(address: SocketAddr) -> io::Result<(Socket, Address)> {
    use tokio::net::TcpSocket;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    // After a restart, every client connects at once.
    let listener = socket.listen(1024)?;
    let address = listener.local_addr()?;
    Ok((Socket::Tcp(listener), Address::Tcp(address)))
}

#[cfg(unix)]
async fn bind_unix(path: &std::path::Path) -> io::Result<Socket> {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt};
    // A killed process leaves its socket behind. One that still answers, or any other file, is not ours to remove.
    if path.symlink_metadata().is_ok_and(|it| it.file_type().is_socket())
        && tokio::net::UnixStream::connect(path).await.is_err_and(|it| it.kind() == io::ErrorKind::ConnectionRefused)
    {
        std::fs::remove_file(path)?;
    }
    let listener = tokio::net::UnixListener::bind(path)?;
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o660))?;
    Ok(Socket::Unix(listener))
}

#[cfg(not(unix))]
async fn bind_unix(_: &std::path::Path) -> io::Result<Socket> {
    Err(io::Error::other("this system has no Unix sockets"))
}

/// A client that has connected.
pub(crate) struct Accepted {
    pub(crate) stream: Box<dyn Stream>,
    /// `None` on a Unix socket.
    pub(crate) ip: Option<IpAddr>,
    /// The client's verified certificate, in DER.
    pub(crate) certificate: Option<Vec<u8>>,
    /// It is over the limit on clients, and is only to be told so.
    pub(crate) is_excess: bool,
    pub(crate) place: Place,
}

/// A client's share of `max_clients`, which work that outlasts its connection keeps.
#[derive(Clone)]
pub(crate) struct Place {
    _permit: Arc<OwnedSemaphorePermit>,
}

/// The tasks of one server.
#[derive(Clone)]
pub(crate) struct Server {
    pub(crate) stopping: CancellationToken,
    abandoned: CancellationToken,
    tasks: TaskTracker,
    places: Arc<Semaphore>,
    excess: Arc<Semaphore>,
    max_clients: usize,
    handshake_timeout: Duration,
}

impl Server {
    pub(crate) fn new(max_clients: usize, handshake_timeout: Duration) -> Self {
        let max_clients = max_clients.min(Semaphore::MAX_PERMITS);
        let (places, excess) = (Semaphore::new(max_clients).into(), Semaphore::new(MAX_TURNED_AWAY).into());
        let (stopping, abandoned, tasks) = Default::default();
        Self { stopping, abandoned, tasks, places, excess, max_clients, handshake_timeout }
    }

    pub(crate) fn clients(&self) -> usize {
        self.max_clients - self.places.available_permits()
    }

    /// Waits, and says whether the server is still running. It does not wait once the server is stopping.
    pub(crate) async fn pause(&self, time: Duration) -> bool {
        self.stopping.run_until_cancelled(tokio::time::sleep(time)).await.is_some()
    }

    /// Runs work that [`run_until`](Self::run_until) waits for. It gives `None` if that wait runs out.
    pub(crate) fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> tokio::task::JoinHandle<Option<T>> {
        self.tasks.spawn(self.abandoned.clone().run_until_cancelled_owned(work))
    }

    /// Hands each client of a listener to `serve`, on a task of its own.
    pub(crate) fn listen<F>(&self, listener: Listener, serve: impl Fn(Accepted) -> F + Send + Sync + 'static)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let (server, serve) = (self.clone(), Arc::new(serve));
        self.spawn(async move {
            while let Some(accepted) = server.stopping.run_until_cancelled(listener.accept()).await {
                let (stream, ip) = match accepted {
                    Ok(accepted) => accepted,
                    Err(error) => {
                        tracing::warn!("cannot accept a client on {}: {error}", listener.address);
                        // Most likely there are no file descriptors left, and trying at once would spin.
                        tokio::time::sleep(Duration::from_millis(100)).await;
                        continue;
                    }
                };
                let place = server.places.clone().try_acquire_owned();
                let is_excess = place.is_err();
                let Ok(place) = place.or_else(|_| server.excess.clone().try_acquire_owned()) else { continue };
                let place = Place { _permit: place.into() };
                let accepted = Accepted { stream, ip, certificate: None, is_excess, place: place.clone() };
                let (tls, serve, own) = (listener.tls.clone(), serve.clone(), server.clone());
                server.spawn(async move {
                    if let Some(accepted) = own.secure(accepted, tls).await {
                        serve(accepted).await;
                    }
                    drop(place);
                });
            }
        });
    }

    async fn secure(&self, accepted: Accepted, tls: Option<TlsAcceptor>) -> Option<Accepted> {
        let Some(tls) = tls else { return Some(accepted) };
        let handshake = timeout(self.handshake_timeout, tls.accept(accepted.stream));
        let result = self.stopping.run_until_cancelled(handshake).await?;
        let stream = result
            .unwrap_or_else(|elapsed| Err(elapsed.into()))
            .inspect_err(|error| {
                tracing::warn!("the TLS handshake with {} failed: {error}. Does it use TLS?", describe(accepted.ip))
            })
            .ok()?;
        let certificate = stream.get_ref().1.peer_certificates().and_then(<[_]>::first).map(|der| der.to_vec());
        Some(Accepted { stream: Box::new(stream), certificate, ..accepted })
    }

    /// Waits for `shutdown`, then stops listening and lets the work in hand finish. Dropping this ends everything.
    pub(crate) async fn run_until(&self, shutdown: impl Future<Output = ()>, patience: Duration) {
        let _abandon = self.abandoned.drop_guard_ref();
        shutdown.await;
        self.stopping.cancel();
        self.tasks.close();
        if timeout(patience, self.tasks.wait()).await.is_err() {
            tracing::warn!("some clients were still waiting after {patience:?}, and are cut off");
        }
    }
}

pub(crate) fn describe(ip: Option<IpAddr>) -> String {
    ip.map_or_else(|| "a Unix socket".to_owned(), |ip| ip.to_string())
}
