//! What the gateway counts, for Prometheus and for the console.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use epp_core::session::Hook;
use epp_core::{Error, ErrorKind, Request, Response, Result, Verb, async_trait};
use epp_journal::{Search, State};
use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry as Exposition;

use crate::gateway::Shared;
use crate::pace::{Pace, Paces};
use crate::stopwatches::Stopwatches;
use crate::{lock, webhooks};

/// In seconds: from a registry in the same building to the default `timeout`.
const BUCKETS: [f64; 12] = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0];

/// How long a scrape waits for the journal. Prometheus gives up after ten seconds.
const PATIENCE: Duration = Duration::from_secs(3);

type Labels<const N: usize> = [(&'static str, String); N];

pub(crate) struct Metrics {
    commands: Family<Labels<3>, Counter>,
    seconds: Family<Labels<2>, Counter<f64, AtomicU64>>,
    durations: Family<Labels<2>, Histogram>,
    requests: Family<Labels<2>, Counter>,
    failed_logins: Family<Labels<1>, Counter>,
    pollers: Family<Labels<1>, Gauge>,
    webhooks: Family<Labels<2>, Counter>,
    started: Mutex<Stopwatches>,
    paces: Mutex<Paces>,
    /// For each registry that this gateway polls, why the latest attempt failed, if it did.
    polls: Mutex<HashMap<String, Option<Error>>>,
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            commands: Family::default(),
            seconds: Family::default(),
            durations: Family::new_with_constructor(|| Histogram::new(BUCKETS)),
            requests: Family::default(),
            failed_logins: Family::default(),
            pollers: Family::default(),
            webhooks: Family::default(),
            started: Mutex::default(),
            paces: Mutex::default(),
            polls: Mutex::default(),
        }
    }
}

impl Metrics {
    pub(crate) fn count_request(&self, protocol: &str, code: u16) {
        self.requests.get_or_create(&[label("protocol", protocol), label("code", code)]).inc();
    }

    pub(crate) fn count_failed_login(&self, protocol: &str) {
        self.failed_logins.get_or_create(&[label("protocol", protocol)]).inc();
    }

    pub(crate) fn set_poller(&self, registry: &str, is_poller: bool) {
        self.pollers.get_or_create(&[label("registry", registry)]).set(is_poller.into());
        lock(&self.polls).remove(registry);
    }

    pub(crate) fn note_poll(&self, registry: &str, failure: Option<Error>) {
        lock(&self.polls).insert(registry.to_owned(), failure);
    }

    pub(crate) fn poll_failure(&self, registry: &str) -> Option<Error> {
        lock(&self.polls).get(registry)?.clone()
    }

    pub(crate) fn count_webhook(&self, client: &str, is_delivered: bool) {
        let outcome = label("outcome", if is_delivered { "success" } else { "failed" });
        self.webhooks.get_or_create(&[label("client", client), outcome]).inc();
    }

    pub(crate) fn note_pace(&self, registry: &str, answered_in: Option<Duration>) {
        lock(&self.paces).note(registry, answered_in);
    }

    pub(crate) fn pace(&self, registry: &str) -> Pace {
        lock(&self.paces).of(registry)
    }

    fn expose(&self, to: &mut Exposition) {
        to.register("commands", "Commands for registries", self.commands.clone());
        to.register("command_seconds", "Time from sending to the recorded result, polls aside", self.seconds.clone());
        to.register("command_duration_seconds", "The same time, for each command", self.durations.clone());
        to.register("requests", "Answers to clients, by EPP code or HTTP status", self.requests.clone());
        to.register("failed_logins", "Refused credentials", self.failed_logins.clone());
        to.register("webhook_posts", "Attempts to deliver an event", self.webhooks.clone());
        to.register("poller", "Whether this gateway is the one that polls", self.pollers.clone());
        let polls = lock(&self.polls);
        let failing = polls.iter().map(|(registry, failure)| (registry.as_str(), failure.is_some()));
        to.register(
            "poll_failing",
            "Whether its latest attempt to empty the queue failed",
            gauges("registry", failing),
        );
    }
}

