//! A database of a test's own, and a relay in front of it that can fail.

use std::process::Command;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

pub(crate) struct Database {
    server: String,
    pub(crate) name: String,
    pub(crate) url: String,
}

impl Database {
    pub(crate) fn new() -> Self {
        let server = std::env::var("EPP_TEST_POSTGRES").expect("set EPP_TEST_POSTGRES to a throwaway server's URL");
        let name = format!("epp_test_{:016x}", rand::random::<u64>());
        let url = format!("{server}{}dbname={name}", if server.contains('?') { '&' } else { '?' });
        let database = Self { server, name, url };
        database.administer(&format!("CREATE DATABASE {}", database.name));
        database
    }

    pub(crate) fn administer(&self, sql: &str) {
        assert!(Command::new("psql").args([&self.server, "-qc", sql]).status().unwrap().success());
    }
}

#[derive(Clone)]
pub(crate) struct Relay {
    pub(crate) url: String,
    is_up: watch::Sender<bool>,
    doomed: Arc<Mutex<Option<&'static str>>>,
}

impl Relay {
    pub(crate) async fn new(database: &Database) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = database.url.split_once('@').unwrap().1.split(['/', '?']).next().unwrap().to_owned();
        let url = database.url.replace(&server, &listener.local_addr().unwrap().to_string()) + "&sslmode=disable";
        let relay = Self { url, is_up: watch::Sender::new(true), doomed: Arc::default() };
        let own = relay.clone();
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                if *own.is_up.borrow() {
                    tokio::spawn(own.clone().pass(client, own.is_up.subscribe(), server.clone()));
                }
            }
        });
        relay
    }

    /// Breaks every connection, and says whether new ones get through.
    pub(crate) fn cut(&self, is_up: bool) {
        self.is_up.send_replace(is_up);
    }

    /// Lets the next transaction that holds this text commit, and breaks its connection in place of saying so.
    pub(crate) fn lose_commit_of(&self, text: &'static str) {
        *self.doomed.lock().unwrap() = Some(text);
    }

    async fn pass(self, mut client: TcpStream, mut cuts: watch::Receiver<bool>, server: String) -> std::io::Result<()> {
        let mut server = TcpStream::connect(server).await?;
        let _ = (client.set_nodelay(true), server.set_nodelay(true));
        let (mut up, mut down, mut is_doomed) = (vec![0; 1 << 16], vec![0; 1 << 16], false);
        let holds = |bytes: &[u8], text: &str| bytes.windows(text.len()).any(|window| window == text.as_bytes());
        loop {
            tokio::select! {
                _ = cuts.changed() => return Ok(()),
                read = client.read(&mut up) => {
                    let bytes @ [_, ..] = &up[..read?] else { return Ok(()) };
                    is_doomed |= self.doomed.lock().unwrap().take_if(|text| holds(bytes, text)).is_some();
                    server.write_all(bytes).await?;
                }
                read = server.read(&mut down) => match &down[..read?] {
                    bytes if bytes.is_empty() || (is_doomed && holds(bytes, "COMMIT\0")) => return Ok(()),
                    bytes => client.write_all(bytes).await?,
                },
            }
        }
    }
}
