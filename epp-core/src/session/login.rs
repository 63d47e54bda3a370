//! Opening a connection and logging in on it.

use std::sync::{Arc, Mutex};

use chrono::{DateTime, TimeDelta, Utc};

use super::advice::RefusedLogin;
use super::credentials::Credentials;
use super::rate::Limiter;
use super::{Account, Hook, LoginSet, Permit, lock};
use crate::ext::login_security::{self, PLACEHOLDER, Passwords};
use crate::protocol::command::{Draft, transaction_id};
use crate::transport::{Connection, Dialer, Trace};
use crate::xml::Writer;
use crate::{
    Code, Command, Error, ErrorKind, Extensions, Greeting, Request, Response, Result, Secret, ServerFrame, Stage, Verb,
};

/// What a connection's login agreed on.
#[derive(Debug)]
pub struct Login {
    greeting: Greeting,
    response: Response,
    objects: Vec<String>,
    extensions: Vec<String>,
    unannounced: Vec<String>,
    skew: TimeDelta,
}

impl Login {
    /// The greeting that came before the login, which lists all that the server offers.
    pub fn greeting(&self) -> &Greeting {
        &self.greeting
    }

    /// The reply to the login, with any warnings about the password or certificate.
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// The objects announced.
    pub fn objects(&self) -> &[String] {
        &self.objects
    }

    /// The extensions announced.
    pub fn extensions(&self) -> &[String] {
        &self.extensions
    }

    /// Whether commands can use a namespace: it was announced, or the registry takes it unannounced.
    pub fn allows(&self, uri: &str) -> bool {
        self.announced(uri) || self.unannounced.iter().any(|hidden| hidden == uri)
    }

    /// Whether a namespace was announced, and so can be used.
    pub fn announced(&self, uri: &str) -> bool {
        self.objects.iter().chain(&self.extensions).any(|announced| announced == uri)
    }

    /// The time now by the registry's clock, as its greeting showed it.
    pub fn registry_time(&self) -> DateTime<Utc> {
        Utc::now() + self.skew
    }
}

pub(super) fn skew(greeting: &Greeting) -> TimeDelta {
    greeting.date.as_ref().map_or(TimeDelta::zero(), |date| date.utc() - Utc::now())
}

/// A connection that is ready for commands.
pub(super) struct Opened {
    pub(super) connection: Connection,
    pub(super) login: Arc<Login>,
    pub(super) permits: Vec<Permit>,
}

pub(super) struct Opener {
    pub(super) account: Arc<Account>,
    pub(super) dialer: Arc<Dialer>,
    pub(super) credentials: Credentials,
    pub(super) sets: Vec<LoginSet>,
    pub(super) hooks: Arc<[Arc<dyn Hook>]>,
    pub(super) limiter: Option<Arc<Limiter>>,
    pub(super) hello: String,
    pub(super) max_password: usize,
    pub(super) parked: Mutex<Option<(Connection, TimeDelta)>>,
}

impl Opener {
    pub(super) fn aliases(&self) -> &[(String, String)] {
        &self.dialer.reader.options.aliases
    }

    pub(super) fn park(&self, connection: Connection) {
        let skew = skew(connection.greeting());
        *lock(&self.parked) = Some((connection, skew));
    }

    /// The login set for a command's object.
    pub(super) fn set_for(&self, namespace: &str) -> usize {
        if self.sets.len() == 1 { 0 } else { self.sets.iter().position(|set| set.wants(namespace)).unwrap_or(0) }
    }

