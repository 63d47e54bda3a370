use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;

use tokio::net::{TcpSocket, TcpStream, lookup_host};
use tokio::time::timeout;

use super::Trace;
use crate::settings::AddressFamily;
use crate::{Error, RegistryConfig, Result, Stage};

/// Tries addresses in turn, and leaves those after the one that answered.
pub(super) async fn connect(
    config: &RegistryConfig,
    (host, port): (&str, u16),
    addresses: &mut VecDeque<SocketAddr>,
    trace: &mut Trace,
) -> Result<TcpStream> {
    let each = config.timeout / addresses.len().clamp(1, 3) as u32;
    let mut failures = Vec::new();
    while let Some(address) = addresses.pop_front() {
        match timeout(each, attempt(config, address)).await.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())) {
            Ok(stream) => {
                trace.peer = Some(address);
                trace.source = stream.local_addr().ok();
                let source = trace.source.map(|source| format!(" from source address {}", source.ip()));
                trace.note(Stage::Tcp, format!("connected to {address}{}", source.unwrap_or_default()));
                return Ok(stream);
            }
            Err(error) => failures.push((address, error)),
        }
    }
    let advice = match failures.last().map(|(_, error)| error.kind()) {
        Some(io::ErrorKind::ConnectionRefused) => "Nothing is listening there: check `host` and `port`",
        Some(io::ErrorKind::AddrNotAvailable) => "Check that `source_address` is one of this machine's",
        _ => {
            "A firewall may block the port, or this machine's address may not be on the registry's access list. \
              If only one of its addresses is, set `address_family` or `source_address`"
        }
    };
    let tried = list(failures.iter().map(|(address, error)| format!("{address}: {error}")));
    Err(Error::connect(Stage::Tcp, format!("TCP connection to {host}:{port} failed ({tried}). {advice}")))
}

pub(super) async fn resolve(
    config: &RegistryConfig,
    host: &str,
    port: u16,
    trace: &mut Trace,
) -> Result<VecDeque<SocketAddr>> {
    let fail = |why: String| Error::connect(Stage::Dns, format!("DNS lookup of {host} failed: {why}"));
    let found = timeout(config.timeout, lookup_host((host, port)))
        .await
        .unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
    let all: Vec<_> =
        found.map_err(|error| fail(format!("{error}. Check `host` and this machine's resolver")))?.collect();
    let is_usable = |address: &SocketAddr| {
        let is_wanted = match config.address_family {
            AddressFamily::Any => true,
            AddressFamily::Ipv4 => address.is_ipv4(),
            AddressFamily::Ipv6 => address.is_ipv6(),
        };
        is_wanted && config.source_address.is_none_or(|source| source.is_ipv4() == address.is_ipv4())
    };
    match all.iter().copied().filter(is_usable).collect::<VecDeque<_>>() {
        usable if usable.is_empty() => {
            let all = list(all.iter().map(SocketAddr::ip));
            Err(fail(format!("none of its addresses ({all}) suits `address_family` and `source_address`"))
                .transient(false))
        }
        usable => {
            trace.note(Stage::Dns, format!("{host} is {}", list(usable.iter().map(SocketAddr::ip))));
            Ok(usable)
        }
    }
}

async fn attempt(config: &RegistryConfig, address: SocketAddr) -> io::Result<TcpStream> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    if let Some(source) = config.source_address {
        socket.bind(SocketAddr::new(source, 0))?;
    }
    let stream = socket.connect(address).await?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
