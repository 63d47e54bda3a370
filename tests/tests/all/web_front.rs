//! An HTTPS server on loopback that stands before a sandbox: each cookie is one of its connections.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use epp_core::RegistryConfig;
use epp_core::transport::Connection;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

pub(crate) const COOKIE: &str = "s3ss10n-s3cr3t-number-";

/// What becomes of a request's reply, once the sandbox has carried the command out.
#[derive(Clone)]
pub(crate) enum Trouble {
    HangUp,
    Head(&'static str),
    Body(String),
}

#[derive(Default)]
pub(crate) struct State {
    /// The head and body of each.
    pub(crate) requests: Vec<(String, String)>,
    pub(crate) sources: Vec<std::net::IpAddr>,
    /// For the next request that holds this text.
    pub(crate) trouble: Option<(&'static str, Trouble)>,
    pub(crate) closes_each_time: bool,
    pub(crate) connections_to_drop: usize,
    sessions: HashMap<String, Connection>,
}

#[derive(Clone)]
pub(crate) struct WebFront {
    pub(crate) state: Arc<Mutex<State>>,
    backend: RegistryConfig,
    port: u16,
    ca_pem: String,
}

impl WebFront {
    pub(crate) async fn start(backend: RegistryConfig, client: Option<&rcgen::Certificate>) -> Self {
        let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let provider = Arc::new(epp_core::transport::provider());
        let verifier = client.map_or_else(WebPkiClientVerifier::no_client_auth, |certificate| {
            let mut roots = RootCertStore::empty();
            roots.add(certificate.der().clone()).unwrap();
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap()
        });
        let key = PrivateKeyDer::Pkcs8(own.signing_key.serialize_der().into());
        let tls = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let tls = tls.with_client_cert_verifier(verifier);
        let tls = TlsAcceptor::from(Arc::new(tls.with_single_cert(vec![own.cert.der().clone()], key).unwrap()));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        let front = Self { state: Arc::default(), backend, port, ca_pem: own.cert.pem() };
        let serving = front.clone();
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serving.clone().serve(stream, tls.clone()));
            }
        });
        front
    }

    /// The sandbox's settings, but for this server.
    pub(crate) fn config(&self) -> RegistryConfig {
        self.backend.clone().port(self.port).ca_pem(&self.ca_pem).transport("https")
    }

    pub(crate) fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn count(&self, text: &str) -> usize {
        self.state().requests.iter().filter(|(_, body)| body.contains(text)).count()
    }

    async fn serve(self, stream: TcpStream, tls: TlsAcceptor) -> Option<()> {
        {
            let mut state = self.state();
            state.sources.push(stream.peer_addr().ok()?.ip());
            if state.connections_to_drop > 0 {
                state.connections_to_drop -= 1;
                return None;
            }
        }
        stream.set_nodelay(true).ok()?;
        let mut stream = match tls.accept(stream).into_fallible().await {
            Ok(stream) => BufReader::new(stream),
            // Closing with input unread would reset the connection, and lose the alert.
            Err((_, mut stream)) => return stream.read_to_end(&mut Vec::new()).await.ok().map(drop),
        };
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                stream.read_line(&mut head).await.ok().filter(|count| *count > 0)?;
            }
            let header = |name: &str| head.lines().find_map(|line| line.strip_prefix(name)).map(str::to_owned);
            let mut body = vec![0; header("Content-Length: ").map_or(0, |length| length.parse().unwrap())];
            stream.read_exact(&mut body).await.ok()?;
            let (cookie, body) = (header("Cookie: id="), String::from_utf8(body).unwrap());
            let reply = self.answer(head, cookie, body).await?;
            stream.write_all(reply.as_bytes()).await.ok()?;
            stream.flush().await.ok()?;
        }
    }

    async fn answer(&self, head: String, cookie: Option<String>, body: String) -> Option<String> {
        let (session, cookie) = {
            let mut state = self.state();
            state.requests.push((head, body.clone()));
            let cookie = cookie.unwrap_or_else(|| format!("{COOKIE}{}", state.requests.len()));
            (state.sessions.remove(&cookie), cookie)
        };
        let mut session = match session {
            Some(session) => session,
            None => Connection::open(&self.backend).await.unwrap(),
        };
        let mut reply = session.greeting().raw().to_vec();
        if !body.is_empty() {
            session.send(body.as_bytes()).await.ok()?;
            reply = session.receive().await.ok()?;
        }
        let mut state = self.state();
        state.sessions.insert(cookie.clone(), session);
        let reply = match state.trouble.take_if(|(text, _)| body.contains(*text)).map(|(_, trouble)| trouble) {
            None => String::from_utf8(reply).unwrap(),
            Some(Trouble::HangUp) => return None,
            Some(Trouble::Head(head)) => return Some(format!("HTTP/1.1 {head}\r\nContent-Length: 0\r\n\r\n")),
            Some(Trouble::Body(body)) => body.replace("{cookie}", &cookie),
        };
        let (head, length) = (format!("HTTP/1.1 200 OK\r\nSet-Cookie: id={cookie}; Secure\r\n"), reply.len());
        Some(match state.closes_each_time {
            true => format!("{head}Connection: close\r\nContent-Length: {length}\r\n\r\n{reply}"),
            false => format!("{head}Transfer-Encoding: chunked\r\n\r\n{length:x}\r\n{reply}\r\n0\r\n\r\n"),
        })
    }
}
