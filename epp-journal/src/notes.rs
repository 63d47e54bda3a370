//! What orders must remember between runs. It is kept beside a bridge's fields, which pruning also leaves alone.

use epp_core::bridge::{Edits, Store};
use epp_core::session::{Account, Notes};
use epp_core::{Result, async_trait};

use crate::Journal;

const FIELD: &str = "note";

/// An account's notes are about one server's objects, so a test system's never pass for the live one's.
fn object(account: &Account, key: &str) -> String {
    format!("note:{}:{key}", account.host().to_ascii_lowercase())
}

#[async_trait]
impl Notes for Journal {
    async fn get(&self, account: &Account, key: &str) -> Result<Option<String>> {
        Ok(self.fields(account, &object(account, key)).await?.remove(FIELD))
    }

    async fn set(&self, account: &Account, key: &str, note: Option<&str>) -> Result<()> {
        let edits = Edits::from([(FIELD.to_owned(), note.map(str::to_owned))]);
        self.edit(account, &[(object(account, key), edits)]).await
    }
}
