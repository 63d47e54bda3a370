//! From settings to a connection whose greeting has been read.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};

use futures_util::StreamExt;
use tokio::io::BufReader;
use tokio::time::timeout;
use tokio_util::codec::Framed;

use super::bridge::{Bridge, Unsent};
use super::frame::FrameCodec;
use super::identity::Facts;
use super::tls::{self, Tls};
use super::{Connection, Connector, Direction, Identity, Stream, Transport, TransportType, WireLog, tcp};
use crate::settings::join;
use crate::{Error, Greeting, Reader, RegistryConfig, Result, ServerFrame, Stage, Warning};

/// A stream of frames, and the first of them.
type Greeted = (Framed<Box<dyn Stream>, FrameCodec>, Option<Unsent>, Vec<u8>);

/// What was learned on the way, for `doctor` and for explaining a failure.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub(crate) notes: Vec<(Stage, String)>,
    pub(crate) warnings: Vec<(Stage, Warning)>,
    pub(crate) greeting: Option<crate::Greeting>,
    pub(super) peer: Option<SocketAddr>,
    pub(super) source: Option<SocketAddr>,
    pub(super) server_certificate: Option<String>,
    pub(super) client_certificate: Option<Facts>,
}

impl Trace {
    pub(crate) fn note(&mut self, stage: Stage, text: String) {
        self.notes.push((stage, text));
    }

    pub(crate) fn warn(&mut self, stage: Stage, kind: &str, text: impl Into<String>) {
        self.warnings.push((stage, Warning::new(kind, text)));
    }

    pub(crate) fn access_list_advice(&self) -> String {
        let source = self.source.map(|source| format!(" ({}, before any NAT)", source.ip())).unwrap_or_default();
        format!("Check that the source address{source} is on the registry's access list")
    }
}

pub(crate) struct Dialer {
    pub(crate) config: RegistryConfig,
    pub(crate) host: String,
    pub(crate) port: u16,
    pub(crate) reader: Arc<Reader>,
    transport: Option<Arc<dyn Transport>>,
    /// Stands in while a renewal has replaced the certificate but not yet its key.
    last_identity: Mutex<Option<Identity>>,
}

impl Dialer {
    pub(crate) fn new(config: &RegistryConfig, (host, port): (String, u16), mut reader: Reader) -> Result<Self> {
        config.check_limits()?;
        reader.options.max_depth = config.max_depth;
        let transport = TransportType::of(config)?.map(|transport| (transport.build)(config)).transpose()?;
        // A channel takes one frame at a time, and a command that waited behind a lost one would be in doubt too.
        if transport.is_some() && config.pipeline > 1 {
            return Err(config
                .place
                .error("pipeline", "only the transport `tcp` can pipeline: raise `connections` instead"));
        }
        Ok(Self {
            config: config.clone(),
            host,
            port,
            transport,
            reader: reader.into(),
            last_identity: Mutex::default(),
        })
    }

    pub(crate) fn address(&self) -> String {
        join(&self.host, self.port)
    }

