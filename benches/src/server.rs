//! The one server that every client talks to. It runs in a process of its own, so that its CPU time is not theirs.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use epp_core::frame::FrameCodec;
use futures_util::{SinkExt, StreamExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_util::codec::Framed;

use crate::{Result, replies};

pub(crate) struct Server {
    process: Child,
    pub(crate) port: u16,
    pub(crate) directory: tempfile::TempDir,
}

impl Server {
    pub(crate) fn start(delay_ms: u64) -> Result<Self> {
        let directory = tempfile::tempdir()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["--serve", &delay_ms.to_string()]).arg(directory.path().join("ca.pem"));
        let mut process = command.stdout(Stdio::piped()).spawn()?;
        let port =
            BufReader::new(process.stdout.take().ok_or("no output")?).lines().next().ok_or("no port")??.parse()?;
        Ok(Self { process, port, directory })
    }

    pub(crate) fn ca_file(&self) -> PathBuf {
        self.directory.path().join("ca.pem")
    }

    /// Writes a configuration with this server as the registry `bench`, followed by `more`.
    pub(crate) fn write_config(&self, more: &str) -> Result<PathBuf> {
        let path = self.directory.path().join("epp.toml");
        let registry = "[registry.bench]\nprofile = 'generic'\nhost = '127.0.0.1'\nuser = 'bench'\npassword = 'benchmark'\nca_file = 'ca.pem'";
        std::fs::write(&path, format!("{registry}\nport = {}\n{more}", self.port))?;
        Ok(path)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub(crate) fn serve(delay_ms: u64, ca_file: &Path) -> Result {
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned(), "127.0.0.1".to_owned()])?;
    std::fs::write(ca_file, made.cert.pem())?;
    let config =
        ServerConfig::builder_with_provider(default_provider().into()).with_safe_default_protocol_versions()?;
    let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    let tls =
        TlsAcceptor::from(Arc::new(config.with_no_client_auth().with_single_cert(vec![made.cert.der().clone()], key)?));
    crate::on_one_thread(async move {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        println!("{}", listener.local_addr()?.port());
        loop {
            tokio::spawn(converse(listener.accept().await?.0, tls.clone(), Duration::from_millis(delay_ms)));
        }
    })
}

/// Each reply is due `delay` after its own command arrived, so the delay does not hold up later commands.
async fn converse(stream: TcpStream, tls: TlsAcceptor, delay: Duration) -> Result {
    stream.set_nodelay(true)?;
    let (mut sink, mut commands) = Framed::new(tls.accept(stream).await?, FrameCodec::default()).split::<String>();
    sink.send(replies::greeting()).await?;
    let (queue, mut due) = mpsc::unbounded_channel();
    let read = async move {
        while let Some(Ok(command)) = commands.next().await {
            let _ = queue.send((Instant::now() + delay, answer(&String::from_utf8_lossy(&command))));
        }
    };
    let write = async {
        while let Some((time, reply)) = due.recv().await {
            if time > Instant::now() {
                sink.flush().await?;
                sleep_until(time).await;
            }
            sink.feed(reply).await?;
            if due.is_empty() {
                sink.flush().await?;
            }
        }
        Ok(())
    };
    tokio::join!(read, write).1
}

fn answer(command: &str) -> String {
    let texts = |tag| {
        command.split(tag).skip(1).filter_map(|rest| rest.split('<').next()).filter(|text| !text.trim().is_empty())
    };
    let id = texts("clTRID>").next().unwrap_or("none");
    if command.contains("<check") {
        replies::check(texts("name>"), id)
    } else if command.contains("<create") {
        replies::create(texts("name>").next().unwrap_or_default(), id)
    } else if command.contains("<info") {
        replies::info(id).replacen("bench.test", texts("name>").next().unwrap_or_default(), 1)
    } else if command.contains("<hello") {
        replies::greeting()
    } else {
        replies::response(if command.contains("<logout") { 1500 } else { 1000 }, "", id)
    }
}
