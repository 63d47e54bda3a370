//! A sandbox, a journal, and `epp` processes that use them.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use epp_sandbox::{Dialect, PASSWORD, Sandbox, USER};
use serde_json::Value;
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::UnixStream;
use tokio::task::spawn_blocking;

use crate::receiver::{Receiver, SECRET};

pub(crate) struct Site {
    /// Of the client's webhook.
    pub(crate) receiver: Receiver,
    pub(crate) sandbox: Sandbox,
    directory: TempDir,
}

/// It is killed when dropped.
pub(crate) struct Daemon(pub(crate) Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

impl Site {
    /// Writes `a.toml` and `b.toml`, which differ only in their sockets. Unlike a port, those outlast a restart.
    pub(crate) async fn new(journal: &str) -> Self {
        let sandbox =
            Sandbox::builder(Dialect::Generic).tls(false).delay(Duration::from_millis(2)).start().await.unwrap();
        let (directory, port) = (tempfile::tempdir().unwrap(), sandbox.address().port());
        let receiver = Receiver::start().await;
        for name in ["a", "b"] {
            let config = format!(
                "[registry.test]\nprofile = 'generic'\nhost = '127.0.0.1'\nport = {port}\ntls = false\nconnections = 2\n\
                 user = '{USER}'\npassword = '{PASSWORD}'\n\
                 [journal]\nsettle_after = '0s'\n{journal}\n\
                 [gateway]\nhttp = 'unix:{name}.http'\nlisten = [{{ address = 'unix:{name}.epp', registry = 'test' }}]\n\
                 poll = ['test']\npoll_interval = '10ms'\n\
                 [gateway.client.shop]\npassword = 'shop-password'\ntoken = 'shop-token'\nregistries = ['test']\n\
                 webhook = {{ url = 'http://{}/', secret = '{SECRET}' }}\n",
                receiver.address
            );
            std::fs::write(directory.path().join(format!("{name}.toml")), config).unwrap();
        }
        Self { receiver, sandbox, directory }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_epp"));
        command.env_clear().env("HOME", self.path("home")).env("EPP_DATA_DIR", self.path("data"));
        command.env("EPP_CONFIG", self.path("a.toml")).current_dir(self.directory.path());
        command.args(words.split(' ')).stdin(Stdio::null());
        command
    }

    /// The exit status and standard output.
    pub(crate) async fn run(&self, words: &str) -> (i32, String) {
        let mut command = self.command(words);
        let output = spawn_blocking(move || command.stderr(Stdio::inherit()).output()).await.unwrap().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
    }

    pub(crate) async fn json(&self, words: &str) -> (i32, Vec<Value>) {
        let (status, text) = self.run(&format!("--json {words}")).await;
        (status, text.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
    }

    /// Starts a server, and gives the first line that it prints once it listens.
    pub(crate) async fn serve(&self, words: &str) -> (Daemon, Value) {
        Self::start(self.command(&format!("--json {words}"))).await
    }

    pub(crate) async fn start(mut command: Command) -> (Daemon, Value) {
        let start = move || {
            let mut daemon = Daemon(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
            let line = BufReader::new(daemon.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
            (daemon, serde_json::from_str::<Value>(&line).unwrap())
        };
        let (daemon, line) = spawn_blocking(start).await.unwrap();
        assert!(line["address"].is_string(), "{line}");
        (daemon, line)
    }

    pub(crate) async fn gateway(&self, name: &str) -> Daemon {
        self.serve(&format!("--config {name}.toml gateway")).await.0
    }

    /// The status and body; `None` if the gateway is down, or goes down.
    pub(crate) async fn http(&self, gateway: &str, request: &str, key: &str, body: &str) -> Option<(u16, String)> {
        let mut stream = UnixStream::connect(self.path(&format!("{gateway}.http"))).await.ok()?;
        let request = format!(
            "{request} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nAuthorization: Bearer shop-token\r\n\
             Idempotency-Key: {key}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).await.ok()?;
        let mut answer = String::new();
        stream.read_to_string(&mut answer).await.ok()?;
        Some((answer.get(9..12)?.parse().ok()?, answer.split_once("\r\n\r\n")?.1.to_owned()))
    }
}

pub(crate) async fn receive(stream: &mut (impl AsyncRead + Unpin)) -> Option<String> {
    let mut frame = vec![0; stream.read_u32().await.ok()? as usize - 4];
    stream.read_exact(&mut frame).await.ok()?;
    String::from_utf8(frame).ok()
}

pub(crate) async fn ask(stream: &mut (impl AsyncRead + AsyncWrite + Unpin), inner: &str) -> Option<String> {
    let frame =
        format!("<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command>{inner}<clTRID>same</clTRID></command></epp>");
    stream.write_all(&[&(frame.len() as u32 + 4).to_be_bytes(), frame.as_bytes()].concat()).await.ok()?;
    receive(stream).await
}

/// The deadline only turns a hang into a failure.
pub(crate) async fn eventually(mut is_done: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !is_done().await {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(120), wait).await.expect("it never happened");
}