    /// The client certificate that was last read.
    pub(crate) fn identity(&self) -> Option<Identity> {
        self.last_identity.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Checks that the files that TLS needs can be used.
    pub(crate) fn verify(&self) -> Result<()> {
        // A connection would make do with the last good certificate.
        if self.config.tls && self.identity().is_some() {
            tls::load_identity(&self.config)?;
        }
        self.prepare_tls(&mut Trace::default()).map(drop)
    }

    /// Resolves the host afresh, and tries its addresses until one greets.
    pub(crate) async fn open(self: &Arc<Self>, trace: &mut Trace) -> Result<Connection> {
        let log = WireLog::open(&self.config)?;
        let tls = self.load_tls(trace).await?;
        let addresses = match self.connector() {
            Some(_) => VecDeque::new(),
            None => tcp::resolve(&self.config, &self.host, self.port, trace).await?,
        };
        self.open_among(addresses, tls, log, trace).await
    }

    async fn open_among(
        self: &Arc<Self>,
        mut addresses: VecDeque<SocketAddr>,
        mut tls: Option<Tls>,
        mut log: WireLog,
        trace: &mut Trace,
    ) -> Result<Connection> {
        let mut stream = self.stream(&mut addresses, trace).await?;
        loop {
            let error = match self.first_frame(stream, tls, trace).await {
                Ok((frames, unsent, frame)) => {
                    log.record(Direction::Received, &frame);
                    let greeting = self.greeting(frame, trace)?;
                    return Ok(Connection::new(
                        frames,
                        unsent,
                        greeting,
                        self.reader.clone(),
                        log,
                        self.config.timeout,
                    ));
                }
                Err(error) if error.is_transient() && !addresses.is_empty() => error,
                Err(error) => return Err(error),
            };
            let dead = trace.peer.map(|peer| peer.to_string()).unwrap_or_default();
            // An address that answered says more about the cause than those that did not.
            let Ok(next) = self.stream(&mut addresses, trace).await else { return Err(error) };
            trace.warn(
                Stage::Tcp,
                "address_skipped",
                format!("{dead} gave no greeting, so the next address was tried"),
            );
            trace.server_certificate = None;
            (stream, tls) = (next, self.load_tls(&mut Trace::default()).await?);
        }
    }

    async fn first_frame(
        self: &Arc<Self>,
        stream: Box<dyn Stream>,
        tls: Option<Tls>,
        trace: &mut Trace,
    ) -> Result<Greeted> {
        let stream = self.secure(stream, tls.as_ref(), trace).await?;
        let server = Server { dialer: self.clone(), peer: trace.peer, tls };
        let greeted = timeout(self.config.timeout, self.greet(stream, server)).await;
        greeted.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(|error| self.no_greeting(&error, trace))
    }

    async fn greet(&self, stream: Box<dyn Stream>, server: Server) -> io::Result<Greeted> {
        let codec = FrameCodec::new(self.config.max_frame);
        let Some(transport) = &self.transport else {
            let mut frames = Framed::new(stream, codec);
            let greeting = frames.next().await.ok_or(io::ErrorKind::UnexpectedEof)??;
            return Ok((frames, None, greeting));
        };
        let (channel, greeting) = transport.open(stream, server).await?;
        let bridge = Bridge::new(channel);
        let unsent = bridge.unsent.clone();
        Ok((Framed::new(Box::new(bridge), codec), Some(unsent), greeting))
    }

    async fn secure(
        &self,
        mut stream: Box<dyn Stream>,
        tls: Option<&Tls>,
        trace: &mut Trace,
    ) -> Result<Box<dyn Stream>> {
        let Some(tls) = tls else { return Ok(stream) };
        if self.config.pipeline > 1 {
            // rustls asks for 4 KiB at a time, which is several system calls for one burst of replies.
            stream = Box::new(BufReader::with_capacity(1 << 15, stream));
        }
        let shaken = timeout(self.config.timeout, tls.handshake(stream, trace)).await;
        let shaken = shaken.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()));
        shaken.map_err(|error| tls::explain(&error, &self.address(), trace))
    }

    /// Reading roots and decrypting a key take long enough to hold up other tasks.
    async fn load_tls(self: &Arc<Self>, trace: &mut Trace) -> Result<Option<Tls>> {
        let (this, mut moved) = (self.clone(), std::mem::take(trace));
        let prepared = tokio::task::spawn_blocking(move || (this.prepare_tls(&mut moved), moved)).await;
        let tls;
        (tls, *trace) =
            prepared.map_err(|error| Error::connect(Stage::Tls, format!("TLS could not be set up: {error}")))?;
        tls
    }

    fn prepare_tls(&self, trace: &mut Trace) -> Result<Option<Tls>> {
        if !self.config.tls {
            return Ok(None);
        }
        let mut last = self.last_identity.lock().unwrap_or_else(PoisonError::into_inner);
        match tls::load_identity(&self.config) {
            Ok(identity) => *last = identity,
            Err(error) if last.is_some() => trace.warn(
                Stage::Configuration,
                "certificate_unreadable",
                format!("{error}; using the last good certificate"),
            ),
            Err(error) => return Err(error),
        }
        if let Some(facts) = last.as_ref().and_then(Identity::facts) {
            trace.note(Stage::Configuration, format!("client certificate: {}", facts.describe()));
            if facts.expires_soon() {
                trace.warn(
                    Stage::Configuration,
                    "certificate_expiring",
                    format!("renew the client certificate: {}", facts.describe()),
                );
            }
            if !facts.allows_client_auth {
                trace.warn(
                    Stage::Configuration,
                    "certificate_usage",
                    "the client certificate lacks the clientAuth usage, so it may be refused",
                );
            }
            trace.client_certificate = Some(facts);
        }
        if self.config.insecure {
            let warning =
                "insecure: the server's certificate is not verified, so anyone on the path can read the password";
            trace.warn(Stage::Tls, "insecure", format!("{warning}. Use `ca_file` or `pins` instead"));
        }
        Tls::new(&self.config, &self.host, last.as_ref()).map(Some)
    }

    fn connector(&self) -> Option<&Arc<dyn Connector>> {
        self.config.attached.latest()
    }

    async fn stream(&self, addresses: &mut VecDeque<SocketAddr>, trace: &mut Trace) -> Result<Box<dyn Stream>> {
        let Some(connector) = self.connector() else {
            return Ok(Box::new(tcp::connect(&self.config, (&self.host, self.port), addresses, trace).await?));
        };
        let stream = timeout(self.config.timeout, connector.connect(&self.host, self.port)).await;
        let fail = |error| {
            Error::connect(Stage::Tcp, format!("the supplied connector did not reach {}: {error}", self.address()))
        };
        stream.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(fail)
    }

    fn no_greeting(&self, error: &io::Error, trace: &Trace) -> Error {
        // Under TLS 1.3, a refused client certificate shows only now.
        if tls::cause(error).is_some() {
            return tls::explain(error, &self.address(), trace);
        }
        let other = match (self.config.tls, &trace.client_certificate) {
            (false, _) => "whether the port expects TLS",
            (true, None) => "whether the registry needs a client certificate (`cert`, `key`)",
            (true, Some(_)) => "that the registry has the client certificate on file",
        };
        let advice = format!("{}, and {other}", trace.access_list_advice());
        let why = match error.kind() {
            io::ErrorKind::InvalidData => error.to_string(),
            io::ErrorKind::TimedOut => format!("nothing came within {:?}. {advice}", self.config.timeout),
            _ if error.to_string().contains("inside a frame") => error.to_string(),
            _ if self.transport.is_some() => format!("{error}. {advice}"),
            _ => format!("the server closed the connection before the greeting. {advice}"),
        };
        Error::connect(Stage::Greeting, format!("no greeting from {}: {why}", self.address()))
            .transient(error.kind() != io::ErrorKind::InvalidData)
    }

    fn greeting(&self, frame: Vec<u8>, trace: &Trace) -> Result<Greeting> {
        let context = format!("no greeting from {}", self.address());
        match self.reader.read(frame).map_err(|error| error.context(&context).at(Stage::Greeting))? {
            ServerFrame::Greeting(greeting) => Ok(*greeting),
            ServerFrame::Response(response) => {
                let message = format!("{context}: it said {}. {}", response.describe(), trace.access_list_advice());
                Err(Error::connect(Stage::Greeting, message).with_response(response))
            }
        }
    }
}

