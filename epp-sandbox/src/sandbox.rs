//! The handle on a running sandbox.

use std::fmt;
use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::Duration;

use chrono::{DateTime, Utc};
use epp_core::session::{Account, Hook, Permit};
use epp_core::xml::Fragment;
use epp_core::{Profile, RegistryConfig, async_trait};
use rust_decimal::Decimal;

use crate::dialect::AnyDialect;
use crate::object::{domain, poll};
use crate::server::{Listener, Server};
use crate::state::{Domain, State};
use crate::{Builder, Dialect, Error, Exchange, Fault, Handshake, Request, Script};

/// A running simulation of one registry. It stops when dropped.
pub struct Sandbox {
    server: Arc<Server>,
    listener: tokio::sync::Mutex<Listener>,
    address: SocketAddr,
    ca_pem: Option<String>,
}

impl Sandbox {
    /// The settings for a sandbox of this dialect, at their defaults.
    pub fn builder(dialect: Dialect) -> Builder {
        Builder::new(AnyDialect::BuiltIn(dialect))
    }

    /// The settings for a sandbox of any profile: its [`Dialect`] if it has one, or else a registry that follows the
    /// profile's facts and its [simulation](crate::simulation).
    ///
    /// For one that was [loaded](Profile::load), set the `profile` of [`config`](Self::config) to its file's path.
    pub fn simulate(profile: &'static Profile) -> Builder {
        Builder::new(AnyDialect::of(profile))
    }

    /// Starts a sandbox with the default settings: TLS on a free loopback port, and the two default accounts.
    pub async fn start(dialect: Dialect) -> Result<Self, Error> {
        Self::builder(dialect).start().await
    }

    pub(crate) fn listen(server: Server, address: SocketAddr, ca_pem: Option<String>) -> Result<Self, Error> {
        let server = Arc::new(server);
        let listener = Listener::start(&server, address)?;
        Ok(Self { server, address: listener.address(), listener: listener.into(), ca_pem })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The certificate that clients must trust, when the sandbox made its own.
    pub fn ca_pem(&self) -> Option<&str> {
        self.ca_pem.as_deref()
    }

    /// The settings that reach this sandbox as [`USER`](crate::USER), with its dialect's profile. Add
    /// [`credentials`](RegistryConfig::credentials) for another account.
    pub fn config(&self) -> RegistryConfig {
        let mut config = RegistryConfig::new(self.profile()).credentials(crate::USER, crate::PASSWORD);
        if let Some(simulation) = self.server.config.dialect.rules().simulation {
            config = simulation.client(config);
        }
        if self.server.config.on_demand {
            config = config.hook(Arc::new(FirstUse(Arc::downgrade(&self.server))));
        }
        config.ca_pem.clone_from(&self.ca_pem);
        let host =
            if self.address.ip().is_unspecified() { "localhost".to_owned() } else { self.address.ip().to_string() };
        config.host(host).port(self.address.port()).tls(self.server.config.tls.is_some()).system_roots(false)
    }

    /// The registry that it simulates; `Generic` for a profile that has no dialect.
    pub fn dialect(&self) -> Dialect {
        self.profile().parse().unwrap_or(Dialect::Generic)
    }

    /// The name of the profile that speaks to it.
    pub fn profile(&self) -> &'static str {
        self.server.config.dialect.profile()
    }

