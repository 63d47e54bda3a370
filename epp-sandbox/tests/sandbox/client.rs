//! The least that can talk to the sandbox.

use std::time::Duration;

use epp_core::xml::Document;
use epp_sandbox::{Builder, Dialect, OTHER_USER, PASSWORD, Sandbox, USER};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// Prefixes that any frame may use.
const PREFIXES: &[(&str, &str)] = &[
    ("d", "urn:ietf:params:xml:ns:domain-1.0"),
    ("c", "urn:ietf:params:xml:ns:contact-1.0"),
    ("h", "urn:ietf:params:xml:ns:host-1.0"),
    ("o", "urn:ietf:params:xml:ns:epp:org-1.0"),
];

pub(crate) const CODE: &str = "Tr4nsfer-code-of-23-chr";

pub(crate) fn days(count: u64) -> Duration {
    Duration::from_hours(24 * count)
}

pub(crate) fn plain(dialect: Dialect) -> Builder {
    Sandbox::builder(dialect).tls(false)
}

/// A sandbox, and a session of each default account with all services announced.
pub(crate) async fn pair(dialect: Dialect) -> (Sandbox, Client, Client) {
    let sandbox = plain(dialect).start().await.unwrap();
    let (first, second) = (Client::log_in(&sandbox, USER).await, Client::log_in(&sandbox, OTHER_USER).await);
    (sandbox, first, second)
}

/// An element in an IETF namespace. Attributes may follow the name.
pub(crate) fn ietf(namespace: &str, start: &str, content: &str) -> String {
    element(&format!("urn:ietf:params:xml:ns:{namespace}"), start, content)
}

pub(crate) fn element(uri: &str, start: &str, content: &str) -> String {
    format!("<{start} xmlns='{uri}'>{content}</{}>", start.split(' ').next().unwrap())
}

/// A command on an object whose prefix is `prefix`.
pub(crate) fn on(prefix: &str, verb: &str, key: &str, rest: &str) -> String {
    let (name, key_name) = (verb.split(' ').next().unwrap(), if matches!(prefix, "c" | "o") { "id" } else { "name" });
    format!(
        "<{verb}><{prefix}:{name}><{prefix}:{key_name}>{key}</{prefix}:{key_name}>{rest}</{prefix}:{name}></{name}>"
    )
}

pub(crate) fn domain(verb: &str, name: &str, rest: &str) -> String {
    on("d", verb, name, rest)
}

pub(crate) fn auth(code: &str) -> String {
    format!("<d:authInfo><d:pw>{code}</d:pw></d:authInfo>")
}

pub(crate) fn create(name: &str, rest: &str) -> String {
    domain("create", name, &format!("{rest}{}", auth(CODE)))
}

pub(crate) fn renew(sandbox: &Sandbox, name: &str, years: u32) -> String {
    let date = sandbox.domain(name).unwrap().expires.date_naive();
    domain("renew", name, &format!("<d:curExpDate>{date}</d:curExpDate><d:period unit='y'>{years}</d:period>"))
}

pub(crate) fn create_contact(id: &str, code: &str) -> String {
    let details = format!(
        "<c:postalInfo type='loc'><c:name>Zoë Smith</c:name><c:addr><c:street>1 High St</c:street>\
         <c:city>Oxford</c:city><c:pc>OX1 1AA</c:pc><c:cc>GB</c:cc></c:addr></c:postalInfo>\
         <c:voice x='12'>+44.1865000000</c:voice><c:email>zoe@example.org</c:email>\
         <c:authInfo><c:pw>{code}</c:pw></c:authInfo>"
    );
    on("c", "create", id, &details)
}

pub(crate) fn with(command: String, extension: &str) -> String {
    format!("{command}<extension>{extension}</extension>")
}

pub(crate) fn frame(command: &str) -> String {
    let prefixes: String = PREFIXES.iter().map(|(prefix, uri)| format!(" xmlns:{prefix}='{uri}'")).collect();
    format!(
        "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'{prefixes}><command>{command}<clTRID>T-1</clTRID></command></epp>"
    )
}

pub(crate) const HELLO: &str = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><hello/></epp>";
pub(crate) const POLL: &str = "<poll op='req'/>";

#[derive(Debug)]
pub(crate) struct Xml(pub(crate) String);

