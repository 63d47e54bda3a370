//! A note of which order asked for a name, where the registry cannot show that.
//!
//! One account holds many customers' names, so finding a name there does not prove that this order put it there.

use epp_core::{ErrorKind, Registry, Result};
use sha2::{Digest, Sha256};

use crate::outcome::hex;

/// Enough that no other order matches by chance, and too few to find an auth code from.
const BYTES: usize = 5;

const FINISHED: &str = "finished ";

/// What the note says of the order in hand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    /// No order has left one.
    Unmarked,
    Begun,
    Finished,
    /// Another order has begun.
    Theirs,
}

pub(crate) struct Mark<'a> {
    registry: &'a dyn Registry,
    key: String,
    digest: String,
}

impl<'a> Mark<'a> {
    /// `identity` is what tells this order from another with the same key.
    pub(crate) fn new(registry: &'a dyn Registry, key: String, identity: &str) -> Self {
        let digest = Sha256::new().chain_update(&key).chain_update([0]).chain_update(identity).finalize();
        Self { registry, key, digest: hex(&digest[..BYTES]) }
    }

    pub(crate) async fn standing(&self) -> Result<Standing> {
        Ok(match self.read().await? {
            None => Standing::Unmarked,
            Some(note) if note == self.digest => Standing::Begun,
            Some(note) => match note.strip_prefix(FINISHED) {
                Some(digest) if digest == self.digest => Standing::Finished,
                Some(_) => Standing::Unmarked,
                None => Standing::Theirs,
            },
        })
    }

    /// Leaves the note before a command is sent, and takes it back if that certainly failed.
    pub(crate) async fn around<T>(&self, command: impl Future<Output = Result<T>>) -> Result<T> {
        let earlier = self.read().await?;
        self.write(Some(&self.digest)).await?;
        let result = command.await;
        if result.as_ref().is_err_and(|error| error.kind() != ErrorKind::OutcomeUnknown) {
            self.write(earlier.as_deref()).await?;
        }
        result
    }

    pub(crate) async fn finish(&self) -> Result<()> {
        self.write(Some(&format!("{FINISHED}{}", self.digest))).await
    }

    async fn read(&self) -> Result<Option<String>> {
        let session = self.registry.session();
        session.notes().get(session.account(), &self.key).await
    }

    async fn write(&self, note: Option<&str>) -> Result<()> {
        let session = self.registry.session();
        session.notes().set(session.account(), &self.key, note).await
    }
}