#[async_trait]
impl Hook for Metrics {
    async fn before(&self, request: &Request) -> Result<()> {
        if request.verb() != Verb::Poll {
            lock(&self.started).start(request.id());
        }
        Ok(())
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let word = match outcome {
            Ok(response) if response.code().is_success() => "success",
            Ok(_) => "refused",
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => "unknown",
            Err(_) => "failed",
        };
        let kind = [label("registry", request.account().registry()), label("verb", request.verb().element())];
        let taken = lock(&self.started).stop(request.id());
        if let Some(taken) = taken {
            self.seconds.get_or_create(&kind).inc_by(taken.as_secs_f64());
            self.durations.get_or_create(&kind).observe(taken.as_secs_f64());
            // A command that the journal held back says nothing about the registry.
            if !outcome
                .is_err_and(|error| matches!(error.kind(), ErrorKind::Storage | ErrorKind::Withheld | ErrorKind::Quota))
            {
                self.note_pace(request.account().registry(), outcome.is_ok().then_some(taken));
            }
        }
        let [registry, verb] = kind;
        self.commands.get_or_create(&[registry, verb, label("outcome", word)]).inc();
        Ok(())
    }
}

pub(crate) async fn render(shared: &Shared) -> String {
    let mut all = Exposition::with_prefix("epp_gateway");
    shared.metrics.expose(&mut all);
    expose_connections(shared, &mut all);
    expose_journal(shared, &mut all).await;
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = prometheus_text::encode(&mut text, &all);
    text
}

fn expose_connections(shared: &Shared, to: &mut Exposition) {
    let sessions = || shared.registries.iter().map(|registry| (registry.name(), registry.session()));
    let connections = sessions().map(|(name, session)| (name, session.open_connections()));
    let outstanding = sessions().map(|(name, session)| (name, session.outstanding()));
    let expiries = sessions().filter_map(|(name, session)| Some((name, session.certificate_expiry()?.timestamp())));
    to.register("clients", "Connections from clients", gauge(shared.server.clients()));
    to.register("registry_connections", "Connections to registries", gauges("registry", connections));
    to.register("queue_depth", "Commands that are waiting or in flight", gauges("registry", outstanding));
    to.register(
        "registry_certificate_expiry_timestamp_seconds",
        "When the certificate that is shown to a registry ends",
        gauges("registry", expiries),
    );
    if let Some(expiry) = shared.certificate.expiry() {
        let help = "When the certificate that is shown to clients ends";
        to.register("certificate_expiry_timestamp_seconds", help, gauge(expiry.timestamp()));
    }
}

async fn expose_journal(shared: &Shared, to: &mut Exposition) {
    let search = Search::new().unresolved().limit(10_000);
    let asked = async { tokio::join!(shared.journal.ping(), shared.journal.search(&search)) };
    let silent = || Error::new(ErrorKind::Storage, "the journal does not answer");
    let (is_up, open) = tokio::time::timeout(PATIENCE, asked).await.unwrap_or_else(|_| (Err(silent()), Err(silent())));
    to.register("journal_up", "Whether the journal answers", gauge(is_up.is_ok() && open.is_ok()));
    if let Ok(open) = open {
        let unknown = open.iter().filter(|entry| entry.state == State::Unknown).count();
        to.register("unknown_changes", "Changes in the journal that need reconciling", gauge(unknown));
        expose_webhooks(shared, to).await;
    }
}

async fn expose_webhooks(shared: &Shared, to: &mut Exposition) {
    let (roster, mut waiting) = (shared.clients.roster(), Vec::new());
    for client in roster.with_webhooks() {
        if let Ok(backlog) = webhooks::subscription(&shared.journal, client).backlog().await {
            waiting.push((&*client.name, backlog.waiting));
        }
    }
    to.register("webhook_backlog", "Events that have yet to be delivered", gauges("client", waiting));
}

fn label(name: &'static str, value: impl ToString) -> (&'static str, String) {
    (name, value.to_string())
}

fn gauge(value: impl TryInto<i64>) -> ConstGauge {
    ConstGauge::new(value.try_into().unwrap_or(i64::MAX))
}

fn gauges<'a>(
    name: &'static str,
    values: impl IntoIterator<Item = (&'a str, impl TryInto<i64>)>,
) -> Family<Labels<1>, Gauge> {
    let family = Family::<_, Gauge>::default();
    for (key, value) in values {
        family.get_or_create(&[label(name, key)]).set(value.try_into().unwrap_or(i64::MAX));
    }
    family
}