impl Xml {
    /// The text of each element with this local name; with `name@attribute`, that attribute.
    pub(crate) fn all(&self, path: &str) -> Vec<String> {
        let (name, attribute) = path.split_once('@').unwrap_or((path, ""));
        let document = Document::parse(self.0.as_bytes()).unwrap();
        let nodes = document.root().descendants().filter(|node| node.name() == name);
        nodes
            .filter_map(|it| if attribute.is_empty() { Some(it.text()) } else { it.attr(attribute) })
            .map(Into::into)
            .collect()
    }

    pub(crate) fn one(&self, path: &str) -> String {
        self.all(path).into_iter().next().unwrap_or_else(|| panic!("no {path} in {}", self.0))
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        !self.all(path).is_empty()
    }
}

pub(crate) struct Client {
    pub(crate) stream: TcpStream,
    pub(crate) greeting: Xml,
}

impl Client {
    pub(crate) async fn open(sandbox: &Sandbox) -> Self {
        let stream = TcpStream::connect(sandbox.address()).await.unwrap();
        stream.set_nodelay(true).unwrap();
        Self { stream, greeting: Xml(String::new()) }
    }

    pub(crate) async fn connect(sandbox: &Sandbox) -> Self {
        let mut client = Self::open(sandbox).await;
        client.greeting = client.read().await.unwrap();
        client
    }

    pub(crate) async fn log_in(sandbox: &Sandbox, user: &str) -> Self {
        Self::log_in_to(sandbox, user, |uri| !uri.contains("nom-tag") && !uri.contains("nom-reseller")).await
    }

    pub(crate) async fn log_in_to(sandbox: &Sandbox, user: &str, wanted: impl Fn(&str) -> bool) -> Self {
        let mut client = Self::connect(sandbox).await;
        client.expect(1000, client.login(user, PASSWORD, wanted)).await;
        client
    }

    pub(crate) fn login(&self, user: &str, password: &str, wanted: impl Fn(&str) -> bool) -> String {
        let list = |name: &str| -> String {
            self.greeting
                .all(name)
                .iter()
                .filter(|uri| wanted(uri))
                .map(|uri| format!("<{name}>{uri}</{name}>"))
                .collect()
        };
        let (objects, mut extensions) = (list("objURI"), list("extURI"));
        if !extensions.is_empty() {
            extensions = format!("<svcExtension>{extensions}</svcExtension>");
        }
        format!(
            "<login><clID>{user}</clID><pw>{password}</pw><options><version>1.0</version><lang>en</lang></options>\
             <svcs>{objects}{extensions}</svcs></login>"
        )
    }

    /// Sends the frames in one write.
    pub(crate) async fn write(&mut self, frames: &[impl AsRef<[u8]>]) {
        let framed = |frame: &[u8]| [&(frame.len() as u32 + 4).to_be_bytes(), frame].concat();
        let bytes: Vec<u8> = frames.iter().flat_map(|frame| framed(frame.as_ref())).collect();
        self.stream.write_all(&bytes).await.unwrap();
    }

    /// `None` once the connection has closed.
    pub(crate) async fn read(&mut self) -> Option<Xml> {
        let mut bytes = vec![0; self.stream.read_u32().await.ok()? as usize - 4];
        self.stream.read_exact(&mut bytes).await.ok()?;
        Some(Xml(String::from_utf8(bytes).unwrap()))
    }

    pub(crate) async fn raw(&mut self, frame: impl AsRef<[u8]>) -> Option<Xml> {
        self.write(&[frame]).await;
        self.read().await
    }

    pub(crate) async fn expect(&mut self, code: u16, command: impl AsRef<str>) -> Xml {
        let reply = self.raw(frame(command.as_ref())).await.unwrap();
        assert_eq!(reply.one("result@code"), code.to_string(), "{}\n{}", command.as_ref(), reply.0);
        reply
    }

    pub(crate) async fn ok(&mut self, command: impl AsRef<str>) -> Xml {
        self.expect(1000, command).await
    }

    /// Reads and acknowledges the next poll message.
    pub(crate) async fn message(&mut self) -> Xml {
        let message = self.expect(1301, POLL).await;
        self.ok(format!("<poll op='ack' msgID='{}'/>", message.one("msgQ@id"))).await;
        message
    }
}
