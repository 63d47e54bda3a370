//! What work of several commands must remember if it is to be finished after a failure.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use async_trait::async_trait;

use super::{Account, Session, lock};
use crate::{RegistryConfig, Result};

/// A few words that the registry cannot be asked for again, such as the id that it gave a contact, or that a lock has
/// been lifted. By default they last as long as the process; a journal keeps them for good.
#[async_trait]
pub trait Notes: Send + Sync {
    /// The account's note under a key.
    async fn get(&self, account: &Account, key: &str) -> Result<Option<String>>;

    /// Keeps a note, or with `None` removes it.
    async fn set(&self, account: &Account, key: &str, note: Option<&str>) -> Result<()>;
}

#[derive(Default)]
struct InMemory(Mutex<HashMap<(String, String), String>>);

#[async_trait]
impl Notes for InMemory {
    async fn get(&self, account: &Account, key: &str) -> Result<Option<String>> {
        Ok(lock(&self.0).get(&(account.key(), key.to_owned())).cloned())
    }

    async fn set(&self, account: &Account, key: &str, note: Option<&str>) -> Result<()> {
        let key = (account.key(), key.to_owned());
        match note {
            Some(note) => lock(&self.0).insert(key, note.to_owned()),
            None => lock(&self.0).remove(&key),
        };
        Ok(())
    }
}

impl RegistryConfig {
    /// Keeps the registry's [`Notes`] somewhere other than this process's memory.
    pub fn notes(mut self, notes: Arc<dyn Notes>) -> Self {
        self.attached.push(notes);
        self
    }
}

impl Session {
    /// Where its notes are kept.
    pub fn notes(&self) -> &dyn Notes {
        static SHARED: LazyLock<InMemory> = LazyLock::new(InMemory::default);
        self.opener().dialer.config.attached.latest::<Arc<dyn Notes>>().map_or(&*SHARED, |notes| &**notes)
    }
}
