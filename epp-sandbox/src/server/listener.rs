//! Taking connections, and refusing them for a while.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};
use tokio::task::JoinHandle;

use super::{Server, connection};
use crate::Error;

const BACKLOG: u32 = 1024;

pub(crate) struct Listener {
    address: SocketAddr,
    task: Option<JoinHandle<()>>,
    /// Bound but not listening while stopped: connections are refused, and the port is not handed to anyone else.
    reserved: Option<TcpSocket>,
}

impl Listener {
    pub(crate) fn start(server: &Arc<Server>, address: SocketAddr) -> Result<Self, Error> {
        let mut listener = Self { address, task: None, reserved: None };
        listener.resume(server)?;
        Ok(listener)
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.address
    }

    pub(crate) async fn stop(&mut self) {
        let Some(task) = self.task.take() else { return };
        task.abort();
        // The socket is closed only once the task has gone.
        let _ = task.await;
        self.reserved = bind(self.address).ok();
    }

    pub(crate) fn resume(&mut self, server: &Arc<Server>) -> Result<(), Error> {
        if self.task.is_some() {
            return Ok(());
        }
        let address = self.address;
        let failed = |cause| Error::Listen { address, cause };
        let socket = self.reserved.take().map_or_else(|| bind(address), Ok).map_err(failed)?;
        let listener = socket.listen(BACKLOG).map_err(failed)?;
        self.address = listener.local_addr().map_err(failed)?;
        self.task = Some(tokio::spawn(accept(listener, Arc::clone(server))));
        Ok(())
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.task.iter().for_each(JoinHandle::abort);
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this option would let another process take the port while it is in use.
    socket.set_reuseaddr(!cfg!(windows))?;
    socket.bind(address)?;
    Ok(socket)
}

async fn accept(listener: TcpListener, server: Arc<Server>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let Some((id, cut)) = server.engine().sessions.open() else { return };
                tokio::spawn(connection::serve(Arc::clone(&server), id, cut, stream));
            }
            // Most likely out of file descriptors, which passes.
            Err(error) => {
                tracing::warn!(%error, "the sandbox could not accept a connection");
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
        }
    }
}
