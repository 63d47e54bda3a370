//! Locks as files in a directory.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use epp_core::{Error, Result};
use tokio_util::sync::CancellationToken;

use super::{Lock, PRESENCE};
use crate::database::{Database, digest, lock_directory};

pub(crate) struct FileLocks {
    database: Database,
    directory: PathBuf,
}

impl FileLocks {
    pub(crate) fn new(database: Database, path: &Path) -> Result<Self> {
        let locks = Self { directory: lock_directory(path).map_err(|error| database.error(error))?, database };
        locks.sweep();
        Ok(locks)
    }

    pub(super) fn try_take(&self, name: &str) -> Result<Option<Lock>> {
        let file = File::options().append(true).create(true).open(self.path(name)).map_err(|it| self.error(it))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Lock { _held: Box::new(file), lost: CancellationToken::new() })),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(self.error(error)),
        }
    }

    pub(super) fn is_held(&self, name: &str) -> Result<bool> {
        is_locked(&self.path(name)).map_err(|error| self.error(error))
    }

    /// Removes the files of processes that have ended. A new file may be one that is about to be locked.
    fn sweep(&self) {
        for file in fs::read_dir(&self.directory).into_iter().flatten().flatten() {
            let age = file.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
            if file.file_name().to_string_lossy().starts_with(PRESENCE)
                && age.is_some_and(|age| age > Duration::from_secs(600))
                && matches!(is_locked(&file.path()), Ok(false))
            {
                let _ = fs::remove_file(file.path());
            }
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.directory.join(format!("{}{}", if name.starts_with(PRESENCE) { PRESENCE } else { "" }, digest([name])))
    }

    fn error(&self, error: io::Error) -> Error {
        self.database.error(format!("a lock in {} failed: {error}", self.directory.display()))
    }
}

fn is_locked(path: &Path) -> io::Result<bool> {
    match File::open(path).map(|file| file.try_lock_shared()) {
        Ok(Ok(())) => Ok(false),
        Ok(Err(TryLockError::WouldBlock)) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(Err(TryLockError::Error(error))) | Err(error) => Err(error),
    }
}