    pub(super) async fn open(&self, set: usize, trace: &mut Trace) -> Result<Opened> {
        let password = self.credentials.current().map_err(|error| at_least(error, Stage::Configuration))?;
        let mut permits = Vec::new();
        for hook in &*self.hooks {
            let busy = |error: Error| error.clone().transient(error.kind() == ErrorKind::Busy);
            permits.push(hook.admit(&self.account).await.map_err(busy)?);
        }
        // Before connecting, since a server may cut a connection that is slow to log in.
        if let Some(limiter) = &self.limiter {
            limiter.wait().await;
        }
        let parked = lock(&self.parked).take();
        let (mut connection, skew) = match parked {
            Some(parked) => parked,
            None => {
                let connection =
                    self.dialer.open(trace).await.map_err(|error| at_least(error, Stage::Configuration))?;
                let skew = skew(connection.greeting());
                (connection, skew)
            }
        };
        super::diagnose::describe_greeting(connection.greeting(), skew, trace);
        let refuse = |error| at_least(error, Stage::Greeting);
        self.hooks.iter().try_for_each(|hook| hook.greeting(connection.greeting())).map_err(refuse)?;
        let services = self.sets[set]
            .negotiate(connection.greeting(), (set == 0).then_some(&self.dialer.config))
            .map_err(refuse)?;

        let change = self.credentials.take_change();
        let new = change.as_ref().map(|change| &change.new);
        let result = self.log_in(&mut connection, &services, password, new, trace).await;
        let [objects, extensions] = services;
        let greeting = connection.greeting().clone();
        let unannounced = self.sets[set].unannounced.clone();
        let result =
            result.map(|response| Arc::new(Login { greeting, response, objects, extensions, unannounced, skew }));
        let Some(change) = change else { return Ok(Opened { login: result?, connection, permits }) };
        let _ = change.outcome.send(result.clone());
        // The change's failure is its caller's alone: others just need a login without it.
        let retry = |error: Error| Error::connect(Stage::Login, error);
        Ok(Opened { login: result.map_err(retry)?, connection, permits })
    }

    async fn log_in(
        &self,
        connection: &mut Connection,
        services: &[Vec<String>; 2],
        password: Secret,
        new: Option<&Secret>,
        trace: &Trace,
    ) -> Result<Response> {
        let command =
            self.command(connection.greeting(), services, &password, new).map_err(|error| error.at(Stage::Login))?;
        let request = self.finish(&command).map_err(|error| error.at(Stage::Login))?;
        let context = format!("login to {} as {} failed", self.dialer.address(), self.account.login_id);
        let reply = connection.request(request.frame().as_bytes()).await;
        let reply = reply.and_then(|frame| answer_to(&request, new.is_some(), frame));
        let response = match (reply, new) {
            (Ok(response), _) => response,
            (Err(error), None) => return Err(error.context(context).at(Stage::Login).transient(true)),
            (Err(error), Some(new)) => {
                self.credentials.doubt(new.clone());
                let message = format!("outcome unknown: a password change was sent, but {error}. Keep both passwords");
                return Err(Error::new(ErrorKind::OutcomeUnknown, message).at(Stage::Login));
            }
        };
        if response.code().is_success() {
            new.into_iter().for_each(|new| self.credentials.set(new.clone()));
            return Ok(response);
        }
        let code = response.code();
        let is_refusal = is_refusal(code);
        let advice = match code {
            _ if is_refusal && new.is_some() => {
                ". This login changed nothing: check `user`, the present password and the registry's rules for a new \
                 one. If an earlier change went unanswered, its new password may hold"
                    .into()
            }
            _ if is_refusal => format!(
                ". Check `user` and the password. {}: some registries answer an unlisted one this way. This password \
                 will not be tried again",
                trace.access_list_advice()
            ),
            Code::SESSION_LIMIT => {
                ". The limit is for the whole account: lower `connections`, or share them through a gateway".into()
            }
            _ => String::new(),
        };
        let (greeting, used_login_security) = (connection.greeting(), !command.extensions.is_empty());
        let refused = RefusedLogin { greeting, announced: services, used_login_security, response: &response };
        let advice = advice + &refused.advice();
        let events: String = response.warnings().iter().map(|warning| format!(" ({})", warning.message)).collect();
        let error = Error::new(ErrorKind::Login, format!("{context}: {}{events}{advice}", response.describe()));
        let error = error.with_response(response).at(Stage::Login);
        // With a new password, the refusal may be of that.
        let has_other = is_refusal && new.is_none() && self.credentials.refuse(password, &error);
        Err(error.transient(has_other || matches!(code, Code::SESSION_LIMIT | Code::FAILED | Code::FAILED_CLOSING)))
    }

