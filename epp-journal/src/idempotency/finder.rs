//! Looking keys up, with one query for all that are asked for while another is running.

use std::sync::Arc;

use epp_core::Result;
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use crate::database::{Database, Link, TIMEOUT, Value, cause, failure, within};

const SELECT: &str = "WITH given (digest) AS ({rows}) SELECT digest, fingerprint, claim, owner, claimed_at, result \
                      FROM given JOIN epp_idempotency_keys USING (digest)";

type Row = (String, String, String, Option<String>, i64, Option<String>);

/// A key as the journal has it.
pub(super) struct Stored {
    pub(super) fingerprint: String,
    pub(super) claim: String,
    /// The process that is carrying out its request, unless that has given up.
    pub(super) owner: Option<String>,
    pub(super) claimed_at: i64,
    pub(super) result: Option<String>,
}

type Lookup = (String, oneshot::Sender<Result<Option<Stored>>>);

pub(crate) struct Finder {
    lookups: mpsc::UnboundedSender<Lookup>,
    name: Arc<str>,
}

impl Finder {
    pub(crate) fn start(database: &Database, closed: CancellationToken) -> Self {
        let (lookups, mut queue) = mpsc::unbounded_channel();
        let (mut link, name) = (Link::new(database.target.clone()).by_key_only(), database.name.clone());
        tokio::spawn(async move {
            let mut group = Vec::new();
            while closed.run_until_cancelled(queue.recv_many(&mut group, 256)).await.is_some_and(|count| count > 0) {
                answer(&mut link, &name, std::mem::take(&mut group)).await;
            }
            link.close().await;
            drop(queue);
        });
        Self { lookups, name: database.name.clone() }
    }

    /// Asks at once. The future only waits for the answer.
    pub(super) fn find(&self, digest: &str) -> impl Future<Output = Result<Option<Stored>>> + use<> {
        let ((reply, replied), name) = (oneshot::channel(), self.name.clone());
        let _ = self.lookups.send((digest.to_owned(), reply));
        async move { replied.await.unwrap_or_else(|_| Err(failure(&name, "it has been closed"))) }
    }

    /// Completes once the journal has been closed, and the connection with it.
    pub(crate) async fn closed(&self) {
        self.lookups.closed().await;
    }
}

async fn answer(link: &mut Link, name: &str, group: Vec<Lookup>) {
    let digests: Vec<Value> = group.iter().map(|(digest, _)| digest.as_str().into()).collect();
    let rows: Vec<_> = digests.chunks(1).collect();
    let found = loop {
        let may_be_stale = link.may_be_stale();
        let error = match within(TIMEOUT, link.run_with::<Row>(SELECT, &rows)).await {
            Ok(found) => break Ok(found),
            Err(error) => error,
        };
        link.close().await;
        if !may_be_stale {
            break Err(failure(name, cause(&error)));
        }
    };
    for (digest, reply) in group {
        let own = |rows: &Vec<Row>| {
            let (_, fingerprint, claim, owner, claimed_at, result) = rows.iter().find(|row| row.0 == digest)?.clone();
            Some(Stored { fingerprint, claim, owner, claimed_at, result })
        };
        let _ = reply.send(found.as_ref().map(own).map_err(Clone::clone));
    }
}
