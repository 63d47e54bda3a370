//! The journal that commands go through.

use std::sync::Arc;

use epp_core::{Config, Error, Result};
use epp_journal::Journal;
use serde::de::IgnoredAny;

use super::Console;
use super::dry_store::DryStore;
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
        if !Journal::is_configured(&config) {
            return Ok(config);
        }
        let journal = self.journal().await?;
        let config = journal.attach(config);
        Ok(match self.flags.dry_run {
            true => config.map_registries(|registry| registry.bridge_store(Arc::new(DryStore(journal.clone())))),
            false => config,
        })
    }
}
