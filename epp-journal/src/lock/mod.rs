//! Named locks that end with their process: PostgreSQL's advisory locks, or file locks beside a SQLite file.

mod files;
mod postgres;

use epp_core::Result;
use tokio_util::sync::CancellationToken;

pub(crate) use self::files::FileLocks;
pub(crate) use self::postgres::AdvisoryLocks;

/// Starts the name of the lock by which a process shows that it is alive.
pub(crate) const PRESENCE: &str = "process-";

/// Something that only one user of a journal has at a time. It is given up when dropped, or when its process ends.
pub struct Lock {
    _held: Box<dyn Send + Sync>,
    lost: CancellationToken,
}

impl Lock {
    /// Completes if the lock can no longer be relied on, because the connection that held it has failed.
    pub fn lost(&self) -> impl Future<Output = ()> + Send + use<> {
        self.lost.clone().cancelled_owned()
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.lost.is_cancelled()
    }
}

impl std::fmt::Debug for Lock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Lock").field("is_lost", &self.is_lost()).finish()
    }
}

pub(crate) enum Locks {
    Files(FileLocks),
    Advisory(AdvisoryLocks),
}

impl Locks {
    /// Takes a lock, unless it is held here or elsewhere.
    pub(crate) async fn try_take(&self, name: &str) -> Result<Option<Lock>> {
        match self {
            Self::Files(locks) => locks.try_take(name),
            Self::Advisory(locks) => locks.try_take(name).await,
        }
    }

    pub(crate) async fn is_held(&self, name: &str) -> Result<bool> {
        match self {
            Self::Files(locks) => locks.is_held(name),
            Self::Advisory(locks) => locks.is_held(name).await,
        }
    }
}