    fn command<'a>(
        &'a self,
        greeting: &Greeting,
        services: &'a [Vec<String>; 2],
        password: &Secret,
        new: Option<&Secret>,
    ) -> Result<LoginCommand<'a>> {
        let config = &self.dialer.config;
        let is_moved = |secret: &&Secret| config.login_security || secret.expose().chars().count() > self.max_password;
        let moved = Passwords { current: Some(password).filter(is_moved).cloned(), new: new.filter(is_moved).cloned() };
        let mut extensions = Extensions::default();
        if moved.current.is_some() || moved.new.is_some() {
            if !services[1].iter().any(|uri| uri == login_security::NAMESPACE) {
                let need = match config.login_security {
                    true => "`login_security` is set".to_owned(),
                    false => format!("the password is longer than {} characters", self.max_password),
                };
                return Err(Error::config(format!("{need}, but the server does not offer login security (RFC 8807)")));
            }
            extensions.insert(moved);
        }
        let inline = |secret: &Secret| if is_moved(&secret) { PLACEHOLDER.into() } else { secret.clone() };
        let offered = greeting.languages.iter().find(|lang| *lang == "en").or(greeting.languages.first());
        let lang = config.lang.as_ref().or(offered).map_or("en", String::as_str).to_owned();
        Ok(LoginCommand { opener: self, password: inline(password), new: new.map(inline), lang, services, extensions })
    }

    /// The frame of one of the session's own commands.
    pub(super) fn finish(&self, command: &impl Command) -> Result<Arc<Request>> {
        Draft::typed(command, self.aliases())?.finish(
            &[command.extensions()],
            &|_| true,
            self.aliases(),
            transaction_id(),
        )
    }
}

fn is_refusal(code: Code) -> bool {
    matches!(code, Code::AUTHENTICATION_ERROR | Code::AUTHENTICATION_ERROR_CLOSING)
}

/// The frame, if it can be taken as the answer to this login.
fn answer_to(login: &Request, changes_password: bool, frame: ServerFrame) -> Result<Response> {
    let not_ours = || Error::connect(Stage::Login, "the reply was not to the login");
    let response = frame.into_response().ok_or_else(not_ours)?;
    let (code, id) = (response.code(), response.client_transaction_id());
    // With no id, 2500 may be the server's own farewell, sent after it made the change.
    if code == Code::LOGGED_OUT || (code == Code::FAILED_CLOSING && id.is_none() && changes_password) {
        return Err(Error::connect(Stage::Login, format!("the server ended the session: {}", response.describe())));
    }
    // Nothing else is in flight, and a refusal that went unheeded would have the password tried again.
    let is_ours = is_refusal(code) || id.is_none_or(|id| id == login.client_transaction_id());
    if is_ours { Ok(response) } else { Err(not_ours()) }
}

fn at_least(error: Error, stage: Stage) -> Error {
    if error.stage().is_some() { error } else { error.at(stage) }
}

struct LoginCommand<'a> {
    opener: &'a Opener,
    password: Secret,
    new: Option<Secret>,
    lang: String,
    services: &'a [Vec<String>; 2],
    extensions: Extensions,
}

impl Command for LoginCommand<'_> {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Login
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let aliases = self.opener.aliases();
        let theirs =
            |uri: &String| aliases.iter().find(|(ours, _)| ours == uri).map_or(uri, |(_, theirs)| theirs).clone();
        let [objects, extensions] = self.services;
        w.leaf("clID", &self.opener.account.login_id);
        w.leaf("pw", self.password.expose());
        w.leaves("newPW", self.new.as_ref().map(Secret::expose));
        w.element("options").children(|w| {
            w.leaf("version", "1.0");
            w.leaf("lang", &self.lang);
        });
        w.element("svcs").children(|w| {
            w.leaves("objURI", objects.iter().map(theirs));
            if !extensions.is_empty() {
                w.element("svcExtension").children(|w| w.leaves("extURI", extensions.iter().map(theirs)));
            }
        });
        Ok(())
    }

    fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}

pub(super) struct Logout;

impl Command for Logout {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Logout
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("logout").empty();
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}
