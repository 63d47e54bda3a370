//! Group commits: all that is asked for while one transaction is being synced goes into the next.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use epp_core::Error;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::CancellationToken;

use super::statement::Rows;
use super::{Checkpoints, Link, Statement, TIMEOUT, cause, failure, sql, within};
use crate::records::{self, Fate, Record};

const MAX_GROUP: usize = 256;

/// How long work that is in no hurry waits for other work to share a commit with.
const LINGER: Duration = Duration::from_millis(20);

pub(crate) enum Work {
    Script(Script),
    Record(Arc<Record>),
}

pub(crate) struct Script {
    pub(super) turn: Option<i64>,
    pub(super) statements: Vec<Statement>,
    pub(super) patience: Duration,
}

/// What came of work that is now on disk.
#[derive(Default)]
pub(crate) struct Written {
    /// Those of a script's last statement.
    pub(super) rows: Rows,
    pub(crate) fate: Fate,
}

#[derive(Clone)]
pub(crate) struct Unwritten {
    pub(crate) error: Error,
    /// It was the commit that failed, which may have gone through all the same.
    pub(crate) is_in_doubt: bool,
}

type Outcome = Result<Written, Unwritten>;

struct Job {
    work: Work,
    is_urgent: bool,
    reply: oneshot::Sender<Outcome>,
}

/// The way to a task that writes. Work is done even if its caller has gone, and is committed in the order given.
#[derive(Clone)]
pub(crate) struct Writer {
    jobs: mpsc::UnboundedSender<Job>,
    name: Arc<str>,
    closing: CancellationToken,
    closed: CancellationToken,
}

impl Writer {
    pub(super) fn start(link: Link, checkpoints: Option<Checkpoints>, name: Arc<str>) -> Self {
        let (jobs, queue) = mpsc::unbounded_channel();
        let writer = Self { jobs, name, closing: CancellationToken::new(), closed: CancellationToken::new() };
        let task = Task { link, checkpoints, name: writer.name.clone(), queue, closing: writer.closing.clone() };
        let closed = writer.closed.clone().drop_guard();
        tokio::spawn(async move {
            let _closed = closed;
            task.run().await;
        });
        writer
    }

    /// Queues work at once. The future only waits for it.
    pub(crate) fn write(&self, work: Work) -> impl Future<Output = Outcome> + use<> {
        self.queue(work, true)
    }

    /// Like [`write`](Self::write), for work that more will soon follow.
    pub(crate) fn write_soon(&self, work: Work) -> impl Future<Output = Outcome> + use<> {
        self.queue(work, false)
    }

    fn queue(&self, work: Work, is_urgent: bool) -> impl Future<Output = Outcome> + use<> {
        let ((reply, replied), name) = (oneshot::channel(), self.name.clone());
        let _ = self.jobs.send(Job { work, is_urgent, reply });
        let closed = move |_| Err(Unwritten { error: failure(&name, "it has been closed"), is_in_doubt: false });
        async move { replied.await.unwrap_or_else(closed) }
    }

    pub(super) async fn close(&self) {
        self.closing.cancel();
        self.closed.cancelled().await;
    }
}

struct Task {
    link: Link,
    checkpoints: Option<Checkpoints>,
    name: Arc<str>,
    queue: mpsc::UnboundedReceiver<Job>,
    closing: CancellationToken,
}

/// How far a transaction got.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Begin,
    Work,
    Commit,
}

impl Task {
    async fn run(mut self) {
        while let Some(group) = self.next_group().await {
            match self.commit(&group).await {
                Ok(written) => group.into_iter().zip(written).for_each(|(job, it)| _ = job.reply.send(Ok(it))),
                // One piece of work that the database refuses must not fail the rest.
                Err((Stage::Work, sqlx::Error::Database(_))) if group.len() > 1 => self.commit_singly(group).await,
                Err(failed) => group.into_iter().for_each(|job| _ = job.reply.send(Err(self.unwritten(&failed)))),
            }
            self.checkpoints.iter().for_each(Checkpoints::note_commit);
        }
        if let Some(checkpoints) = self.checkpoints {
            checkpoints.close().await;
        }
        self.link.close().await;
    }

    async fn next_group(&mut self) -> Option<Vec<Job>> {
        let mut group = Vec::new();
        if self.closing.run_until_cancelled(self.queue.recv_many(&mut group, MAX_GROUP)).await.is_none() {
            self.queue.close();
            self.queue.recv_many(&mut group, MAX_GROUP).await;
        }
        let deadline = Instant::now() + LINGER;
        while group.len() < MAX_GROUP && !group.iter().any(|job| job.is_urgent) {
            let more = timeout_at(deadline, self.queue.recv_many(&mut group, MAX_GROUP)).await;
            if more.unwrap_or(0) == 0 {
                break;
            }
        }
        Some(group).filter(|group| !group.is_empty())
    }

    async fn commit_singly(&mut self, group: Vec<Job>) {
        let mut outage = None;
        for job in group {
            let outcome = match outage.clone() {
                Some(unwritten) => Err(unwritten),
                None => match self.commit(std::slice::from_ref(&job)).await {
                    Ok(mut written) => Ok(written.pop().unwrap_or_default()),
                    Err(failed) => {
                        // Each of the rest would wait as long to learn the same.
                        outage = (failed.0 == Stage::Begin).then(|| self.unwritten(&failed));
                        Err(self.unwritten(&failed))
                    }
                },
            };
            let _ = job.reply.send(outcome);
        }
    }

    async fn commit(&mut self, group: &[Job]) -> Result<Vec<Written>, (Stage, sqlx::Error)> {
        let patience = scripts(group).map(|script| script.patience).max().unwrap_or(TIMEOUT);
        let mut stage = Stage::Begin;
        let result = within(patience, transact(&mut self.link, group, &mut stage)).await;
        if result.is_err() {
            // A new connection is in no transaction, and may reach a server that has taken over.
            self.link.close().await;
        }
        result.map_err(|error| (stage, error))
    }

    fn unwritten(&self, (stage, error): &(Stage, sqlx::Error)) -> Unwritten {
        Unwritten { error: failure(&self.name, cause(error)), is_in_doubt: *stage == Stage::Commit }
    }
}

fn scripts(group: &[Job]) -> impl Iterator<Item = &Script> {
    group.iter().filter_map(|job| if let Work::Script(script) = &job.work { Some(script) } else { None })
}

async fn transact(link: &mut Link, group: &[Job], stage: &mut Stage) -> sqlx::Result<Vec<Written>> {
    // In order, so that two processes cannot each wait for the other.
    let turns: BTreeSet<_> = scripts(group).filter_map(|script| script.turn).collect();
    let may_be_stale = link.may_be_stale();
    match link.begin(turns.clone()).await {
        Err(_) if may_be_stale => {
            link.close().await;
            link.begin(turns).await?;
        }
        begun => begun?,
    }
    *stage = Stage::Work;
    let mut records = Vec::new();
    for job in group {
        if let Work::Record(record) = &job.work {
            records.push(&**record);
        }
    }
    let mut fates = records::write(link, &records).await?.into_iter();
    let mut written = Vec::new();
    for job in group {
        let mut result = Written::default();
        match &job.work {
            Work::Record(_) => result.fate = fates.next().unwrap_or_default(),
            Work::Script(script) => {
                for statement in &script.statements {
                    result.rows = link.run(statement).await?;
                }
            }
        }
        written.push(result);
    }
    *stage = Stage::Commit;
    link.run(&sql!("COMMIT")).await?;
    Ok(written)
}
