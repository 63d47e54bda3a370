//! Copying SQLite's log into its file beside the writer, which would otherwise stop to do so several times a second.

use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::{Link, sql};

const COMMITS_BETWEEN: u64 = 64;

/// The log can start again only once all of it is copied, which a busy writer never allows. So at this many pages the
/// writer copies the little that is left.
pub(super) const LONGEST_LOG: u32 = 8000;

pub(super) struct Checkpoints {
    commits: watch::Sender<u64>,
    task: JoinHandle<()>,
}

impl Checkpoints {
    pub(super) fn start(mut link: Link) -> Self {
        let (commits, mut due) = watch::channel(0);
        let task = tokio::spawn(async move {
            while due.changed().await.is_ok() {
                // The log is as durable as the file, and a disk that fails is reported by the writer.
                let _ = link.run(&sql!("PRAGMA wal_checkpoint(PASSIVE)")).await;
            }
            link.close().await;
        });
        Self { commits, task }
    }

    pub(super) fn note_commit(&self) {
        self.commits.send_if_modified(|commits| {
            *commits += 1;
            commits.is_multiple_of(COMMITS_BETWEEN)
        });
    }

    pub(super) async fn close(self) {
        drop(self.commits);
        let _ = self.task.await;
    }
}
