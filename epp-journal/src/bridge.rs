//! What a bridge keeps in the registry's place. Pruning leaves it alone, since it is the only copy.

use epp_core::bridge::{Edits, Fields, Store};
use epp_core::session::Account;
use epp_core::{Environment, Result, async_trait};

use crate::database::sql;
use crate::{Journal, Search};

const PAGE: u64 = 1000;

/// Whose fields these are. The host is left out, since a bridge is for a registry that changes its server. A test
/// system is kept apart, since a rehearsal there uses the live login and may well use live names.
fn owner(account: &Account) -> String {
    let is_test = account.environment().is_some_and(|environment| environment != Environment::Live);
    format!("{}@{}{}", account.user().to_lowercase(), account.registry(), if is_test { " (test)" } else { "" })
}

#[async_trait]
impl Store for Journal {
    async fn fields(&self, account: &Account, object: &str) -> Result<Fields> {
        let select = "SELECT field, value FROM epp_bridge_fields WHERE owner = $1 AND object = $2";
        Ok(self.database().read::<(String, String)>(sql!(select, owner(account), object)).await?.into_iter().collect())
    }

    async fn edit(&self, account: &Account, objects: &[(String, Edits)]) -> Result<()> {
        const SET: &str = "INSERT INTO epp_bridge_fields (owner, object, field, value) VALUES ($1, $2, $3, $4) \
                           ON CONFLICT (owner, object, field) DO UPDATE SET value = excluded.value";
        const REMOVE: &str = "DELETE FROM epp_bridge_fields WHERE owner = $1 AND object = $2 AND field = $3";
        let (owner, mut statements) = (owner(account), Vec::new());
        for (object, edits) in objects {
            statements.extend(edits.iter().map(|(field, value)| match value {
                Some(value) => sql!(SET, &*owner, &**object, &**field, &**value),
                None => sql!(REMOVE, &*owner, &**object, &**field),
            }));
        }
        if statements.is_empty() { Ok(()) } else { self.database().execute(None, statements).await }
    }

    async fn objects_with(&self, account: &Account, field: &str) -> Result<Vec<String>> {
        let select = "SELECT object FROM epp_bridge_fields WHERE owner = $1 AND field = $2 ORDER BY object";
        let rows = self.database().read::<(String,)>(sql!(select, owner(account), field)).await?;
        Ok(rows.into_iter().map(|(object,)| object).collect())
    }

    async fn sent_frames(&self, account: &Account, visit: &mut (dyn for<'f> FnMut(&'f str) + Send)) -> Result<()> {
        let mut search = Search::new().registry(account.registry()).limit(PAGE);
        loop {
            let page = self.search(&search).await?;
            let Some(oldest) = page.first() else { return Ok(()) };
            search = search.before_id(oldest.id);
            page.iter().rev().for_each(|entry| visit(&entry.frame));
        }
    }
}
