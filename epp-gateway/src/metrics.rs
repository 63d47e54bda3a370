//! Counts for Prometheus, in its text format.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::sync::Mutex;

use epp_core::session::Hook;
use epp_core::{Error, ErrorKind, Request, Response, Result, Verb, async_trait};
use epp_journal::{Search, State};

use crate::gateway::Shared;
use crate::lock;
use crate::stopwatches::Stopwatches;

#[derive(Default)]
pub(crate) struct Metrics(Mutex<Counts>);

/// Each map is keyed by the labels as they are written.
#[derive(Default)]
struct Counts {
    commands: BTreeMap<String, u64>,
    seconds: BTreeMap<String, f64>,
    requests: BTreeMap<String, u64>,
    failed_logins: BTreeMap<String, u64>,
    pollers: BTreeMap<String, u8>,
    started: Stopwatches,
}

impl Metrics {
    pub(crate) fn count_request(&self, protocol: &str, code: u16) {
        let key = labels(&[("protocol", protocol), ("code", &code.to_string())]);
        *lock(&self.0).requests.entry(key).or_default() += 1;
    }

    pub(crate) fn count_failed_login(&self, protocol: &str) {
        *lock(&self.0).failed_logins.entry(labels(&[("protocol", protocol)])).or_default() += 1;
    }

    pub(crate) fn set_poller(&self, registry: &str, is_poller: bool) {
        lock(&self.0).pollers.insert(labels(&[("registry", registry)]), is_poller.into());
    }
}

#[async_trait]
impl Hook for Metrics {
    async fn before(&self, request: &Request) -> Result<()> {
        if request.verb() != Verb::Poll {
            lock(&self.0).started.start(request.id());
        }
        Ok(())
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let outcome = match outcome {
            Ok(response) if response.code().is_success() => "success",
            Ok(_) => "refused",
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => "unknown",
            Err(_) => "failed",
        };
        let (registry, verb) = (("registry", request.account().registry()), ("verb", request.verb().element()));
        let mut counts = lock(&self.0);
        *counts.commands.entry(labels(&[registry, verb, ("outcome", outcome)])).or_default() += 1;
        if let Some(taken) = counts.started.stop(request.id()) {
            *counts.seconds.entry(labels(&[registry, verb])).or_default() += taken.as_secs_f64();
        }
        Ok(())
    }
}

pub(crate) async fn render(shared: &Shared) -> String {
    let open = shared.journal.search(&Search::new().unresolved().limit(10_000)).await;
    let unknown = open.iter().map(|open| ("", open.iter().filter(|entry| entry.state == State::Unknown).count()));
    let connections =
        shared.registries.iter().map(|it| (labels(&[("registry", it.name())]), it.session().open_connections()));
    let (counts, mut text) = (lock(&shared.metrics.0), Text(String::new()));
    text.family("commands_total", "Commands for registries.", &counts.commands);
    text.family("command_seconds_total", "Time from sending to the recorded result, polls aside.", &counts.seconds);
    text.family("requests_total", "Answers to clients, by EPP code or HTTP status.", &counts.requests);
    text.family("failed_logins_total", "Refused credentials.", &counts.failed_logins);
    text.family("clients", "Connections from clients.", [("", shared.server.clients())]);
    text.family("registry_connections", "Connections to registries.", connections);
    text.family("poller", "Whether this gateway is the one that polls.", &counts.pollers);
    text.family("journal_up", "Whether the journal answers.", [("", u8::from(open.is_ok()))]);
    text.family("unknown_changes", "Changes in the journal that need reconciling.", unknown);
    text.0
}

struct Text(String);

impl Text {
    fn family(&mut self, name: &str, help: &str, samples: impl IntoIterator<Item = (impl Display, impl Display)>) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(self.0, "# HELP epp_gateway_{name} {help}\n# TYPE epp_gateway_{name} {kind}");
        for (labels, value) in samples {
            let _ = writeln!(self.0, "epp_gateway_{name}{labels} {value}");
        }
    }
}

fn labels(pairs: &[(&str, &str)]) -> String {
    let escape = |value: &str| value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
    let pairs: Vec<_> = pairs.iter().map(|(name, value)| format!("{name}=\"{}\"", escape(value))).collect();
    format!("{{{}}}", pairs.join(","))
}
