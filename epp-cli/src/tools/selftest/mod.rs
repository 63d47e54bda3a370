//! `epp selftest`: the behaviour suite, against a registry's test environment.

mod mask;
mod report;

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use epp_core::text::unknown_choice;
use epp_core::{DomainName, Environment, Error, Registry, RegistryConfig, Result};
use epp_sandbox::suite::{Suite, Verdict};
use epp_sandbox::{OTHER_USER, PASSWORD, Sandbox};
use serde_json::json;

use self::report::{Recorder, Report, Run};
use crate::console::Console;
use crate::output::{self, Printer};
use crate::status::Status;
use crate::{paths, sandbox, targets};

#[derive(Debug, clap::Args)]
pub(crate) struct Selftest {
    /// Write the report, as JSON with secrets and contact data masked
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The zone to register names in [default: the registry's first]
    #[arg(long, value_name = "ZONE", value_parser = DomainName::zone)]
    zone: Option<String>,
    /// A second account at the same server, to test transfers. This empties both poll queues
    #[arg(long, value_name = "REGISTRY")]
    other: Option<String>,
}

/// The accounts of one run.
struct Target {
    ours: Arc<dyn Registry>,
    theirs: Option<Arc<dyn Registry>>,
    zone: String,
    recorder: Arc<Recorder>,
    sandbox: Option<Sandbox>,
}

impl Selftest {
    pub(super) async fn run(self, console: &mut Console) -> Result<Status> {
        if console.flags.dry_run {
            return Err(Error::invalid("a selftest has no dry run: try it with --sandbox"));
        }
        let targets = match console.flags.sandbox {
            true => self.simulated(console).await?,
            false => vec![self.configured(console).await?],
        };
        // Before the run, so that a bad path does not waste it.
        let file = self.output.as_ref().map(|_| self.create()).transpose()?;
        let mut report = Report::new();
        for target in targets {
            report.runs.push(target.run(console.printer).await);
        }
        if let (Some(mut file), Some(path)) = (file, &self.output) {
            let text = format!("{:#}\n", json!(report));
            // A pipe or a terminal has nothing to empty.
            let emptied = if path.is_file() { file.set_len(0) } else { Ok(()) };
            let written = emptied.and_then(|()| file.write_all(text.as_bytes()));
            written.map_err(|error| self.unwritable(&error))?;
            output::note(format!("The report is in {}. Read it before you share it.", path.display()));
        }
        if console.printer.is_json {
            console.printer.line(&json!(report))?;
        }
        Ok(report.runs.iter().map(Run::status).max().unwrap_or(Status::Done))
    }

    /// An earlier report stays until there is one to replace it.
    fn create(&self) -> Result<File> {
        let path = self.output.clone().unwrap_or_default();
        paths::private().create(true).truncate(false).open(path).map_err(|error| self.unwritable(&error))
    }

    fn unwritable(&self, error: &std::io::Error) -> Error {
        Error::invalid(format!("cannot write {}: {error}", self.output.clone().unwrap_or_default().display()))
    }

    async fn configured(&self, console: &mut Console) -> Result<Target> {
        let config = console.config().await?;
        let names: Vec<_> = config.registries().iter().map(|it| it.name.as_str()).collect();
        let find = |name: &str| {
            let found = config.registries().iter().find(|it| it.name == name);
            found.cloned().ok_or_else(|| Error::config(unknown_choice("registry", name, &names)))
        };
        let candidates: Vec<_> = names.iter().copied().filter(|name| Some(*name) != self.other.as_deref()).collect();
        let ours = match (&console.flags.registry, &candidates[..]) {
            (Some(name), _) => find(name)?,
            (None, [only]) => find(only)?,
            (None, []) => return Err(Error::config("there is no registry to test: add a [registry.NAME] table")),
            _ => return Err(Error::invalid(format!("say with -r which registry to test: {}", candidates.join(", ")))),
        };
        let theirs = self.other.as_deref().map(find).transpose()?;
        let target = self.target(&ours, theirs.as_ref(), None)?;

        let accounts = [(&ours, &target.ours)].into_iter().chain(theirs.iter().zip(&target.theirs));
        accounts.clone().try_for_each(|(config, registry)| must_be_for_tests(config, &**registry))?;
        target.theirs.iter().try_for_each(|theirs| must_be_a_neighbour(&*target.ours, &**theirs))?;
        for (_, registry) in accounts.filter(|(config, _)| targets::lacks_password(config, console.is_shell)) {
            let (session, account) = (registry.session(), registry.session().account());
            let typed = targets::ask_password(&format!("Password for {}@{}", account.user(), account.host()))?;
            typed.into_iter().for_each(|password| session.set_password(password));
        }
        Ok(target)
    }

