//! One command, as a simulation sees it.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{DateTime, Utc};
use epp_core::xml::{Fragment, Writer};
use rust_decimal::Decimal;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bill;
use crate::Request;
use crate::dialect::derived::fields;
use crate::object::billing;
use crate::protocol::{Context, Part, one_line};
use crate::state::{Contact, Domain, Host, Message};

/// A command that is being carried out: its request, its reply so far, and the registry's data.
pub struct Turn<'t, 'a> {
    pub(super) cx: &'t mut Context<'a>,
}

/// What a simulation's own value is kept with. One kept with an object goes when the object does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Owner<'a> {
    /// The domain of this name.
    Domain(&'a str),
    /// The contact with this id.
    Contact(&'a str),
    /// The host of this name.
    Host(&'a str),
    /// The account that sent the command.
    Account,
}

/// A poll message.
#[must_use]
pub struct Notice(Message);

impl Notice {
    /// A message with this text.
    pub fn new(text: &str) -> Self {
        Self(Message { text: Some(one_line(text)), ..Message::default() })
    }

    /// Adds to its `resData`.
    pub fn data(mut self, write: impl FnOnce(&mut Writer<'_>)) -> Self {
        self.0.data.push(Part::written(write));
        self
    }

    /// Adds to its `extension`.
    pub fn extension(self, write: impl FnOnce(&mut Writer<'_>)) -> Self {
        Self(self.0.with(Part::written(write)))
    }
}

impl<'t, 'a> Turn<'t, 'a> {
    pub(crate) fn new(cx: &'t mut Context<'a>) -> Self {
        Self { cx }
    }

    /// The command.
    pub fn request(&self) -> &'a Request<'a> {
        self.cx.request
    }

    /// Whether the command has this [verb](Request::verb), and an [object](Request::object) in this namespace.
    pub fn is(&self, verb: &str, namespace: &str) -> bool {
        self.request().verb() == verb && self.request().object().is_some_and(|it| it.namespace() == namespace)
    }

    /// The first name or id in the command, or nothing. Once a contact is created, it is the id that it was given.
    pub fn name(&self) -> String {
        self.cx.subject()
    }

    /// The account that sent it.
    pub fn user(&self) -> &'a str {
        self.cx.user
    }

    /// The registry's time.
    pub fn now(&self) -> DateTime<Utc> {
        self.cx.state.now
    }

    /// Whether the session's login named this URI.
    pub fn announced(&self, uri: &str) -> bool {
        self.cx.login.names(uri)
    }

    /// The reply's result code so far.
    pub fn code(&self) -> u16 {
        self.cx.reply.code
    }

    /// Sets the code of a success. From [`before`](super::Simulation::before), it also ends the command.
    pub fn answer(&mut self, code: u16) {
        (self.cx.reply.code, self.cx.is_answered) = (code, true);
    }

    /// Adds to the reply's `resData`.
    pub fn data(&mut self, write: impl FnOnce(&mut Writer<'_>)) {
        self.cx.data(Part::written(write));
    }

    /// Adds to the reply's `extension`.
    pub fn extension(&mut self, write: impl FnOnce(&mut Writer<'_>)) {
        self.cx.extend(Part::written(write));
    }

    /// Takes the elements out of the reply's `resData`, to wrap or replace them.
    pub fn take_data(&mut self) -> Vec<Fragment> {
        self.cx.reply.data.drain(..).filter_map(|part| Fragment::new(&part.xml).ok()).collect()
    }

    /// Queues a poll message for an account.
    pub fn notify(&mut self, user: &str, notice: Notice) {
        self.cx.state.send(user, notice.0);
    }

    /// What the account has left to spend.
    pub fn credit(&self) -> Decimal {
        billing::money(self.cx.state.registrar(self.cx.user).available_credit())
    }

    /// The price of `create`, `renew`, `transfer` or `restore` on a name.
    pub fn quote(&self, name: &str, action: &str, months: u32) -> Bill {
        Bill::new(self.cx.rules, &name.to_ascii_lowercase(), action, months)
    }

    /// What this command has been charged.
    pub fn charged(&self) -> Option<Bill> {
        self.cx.charged.clone()
    }

    /// Whether the object exists.
    pub fn exists(&self, owner: Owner<'_>) -> bool {
        self.values(owner).is_some()
    }

    /// An object's value for a field of one of the profile file's extensions, or the first of several.
    pub fn field(&self, owner: Owner<'_>, extension: &str, field: &str) -> Option<String> {
        fields::kept(self.values(owner)?, extension, field).into_iter().next()
    }

    /// A value that [`set`](Self::set) has kept.
    pub fn get<T: DeserializeOwned>(&self, owner: Owner<'_>, key: &str) -> Option<T> {
        serde_json::from_str(self.values(owner)?.get(&own(key))?).ok()
    }

    fn values(&self, owner: Owner<'_>) -> Option<&BTreeMap<String, String>> {
        let state = &*self.cx.state;
        Some(match owner {
            Owner::Domain(name) => &state.get::<Domain>(&name.to_ascii_lowercase())?.record.fields,
            Owner::Contact(id) => &state.get::<Contact>(id)?.record.fields,
            Owner::Host(name) => &state.get::<Host>(&name.to_ascii_lowercase())?.record.fields,
            Owner::Account => &state.registrar(self.cx.user).fields,
        })
    }

    /// Keeps a value, in the state file too; `None` drops it. An object that does not exist keeps nothing, so do this
    /// [after](super::Simulation::after) its create.
    pub fn set(&mut self, owner: Owner<'_>, key: &str, value: impl Serialize) {
        let change = |values: &mut BTreeMap<String, String>| {
            match serde_json::to_string(&value).ok().filter(|json| json != "null") {
                Some(json) => values.insert(own(key), json),
                None => values.remove(&own(key)),
            };
        };
        let state = &mut *self.cx.state;
        match owner {
            Owner::Domain(name) => {
                state.edit(&name.to_ascii_lowercase(), |it: &mut Domain| change(&mut it.record.fields));
            }
            Owner::Contact(id) => state.edit(id, |it: &mut Contact| change(&mut it.record.fields)),
            Owner::Host(name) => state.edit(&name.to_ascii_lowercase(), |it: &mut Host| change(&mut it.record.fields)),
            Owner::Account => change(&mut state.registrar_mut(self.cx.user).fields),
        }
    }
}

/// Keeps a simulation's keys apart from the sandbox's.
fn own(key: &str) -> String {
    format!("own:{key}")
}

impl fmt::Debug for Turn<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Turn").field(self.request()).finish()
    }
}

impl fmt::Debug for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Notice").field(&self.0.text).finish()
    }
}