    /// The zones to try a profile's sandbox with: one or more.
    pub fn zones_of(profile: &'static Profile) -> Vec<&'static str> {
        AnyDialect::of(profile).zones()
    }

    /// The registry's time, in whole seconds: the real time plus every [`advance`](Self::advance).
    pub fn now(&self) -> DateTime<Utc> {
        self.state(|state| state.now)
    }

    /// Moves the clock on, by at most 1,000 years in all. Whatever falls due on the way happens, in order.
    pub fn advance(&self, by: Duration) {
        self.state(|state| state.advance(by));
    }

    /// Gives each account the names that are known to be on the registry's own test server, such as Nominet's
    /// `duncan-TAG.co.uk`. A name that exists is left as it is. It fails if none are known for the dialect.
    pub fn load_test_data(&self) -> Result<(), Error> {
        let unknown = || Error::Setting(format!("no test data is known for the dialect {}", self.profile()));
        let load = self.server.config.dialect.rules().test_data.ok_or_else(unknown)?;
        let accounts = &self.server.config.accounts;
        self.server.engine().store.transact(|state| accounts.iter().for_each(|account| load(state, account)))
    }

    /// Sets how a Nominet tag treats names that are released to it.
    pub fn set_handshake(&self, tag: &str, handshake: Handshake) {
        self.state(|state| state.registrar_mut(&self.account(tag)).handshake = handshake);
    }

    /// Restarts every Nominet tag's `abuse-limit` counter at this figure, and refuses a check that it cannot cover.
    /// With `None` the attribute is absent. Until this is called it falls from 50,000 to 0 and refuses nothing.
    pub fn set_abuse_limit(&self, limit: Option<u64>) {
        self.server.engine().quota.set_abuse_limit(limit);
    }

    /// Sets how many creates of existing names a Nominet tag may send in 24 hours; 1,000 by default. One more bars
    /// it from registering for 24 hours.
    pub fn set_create_limit(&self, limit: usize) {
        self.server.engine().quota.create_limit = limit;
    }

    /// Sets the credit that an account has left, in whole currency units. A charge that it cannot cover gets 2104.
    pub fn set_credit(&self, user: &str, available: u32) {
        self.state(|state| {
            let registrar = state.registrar_mut(&self.account(user));
            registrar.credit_limit = registrar.spent + Decimal::from(available);
        });
    }

    /// Replaces a domain's `server…` statuses as the registry's staff would, and tells the sponsor by poll in the
    /// dialect's way. Returns `false`, and changes nothing, if the domain or one of the statuses does not exist.
    #[must_use]
    pub fn set_server_statuses(&self, name: &str, statuses: &[&str]) -> bool {
        self.state(|state| domain::set_server_statuses(state, &name.to_ascii_lowercase(), statuses))
    }

    /// Queues a poll message, with `data` as its `resData`, and returns its id.
    pub fn push_message(&self, user: &str, text: &str, data: Option<Fragment>) -> String {
        let message = poll::custom(&self.server.config.menu, text, data.as_ref());
        self.state(|state| state.send(&self.account(user), message))
    }

    /// The ids of an account's unacknowledged poll messages, oldest first.
    pub fn queued(&self, user: &str) -> Vec<String> {
        self.state(|state| state.registrar(&self.account(user)).queue.iter().map(|it| it.id.clone()).collect())
    }

    /// A domain as the registry holds it.
    pub fn domain(&self, name: &str) -> Option<DomainState> {
        self.state(|state| state.get(&name.to_ascii_lowercase()).map(DomainState::of))
    }

    /// Every frame received, in order.
    pub fn history(&self) -> Vec<Exchange> {
        self.server.engine().history.clone()
    }

    /// How many sessions are logged in, for the account that has the most.
    pub fn connections(&self) -> usize {
        self.server.engine().sessions.busiest()
    }

    /// The most sessions that one account has had logged in at once.
    pub fn peak_connections(&self) -> usize {
        self.server.engine().sessions.peak()
    }

    /// Forgets every login but keeps the sockets: commands get 2002, and `hello` is still answered.
    pub fn forget_logins(&self) {
        self.server.engine().sessions.log_out_all();
    }

    /// Cuts every connection. Commands that have arrived but have not yet been applied never will be.
    pub fn disconnect_all(&self) {
        self.server.engine().sessions.close_all();
    }

    /// Cuts every connection and refuses new ones, keeping the port and the data.
    pub async fn stop(&self) {
        self.listener.lock().await.stop().await;
        self.disconnect_all();
    }

    /// Takes connections again after [`stop`](Self::stop).
    pub async fn resume(&self) -> Result<(), Error> {
        self.listener.lock().await.resume(&self.server)
    }

    /// Queues a fault for the next command with this [verb](Request::verb), which for an acknowledgement is `"poll"`.
    /// `"*"` stands for any command but login, logout and hello, and `"greeting"` for the greeting of the next connection.
    pub fn inject(&self, verb: &str, fault: Fault) {
        self.server.faults().queue(verb, fault);
    }

    /// Asks `choose` about every command, login, logout and hello included, for which no fault is queued.
    pub fn set_faults(&self, choose: impl FnMut(&Request<'_>) -> Option<Fault> + Send + 'static) {
        self.server.faults().choose_with(Box::new(choose));
    }

    /// Drops the queued faults and the function given to [`set_faults`](Self::set_faults).
    pub fn clear_faults(&self) {
        *self.server.faults() = Default::default();
    }

    /// Shows `script` each login, and each command that is logged in and uses only what its login announced. It
    /// replaces any earlier script.
    pub fn script(&self, script: impl Fn(&Request<'_>) -> Option<Script> + Send + Sync + 'static) {
        self.server.engine().script = Some(Arc::new(script));
    }

    fn state<T>(&self, act: impl FnOnce(&mut State) -> T) -> T {
        self.server.engine().store.control(act)
    }

    fn account(&self, user: &str) -> String {
        self.server.config.dialect.rules().account_id(user)
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        self.server.engine().sessions.shut_down();
    }
}

impl fmt::Debug for Sandbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sandbox").field("dialect", &self.profile()).field("address", &self.address).finish()
    }
}

/// Tells a client what a sandbox that was started on demand would have refused to start for.
struct FirstUse(Weak<Server>);

#[async_trait]
impl Hook for FirstUse {
    async fn admit(&self, _: &Account) -> epp_core::Result<Permit> {
        if let Some(server) = self.0.upgrade() {
            server.engine().store.verify().map_err(epp_core::Error::config)?;
        }
        Ok(Permit::default())
    }

    fn watches(&self, _: &epp_core::Request) -> bool {
        false
    }
}

/// A domain as the registry holds it, for assertions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DomainState {
    /// The account that holds it.
    pub sponsor: String,
    /// When it expires.
    pub expires: DateTime<Utc>,
    /// Its statuses, as info gives them.
    pub statuses: Vec<String>,
    /// The id of its registrant.
    pub registrant: Option<String>,
    /// Its name servers, with no trailing dot.
    pub name_servers: Vec<String>,
    /// Its other contacts: pairs of a role and an id.
    pub contacts: Vec<(String, String)>,
    /// When it is to be deleted, where that can be scheduled.
    pub deletion: Option<DateTime<Utc>>,
}

impl DomainState {
    pub(crate) fn of(domain: &Domain) -> Self {
        Self {
            sponsor: domain.record.sponsor.clone(),
            expires: domain.expires,
            statuses: domain.statuses().into_iter().map(str::to_owned).collect(),
            registrant: domain.registrant.clone(),
            contacts: domain.contacts.iter().cloned().collect(),
            deletion: domain.deletion,
            name_servers: domain.name_servers.iter().map(|server| server.name.clone()).collect(),
        }
    }
}
