//! The registry that a profile file and a configuration add up to.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::login::aliases;
use super::rules::{self, Layer, Rules};
use crate::ext::fields::Form;
use crate::session::{Hook, LoginSet, SessionBuilder};
use crate::settings::keys_of;
use crate::text::unknown_choice;
use crate::{Capabilities, Error, Extensions, Greeting, Profile, Registry, RegistryConfig, Request, Result, Session};

/// A registry that does what its profile's file says, and otherwise follows the RFCs.
///
/// Any rule of the file can be overridden in `[registry.NAME.options]`. What neither states about contacts, hosts and
/// restores is taken from the greeting, once there is one.
#[derive(Debug)]
pub struct Plain {
    session: Session,
    configured: Capabilities,
    keeper: Arc<Keeper>,
}

/// A [`Plain`] whose login and session a profile's code can still shape.
#[derive(Debug)]
#[must_use]
pub struct PlainBuilder {
    login: LoginSet,
    further_logins: Vec<LoginSet>,
    session: SessionBuilder,
    configured: Capabilities,
    keeper: Arc<Keeper>,
}

/// The options that every profile takes, beside the rules.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    zone: Vec<Map<String, Value>>,
    fee_version: Option<String>,
    max_password: Option<usize>,
    namespaces: BTreeMap<String, String>,
}

#[derive(Deserialize)]
struct NoOptions {}

/// Holds a session to its facts.
#[derive(Debug)]
struct Keeper {
    layers: Vec<Layer>,
    forms: &'static [Form],
    greeted: OnceLock<Capabilities>,
}

impl Plain {
    /// The registry of a profile that has a file. It connects when it is first used.
    pub fn new(profile: &'static Profile, config: &RegistryConfig) -> Result<Self> {
        Self::builder(profile, config)?.build()
    }

    /// Starts making one, for a profile that adds to its session.
    pub fn builder(profile: &'static Profile, config: &RegistryConfig) -> Result<PlainBuilder> {
        Ok(Self::with_options::<NoOptions>(profile, config)?.0)
    }

    /// Like [`builder`](Self::builder), for a profile with options of its own: the fields of the struct `T`.
    pub fn with_options<T: DeserializeOwned>(
        profile: &'static Profile,
        config: &RegistryConfig,
    ) -> Result<(PlainBuilder, T)> {
        let no_file =
            || Error::config(format!("the profile `{}` has no file: see `Profile::from_file`", profile.name()));
        let (facts, place) = (profile.facts().ok_or_else(no_file)?, config.place.child("options"));
        let keys = [keys_of::<T>(), keys_of::<Options>(), Rules::keys()];
        let mut tables: [Map<String, Value>; 3] = Default::default();
        for (key, value) in config.options::<Map<String, Value>>()? {
            let owner = keys.iter().position(|keys| keys.contains(&key.as_str()));
            let owner = owner.ok_or_else(|| place.error(&key, unknown_choice("key", &key, &keys.concat())))?;
            tables[owner].insert(key, value);
        }
        let [own, options, rules] = tables;
        let (own, options): (T, Options) = (place.deserialize(own.into())?, place.deserialize(options.into())?);

        let mut layers = facts.layers.clone();
        layers.extend(Layer::read((rules, place.clone()), (options.zone, place.child("zone")))?);
        let configured = rules::capabilities(&layers)?;
        let keeper = Arc::new(Keeper { layers, forms: facts.forms(), greeted: OnceLock::new() });

        let login = facts.file.login.set(&[facts.objects(), facts.extensions()].concat());
        let login = login.with_fee_version(options.fee_version.as_deref());
        let login = login.map_err(|error| place.error("fee_version", error))?;
        let mut session = Session::builder(profile, config);
        // The first alias of a namespace is the one that is written.
        for (standard, theirs) in aliases(&options.namespaces, &place)? {
            session = session.namespace(standard, theirs);
        }
        let session =
            options.max_password.into_iter().fold(facts.file.login.shape(session), SessionBuilder::max_password);
        Ok((PlainBuilder { login, further_logins: Vec::new(), session, configured, keeper }, own))
    }
}

impl PlainBuilder {
    /// Changes the services that login asks for.
    pub fn login(self, change: impl FnOnce(LoginSet) -> LoginSet) -> Self {
        Self { login: change(self.login), ..self }
    }

    /// Adds services that need a login of their own: see [`SessionBuilder::login_set`].
    pub fn further_login(mut self, set: LoginSet) -> Self {
        self.further_logins.push(set);
        self
    }

    /// Changes the session, for instance to give it a hook.
    pub fn session(self, change: impl FnOnce(SessionBuilder) -> SessionBuilder) -> Self {
        Self { session: change(self.session), ..self }
    }

    /// Checks the settings and makes the registry, without connecting.
    pub fn build(self) -> Result<Plain> {
        let Self { login, further_logins, session, configured, keeper } = self;
        let session = [login].into_iter().chain(further_logins).fold(session, SessionBuilder::login_set);
        // Last, so that it checks the fields that the profile's own hooks add.
        Ok(Plain { session: session.hook(keeper.clone()).build()?, configured, keeper })
    }
}

impl Hook for Keeper {
    fn greeting(&self, greeting: &Greeting) -> Result<()> {
        if self.greeted.get().is_none() {
            let layers: Vec<_> =
                [Layer::of_greeting(greeting)].into_iter().chain(self.layers.iter().cloned()).collect();
            let _ = self.greeted.set(Capabilities { awaits_greeting: false, ..rules::capabilities(&layers)? });
        }
        Ok(())
    }

    fn extend(&self, request: &Request, extensions: &mut Extensions) -> Result<()> {
        if request.verb().is_change() { Form::bind(self.forms, request, extensions) } else { Ok(()) }
    }

    fn watches(&self, _: &Request) -> bool {
        false
    }
}

impl Registry for Plain {
    fn session(&self) -> &Session {
        &self.session
    }

    fn capabilities(&self) -> &Capabilities {
        self.keeper.greeted.get().unwrap_or(&self.configured)
    }
}
