//! Setting a sandbox up.

use std::collections::BTreeMap;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;

use crate::dialect::AnyDialect;
use crate::protocol::Menu;
use crate::server::{self, Config, Server};
use crate::state::Store;
use crate::{Error, OTHER_USER, PASSWORD, Sandbox, USER};

/// The settings of a [`Sandbox`] that has yet to start.
#[derive(Clone)]
#[must_use = "call `start`"]
pub struct Builder {
    dialect: AnyDialect,
    listen: SocketAddr,
    tls: bool,
    tls_config: Option<Arc<ServerConfig>>,
    accounts: Vec<(String, String)>,
    max_connections: Option<usize>,
    idle_timeout: Option<Duration>,
    delay: Duration,
    state_file: Option<PathBuf>,
    offered: Vec<String>,
    withheld: Vec<String>,
    aliases: Vec<(String, String)>,
    max_check: Option<usize>,
    record: bool,
    on_demand: bool,
}

impl Builder {
    pub(crate) fn new(dialect: AnyDialect) -> Self {
        let (rules, (offered, aliases)) = (dialect.rules(), dialect.offer());
        Self {
            dialect,
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            tls: true,
            tls_config: None,
            accounts: Vec::new(),
            max_connections: rules.max_connections,
            idle_timeout: rules.idle_timeout,
            delay: Duration::ZERO,
            state_file: None,
            offered,
            withheld: Vec::new(),
            aliases,
            max_check: rules.max_check,
            record: true,
            on_demand: false,
        }
    }

    /// Where to listen; by default a free port of 127.0.0.1.
    pub fn listen(self, listen: SocketAddr) -> Self {
        Self { listen, ..self }
    }

    /// Whether to speak TLS, as by default, with a certificate for `localhost`, 127.0.0.1 and ::1 from a new CA.
    pub fn tls(self, tls: bool) -> Self {
        Self { tls, ..self }
    }

    /// Speaks TLS with this configuration. [`Sandbox::ca_pem`] is then `None`.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn tls_config(self, config: Arc<ServerConfig>) -> Self {
        Self { tls: true, tls_config: Some(config), ..self }
    }

    /// Adds a registrar. With none added there are two: [`USER`] and [`OTHER_USER`].
    pub fn account(mut self, user: impl Into<String>, password: impl Into<String>) -> Self {
        self.accounts.push((user.into(), password.into()));
        self
    }

    /// How many sessions one account may have logged in at once. A further login gets 2502.
    pub fn max_connections(self, limit: usize) -> Self {
        Self { max_connections: Some(limit), ..self }
    }

    /// Closes a connection that has sent nothing for this long, in real time.
    pub fn idle_timeout(self, timeout: Duration) -> Self {
        Self { idle_timeout: Some(timeout), ..self }
    }

    /// Delays each reply as a distant server would: pipelined commands do not wait for one another's delay.
    pub fn delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// Keeps the registry's data in this file, which several sandboxes and processes may share.
    pub fn state_file(self, path: impl Into<PathBuf>) -> Self {
        Self { state_file: Some(path.into()), ..self }
    }

    /// Adds a URI to the greeting. An extension of the generic dialect, `fee-0.5` or `fee-0.4` then works as it does
    /// elsewhere. Any other is accepted in commands and ignored, unless a [script](Sandbox::script) handles it.
    pub fn offer(mut self, uri: impl Into<String>) -> Self {
        self.offered.push(uri.into());
        self
    }

    /// Takes a URI out of the greeting. Without `host-1.0` name servers are `hostAttr`; without `contact-1.0` the
    /// registry is thin.
    pub fn withhold(mut self, uri: impl Into<String>) -> Self {
        self.withheld.push(uri.into());
        self
    }

    /// Uses `theirs` in place of the `standard` URI of an object or of the envelope, and refuses the standard one.
    pub fn namespace(mut self, standard: impl Into<String>, theirs: impl Into<String>) -> Self {
        self.aliases.push((standard.into(), theirs.into()));
        self
    }

    /// How many names one check may hold. A longer one gets 2306.
    pub fn max_check(self, limit: usize) -> Self {
        Self { max_check: Some(limit), ..self }
    }

    /// Whether to keep [`Sandbox::history`], as by default. It grows with every command.
    pub fn record(self, record: bool) -> Self {
        Self { record, ..self }
    }

    /// Makes starting cost no more than a port, for a program that offers many registries and may use few. Such
    /// sandboxes share one CA. The state file is first read when a client connects, and one made from
    /// [`Sandbox::config`] gets the error if it cannot be used.
    pub fn on_demand(self, on_demand: bool) -> Self {
        Self { on_demand, ..self }
    }

    /// Starts serving, on the current Tokio runtime.
    pub async fn start(self) -> Result<Sandbox, Error> {
        let rules = self.dialect.rules();
        let passwords = self.passwords()?;
        let is_odd = |uri: &&String| uri.is_empty() || uri.contains(|c: char| c <= ' ' || "<>&\"".contains(c));
        if let Some(uri) = self.offered.iter().chain(self.aliases.iter().map(|(_, theirs)| theirs)).find(is_odd) {
            return Err(Error::Setting(format!("{uri:?} cannot be a namespace URI: leave out spaces and markup")));
        }
        let mut store = Store::new(self.dialect, self.state_file);
        if !self.on_demand {
            store.verify()?;
        }
        let certify = if self.on_demand { server::certify_once } else { server::certify };
        let (tls, ca_pem) = match (self.tls, self.tls_config) {
            (false, _) => (None, None),
            (true, Some(config)) => (Some(config), None),
            (true, None) => certify().map(|(config, ca_pem)| (Some(config), Some(ca_pem)))?,
        };
        let config = Config {
            dialect: self.dialect,
            menu: Menu::new(rules, &self.offered, &self.withheld, self.aliases),
            accounts: passwords.keys().cloned().collect(),
            tls: tls.map(TlsAcceptor::from),
            max_connections: self.max_connections,
            idle_timeout: self.idle_timeout,
            delay: self.delay,
            max_check: self.max_check,
            record: self.record,
            on_demand: self.on_demand,
        };
        Sandbox::listen(Server::new(config, store, passwords), self.listen, ca_pem)
    }

    fn passwords(&self) -> Result<BTreeMap<String, String>, Error> {
        if self.accounts.is_empty() {
            return Ok([USER, OTHER_USER].map(|user| (user.to_owned(), PASSWORD.to_owned())).into());
        }
        let rules = self.dialect.rules();
        let checked = |(user, password): &(String, String)| {
            let id = rules.account_id(user);
            if !(3..=rules.max_id).contains(&id.chars().count()) || id.contains(|c: char| c <= ' ') {
                let most = rules.max_id;
                return Err(Error::Setting(format!("the account {user:?} needs 3 to {most} characters and no spaces")));
            }
            if password.chars().count() < 6 {
                return Err(Error::Setting(format!("the password of {user:?} needs at least 6 characters")));
            }
            Ok((id, password.clone()))
        };
        self.accounts.iter().map(checked).collect()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("dialect", &self.dialect).field("listen", &self.listen).finish_non_exhaustive()
    }
}
