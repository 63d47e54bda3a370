//! Who may use the gateway, and for what.

use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use epp_core::config::Place;
use epp_core::session::Hook;
use epp_core::{Error, ErrorKind, Request, Result, Secret, async_trait};
use epp_journal::Scope;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::lock;
use crate::settings::{ClientSettings, Settings};
use crate::socket::describe;
use crate::throttle::{Source, Throttle};
use crate::webhooks::Receiver;

const FAILURE_DELAY: Duration = Duration::from_millis(200);

/// A token this long is not going to be guessed, so others' failures from its address need not shut it out.
const STRONG_TOKEN: usize = 20;

/// Comparing hashes takes the same time whatever the lengths of the secrets.
type Hash = [u8; 32];

pub(crate) struct Client {
    pub(crate) name: Arc<str>,
    pub(crate) registries: Vec<String>,
    pub(crate) read_only: bool,
    /// Whether it sees others' changes to its registries too.
    pub(crate) all_changes: bool,
    pub(crate) may_settle: bool,
    pub(crate) webhook: Option<Receiver>,
    password: Option<Hash>,
    token: Option<Hash>,
}

impl Client {
    fn new(name: &str, settings: &ClientSettings, place: &Place) -> Result<Self> {
        let read = |key, value: &Option<Secret>, env: &Option<String>, file| match place.secret(
            key,
            value.as_ref(),
            env.as_deref(),
            file,
        )? {
            Some(secret) if secret.expose().trim().is_empty() => Err(place.error(key, "it cannot be empty")),
            secret => Ok(secret.map(|secret| hash(secret.expose()))),
        };
        let password = read("password", &settings.password, &settings.password_env, settings.password_file.as_deref())?;
        let token = read("token", &settings.token, &settings.token_env, settings.token_file.as_deref())?;
        if password.is_none() && token.is_none() {
            return Err(place.error("", "it has no credentials: set `password_env` for EPP, or `token_env` for HTTP"));
        }
        Ok(Self {
            name: name.into(),
            registries: settings.registries.clone(),
            read_only: settings.read_only,
            all_changes: settings.all_changes,
            may_settle: settings.settle,
            webhook: settings.webhook.as_ref().map(|it| Receiver::new(it, &place.child("webhook"))).transpose()?,
            password,
            token,
        })
    }

    pub(crate) fn may_use(&self, registry: &str) -> bool {
        self.registries.iter().any(|allowed| allowed == registry)
    }

    /// What the console shows it, and its webhook is told.
    pub(crate) fn scope(&self) -> Scope {
        let all = Scope::new(&self.registries);
        if self.all_changes { all } else { all.client(&*self.name) }
    }

    pub(crate) fn may_reconcile(&self) -> bool {
        self.may_settle || !self.read_only
    }

    /// Whether it sees all that another client sees.
    pub(crate) fn oversees(&self, other: &Self) -> bool {
        self.name == other.name || (self.all_changes && other.registries.iter().all(|name| self.may_use(name)))
    }

    pub(crate) fn has_credentials_of(&self, other: &Self) -> bool {
        (self.password, self.token) == (other.password, other.token)
    }

    /// Refuses what this client may not do, with the reason.
    pub(crate) fn permit(&self, registry: &str, is_change: bool) -> Result<(), String> {
        if !self.may_use(registry) {
            Err(format!("the client `{}` may not use `{registry}`: it is not among its `registries`", self.name))
        } else if is_change && self.read_only {
            Err(format!("the client `{}` is read-only", self.name))
        } else {
            Ok(())
        }
    }
}

/// EPP's passwords and HTTP's tokens both ignore white space at their ends.
fn hash(secret: &str) -> Hash {
    Sha256::digest(secret.trim()).into()
}

fn is_match(expected: Option<&Hash>, given: &Hash) -> bool {
    expected.unwrap_or(&Hash::default()).ct_eq(given).into()
}

pub(crate) enum Rejection {
    Wrong,
    Throttled,
}

/// The clients of one reading of the configuration.
#[derive(Clone)]
pub(crate) struct Roster(Arc<[Arc<Client>]>);

impl Roster {
    pub(crate) fn read(settings: &Settings, place: &Place) -> Result<Self> {
        let mut clients: Vec<Arc<Client>> = Vec::new();
        for (name, settings) in &settings.client {
            let place = place.child("client").child(name);
            let client = Client::new(name, settings, &place)?;
            if let Some(other) = clients.iter().find(|other| other.token.is_some() && other.token == client.token) {
                return Err(place.error("", format!("it has the same token as `{}`: give each its own", other.name)));
            }
            clients.push(client.into());
        }
        Ok(Self(clients.into()))
    }