    /// Each is new and in memory, so the names and messages that `--sandbox` keeps are left alone.
    async fn simulated(&self, console: &Console) -> Result<Vec<Target>> {
        if self.other.is_some() {
            return Err(Error::invalid("a sandbox has its own second account: leave out --other"));
        }
        let mut chosen = sandbox::choose(console.flags.profile.as_deref())?;
        let names: Vec<_> = chosen.iter().map(|it| it.name).collect();
        match (&console.flags.registry, &console.flags.profile) {
            (Some(name), _) if !names.contains(&name.as_str()) => {
                return Err(Error::config(unknown_choice("registry", name, &names)));
            }
            (Some(name), _) => chosen.retain(|it| it.name == name),
            (None, Some(profile)) => chosen.retain(|it| it.reference == *profile),
            (None, None) => {}
        }
        let mut targets = Vec::new();
        for registry in chosen {
            let sandbox = registry.builder().start().await.map_err(Error::config)?;
            let ours = registry.config(&sandbox);
            targets.push(self.target(&ours, Some(&ours.clone().credentials(OTHER_USER, PASSWORD)), Some(sandbox))?);
        }
        Ok(targets)
    }

    /// Nothing connects yet.
    fn target(
        &self,
        ours: &RegistryConfig,
        theirs: Option<&RegistryConfig>,
        sandbox: Option<Sandbox>,
    ) -> Result<Target> {
        let recorder = Arc::new(Recorder::default());
        let registry = recorder.attach(ours.clone()).build()?;
        let theirs = theirs.map(|config| recorder.attach(config.clone()).build()).transpose()?;
        let usual = Sandbox::zones_of(registry.session().profile());
        let listed = ours.zones.iter().map(String::as_str).filter(|zone| *zone != "*");
        let zone = self.zone.as_deref().into_iter().chain(listed).chain(usual).next().unwrap_or_default();
        Ok(Target { zone: DomainName::zone(zone)?, ours: registry, theirs, recorder, sandbox })
    }
}

/// The suite buys and deletes names, so silence about the environment is a refusal.
fn must_be_for_tests(config: &RegistryConfig, registry: &dyn Registry) -> Result<()> {
    let account = registry.session().account();
    let (name, host) = (registry.name(), account.host());
    match (account.environment(), config.environment) {
        (Some(Environment::Live), _) | (_, Some(Environment::Live)) => Err(Error::config(format!(
            "{name} ({host}) is live, and a selftest buys names: use an account at the registry's test environment"
        ))),
        (Some(_), _) => Ok(()),
        (None, _) => Err(Error::config(format!(
            "{host} is not known to be a test server, and a selftest buys names: if it is one, say so with \
             `environment = \"ote\"` in [registry.{name}], or with --environment ote beside --host"
        ))),
    }
}

fn must_be_a_neighbour(ours: &dyn Registry, theirs: &dyn Registry) -> Result<()> {
    let (one, other) = (ours.session().account(), theirs.session().account());
    if one.address().eq_ignore_ascii_case(&other.address()) && one.user() != other.user() {
        return Ok(());
    }
    Err(Error::config(format!("--other must be another account at {}, and {} is not", one.address(), theirs.name())))
}

impl Target {
    async fn run(self, printer: Printer) -> Run {
        let suite = match &self.theirs {
            Some(theirs) => Suite::new(&*self.ours, &**theirs, &self.zone),
            None => Suite::alone(&*self.ours, &self.zone),
        };
        let mut run = Run::new(&*self.ours, &self.zone, self.sandbox.is_some());
        // A closed pipe must not cost the report.
        let say = |text: String| _ = (!printer.is_json).then(|| output::print(&text));
        say(run.heading(printer.out));
        let login = self.ours.session().login().await;
        let note = |run: &mut Run, name, verdict| say(run.add(name, verdict, &self.recorder).render(printer.out));
        match login {
            Ok(login) => {
                run.logged_in(&login, &self.recorder);
                note(&mut run, report::LOGIN, Verdict::Passed);
                if let Err(error) = suite.run_each(|name, verdict| note(&mut run, name, verdict)).await {
                    note(&mut run, "the second account logs in", error.into());
                }
            }
            Err(error) => note(&mut run, report::LOGIN, error.into()),
        }
        for registry in [&self.ours].into_iter().chain(&self.theirs) {
            registry.session().close().await;
        }
        say(run.summary());
        run
    }
}
