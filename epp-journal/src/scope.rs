//! The part of a journal that someone may see.

use crate::Entry;
use crate::database::{Statement, Value};

/// Some registries' messages, and the changes sent to them: everybody's, or one client's.
#[derive(Clone, Debug)]
#[must_use]
pub struct Scope {
    pub(crate) registries: Vec<String>,
    pub(crate) client: Option<String>,
}

impl Scope {
    /// All the messages and changes of these registries.
    pub fn new(registries: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { registries: registries.into_iter().map(Into::into).collect(), client: None }
    }

    /// Of the changes, only those sent on behalf of this client.
    pub fn client(self, client: impl Into<String>) -> Self {
        Self { client: Some(client.into()), ..self }
    }

    /// Whether a change is within it.
    pub fn contains(&self, entry: &Entry) -> bool {
        self.registries.contains(&entry.registry) && (self.client.is_none() || self.client == entry.client)
    }

    /// A condition on a row's `registry`. Like the next, it is written so that no index is chosen for it.
    pub(crate) fn has_registry(&self, statement: &mut Statement) -> String {
        format!("registry || '' IN ({})", bind_list(statement, self.registries.iter().map(String::as_str)))
    }

    /// A condition on a row's `client`.
    pub(crate) fn has_client(&self, statement: &mut Statement) -> String {
        match &self.client {
            Some(client) => format!("client || '' = {}", bind(statement, client.as_str())),
            None => "1 = 1".to_owned(),
        }
    }
}

/// Adds a value to a statement, and gives its placeholder.
pub(crate) fn bind(statement: &mut Statement, value: impl Into<Value>) -> String {
    statement.values.push(value.into());
    format!("${}", statement.values.len())
}

/// The inside of an `IN (…)`, which may not be empty.
pub(crate) fn bind_list(statement: &mut Statement, values: impl IntoIterator<Item = impl Into<Value>>) -> String {
    let places: Vec<_> = values.into_iter().map(|value| bind(statement, value)).collect();
    if places.is_empty() { "NULL".to_owned() } else { places.join(", ") }
}
