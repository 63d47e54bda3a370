//! Putting a gateway together, and running it.

use std::sync::Arc;

use epp_core::{Config, Registries, Result};
use epp_journal::Journal;
use serde::Serialize;

use crate::clients::{Clients, Roster};
use crate::lanes::Lanes;
use crate::metrics::Metrics;
use crate::reload::{Reloader, verify_registries};
use crate::settings::Settings;
use crate::socket::{Listener, Server};
use crate::tls::Certificate;
use crate::{Address, epp, http, poller, reconciler, tls, upkeep, webhooks};

/// The daemon of a configuration's `[gateway]` section, listening but not yet answering.
pub struct Gateway {
    shared: Arc<Shared>,
    endpoints: Vec<Endpoint>,
    listeners: Vec<Listener>,
}

/// Somewhere that a [`Gateway`] listens.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Endpoint {
    /// The address, with the port that was chosen if the setting was 0.
    pub address: Address,
    /// The registry that it leads to by EPP; `None` for the HTTP API.
    pub registry: Option<String>,
    /// Whether it speaks TLS.
    pub tls: bool,
}

/// What every client's task needs.
pub(crate) struct Shared {
    pub(crate) settings: Settings,
    pub(crate) registries: Registries,
    pub(crate) journal: Journal,
    pub(crate) clients: Arc<Clients>,
    pub(crate) certificate: Arc<Certificate>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) server: Server,
}

impl Gateway {
    /// Checks the settings, opens the configuration's journal or the default one, and takes the addresses.
    pub async fn bind(config: &Config) -> Result<Self> {
        Self::assemble(config, None).await
    }

    /// Like [`bind`](Self::bind), with a journal of the caller's. It must not be attached to `config` already.
    pub async fn bind_with_journal(config: &Config, journal: Journal) -> Result<Self> {
        Self::assemble(config, Some(journal)).await
    }

    async fn assemble(config: &Config, journal: Option<Journal>) -> Result<Self> {
        let (settings, place) = Settings::read(config)?;
        let clients = Arc::new(Clients::new(Roster::read(&settings, &place)?));
        let certificate = Certificate::new(settings.identity(&place)?);
        let metrics = Arc::new(Metrics::default());
        let journal = match journal {
            Some(journal) => journal,
            None => Journal::from_config(config).await?,
        };
        let config = config.clone().map_registries(Lanes::attach);
        // The journal's hook comes last, so that it records only what is about to leave.
        let config = config.map_registries(|registry| registry.hook(clients.clone()).hook(metrics.clone()));
        let registries = Registries::new(&journal.attach(config))?;

        let http = settings.http.iter().map(|address| (address, None, settings.http_tls));
        let epp = settings.listen.iter().map(|listen| (&listen.address, Some(listen.registry.clone()), listen.tls()));
        let wanted: Vec<_> = http.chain(epp).collect();
        let acceptor =
            wanted.iter().any(|(.., tls)| *tls).then(|| tls::acceptor(certificate.clone(), None)).transpose()?;
        verify_registries(&settings, &place, &registries)?;
        for (index, listen) in settings.listen.iter().enumerate() {
            let Some(speak) = &listen.speak else { continue };
            let place = place.child("listen").child(&index.to_string());
            registries.get(&listen.registry)?.bridge(speak).map_err(|error| place.error("speak", error))?;
        }
        let (mut endpoints, mut listeners) = (Vec::new(), Vec::new());
        for (address, registry, tls) in wanted {
            let listener = Listener::bind(address, acceptor.clone().filter(|_| tls)).await?;
            endpoints.push(Endpoint { address: listener.address.clone(), registry, tls });
            listeners.push(listener);
        }
        webhooks::subscribe(&journal, clients.roster().with_webhooks().collect()).await?;
        let server = Server::new(settings.max_clients, settings.login_timeout);
        Ok(Self {
            shared: Arc::new(Shared { settings, registries, journal, clients, certificate, metrics, server }),
            endpoints,
            listeners,
        })
    }

    /// Where it listens: the HTTP API if there is one, then each of `listen`.
    pub fn endpoints(&self) -> &[Endpoint] {
        &self.endpoints
    }

    /// Its journal.
    pub fn journal(&self) -> &Journal {
        &self.shared.journal
    }

    /// A handle that replaces its clients and its certificate while it runs.
    pub fn reloader(&self) -> Reloader {
        Reloader(self.shared.clone())
    }

    /// Serves until `shutdown` completes. It then takes no more commands, answers those in hand, logs out of the
    /// registries and returns.
    pub async fn run(self, shutdown: impl Future<Output = ()>) -> Result<()> {
        let Self { shared, endpoints, listeners } = self;
        let mut bridges = shared.settings.listen.iter().map(|listen| listen.speak.clone());
        for (endpoint, listener) in endpoints.into_iter().zip(listeners) {
            match endpoint.registry.and_then(|name| shared.registries.get(&name).ok()) {
                Some(registry) => epp::listen(&shared, registry, bridges.next().flatten(), listener),
                None => http::listen(&shared, listener),
            }
        }
        for registry in shared.registries.iter().filter(|registry| shared.polls(registry.name())) {
            shared.server.spawn(poller::run(shared.clone(), registry.clone()));
        }
        for registry in shared.registries.iter() {
            shared.server.spawn(reconciler::run(shared.clone(), registry.clone()));
        }
        shared.server.spawn(upkeep::run(shared.clone()));
        shared.server.spawn(webhooks::run(shared.clone()));
        shared.server.run_until(shutdown, shared.settings.drain_timeout).await;
        shared.registries.close().await;
        Ok(())
    }
}

impl Shared {
    /// Whether a gateway empties this registry's queue into the journal, from which clients then poll.
    pub(crate) fn polls(&self, registry: &str) -> bool {
        self.settings.poll.iter().any(|polled| polled == registry)
    }
}

impl std::fmt::Debug for Gateway {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Gateway").field("endpoints", &self.endpoints).field("journal", self.journal()).finish()
    }
}
