//! Plain EPP and HTTP clients, which share nothing with the gateway but the framing.

use std::net::SocketAddr;

use epp_core::frame::FrameCodec;
use epp_core::transport::Stream;
use epp_core::xml::Document;
use futures_util::{SinkExt, StreamExt};
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_util::codec::Framed;

pub(crate) const HELLO: &str = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><hello/></epp>";
pub(crate) const POLL: &str = "<poll op='req'/>";

pub(crate) fn command(inner: &str, id: &str) -> String {
    format!("<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command>{inner}<clTRID>{id}</clTRID></command></epp>")
}

pub(crate) fn domain(verb: &str, name: &str, rest: &str) -> String {
    let object =
        format!("<d:{verb} xmlns:d='urn:ietf:params:xml:ns:domain-1.0'><d:name>{name}</d:name>{rest}</d:{verb}>");
    format!("<{verb}>{object}</{verb}>")
}

pub(crate) fn check(name: &str) -> String {
    domain("check", name, "")
}

pub(crate) fn create(name: &str) -> String {
    domain("create", name, "<d:authInfo><d:pw>Very-secret-code-123456</d:pw></d:authInfo>")
}

pub(crate) fn ack(id: &str) -> String {
    format!("<poll op='ack' msgID='{id}'/>")
}

pub(crate) fn login(user: &str, password: &str, more: &str) -> String {
    format!(
        "<login><clID>{user}</clID><pw>{password}</pw>{more}<options><version>1.0</version><lang>en</lang></options>\
         <svcs><objURI>urn:ietf:params:xml:ns:domain-1.0</objURI></svcs></login>"
    )
}

#[derive(Debug)]
pub(crate) struct Frame(pub(crate) String);

impl Frame {
    pub(crate) fn text(&self, name: &str) -> Option<String> {
        let document = Document::parse(self.0.as_bytes()).unwrap();
        document.root().descendants().find(|node| node.name() == name).map(|node| node.text().to_owned())
    }

    pub(crate) fn attr(&self, name: &str, attribute: &str) -> Option<String> {
        let document = Document::parse(self.0.as_bytes()).unwrap();
        document.root().descendants().find(|node| node.name() == name)?.attr(attribute).map(str::to_owned)
    }

    pub(crate) fn code(&self) -> u16 {
        self.attr("result", "code").unwrap().parse().unwrap()
    }
}

pub(crate) struct Epp {
    frames: Framed<Box<dyn Stream>, FrameCodec>,
    pub(crate) greeting: Frame,
}

impl Epp {
    pub(crate) async fn connect(address: SocketAddr) -> Self {
        Self::over(TcpStream::connect(address).await.unwrap()).await
    }

    pub(crate) async fn over(stream: impl Stream + 'static) -> Self {
        let frames = Framed::new(Box::new(stream) as Box<dyn Stream>, FrameCodec::default());
        let mut client = Self { frames, greeting: Frame(String::new()) };
        client.greeting = client.receive().await.unwrap();
        client
    }

    pub(crate) async fn send(&mut self, frame: impl AsRef<[u8]>) {
        self.frames.send(frame).await.unwrap();
    }

    /// `None` once the connection has closed.
    pub(crate) async fn receive(&mut self) -> Option<Frame> {
        Some(Frame(String::from_utf8(self.frames.next().await?.ok()?).unwrap()))
    }

    pub(crate) async fn request(&mut self, frame: &str) -> Frame {
        self.send(frame).await;
        self.receive().await.unwrap()
    }

    pub(crate) async fn ask(&mut self, inner: &str) -> Frame {
        self.request(&command(inner, "same-id")).await
    }
}

#[derive(Debug)]
pub(crate) struct Http {
    pub(crate) status: u16,
    pub(crate) head: String,
    pub(crate) text: String,
    pub(crate) json: Value,
}

impl Http {
    /// `request` is a method and a path; `headers` are whole lines.
    pub(crate) async fn begin(address: SocketAddr, request: &str, headers: &[String], body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(address).await.unwrap();
        let headers: String = headers.iter().map(|line| format!("{line}\r\n")).collect();
        let head = format!("{request} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: {}\r\n", body.len());
        stream.write_all(format!("{head}{headers}\r\n{body}").as_bytes()).await.unwrap();
        stream
    }

    pub(crate) async fn finish(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        // A refusal that leaves the body unread may end in a reset.
        let _ = stream.read_to_end(&mut bytes).await;
        let all = String::from_utf8(bytes).unwrap();
        let (head, text) = all.split_once("\r\n\r\n").unwrap();
        let json = serde_json::from_str(text).unwrap_or_default();
        Self { status: head[9..12].parse().unwrap(), head: head.to_owned(), text: text.to_owned(), json }
    }

    pub(crate) fn first(&self) -> &Value {
        assert_eq!(self.status, 200, "{}", self.text);
        &self.json["results"][0]
    }

    pub(crate) fn failure(&self) -> (u16, &str) {
        (self.status, self.json["error"]["kind"].as_str().unwrap_or_default())
    }
}
