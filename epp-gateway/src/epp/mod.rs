//! The gateway's EPP side. A client may pipeline its frames, and gets the answers in order.

mod bridged;
mod greeting;
mod login;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use epp_core::frame::FrameCodec;
use epp_core::transport::Stream;
use epp_core::xml::{Document, mask};
use epp_core::{Code, ErrorKind, RawCommand, Registry, ServerFrame, Verb};
use futures_util::stream::FuturesOrdered;
use futures_util::{SinkExt, StreamExt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep_until, timeout};
use tokio_util::codec::Framed;
use tokio_util::task::AbortOnDropHandle;

use self::bridged::Speech;
use self::greeting::Greeter;
use crate::clients::Client;
use crate::gateway::Shared;
use crate::relay;
use crate::reply::LocalReply;
use crate::socket::{Accepted, Listener};

/// The most queries that one client connection runs at once.
const MAX_QUERIES: usize = 32;

pub(crate) type Frames = Framed<Box<dyn Stream>, FrameCodec>;

pub(crate) fn listen(shared: &Arc<Shared>, registry: &Arc<dyn Registry>, bridge: Option<String>, listener: Listener) {
    let greeter = Arc::new(Greeter::new(registry.clone(), bridge));
    shared.server.spawn(shared.server.stopping.clone().run_until_cancelled_owned(greeter.clone().keep_fresh()));
    let (own, registry) = (shared.clone(), registry.clone());
    shared.server.listen(listener, move |accepted| {
        let (shared, registry, greeter) = (own.clone(), registry.clone(), greeter.clone());
        let (ip, queries) = (accepted.ip, FuturesOrdered::new());
        Conversation {
            shared,
            registry,
            greeter,
            ip,
            client: None,
            speech: None,
            failed_logins: 0,
            queries,
            held: None,
        }
        .run(accepted)
    });
}

struct Conversation {
    shared: Arc<Shared>,
    registry: Arc<dyn Registry>,
    greeter: Arc<Greeter>,
    ip: Option<IpAddr>,
    client: Option<Arc<Client>>,
    /// Set by a login, on a listener with a bridge.
    speech: Option<Arc<Speech>>,
    failed_logins: u32,
    queries: FuturesOrdered<AbortOnDropHandle<Answer>>,
    held: Option<Held>,
}

/// What came from the client, and waits for the queries before it.
enum Held {
    Frame(Vec<u8>, Box<epp_core::Result<RawCommand>>),
    Broken(std::io::Error),
    End,
}

/// A frame for the client, with its code unless it is a greeting.
struct Answer(Vec<u8>, Option<Code>);

impl Answer {
    fn local(reply: LocalReply, transaction_id: Option<&str>) -> Self {
        Self(reply.to_frame(transaction_id), Some(reply.code))
    }
}

impl Conversation {
    async fn run(mut self, accepted: Accepted) {
        let shared = self.shared.clone();
        let settings = &shared.settings;
        let mut frames = Framed::new(accepted.stream, FrameCodec::new(settings.max_frame));
        let mut answer = match accepted.is_excess {
            true => Answer::local(LocalReply::new(Code::SESSION_LIMIT, "the gateway has `max_clients` already"), None),
            false => Answer(self.greeter.first().await, None),
        };
        let login_deadline = Instant::now() + settings.login_timeout;
        loop {
            let Answer(frame, code) = answer;
            code.inspect(|code| shared.metrics.count_request("epp", code.number()));
            let patience = if self.client.is_some() { settings.idle_timeout } else { settings.login_timeout };
            if !matches!(timeout(patience, frames.send(frame)).await, Ok(Ok(())))
                || code.is_some_and(Code::ends_session)
            {
                break;
            }
            let deadline = if self.client.is_some() { Instant::now() + patience } else { login_deadline };
            let Some(next) = self.next_answer(&mut frames, deadline).await else { break };
            answer = next;
        }
        hang_up(frames).await;
    }

    /// Checks and infos in a row run at once. Any other command waits for those before it, and holds up those behind.
    async fn next_answer(&mut self, frames: &mut Frames, deadline: Instant) -> Option<Answer> {
        let stopping = self.shared.server.stopping.clone();
        loop {
            let is_idle = self.queries.is_empty();
            if is_idle && stopping.is_cancelled() {
                return None;
            }
            // Nothing interrupts an answer, so a change is seen through even if its client has gone.
            match self.held.take_if(|_| is_idle) {
                Some(Held::Frame(frame, command)) => return Some(self.answer(&frame, *command).await),
                Some(Held::Broken(error)) => {
                    return Some(Answer::local(LocalReply::not_sent(Code::FAILED_CLOSING, "invalid", error), None));
                }
                Some(Held::End) => return None,
                None => {}
            }
            let has_room = self.held.is_none() && self.queries.len() < MAX_QUERIES && !stopping.is_cancelled();
            tokio::select! {
                biased;
                Some(answer) = self.queries.next() => return answer.ok(),
                () = stopping.cancelled(), if is_idle => return None,
                () = sleep_until(deadline), if is_idle => return None,
                next = frames.next(), if has_room => match next {
                    Some(Ok(frame)) => self.take(frame),
                    Some(Err(error)) => self.held = Some(Held::Broken(error)),
                    None => self.held = Some(Held::End),
                },
            }
        }
    }

