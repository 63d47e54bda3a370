//! The hook through which a session's commands reach the journal.

use std::sync::Arc;

use epp_core::session::{Account, Hook, Permit};
use epp_core::{Code, Error, Request, Response, Result, TransferOp, Verb, async_trait};

use crate::connections::Share;
use crate::database::Work;
use crate::idempotency::{self, Claim};
use crate::lock::Locks;
use crate::records::{ChangeRow, Fate, Record, ResultRow};
use crate::{Journal, State, holds, messages};

pub(crate) struct Recorder {
    journal: Journal,
    share: Share,
}

impl Recorder {
    pub(crate) fn new(journal: Journal) -> Self {
        Self { share: Share::new(journal.clone()), journal }
    }
}

// Rare steps are boxed, since every command pays to allocate and move a future that has room for them.
#[async_trait]
impl Hook for Recorder {
    async fn admit(&self, account: &Account) -> Result<Permit> {
        match self.journal.locks() {
            Locks::Advisory(_) => self.share.admit(account).await,
            Locks::Files(_) => Ok(Permit::default()),
        }
    }

    async fn before(&self, request: &Request) -> Result<()> {
        self.share.note_use();
        if request.verb() == Verb::Ack {
            Box::pin(self.journal.require_message(request)).await?;
        }
        if !request.verb().is_change() {
            return Ok(());
        }
        let recorded = self.journal.record_change(request).await;
        recorded.map_err(|error| error.context(format!("{} was not sent", request.describe())))
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        if request.verb().is_change() {
            self.journal.record_result(request, outcome).await?;
        }
        match (request.verb(), outcome) {
            (_, Ok(response)) if !response.code().is_success() => Ok(()),
            (Verb::Poll, Ok(response)) if response.code() != Code::NO_MESSAGES => {
                Box::pin(self.journal.store_message(request.account(), response)).await
            }
            (Verb::Transfer(TransferOp::Request), Ok(response)) if !response.is_pending() => Ok(()),
            (Verb::Transfer(_), Ok(response)) => Box::pin(self.journal.heed_reply(request.account(), response)).await,
            _ => Ok(()),
        }
    }
}

impl Journal {
    async fn record_change(&self, request: &Request) -> Result<()> {
        let claim = request.claim().map(|id| self.claims().find(id).ok_or_else(idempotency::lost)).transpose()?;
        let (owner, unresolved) = (self.owner().await?, request.to_unresolved());
        let charge = holds::charge_of(request, unresolved.masked_xml());
        let unresolved = serde_json::to_string(&unresolved).map_err(|error| self.database().error(error))?;
        let row = |charge, state| Box::new(ChangeRow::new(request, owner, unresolved.clone(), charge, state));
        loop {
            let record = Record::Change(row(&charge, State::InFlight), claim.as_deref().map(Claim::begin_change));
            match self.database().changes.write(Work::Record(record.into())).await.map(|written| written.fate) {
                Ok(Fate::Recorded) => break,
                Ok(Fate::KeyTaken) => {
                    claim.inspect(|claim| claim.note_lost());
                    return Err(idempotency::lost());
                }
                Ok(Fate::Repeat) => {
                    // What stands in its way may be a change of ours whose result is waiting for a commit.
                    self.database().flush_results().await;
                    Box::pin(self.hold_back(&charge)).await?;
                }
                Err(unwritten) => {
                    if unwritten.is_in_doubt {
                        // An insert waits for a commit that is still on its way, where an update would miss its row.
                        let unsent = Record::Change(row("", State::NotSent), None);
                        let result = Record::Result(ResultRow::new(request, Err(&unwritten.error)));
                        self.record_later(vec![unsent.into(), result.into()], claim);
                    }
                    return Err(unwritten.error);
                }
            }
        }
        claim.inspect(|claim| claim.note_sent());
        let overtaken = self.refuse_if_overtaken(request, &charge).await;
        if let Err(error) = &overtaken {
            let _ = self.record_result(request, Err(error)).await;
        }
        overtaken
    }

    async fn record_result(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        let result = ResultRow::new(request, outcome);
        let (state, record) = (result.state, Arc::new(Record::Result(result)));
        let claim = request.claim().and_then(|id| self.claims().find(id));
        match (claim, state) {
            (_, State::Applied) if request.verb() == Verb::Ack => {
                let (result, message) =
                    tokio::join!(self.record(record), self.persist(messages::acknowledged(request)));
                result.and(message)
            }
            // The key's result follows at once, and its caller is told nothing before both are on disk.
            (Some(claim), State::Applied | State::Refused) => {
                claim.note_result(tokio::spawn(self.record_soon(record)));
                Ok(())
            }
            (Some(claim), State::NotSent) => {
                claim.note_unsent();
                self.record(record).await
            }
            (_, State::Pending) => {
                self.record(record).await?;
                Box::pin(self.heed_latest_messages(request.account())).await
            }
            _ => self.record(record).await,
        }
    }
}

/// Whose records these are. The port is left out, since a server's other ports lead to the same account.
pub(crate) fn account_name(account: &Account) -> String {
    format!("{}@{}", account.user(), account.host().to_ascii_lowercase())
}
