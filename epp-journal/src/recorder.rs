//! The hook through which a session's commands reach the journal.

use epp_core::session::{Account, Hook, Permit};
use epp_core::{Code, Error, Request, Response, Result, Verb, async_trait};

use crate::Journal;
use crate::connections::Share;
use crate::lock::Locks;

pub(crate) struct Recorder {
    journal: Journal,
    share: Share,
}

impl Recorder {
    pub(crate) fn new(journal: Journal) -> Self {
        Self { share: Share::new(journal.clone()), journal }
    }
}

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
            self.journal.require_message(request).await?;
        }
        if !request.verb().is_change() {
            return Ok(());
        }
        let recorded = self.journal.record_change(request).await;
        recorded.map_err(|error| error.context(format!("{} was not sent", request.describe())))
    }

    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        match (request.verb(), outcome) {
            (Verb::Poll, Ok(response)) if response.code().is_success() && response.code() != Code::NO_MESSAGES => {
                self.journal.store_message(request.account(), response).await
            }
            (verb, _) if verb.is_change() => {
                let mut statements = vec![crate::changes::result(request, outcome)];
                if verb == Verb::Ack && outcome.is_ok_and(|response| response.code().is_success()) {
                    statements.extend(crate::messages::acknowledged(request));
                }
                self.journal.persist(statements).await
            }
            _ => Ok(()),
        }
    }
}

/// Whose records these are. The port is left out, since a server's other ports lead to the same account.
pub(crate) fn account_name(account: &Account) -> String {
    format!("{}@{}", account.user(), account.host().to_ascii_lowercase())
}
