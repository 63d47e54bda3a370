//! The store of a registry's bridges under `--dry-run`.

use epp_core::bridge::{Edits, Fields, Store};
use epp_core::session::Account;
use epp_core::{Error, Result, async_trait};
use epp_journal::Journal;

/// The journal, for reading only.
pub(super) struct DryStore(pub(super) Journal);

#[async_trait]
impl Store for DryStore {
    async fn fields(&self, account: &Account, object: &str) -> Result<Fields> {
        self.0.fields(account, object).await
    }

    async fn edit(&self, _: &Account, _: &[(String, Edits)]) -> Result<()> {
        Err(Error::invalid("this writes to the journal, and has no dry run"))
    }

    async fn objects_with(&self, account: &Account, field: &str) -> Result<Vec<String>> {
        self.0.objects_with(account, field).await
    }

    async fn sent_frames(&self, account: &Account, visit: &mut (dyn for<'f> FnMut(&'f str) + Send)) -> Result<()> {
        self.0.sent_frames(account, visit).await
    }
}
