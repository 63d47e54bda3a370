//! Runs commands, whether they come from the command line, `--exec`, a script or the shell.

mod changes;
mod dry_store;
mod frames;
mod journal;
mod notes;
mod operations;
mod session;
mod signals;

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epp_core::transport::Connection;
use epp_core::{Config, Error, ErrorKind, Profile, Registries, Registry, Result};

use self::changes::Changes;
use self::signals::Signals;
use crate::flags::Flags;
use crate::output::{self, Printer};
use crate::script::Lines;
use crate::status::Status;
use crate::targets::{self, Targets};
use crate::{builtin, help, portfolio, tools};

pub(crate) struct Console {
    /// The flags, as later settings have changed them.
    pub(crate) flags: Flags,
    pub(crate) printer: Printer,
    pub(crate) is_shell: bool,
    targets: Targets,
    /// Built when a command first needs them, and again after a setting changes.
    built: Option<(Config, Registries)>,
    /// Opened when a command first needs it.
    journal: Option<epp_journal::Journal>,
    /// The registries whose missing password has been asked for.
    asked: HashSet<String>,
    /// What `connect` opened, until a login takes it over.
    connection: Option<Connection>,
    changes: Arc<Changes>,
    shows_xml: Arc<AtomicBool>,
    signals: Signals,
    has_left: bool,
    was_stopped: bool,
}

impl Console {
    pub(crate) fn new(flags: Flags) -> Self {
        Self {
            printer: Printer::new(flags.json),
            is_shell: false,
            targets: Targets::default(),
            built: None,
            journal: None,
            asked: HashSet::new(),
            connection: None,
            changes: Arc::new(Changes::new(flags.dry_run)),
            shows_xml: Arc::new(flags.xml.into()),
            signals: Signals::listen(),
            has_left: false,
            was_stopped: false,
            flags,
        }
    }

    /// `--newpw` is acted on at once, unless the server or the login id is still to be set.
    pub(crate) async fn begin(&mut self) -> Status {
        if self.flags.newpw.is_none()
            || !self.config().await.is_ok_and(|it| it.registries().iter().any(|it| it.user.is_some()))
        {
            return Status::Done;
        }
        self.execute(&["login".to_owned()], &mut crate::script::Given::new(Vec::new())).await
    }

    /// Runs one command, and reports its failure.
    pub(crate) async fn execute(&mut self, words: &[String], lines: &mut dyn Lines) -> Status {
        let signals = self.signals.clone();
        let result = match tools::parse(words) {
            Some(Err(error)) => return self.printer.usage(&error),
            Some(Ok(tool)) if tool.handles_signals() => {
                let result = tool.run(self).await;
                signals.clear();
                Some(result)
            }
            None if words.first().is_some_and(|word| word == portfolio::APPLY) => {
                Some(self.dispatch(None, words, lines).await)
            }
            tool => tokio::select! {
                biased;
                result = self.dispatch(tool.and_then(Result::ok), words, lines) => Some(result),
                () = signals.next() => None,
            },
        };
        let status = match result {
            Some(Ok(status)) => status,
            Some(Err(error)) if error.kind() == ErrorKind::Withheld && self.changes.show_withheld(&self.printer) => {
                Status::Done
            }
            Some(Err(error)) => self.report(error, lines),
            None => Status::Interrupted.max(self.changes.see_through(&self.printer, &signals).await),
        };
        self.changes.forget();
        self.was_stopped = status == Status::Interrupted || signals.has_fired() || output::is_closed();
        self.has_left |= output::is_closed() || signals.is_terminated();
        if output::is_closed() { status.max(Status::ClosedPipe) } else { status }
    }

    async fn dispatch(&mut self, tool: Option<tools::Tool>, words: &[String], lines: &mut dyn Lines) -> Result<Status> {
        if let Some(tool) = tool {
            return tool.run(self).await;
        }
        let words = match words {
            [dashes, rest @ ..] if dashes == "--" => rest,
            _ => words,
        };
        if words.iter().take_while(|word| *word != "--").any(|word| word == "--help" || word == "-h") {
            let name: Vec<_> = words.iter().take_while(|word| !word.starts_with('-')).cloned().collect();
            return self.help(&name).await;
        }
        match builtin::find(words) {
            Some((builtin, args)) => self.run_builtin(builtin, args, lines).await,
            None => self.run_operation(words).await,
        }
    }

    async fn help(&mut self, words: &[String]) -> Result<Status> {
        output::print(&help::explain(&self.profiles().await, words)?).map(|()| Status::Done)
    }

    pub(crate) fn report(&self, error: Error, lines: &dyn Lines) -> Status {
        if output::is_closed() && error.kind() != ErrorKind::OutcomeUnknown {
            return Status::ClosedPipe;
        }
        self.printer.error(&lines.place().into_iter().fold(error, Error::context))
    }