/// A registry's server, as a [`Transport`] sees it.
pub struct Server {
    dialer: Arc<Dialer>,
    peer: Option<SocketAddr>,
    tls: Option<Tls>,
}

impl Server {
    /// Its host's name or address.
    pub fn host(&self) -> &str {
        &self.dialer.host
    }

    /// Its port.
    pub fn port(&self) -> u16 {
        self.dialer.port
    }

    /// Opens another stream like the first: to the same address, since the session lives there, and by the same settings.
    pub async fn connect(&self) -> io::Result<Box<dyn Stream>> {
        let (dialer, trace) = (&self.dialer, &mut Trace::default());
        let stream = dialer.stream(&mut self.peer.into_iter().collect(), trace).await.map_err(io::Error::other)?;
        dialer.secure(stream, self.tls.as_ref(), trace).await.map_err(io::Error::other)
    }
}

impl std::fmt::Debug for Server {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Server").field(&self.dialer.address()).finish()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::SinkExt;
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn an_address_that_dies_before_the_greeting_gives_way_to_the_next() {
        let dead = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let live = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let addresses = [dead.local_addr().unwrap(), live.local_addr().unwrap()];
        tokio::spawn(async move {
            drop(dead.accept().await);
            let mut frames = Framed::new(live.accept().await.unwrap().0, FrameCodec::default());
            let greeting = format!("<epp xmlns='{}'><greeting><svID>live</svID></greeting></epp>", crate::ns::EPP);
            frames.send(greeting).await.unwrap();
        });
        let config = RegistryConfig::new("any").tls(false);
        let dialer = Arc::new(Dialer::new(&config, ("unused.test".into(), 700), Reader::new()).unwrap());
        let (log, mut trace) = (WireLog::open(&config).unwrap(), Trace::default());
        let connection = dialer.open_among(addresses.into(), None, log, &mut trace).await.unwrap();
        assert_eq!(connection.greeting().server.as_deref(), Some("live"));
        assert_eq!(trace.warnings[0].1.kind, "address_skipped");
    }
}
