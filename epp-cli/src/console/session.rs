//! The built-in commands: settings, and connecting and logging in by hand.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use epp_core::{Error, ErrorKind, Registry, Result, Secret, ServerFrame};
use serde_json::json;

use super::Console;
use super::operations::fallback;
use crate::builtin::{Action, Builtin};
use crate::flags::{Flags, duration};
use crate::script::Lines;
use crate::status::Status;
use crate::words::Options;
use crate::{grammar, output, targets, watch};

impl Console {
    pub(super) async fn run_builtin(
        &mut self,
        builtin: &Builtin,
        words: &[String],
        lines: &mut dyn Lines,
    ) -> Result<Status> {
        let (options, args) = if builtin.takes_secret() {
            (Options::default(), words.to_vec())
        } else {
            Options::take(words, builtin.options())?
        };
        if !builtin.takes(args.len()) {
            return Err(Error::invalid(format!("usage: {}", builtin.usage())));
        }
        let word = args.first().map_or("", String::as_str);
        let switch = || grammar::boolean(word).ok_or_else(|| Error::invalid(format!("usage: {}", builtin.usage())));
        let mut flags = self.flags.clone();
        match builtin.action {
            Action::Help => return self.help(&args).await,
            Action::Begin => return self.send_typed(lines).await,
            Action::Edit => return self.send_edited().await,
            Action::Watch => return watch::run(self, &options).await,
            Action::Connect => return self.connect().await,
            Action::Login => return self.login().await,
            Action::Logout => return self.logout().await,
            Action::Use => return self.use_registry(args.first()).await,
            Action::Exit => self.has_left = true,
            Action::Xml => {
                self.shows_xml.store(switch()?, Ordering::Relaxed);
                flags.xml |= !self.is_shell && switch()?;
            }
            Action::NewPassword => flags.newpw = Some(secret(args.first(), "New password")?),
            Action::Host => flags.host = Some(word.into()),
            Action::Port => {
                flags.port = Some(word.parse().map_err(|_| Error::invalid(format!("{word:?} is not a port")))?)
            }
            Action::Ssl => flags.nossl = !switch()?,
            Action::Key => flags.key = Some(word.into()),
            Action::Cert => flags.cert = Some(word.into()),
            Action::Timeout => flags.timeout = Some(duration(word).map_err(Error::invalid)?),
            Action::Id => flags.user = Some(word.into()),
            Action::Password => flags.pass = Some(secret(args.first(), "Password")?),
            Action::Credentials => {
                (flags.user, flags.pass) = (Some(word.into()), Some(secret(args.get(1), "Password")?))
            }
        }
        let keeps_sessions = matches!(builtin.action, Action::Exit | Action::NewPassword)
            || (builtin.action == Action::Xml && flags.xml == self.flags.xml);
        // A login id or password leaves the server the same, so what `connect` opened is still of use.
        let keeps_connection =
            keeps_sessions || matches!(builtin.action, Action::Id | Action::Password | Action::Credentials);
        let connection = self.connection.take().filter(|_| keeps_connection);
        if !keeps_sessions {
            self.reset().await;
        }
        (self.flags, self.connection) = (flags, connection);
        Ok(Status::Done)
    }

    /// Settings that were given for one registry do not follow to another.
    async fn use_registry(&mut self, name: Option<&String>) -> Result<Status> {
        let kept = &self.flags;
        let (config, lang, ca_file, profile) =
            (kept.config.clone(), kept.lang.clone(), kept.ca_file.clone(), kept.profile.clone());
        let Flags { sandbox, json, xml, debug, dry_run, timeout, .. } = *kept;
        let (registry, profile) = (name.cloned(), profile.filter(|_| sandbox));
        let mut flags = Flags {
            config,
            registry,
            sandbox,
            json,
            xml,
            debug,
            dry_run,
            timeout,
            lang,
            ca_file,
            profile,
            ..Flags::default()
        };
        if sandbox {
            (flags.user, flags.pass) = (kept.user.clone(), kept.pass.clone());
        }
        self.targets.config(&flags).await?;
        self.connection = None;
        if targets::overrides(&self.flags) {
            self.reset().await;
        }
        self.flags = flags;
        Ok(Status::Done)
    }

    pub(super) async fn one_registry(&mut self) -> Result<Arc<dyn Registry>> {
        fallback(&self.registries().await?)
    }

    async fn connect(&mut self) -> Result<Status> {
        let session = self.one_registry().await?.session().clone();
        let greeting = match session.open_connections() {
            0 => self.connection.insert(session.connect().await?).greeting().clone(),
            _ => session.login().await?.greeting().clone(),
        };
        self.printer.line(&json!(ServerFrame::Greeting(greeting.into()))).map(|()| Status::Done)
    }

    /// Before any login, a greeting needs no credentials.
    pub(super) async fn hello(&mut self) -> Result<Status> {
        let session = self.one_registry().await?.session().clone();
        let greeting = match (&mut self.connection, session.open_connections()) {
            (Some(connection), _) => session.hello_on(connection).await?,
            (None, 0) => return self.connect().await,
            (None, _) => session.hello().await?,
        };
        self.printer.line(&json!(ServerFrame::Greeting(greeting.into()))).map(|()| Status::Done)
    }

    pub(super) async fn login(&mut self) -> Result<Status> {
        let registry = self.one_registry().await?;
        self.prepare(&*registry).await?;
        let login = registry.session().login().await.inspect_err(|error| self.note_failure(&*registry, error))?;
        self.printer.line(&json!(login.response())).map(|()| Status::Done)
    }

    pub(super) async fn logout(&mut self) -> Result<Status> {
        self.connection = None;
        let mut replies = Vec::new();
        for registry in self.registries().await?.iter() {
            replies.extend(registry.session().close().await.map(|reply| json!(reply)));
        }
        if replies.is_empty() {
            output::note("not logged in");
        }
        self.printer.lines(&replies).map(|()| Status::Done)
    }

    pub(super) async fn change_password(&mut self, registry: &dyn Registry) -> Result<()> {
        let Some(new) = self.flags.newpw.take() else { return Ok(()) };
        if self.flags.dry_run {
            output::note("dry run: the password was not changed");
            return Ok(());
        }
        let result = registry.session().change_password(new.clone()).await;
        if result.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::Config | ErrorKind::Connect)) {
            // It was never sent, so the next login is still to carry it.
            self.flags.newpw = Some(new.clone());
        }
        result?;
        self.flags.pass = Some(new);
        output::note(format!("the password for {} is changed: update it wherever it is kept", registry.name()));
        Ok(())
    }
}

fn secret(given: Option<&String>, prompt: &str) -> Result<Secret> {
    match given {
        Some(text) => Ok(text.as_str().into()),
        None => targets::ask_password(prompt)?.ok_or_else(|| Error::invalid("give the password after the command")),
    }
}
