//! The journal that commands go through.

use std::sync::Arc;

use epp_core::{Config, Error, Result};
use epp_journal::Journal;
use serde::de::IgnoredAny;

use super::Console;
use super::dry_store::DryStore;
use super::notes::KeptNotes;
use crate::paths;

impl Console {
    /// The configuration's journal, which a gateway has even with no `[journal]` section.
    pub(crate) async fn journal(&mut self) -> Result<Journal> {
        if let Some(journal) = &self.journal {
            return Ok(journal.clone());
        }
        let config = self.config().await?;
        let journal = if self.flags.sandbox {
            // Simulated changes stay out of the real record.
            Journal::open_file(paths::data_dir()?.join("sandbox-journal.db")).await?
        } else if Journal::is_configured(&config) || config.section::<IgnoredAny>("gateway")?.is_some() {
            Journal::from_config(&config).await?
        } else {
            return Err(Error::config("no journal is kept: add a line `[journal]` to the configuration to start one"));
        };
        Ok(self.journal.insert(journal).clone())
    }

    /// The journal's hook comes after the console's, so a dry run records nothing.
    pub(super) async fn journalled_config(&mut self) -> Result<Config> {
        let config = self.config().await?;
        let journal = if Journal::is_configured(&config) { Some(self.journal().await?) } else { None };
        let config = match &journal {
            Some(journal) if self.flags.dry_run => {
                journal.attach(config).map_registries(|it| it.bridge_store(Arc::new(DryStore(journal.clone()))))
            }
            Some(journal) => journal.attach(config),
            None => config,
        };
        let notes = Arc::new(KeptNotes::new(journal, self.flags.sandbox, self.flags.dry_run));
        Ok(config.map_registries(|registry| registry.notes(notes.clone())))
    }
}
