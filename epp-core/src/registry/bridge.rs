//! Letting programs that were written for one form of a registry's EPP use another.
//!
//! A profile offers a [`Bridge`] through [`Registry::bridges`], and a gateway's listener chooses it by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use async_trait::async_trait;

use crate::session::Account;
use crate::text::unknown_choice;
use crate::{Error, RawCommand, Registry, RegistryConfig, Result, ServerFrame};

/// A way of speaking EPP that a registry can show to its clients, whatever its server speaks.
#[async_trait]
pub trait Bridge: Send + Sync {
    /// The value of `speak` that chooses it.
    fn name(&self) -> &'static str;

    /// What the greeting offers. Once a client has logged in, `announced` has the services that it named.
    fn menu(&self, announced: Option<&[String]>) -> Menu;

    /// Answers a client's command, which is no login, logout or `hello`. The caller puts the client's `clTRID` back.
    ///
    /// It may send any number of commands. An error means that the client's change was not made, unless it is an
    /// [`OutcomeUnknown`](crate::ErrorKind::OutcomeUnknown).
    async fn answer(&self, frame: &[u8], client: &dyn Client) -> Result<ServerFrame>;
}

/// The services in a [`Bridge`]'s greeting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Menu {
    /// The `svID`.
    pub server: String,
    /// Each `objURI`.
    pub objects: Vec<String>,
    /// Each `extURI`.
    pub extensions: Vec<String>,
}

impl Menu {
    /// A menu of these services.
    pub fn new(server: impl Into<String>, objects: Vec<String>, extensions: Vec<String>) -> Self {
        Self { server: server.into(), objects, extensions }
    }
}

/// The client that a [`Bridge`] is answering.
#[async_trait]
pub trait Client: Send + Sync {
    /// The objects and extensions that its login named.
    fn announced(&self) -> &[String];

    /// Sends a command as the client's own would be sent with no bridge: a poll may be answered from the client's queue.
    async fn send(&self, command: RawCommand) -> Result<ServerFrame>;
}

/// An object's fields, by name.
pub type Fields = BTreeMap<String, String>;

/// New values for some of an object's fields. `None` removes one.
pub type Edits = BTreeMap<String, Option<String>>;

/// Where a [`Bridge`] keeps what the registry no longer does. The journal is one.
///
/// Objects belong to a registry's name and its user, and not to its host, so they outlast a change of server. Those of
/// a test environment are kept apart from the live ones.
#[async_trait]
pub trait Store: Send + Sync {
    /// What is kept for an object.
    async fn fields(&self, account: &Account, object: &str) -> Result<Fields>;

    /// Changes these objects' fields: all, or after an error none.
    async fn edit(&self, account: &Account, objects: &[(String, Edits)]) -> Result<()>;

    /// The objects that have this field, in order.
    async fn objects_with(&self, account: &Account, field: &str) -> Result<Vec<String>>;

    /// Shows `visit` the masked frame of each change that is on record as sent to this registry.
    async fn sent_frames(&self, account: &Account, visit: &mut (dyn for<'f> FnMut(&'f str) + Send)) -> Result<()>;
}

impl dyn Registry {
    /// Its bridge with this name.
    pub fn bridge(&self, name: &str) -> Result<&dyn Bridge> {
        let bridges = self.bridges();
        let names: Vec<_> = bridges.iter().map(|bridge| bridge.name()).collect();
        bridges.into_iter().find(|bridge| bridge.name() == name).ok_or_else(|| match names[..] {
            [] => Error::config(format!("the profile {} has no bridge: remove this", self.session().profile().name())),
            _ => Error::config(unknown_choice("bridge", name, &names)),
        })
    }
}

impl RegistryConfig {
    /// Gives the registry's bridges somewhere to keep things.
    pub fn bridge_store(mut self, store: Arc<dyn Store>) -> Self {
        self.attached.push(store);
        self
    }

    /// The store that was [given](Self::bridge_store).
    pub fn store_for_bridges(&self) -> Option<Arc<dyn Store>> {
        self.attached.latest().cloned()
    }
}