    fn take(&mut self, frame: Vec<u8>) {
        match (self.registry.session().parse_raw(&frame), self.client.clone()) {
            (Ok(command), Some(client)) if matches!(command.verb(), Verb::Check | Verb::Info) => {
                let (shared, registry, speech) = (self.shared.clone(), self.registry.clone(), self.speech.clone());
                // A task of its own, so that a client that is slow to read holds no place on a connection.
                self.queries.push_back(AbortOnDropHandle::new(tokio::spawn(async move {
                    let id = command.client_transaction_id().map(str::to_owned);
                    let answer = pass_on(&shared, &*registry, &client, speech.as_deref(), command, &frame).await;
                    answer.unwrap_or_else(|reply| Answer::local(reply, id.as_deref()))
                })));
            }
            (command, _) => self.held = Some(Held::Frame(frame, Box::new(command))),
        }
    }

    async fn answer(&mut self, frame: &[u8], command: epp_core::Result<RawCommand>) -> Answer {
        let command = match command {
            Ok(command) => command,
            Err(error) => return Answer::local(LocalReply::from_error(&error, true), transaction_id(frame).as_deref()),
        };
        let id = command.client_transaction_id().map(str::to_owned);
        let reply = match (command.verb(), self.client.clone()) {
            (Verb::Hello, _) => {
                return Answer(self.greeter.again(self.speech.as_ref().map(|it| &it.announced[..])), None);
            }
            (Verb::Login, None) => self.log_in(frame).await,
            (Verb::Login, Some(_)) => LocalReply::new(Code::USE_ERROR, "this connection is logged in already"),
            (_, None) => LocalReply::new(Code::USE_ERROR, "log in first"),
            (Verb::Logout, Some(_)) => {
                LocalReply::new(Code::LOGGED_OUT, "Command completed successfully; ending session")
            }
            (_, Some(client)) => {
                match pass_on(&self.shared, &*self.registry, &client, self.speech.as_deref(), command, frame).await {
                    Ok(answer) => return answer,
                    Err(reply) => reply,
                }
            }
        };
        Answer::local(reply, id.as_deref())
    }
}

async fn pass_on(
    shared: &Shared,
    registry: &dyn Registry,
    client: &Client,
    speech: Option<&Speech>,
    command: RawCommand,
    frame: &[u8],
) -> Result<Answer, LocalReply> {
    let forbidden = |why| LocalReply::not_sent(Code::AUTHORIZATION_ERROR, "forbidden", why);
    let client = &*shared.clients.current(&client.name).map_err(forbidden)?;
    relay::screen(client, registry.name(), &command, frame).map_err(forbidden)?;
    let (verb, id) = (command.verb(), command.client_transaction_id().map(str::to_owned));
    let sent = match speech {
        Some(speech) => speech.send_as(shared, client, registry, id.clone(), frame).await,
        None => relay::send_as(shared, client, registry, command).await,
    };
    let response = match sent {
        Ok(ServerFrame::Response(response)) => response,
        Ok(other) => return Ok(Answer(other.raw().to_vec(), None)),
        Err(error) if verb == Verb::Ack && error.kind() == ErrorKind::Withheld => {
            return Err(LocalReply::not_sent(Code::OBJECT_DOES_NOT_EXIST, "withheld", error));
        }
        Err(error) => return Err(LocalReply::from_error(&error, verb.is_change())),
    };
    // That session was the gateway's, and the client's goes on.
    if response.code().ends_session() && !response.code().is_success() {
        let (code, message) = (response.code(), response.message());
        return Err(LocalReply::new(Code::FAILED, format!("the registry refused with {code}: {message}")));
    }
    let frame = response.raw_with_transaction_id(id.as_deref()).unwrap_or_else(|_| response.raw().to_vec());
    // Whoever has a domain's auth code can move it.
    Ok(Answer(if client.read_only { mask(&frame).into_bytes() } else { frame }, Some(response.code())))
}

/// The `clTRID` of a frame that may be no proper command.
pub(crate) fn transaction_id(frame: &[u8]) -> Option<String> {
    Document::parse(frame).ok()?.root().child("command")?.get("clTRID")
}

/// Closing with frames unread would reset the connection, which can destroy the last reply before it is read.
pub(crate) async fn hang_up(frames: Frames) {
    let mut stream = frames.into_inner();
    let close = async {
        stream.shutdown().await?;
        tokio::io::copy(&mut (&mut stream).take(16 << 20), &mut tokio::io::sink()).await
    };
    let _ = timeout(Duration::from_millis(500), close).await;
}
