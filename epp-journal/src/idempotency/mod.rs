//! Idempotency keys: a request that is repeated gets its first result, and sends nothing.
//!
//! A key costs no commit of its own. It is taken in the commit that records the request's first change, so of two
//! processes that start on one key only one can send, and its result shares a commit with that of the last change.

mod claim;
mod finder;

use epp_core::session::under_claim;
use epp_core::{Error, ErrorKind, Result};
use serde::Serialize;
use serde_json::Value;

pub(crate) use self::claim::{Claim, Claims};
pub(crate) use self::finder::Finder;
use self::finder::Stored;
use crate::database::{digest, sql};
use crate::{Entry, Journal, Search, State, mask_secrets};

/// What came of [`Journal::once`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Once<T> {
    /// The work was done now.
    #[non_exhaustive]
    Done {
        /// What it gave.
        result: T,
        /// Why the journal does not have that yet, if it does not. The write is being tried again.
        unrecorded: Option<Error>,
    },
    /// It was done before. This is the JSON form of its value or its error, after [`mask_secrets`].
    Replayed(Value),
    /// It is being done, here or in another process. Ask again shortly.
    Running,
    /// It sent these changes, and stopped before it had a result. It must not be done again.
    Interrupted(Vec<Entry>),
    /// The key belongs to a different request.
    Mismatch,
}

/// The hashes under which a key and its request are stored.
pub(crate) struct Hashes {
    key: String,
    request: String,
}

impl Hashes {
    fn new(client: &str, key: &str, request: &str) -> Self {
        // The key is not stored, so it also keeps a weak auth code in the request from being guessed from its hash.
        Self { key: digest([client, key]), request: digest([client, key, request]) }
    }
}

impl Journal {
    /// Does `work` unless this client has used `key` before, in any process. `request` says what the work is, so that
    /// a key is not taken for a different one; only hashes of the two are stored.
    ///
    /// The key is used up by a success, and by a failure that has sent a change through a registry of this journal.
    /// Changes must be sent on the task that runs `work`. It may be started in two processes at once, but only one of
    /// them can then send a change, and the other gives [`Once::Running`].
    ///
    /// ```no_run
    /// # use epp_core::{Registry, domain};
    /// # use epp_journal::{Journal, Once};
    /// # async fn renew(journal: Journal, registry: &dyn Registry, renew: domain::Renew) -> epp_core::Result<()> {
    /// let request = serde_json::json!({"renew": renew.name});
    /// match journal.once("billing", "invoice-88", &request, registry.renew_domain(renew)).await? {
    ///     Once::Done { result, .. } => println!("renewed until {:?}", result?.data.expires),
    ///     earlier => println!("not sent again: {earlier:?}"),
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn once<T: Serialize, E: Serialize>(
        &self,
        client: &str,
        key: &str,
        request: &Value,
        work: impl Future<Output = Result<T, E>>,
    ) -> Result<Once<Result<T, E>>> {
        let mut request = request.clone();
        request.sort_all_objects();
        let request = request.to_string();
        // Release 0.1.0 kept the quotes around a key in an HTTP header.
        let quoted = format!("\"{}\"", key.replace('\\', r"\\").replace('"', "\\\""));
        let [bare, quoted] = [key, &quoted].map(|key| Hashes::new(client, key, &request));
        let claim = match self.claims().open(self, bare, self.owner().await?) {
            Ok(claim) => claim,
            Err(is_same_request) => return Ok(if is_same_request { Once::Running } else { Once::Mismatch }),
        };
        if let Some(earlier) = self.earlier([claim.hashes(), &quoted]).await? {
            return Ok(earlier);
        }
        let result = under_claim(claim.id(), work).await;
        if claim.is_lost() {
            return Ok(Once::Running);
        }
        if result.is_err() && !claim.has_sent() {
            // The failure may be the effect of the same request's success elsewhere.
            let is_taken = Box::pin(claim.release()).await.unwrap_or(false);
            return Ok(if is_taken { Once::Running } else { Once::Done { result, unrecorded: None } });
        }
        let stored = result.as_ref().map_or_else(serde_json::to_value, serde_json::to_value);
        let mut stored = stored.unwrap_or_default();
        mask_secrets(&mut stored);
        Ok(match claim.finish(&stored).await {
            Ok(false) => Once::Running,
            finished => Once::Done { result, unrecorded: finished.err() },
        })
    }

    /// What became of the request that has one of these keys, unless they are free.
    async fn earlier<T>(&self, spellings: [&Hashes; 2]) -> Result<Option<Once<T>>> {
        let lookups = spellings.map(|hashes| (hashes, self.finder().find(&hashes.key)));
        for (hashes, lookup) in lookups {
            let Some(stored) = lookup.await? else { continue };
            if let Some(state) = Box::pin(self.state_of(&stored)).await? {
                return Ok(Some(if stored.fingerprint == hashes.request { state } else { Once::Mismatch }));
            }
        }
        Ok(None)
    }

    /// Frees a key whose request has stopped with nothing sent.
    async fn state_of<T>(&self, stored: &Stored) -> Result<Option<Once<T>>> {
        if let Some(result) = &stored.result {
            let result = serde_json::from_str(result).map_err(|error| self.database().error(error))?;
            return Ok(Some(Once::Replayed(result)));
        }
        if let Some(owner) = &stored.owner
            && self.is_alive(owner).await?
        {
            return Ok(Some(Once::Running));
        }
        let mut sent = self.search(&Search::under(&stored.claim)).await?;
        sent.retain(|entry| entry.state != State::NotSent);
        if !sent.is_empty() {
            return Ok(Some(Once::Interrupted(sent)));
        }
        // A process that was only taken for dead moves `claimed_at` on as it records a change. Release 0.1.0 takes
        // the claim's turn instead.
        let free = sql!(
            "DELETE FROM epp_idempotency_keys WHERE claim = $1 AND claimed_at = $2 AND result IS NULL \
             AND NOT EXISTS (SELECT 1 FROM epp_changes WHERE claim = $1 AND state <> 'not_sent') RETURNING 1",
            &*stored.claim,
            stored.claimed_at,
        );
        let freed = self.database().write::<()>(Some(&stored.claim), vec![free]).await?;
        Ok(freed.is_empty().then_some(Once::Running))
    }
}

pub(crate) fn lost() -> Error {
    Error::new(ErrorKind::Withheld, "another request has taken over its idempotency key")
}
