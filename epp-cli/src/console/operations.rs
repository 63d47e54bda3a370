//! Running a registry's operation: finding it, choosing the registry, and showing the result.

use std::sync::Arc;

use epp_core::operation::{Operation, Output};
use epp_core::{Error, Profile, Registries, Registry, RegistryConfig, Result};
use serde_json::{Map, Value};

use super::Console;
use crate::grammar::{self, Grammar};
use crate::output::progress::Progress;
use crate::output::rows::Rows;
use crate::status::Status;
use crate::words::Options;
use crate::{check, help, portfolio};

impl Console {
    pub(super) async fn run_operation(&mut self, words: &[String]) -> Result<Status> {
        // Mistakes in the words are found with every profile's grammar, before any configuration is needed.
        let mut every = Profile::all();
        let words = &with_list_export(words);
        let Some((operation, rest)) = grammar::find(&every, words) else {
            return Err(help::unknown(&self.profiles().await, words));
        };
        let (options, rest) = Options::take(rest, help::options(operation))?;
        match operation.name() {
            check::NAME => return check::run(self, operation, &rest, &options).await,
            portfolio::EXPORT => return portfolio::export(self, &rest, &options).await,
            portfolio::PLAN => return portfolio::plan(self, &rest, &options).await,
            portfolio::APPLY => return portfolio::apply(self, &rest, &options).await,
            "hello" if rest.is_empty() => return self.hello().await,
            _ => {}
        }
        if Grammar::new(operation, &every).complete(&rest).is_err() {
            // The word may be of a profile file that the configuration names.
            every.extend(self.configured_profiles().await?);
        }
        let placed = Grammar::new(operation, &every).complete(&rest)?;
        if operation.spans_registries() {
            let mut lines = Vec::new();
            let outcome = operation.run_across(&self.registries().await?, placed.to_json()?, &mut lines).await;
            let shown = self.printer.lines(&lines);
            return outcome.and(shown).map(|()| lines.iter().filter_map(status_of).max().unwrap_or(Status::Done));
        }
        // The only operation that names its registry in its data.
        if operation.name() == "reconcile" && self.flags.registry.is_none() {
            let args = placed.to_json()?;
            let change = &args["change"];
            let registries = self.registries().await?;
            let named = change.pointer("/error/unresolved").unwrap_or(change)["registry"].as_str();
            let registry = named.map_or_else(|| fallback(&registries), |name| registries.get(name).cloned())?;
            return self.perform(&*registry, operation, args, &options).await;
        }
        let routing = placed.to_routing_json()?;
        operation.domains(&routing)?;
        let registry = choose(&self.registries().await?, operation, &routing)?;
        let profile = registry.session().profile();
        let operation = find_in(profile, operation)
            .ok_or_else(|| lacking(operation, &format!("{} ({})", registry.name(), profile.name())))?;
        let placed = Grammar::new(operation, &[profile]).complete(&rest);
        let args = placed.map_err(|error| error.context(format!("with profile {}", profile.name())))?.to_json()?;
        match args.get("frame").and_then(Value::as_str).filter(|_| operation.name() == "send") {
            Some(frame) => self.send_frame(frame).await,
            None => self.perform(&*registry, operation, args, &options).await,
        }
    }

    /// None while there is no configuration, whose lack is reported once the words are right.
    async fn configured_profiles(&mut self) -> Result<Vec<&'static Profile>> {
        match self.config().await {
            Ok(config) => config.registries().iter().map(RegistryConfig::find_profile).collect(),
            Err(_) => Vec::from_iter(self.flags.profile.as_deref().map(Profile::find)).into_iter().collect(),
        }
    }

    pub(super) async fn perform(
        &mut self,
        registry: &dyn Registry,
        operation: &Operation,
        args: Map<String, Value>,
        options: &Options,
    ) -> Result<Status> {
        let rows = match operation.columns() {
            [] => None,
            columns => Some(Rows::whole(columns, options, self.flags.json)?),
        };
        self.prepare(registry).await?;
        let mut results = Results { rows, progress: Progress::new(), lines: Vec::new() };
        let outcome = operation.run(registry, args, &mut results).await;
        drop(results.progress);
        // What was done before a failure must still be shown.
        let shown = self.printer.lines(&results.lines);
        outcome.inspect_err(|error| self.note_failure(registry, error))?;
        shown?;
        let worst = results.lines.iter().filter_map(status_of).max().unwrap_or(Status::Done);
        let is_open = operation.name() == "reconcile" && results.lines.iter().any(|it| it["verdict"] == "cannot_tell");
        results.rows.map_or(Ok(()), Rows::finish).map(|()| if is_open { Status::OutcomeUnknown } else { worst })
    }
}

/// `export --from` is for any registry, whatever `export` alone means in a profile.
fn with_list_export(words: &[String]) -> Vec<String> {
    let mut words = words.to_vec();
    let has_list = words.iter().any(|word| word == "--from" || word.starts_with("--from="));
    if has_list && matches!(&words[..], [first, second, ..] if first == "export" && second != "names") {
        words.insert(1, "names".to_owned());
    }
    words
}

/// The status of a line that is one name's failure.
fn status_of(line: &Value) -> Option<Status> {
    let kind = serde_json::from_value(line.pointer("/error/kind")?.clone()).ok()?;
    Some(Status::of(&Error::new(kind, "")))
}

fn find_in(profile: &Profile, operation: &Operation) -> Option<&'static Operation> {
    profile.operations().find(|own| own.name() == operation.name())
}

fn choose(registries: &Registries, operation: &Operation, routing: &Map<String, Value>) -> Result<Arc<dyn Registry>> {
    let able: Vec<_> = registries.iter().filter(|it| find_in(it.session().profile(), operation).is_some()).collect();
    match able[..] {
        [] if registries.iter().count() > 1 => Err(lacking(operation, "any of these registries")),
        [only] if routing.is_empty() => Ok(only.clone()),
        _ if routing.is_empty() => fallback(registries),
        _ => operation.route(registries, routing).cloned(),
    }
}

/// The registry for a command that no domain routes.
pub(super) fn fallback(registries: &Registries) -> Result<Arc<dyn Registry>> {
    registries.fallback().cloned().map_err(|error| match error.kind() {
        epp_core::ErrorKind::Invalid => Error::invalid(format!("{error} (give -r NAME, or `use NAME` in the shell)")),
        _ => error,
    })
}

fn lacking(operation: &Operation, registry: &str) -> Error {
    let owners: Vec<_> =
        Profile::all().into_iter().filter(|it| find_in(it, operation).is_some()).map(Profile::name).collect();
    Error::unsupported(format!(
        "`{}` is for the profile {}, and not for {registry}",
        operation.name(),
        owners.join(" or ")
    ))
}

struct Results {
    rows: Option<Rows>,
    progress: Progress,
    lines: Vec<Value>,
}

impl Output for Results {
    fn line(&mut self, line: Value) -> Result<()> {
        match &mut self.rows {
            Some(rows) => rows.write(&[line])?,
            None => self.lines.push(line),
        }
        Ok(())
    }

    fn progress(&mut self, done: u64, total: u64, doing: &str) {
        self.progress.steps(done, total, doing);
    }
}
