use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use super::credentials::Credentials;
use super::login::Opener;
use super::pool::Pool;
use super::rate::Limiter;
use super::{Account, Hook, LoginSet, Session, Shared};
use crate::transport::Dialer;
use crate::xml::Writer;
use crate::{Environment, Reader, RegistryConfig, Result, ns};

/// How a profile shapes its [`Session`]. The figures are defaults, which the configuration overrides.
#[must_use]
pub struct SessionBuilder {
    target: Result<Target>,
    config: RegistryConfig,
    sets: Vec<LoginSet>,
    hooks: Vec<Arc<dyn Hook>>,
    aliases: Vec<(String, String)>,
    charged: Vec<(String, String)>,
    changing: Vec<String>,
    login_id: Option<String>,
    connections: usize,
    keep_alive: Duration,
    max_password: usize,
}

/// Where a profile and its settings lead.
pub(crate) struct Target {
    pub(crate) address: (String, u16),
    pub(crate) environment: Option<Environment>,
    pub(crate) reader: Reader,
    /// The profile, whose type is of a higher layer.
    pub(crate) profile: &'static (dyn Any + Send + Sync),
}

impl SessionBuilder {
    pub(crate) fn new(target: Result<Target>, config: &RegistryConfig) -> Self {
        let (sets, hooks, aliases, login_id) = Default::default();
        let keep_alive = Duration::from_secs(120);
        Self {
            target,
            config: config.clone(),
            sets,
            hooks,
            aliases,
            charged: Vec::new(),
            changing: Vec::new(),
            login_id,
            connections: 2,
            keep_alive,
            max_password: 16,
        }
    }

    /// Adds a set of services to log in with; without one, it is [`LoginSet::standard`].
    ///
    /// The first set is the usual one. A command whose object is only in a later set gets a connection of its own,
    /// within the same limit.
    pub fn login_set(mut self, set: LoginSet) -> Self {
        self.sets.push(set);
        self
    }

    /// Adds a hook, which sees typed commands and raw frames alike.
    pub fn hook(mut self, hook: Arc<dyn Hook>) -> Self {
        self.hooks.push(hook);
        self
    }

    /// Has the registry's own URI stand for a standard one, in both directions.
    pub fn namespace(mut self, standard: impl Into<String>, theirs: impl Into<String>) -> Self {
        self.aliases.push((standard.into(), theirs.into()));
        self
    }

    /// Says that a change with this element in it can be charged for, so that a journal holds back its repeat while its
    /// outcome is unknown. Creates, renewals, transfer requests, restores and what carries a fee need no mention.
    pub fn charges_for(mut self, namespace: impl Into<String>, name: impl Into<String>) -> Self {
        self.charged.push((namespace.into(), name.into()));
        self
    }

    /// Says that an info with an extension of this namespace, in any version, is a [change](crate::Verb::ChangingInfo).
    pub fn changes_by(mut self, namespace: impl Into<String>) -> Self {
        self.changing.push(namespace.into());
        self
    }

    /// The id to log in with, if it is not `user` as it stands.
    pub fn login_id(self, id: impl Into<String>) -> Self {
        Self { login_id: Some(id.into()), ..self }
    }

    /// How many connections to hold; 2 unless this is called.
    pub fn connections(self, connections: usize) -> Self {
        Self { connections: connections.clamp(1, 1000), ..self }
    }

    /// How long a connection may be idle before it sends `hello`; two minutes unless this is called.
    pub fn keep_alive(self, keep_alive: Duration) -> Self {
        Self { keep_alive, ..self }
    }

    /// The longest password that the login's own element takes, if it is not the schema's 16.
    pub fn max_password(self, max_password: usize) -> Self {
        Self { max_password, ..self }
    }

    /// Checks the settings and makes the session, without connecting.
    pub fn build(mut self) -> Result<Session> {
        self.config.keep_alive = Some(self.config.keep_alive.unwrap_or(self.keep_alive)).filter(|it| !it.is_zero());
        let config = &self.config;
        let Target { address, environment, mut reader, profile } = self.target?;
        reader.options.aliases = self.aliases;
        reader.currency = config.currency.clone();

        let user = config.user.clone().unwrap_or_default();
        let account = Account {
            sponsor_id: self.config.sponsor_id.clone(),
            currency: config.currency.clone(),
            registry: config.name.as_str().into(),
            login_id: self.login_id.unwrap_or_else(|| user.clone()),
            user,
            host: address.0.clone(),
            port: address.1,
            environment,
            charged: self.charged,
            changing: self.changing,
            max_connections: config.connections.unwrap_or(self.connections),
        };
        let account = Arc::new(account);
        reader.account = Some(account.clone());
        let dialer = Dialer::new(config, address, reader)?;
        let mut hello =
            Writer::resume(r#"<?xml version="1.0" encoding="UTF-8"?>"#.into(), 0, &dialer.reader.options.aliases);
        hello.element("epp").xmlns(ns::EPP).children(|w| w.element("hello").empty());
        self.hooks.extend(config.attached.all::<Arc<dyn Hook>>().cloned());
        let opener = Opener {
            account,
            credentials: Credentials::new(config),
            hello: hello.finish()?,
            sets: if self.sets.is_empty() { vec![LoginSet::standard()] } else { self.sets },
            hooks: self.hooks.into(),
            limiter: config.rate.map(|rate| Arc::new(Limiter::new(rate))),
            max_password: self.max_password,
            parked: Default::default(),
            dialer: Arc::new(dialer),
        };
        let (order, admitted, changes) = Default::default();
        Ok(Session(Arc::new(Shared { profile, pool: Pool::new(opener), order, admitted, changes })))
    }
}

impl std::fmt::Debug for SessionBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SessionBuilder").field("config", &self.config).finish_non_exhaustive()
    }
}