    pub(crate) fn with_webhooks(&self) -> impl Iterator<Item = &Arc<Client>> {
        self.iter().filter(|client| client.webhook.is_some())
    }

    fn iter(&self) -> impl Iterator<Item = &Arc<Client>> {
        self.0.iter()
    }

    fn find(&self, name: &str) -> Option<&Arc<Client>> {
        self.iter().find(|client| &*client.name == name)
    }
}

pub(crate) struct Clients {
    roster: Mutex<Roster>,
    throttle: Mutex<Throttle>,
}

impl Clients {
    pub(crate) fn new(roster: Roster) -> Self {
        Self { roster: roster.into(), throttle: Mutex::default() }
    }

    pub(crate) fn roster(&self) -> Roster {
        lock(&self.roster).clone()
    }

    pub(crate) fn replace(&self, roster: Roster) {
        *lock(&self.roster) = roster;
    }

    /// A client that logged in earlier, with the rights that it has now; or why it has none.
    pub(crate) fn current(&self, name: &str) -> Result<Arc<Client>, String> {
        self.find(name).ok_or_else(|| format!("the client `{name}` has been removed from the configuration"))
    }

    pub(crate) async fn by_password(
        &self,
        ip: Option<IpAddr>,
        name: &str,
        given: &str,
    ) -> Result<Arc<Client>, Rejection> {
        self.by_name(ip, name, |client| is_match(client.and_then(|it| it.password.as_ref()), &hash(given))).await
    }

    pub(crate) async fn by_password_or_token(
        &self,
        ip: Option<IpAddr>,
        name: &str,
        given: &str,
    ) -> Result<Arc<Client>, Rejection> {
        let given = hash(given);
        let is_either = |client: Option<&Arc<Client>>| {
            let (password, token) = client.map(|it| (it.password, it.token)).unwrap_or_default();
            is_match(password.as_ref(), &given) | is_match(token.as_ref(), &given)
        };
        self.by_name(ip, name, is_either).await
    }

    /// `check` runs even for a name that is nobody's, so that the time taken does not tell.
    async fn by_name(
        &self,
        ip: Option<IpAddr>,
        name: &str,
        check: impl FnOnce(Option<&Arc<Client>>) -> bool,
    ) -> Result<Arc<Client>, Rejection> {
        let roster = self.roster();
        let named = roster.find(name);
        let is_right = check(named);
        // An unknown name is not logged, since it may be a password in the wrong place.
        let who = named.map_or("an unknown client", |client| &client.name);
        self.decide(ip, Some(name), named.filter(|_| is_right), who).await
    }

    pub(crate) async fn by_token(&self, ip: Option<IpAddr>, token: &str) -> Result<Arc<Client>, Rejection> {
        let given = hash(token);
        let check =
            |found, client| Some(client).filter(|it: &&Arc<Client>| is_match(it.token.as_ref(), &given)).or(found);
        let roster = self.roster();
        match roster.iter().fold(None, check) {
            Some(client) if token.trim().len() >= STRONG_TOKEN => Ok(client.clone()),
            found => self.decide(ip, None, found, "a token").await,
        }
    }

    async fn decide(
        &self,
        ip: Option<IpAddr>,
        name: Option<&str>,
        found: Option<&Arc<Client>>,
        who: &str,
    ) -> Result<Arc<Client>, Rejection> {
        let source = Source::new(ip, name);
        let rejection = {
            let mut throttle = lock(&self.throttle);
            match (throttle.is_shut_out(&source), found) {
                (true, _) => Rejection::Throttled,
                (false, Some(client)) => return Ok(client.clone()),
                (false, None) => {
                    throttle.fail(source, name.is_none_or(|name| self.find(name).is_some()));
                    tracing::warn!("refused the login of {who} from {}", describe(ip));
                    Rejection::Wrong
                }
            }
        };
        tokio::time::sleep(FAILURE_DELAY).await;
        Err(rejection)
    }

    fn find(&self, name: &str) -> Option<Arc<Client>> {
        lock(&self.roster).find(name).cloned()
    }
}

/// Requests are checked as they arrive. This also stops an operation that sends more than its table entry admits.
#[async_trait]
impl Hook for Clients {
    async fn before(&self, request: &Request) -> Result<()> {
        let Some(name) = request.origin() else { return Ok(()) };
        let permitted =
            self.current(name).and_then(|it| it.permit(request.account().registry(), request.verb().is_change()));
        permitted.map_err(|why| Error::new(ErrorKind::Withheld, why))
    }
}
