//! Idempotency keys: a request that is repeated gets its first result, and sends nothing.

use chrono::Utc;
use epp_core::Result;
use epp_core::session::under_claim;
use serde_json::Value;

use crate::database::{Statement, digest, sql};
use crate::{Entry, Journal, Search, State, mask_secrets};

/// What [`Journal::claim`] found.
#[derive(Debug)]
#[non_exhaustive]
pub enum Claimed {
    /// The key is new, or nothing was sent under it. The request is the caller's to carry out.
    New(Claim),
    /// The request is being carried out, here or in another process. Ask again shortly.
    Running,
    /// The request was carried out, with this result after [`mask_secrets`].
    Finished(Value),
    /// The request sent these changes, and its process ended before it had a result. It must not be run again.
    Interrupted(Vec<Entry>),
    /// The key belongs to a different request.
    Mismatch,
}

/// The right to carry out the request of an idempotency key. If it is dropped with nothing sent, the key is free again.
#[derive(Debug)]
pub struct Claim {
    journal: Journal,
    id: String,
    is_held: bool,
}

impl Journal {
    /// Claims a client's key for a request. Only hashes of the key and the request are stored.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub async fn claim(&self, client: &str, key: &str, request: &Value) -> Result<Claimed> {
        let mut request = request.clone();
        request.sort_all_objects();
        // The key is not stored, so it also keeps a weak auth code in the request from being guessed from its hash.
        let (name, fingerprint) = (digest([client, key]), digest([client, key, &request.to_string()]));
        let select = "SELECT fingerprint, claim, owner, result FROM epp_idempotency_keys WHERE digest = $1";
        loop {
            let found = self.database().read::<(String, String, Option<String>, Option<String>)>(sql!(select, &*name));
            let Some((theirs, claim, owner, result)) = found.await?.pop() else {
                match self.insert_claim(&name, &fingerprint).await? {
                    Some(claim) => return Ok(Claimed::New(claim)),
                    None => continue,
                }
            };
            let state = match (result, owner) {
                (Some(result), _) => {
                    Claimed::Finished(serde_json::from_str(&result).map_err(|error| self.database().error(error))?)
                }
                (None, Some(owner)) if self.is_alive(&owner).await? => Claimed::Running,
                (None, _) => match self.sent_under(&claim).await? {
                    sent if sent.is_empty() => {
                        self.database().execute(Some(&claim), vec![free_if_unused(&claim)]).await?;
                        continue;
                    }
                    sent => Claimed::Interrupted(sent),
                },
            };
            return Ok(if theirs == fingerprint { state } else { Claimed::Mismatch });
        }
    }

    async fn insert_claim(&self, name: &str, fingerprint: &str) -> Result<Option<Claim>> {
        // Made first, so that a failure with the row committed still lets go of it.
        let id = format!("{:032x}", rand::random::<u128>());
        let mut claim = Claim { journal: self.clone(), id, is_held: true };
        let insert = sql!(
            "INSERT INTO epp_idempotency_keys (digest, fingerprint, claim, owner, claimed_at) \
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING RETURNING 1",
            name,
            fingerprint,
            &*claim.id,
            self.owner().await?,
            Utc::now(),
        );
        claim.is_held = !self.database().write::<()>(None, vec![insert]).await?.is_empty();
        Ok(claim.is_held.then_some(claim))
    }

    async fn sent_under(&self, claim: &str) -> Result<Vec<Entry>> {
        let mut entries = self.search(&Search::under(claim)).await?;
        entries.retain(|entry| entry.state != State::NotSent);
        Ok(entries)
    }
}

/// This takes the claim's turn, as recording a change does, so only one of the two succeeds.
fn free_if_unused(claim: &str) -> Statement {
    sql!(
        "DELETE FROM epp_idempotency_keys WHERE claim = $1 AND result IS NULL \
         AND NOT EXISTS (SELECT 1 FROM epp_changes WHERE claim = $1 AND state <> 'not_sent')",
        claim
    )
}

impl Claim {
    /// Runs `work`, tying each change that it sends through a registry of this journal to the key.
    pub async fn run<F: Future>(&self, work: F) -> F::Output {
        under_claim(self.id.as_str(), work).await
    }

    /// Whether any change was, or may have been, sent under the key.
    pub async fn has_sent(&self) -> Result<bool> {
        Ok(!self.journal.sent_under(&self.id).await?.is_empty())
    }

    /// Stores the result that repeats of the request get, without its secrets.
    pub async fn finish(mut self, mut result: Value) -> Result<()> {
        mask_secrets(&mut result);
        let update =
            sql!("UPDATE epp_idempotency_keys SET result = $2 WHERE claim = $1", &*self.id, result.to_string());
        let stored = self.journal.persist(vec![update]).await;
        self.is_held = false;
        stored
    }

    /// Gives the key up now if nothing was sent under it, so that it is free for any request once this returns.
    pub async fn release(self) -> Result<()> {
        self.journal.database().execute(Some(&self.id), vec![free_if_unused(&self.id)]).await
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.is_held {
            let abandon = sql!("UPDATE epp_idempotency_keys SET owner = NULL WHERE claim = $1", &*self.id);
            self.journal.persist_later(vec![abandon]);
        }
    }
}
