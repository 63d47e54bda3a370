//! Where orders keep their notes between one run and the next.

use epp_core::session::{Account, Notes};
use epp_core::{Result, async_trait};
use epp_journal::Journal;
use tokio::sync::OnceCell;

use crate::paths;

/// The configuration's journal, or else one in the data directory that holds only notes and is made for the first.
pub(super) struct KeptNotes {
    journal: OnceCell<Journal>,
    file: &'static str,
    is_dry_run: bool,
}

impl KeptNotes {
    pub(super) fn new(journal: Option<Journal>, is_sandbox: bool, is_dry_run: bool) -> Self {
        let file = if is_sandbox { "sandbox-notes.db" } else { "notes.db" };
        Self { journal: OnceCell::new_with(journal), file, is_dry_run }
    }

    async fn open(&self) -> Result<&Journal> {
        self.journal.get_or_try_init(async || Journal::open_file(paths::data_dir()?.join(self.file)).await).await
    }

    fn exists(&self) -> bool {
        self.journal.initialized() || epp_core::config::data_dir().is_ok_and(|it| it.join(self.file).exists())
    }
}

#[async_trait]
impl Notes for KeptNotes {
    async fn get(&self, account: &Account, key: &str) -> Result<Option<String>> {
        if self.exists() { Notes::get(self.open().await?, account, key).await } else { Ok(None) }
    }

    async fn set(&self, account: &Account, key: &str, note: Option<&str>) -> Result<()> {
        if self.is_dry_run || (note.is_none() && !self.exists()) {
            return Ok(());
        }
        Notes::set(self.open().await?, account, key, note).await
    }
}
