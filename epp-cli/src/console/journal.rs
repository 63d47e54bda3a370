//! The journal that commands go through.

use epp_core::{Config, Error, Result};
use epp_journal::Journal;
use serde::de::IgnoredAny;

use super::Console;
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
        Ok(if Journal::is_configured(&config) { self.journal().await?.attach(config) } else { config })
    }
}
