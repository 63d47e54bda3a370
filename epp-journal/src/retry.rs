//! Writing what has already happened. If that fails, it is tried again until the journal is closed.

use std::sync::Arc;
use std::time::Duration;

use epp_core::Result;

use crate::Journal;
use crate::database::{Statement, Work};
use crate::idempotency::Claim;
use crate::records::Record;

const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(5);

impl Journal {
    pub(crate) async fn persist(&self, statements: Vec<Statement>) -> Result<()> {
        self.database().execute(None, statements.clone()).await.inspect_err(|_| self.persist_later(statements))
    }

    pub(crate) fn persist_later(&self, statements: Vec<Statement>) {
        let database = self.database().clone();
        self.in_background(async move {
            let mut pause = Pause(FIRST_DELAY);
            while database.execute(None, statements.clone()).await.is_err() {
                pause.wait().await;
            }
        });
    }

    pub(crate) async fn record(&self, record: Arc<Record>) -> Result<()> {
        let written = self.database().results.write(Work::Record(record.clone())).await;
        written.map(drop).map_err(|it| it.error).inspect_err(|_| self.record_later(vec![record], None))
    }

    /// Queues a record at once, to share a commit with whatever follows it.
    pub(crate) fn record_soon(&self, record: Arc<Record>) -> impl Future<Output = Result<()>> + use<> {
        let (journal, written) = (self.clone(), self.database().results.write_soon(Work::Record(record.clone())));
        async move {
            written.await.map(drop).map_err(|it| it.error).inspect_err(|_| journal.record_later(vec![record], None))
        }
    }

    /// Writes each record after the one before. Until then, the key of `claim` stays in use.
    pub(crate) fn record_later(&self, records: Vec<Arc<Record>>, claim: Option<Arc<Claim>>) {
        let writer = self.database().results.clone();
        self.in_background(async move {
            let (_claim, mut pause) = (claim, Pause(FIRST_DELAY));
            for record in records {
                while writer.write(Work::Record(record.clone())).await.is_err() {
                    pause.wait().await;
                }
            }
        });
    }
}

struct Pause(Duration);

impl Pause {
    async fn wait(&mut self) {
        tokio::time::sleep(self.0).await;
        self.0 = (self.0 * 2).min(LONGEST_DELAY);
    }
}