    /// Logs out everywhere.
    pub(crate) async fn end(&mut self) -> Status {
        // The user has already declined to wait for these.
        if self.changes.has_abandoned() {
            return Status::OutcomeUnknown;
        }
        let signals = self.signals.clone();
        tokio::select! {
            () = self.reset() => Status::Done,
            () = signals.next() => Status::Interrupted,
        }
    }

    /// Logs out, so that the next command starts from the settings as they then are.
    async fn reset(&mut self) {
        self.connection = None;
        self.asked.clear();
        if let Some((_, registries)) = self.built.take() {
            registries.close().await;
        }
        if let Some(journal) = self.journal.take() {
            journal.close().await;
        }
    }

    pub(crate) fn has_left(&self) -> bool {
        self.has_left
    }

    /// Whether the latest command met a signal or a closed pipe.
    pub(crate) fn was_stopped(&self) -> bool {
        self.was_stopped
    }

    /// Waits for Ctrl-C or SIGTERM.
    pub(crate) async fn interrupt(&self) {
        self.signals.next().await;
    }

    /// For a command that meets signals itself: a step that one simply ends.
    pub(crate) async fn interruptible(
        &mut self,
        step: impl AsyncFnOnce(&mut Self) -> Result<Status>,
    ) -> Result<Status> {
        let signals = self.signals.clone();
        tokio::select! {
            result = step(self) => result,
            () = signals.next() => Ok(Status::Interrupted),
        }
    }

    /// Accounts for the changes that were on their way when a command was dropped.
    pub(crate) async fn see_through(&self) -> Status {
        self.changes.see_through(&self.printer, &self.signals).await
    }

    /// The configuration, with the flags applied and the console's hooks attached.
    pub(crate) async fn config(&mut self) -> Result<Config> {
        Ok(self.targets.config(&self.flags).await?.map_registries(|registry| {
            let (shows_xml, printer) = (self.shows_xml.clone(), self.printer);
            let registry = registry.hook(self.changes.clone());
            // Masking every frame costs time, so it is done only where frames can be asked for.
            match self.flags.xml || self.is_shell {
                true => {
                    registry.on_frame(move |frame| _ = shows_xml.load(Ordering::Relaxed).then(|| printer.frame(frame)))
                }
                false => registry,
            }
        }))
    }

    /// The registries that commands can go to: the chosen one, or else all.
    pub(crate) async fn registries(&mut self) -> Result<Registries> {
        let all = match &self.built {
            Some((_, all)) => all.clone(),
            None => {
                let config = self.journalled_config().await?;
                let all = Registries::new(&config)?;
                self.built.insert((config, all)).1.clone()
            }
        };
        self.flags.registry.as_ref().map_or(Ok(all.clone()), |name| all.only(name))
    }

    /// The name of every configured registry.
    pub(crate) fn registry_names(&self) -> Vec<String> {
        self.built.iter().flat_map(|(_, all)| all.iter()).map(|registry| registry.name().to_owned()).collect()
    }

    /// The profiles in use, or every profile while there is no usable configuration.
    pub(crate) async fn profiles(&mut self) -> Vec<&'static Profile> {
        let mut used: Vec<_> =
            self.registries().await.iter().flat_map(Registries::iter).map(|it| it.session().profile()).collect();
        used.sort_by_key(|profile| profile.name());
        used.dedup_by(|one, other| std::ptr::eq(*one, *other));
        if used.is_empty() { Profile::all() } else { used }
    }

    pub(crate) fn is_simulated(&self, registry: &dyn Registry) -> bool {
        self.targets.is_simulated(registry.session().account().port())
    }

    /// Does what must come before a registry's first command: asks for a missing password, and makes a pending change of it.
    pub(crate) async fn prepare(&mut self, registry: &dyn Registry) -> Result<()> {
        self.supply_password(registry)?;
        self.connection.take().into_iter().for_each(|connection| registry.session().adopt(connection));
        if self.flags.newpw.is_some() {
            self.registries().await?.fallback().map_err(|error| error.context("a password change"))?;
            self.change_password(registry).await?;
        }
        Ok(())
    }

    pub(crate) fn supply_password(&mut self, registry: &dyn Registry) -> Result<()> {
        let mut configs = self.built.iter().flat_map(|(config, _)| config.registries());
        let is_lacking =
            configs.any(|config| config.name == registry.name() && targets::lacks_password(config, self.is_shell));
        let account = registry.session().account();
        if is_lacking
            && !self.asked.contains(registry.name())
            && let Some(password) =
                targets::ask_password(&format!("Password for {}@{}", account.user(), account.host()))?
        {
            registry.session().set_password(password);
            self.asked.insert(registry.name().to_owned());
        }
        Ok(())
    }

    /// Has the password asked for again if it was typed in and has been refused.
    pub(crate) fn note_failure(&mut self, registry: &dyn Registry, error: &Error) {
        if error.kind() == ErrorKind::Login {
            self.asked.remove(registry.name());
        }
    }
}
