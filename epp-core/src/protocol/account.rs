use std::sync::{Arc, LazyLock};

use crate::{Currency, Environment, ns};

/// A login at one server.
#[derive(Clone, Debug, Default)]
pub struct Account {
    pub(crate) registry: Arc<str>,
    pub(crate) user: String,
    pub(crate) login_id: String,
    pub(crate) sponsor_id: Option<String>,
    pub(crate) currency: Option<Currency>,
    pub(crate) host: String,
    pub(crate) port: u16,
    pub(crate) environment: Option<Environment>,
    pub(crate) max_connections: usize,
    /// Elements, by namespace and name, that give a change a price.
    pub(crate) charged: Vec<(String, String)>,
    /// The namespaces of extensions that make a change of an info.
    pub(crate) changing: Vec<String>,
}

impl Account {
    /// The registry's name in the configuration.
    pub fn registry(&self) -> &str {
        &self.registry
    }

    /// The registrar's id.
    pub fn user(&self) -> &str {
        &self.user
    }

    /// Whether an id in a reply, such as a domain's sponsor, is this registrar's.
    pub fn is(&self, id: &str) -> bool {
        match &self.sponsor_id {
            Some(own) => id.eq_ignore_ascii_case(own),
            None => id.eq_ignore_ascii_case(&self.user) || id.eq_ignore_ascii_case(&self.login_id),
        }
    }

    pub(crate) fn sponsor_id(&self) -> Option<&str> {
        self.sponsor_id.as_deref()
    }

    /// The currency, if the configuration names it.
    pub fn currency(&self) -> Option<&Currency> {
        self.currency.as_ref()
    }

    /// The server's host.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// The server's port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// `host:port`, with brackets around an IPv6 address.
    pub fn address(&self) -> String {
        crate::settings::join(&self.host, self.port)
    }

    /// The environment, if the configuration names it or the host is one that a profile knows.
    pub fn environment(&self) -> Option<Environment> {
        self.environment
    }

    /// The most connections that the session holds.
    pub fn max_connections(&self) -> usize {
        self.max_connections
    }

    /// Whether the profile has [said](crate::session::SessionBuilder::charges_for) that this element has a price.
    pub fn is_charged_for(&self, namespace: &str, name: &str) -> bool {
        self.charged.iter().any(|element| element.0 == namespace && element.1 == name)
    }

    pub(crate) fn changes_by(&self, namespace: &str) -> bool {
        self.changing.iter().any(|known| ns::short_name(known) == ns::short_name(namespace))
    }

    /// `user@host:port`, which is the same in every process that uses the account.
    pub fn key(&self) -> String {
        format!("{}@{}:{}", self.user, self.host.to_ascii_lowercase(), self.port)
    }

    pub(crate) fn shared_name(&self) -> &Arc<str> {
        &self.registry
    }

    pub(crate) fn nobody() -> &'static Self {
        static NOBODY: LazyLock<Account> = LazyLock::new(Account::default);
        &NOBODY
    }
}

/// What the code around a command says about it.
#[derive(Clone, Default)]
pub(crate) struct Labels {
    pub(crate) origin: Option<Arc<str>>,
    pub(crate) reference: Option<Arc<str>>,
    pub(crate) claim: Option<Arc<str>>,
    pub(crate) is_rehearsal: bool,
    pub(crate) looked_up_at: Option<chrono::DateTime<chrono::Utc>>,
}
