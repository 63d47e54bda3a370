//! One session, which outlives the connections that carry it.

use std::io;
use std::time::{Duration, Instant};

use bytes::Bytes;
use epp_core::transport::{Channel, Server, Stream, Transport};
use epp_core::{async_trait, ns};
use http_body_util::Full;
use hyper::header::{ACCEPT, CONTENT_TYPE, COOKIE, HOST, USER_AGENT};
use hyper::{Method, Request};

use crate::config::{Opening, Settings};
use crate::cookies::Cookies;
use crate::link::{Link, wrong};

/// A server that closes an idle connection just as a change is written leaves that change in doubt. None is known to
/// close one this soon.
const LONGEST_IDLE: Duration = Duration::from_secs(1);

struct Session {
    settings: Settings,
    server: Server,
    cookies: Cookies,
    link: Link,
    last_used: Instant,
}

#[async_trait]
impl Transport for Settings {
    async fn open(&self, stream: Box<dyn Stream>, server: Server) -> io::Result<(Box<dyn Channel>, Vec<u8>)> {
        let (link, cookies) = (Link::new(stream).await?, Cookies::default());
        let mut session = Session { settings: self.clone(), server, cookies, link, last_used: Instant::now() };
        let hello = format!(r#"<?xml version="1.0" encoding="UTF-8"?><epp xmlns="{}"><hello/></epp>"#, ns::EPP);
        let greeting = match self.opening {
            Opening::Hello => session.request(Method::POST, hello.into()).await?,
            Opening::Get => session.request(Method::GET, Bytes::new()).await?,
        };
        Ok((Box::new(session), greeting))
    }
}

#[async_trait]
impl Channel for Session {
    async fn prepare(&mut self) -> io::Result<()> {
        let is_fresh = self.settings.reuses_connections && self.last_used.elapsed() < LONGEST_IDLE;
        if !(is_fresh && self.link.is_open().await) {
            self.link = Link::new(self.server.connect().await?).await?;
        }
        Ok(())
    }

    async fn exchange(&mut self, frame: Vec<u8>) -> io::Result<Vec<u8>> {
        self.request(Method::POST, frame.into()).await
    }
}

impl Session {
    async fn request(&mut self, method: Method, body: Bytes) -> io::Result<Vec<u8>> {
        let mut request = Request::builder()
            .uri(self.settings.path.clone())
            .header(HOST, self.authority())
            .header(USER_AGENT, concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")))
            .header(ACCEPT, "application/epp+xml, text/xml, */*;q=0.1");
        if method == Method::POST {
            request = request.header(CONTENT_TYPE, &self.settings.media_type);
        }
        if let Some(cookies) = self.cookies.header() {
            request = request.header(COOKIE, cookies);
        }
        let request = request.method(method).body(Full::new(body)).map_err(|_| wrong("`host` cannot go in a URL"))?;
        let (head, reply) = self.link.request(request, self.settings.max_frame).await?;
        self.last_used = Instant::now();
        // Before and after, since a reply may quote the cookie that it replaces.
        let reply = self.cookies.mask_in(reply);
        self.cookies.update(&head.headers);
        match self.cookies.mask_in(reply) {
            reply if reply.is_empty() => Err(wrong("the server's HTTP reply has no body")),
            reply => Ok(reply),
        }
    }

    fn authority(&self) -> String {
        let host = self.settings.server_name.as_deref().unwrap_or(self.server.host());
        let host = if host.contains(':') { format!("[{host}]") } else { host.to_owned() };
        match self.server.port() {
            port if port == self.settings.usual_port => host,
            port => format!("{host}:{port}"),
        }
    }
}
