//! `sandbox advance`. A state file holds its registry's clock, so whatever serves that file sees the move at once.

use std::path::{Path, PathBuf};
use std::time::Duration;

use epp_core::chrono::SecondsFormat;
use epp_core::{Error, Profile, Result};
use epp_sandbox::Sandbox;
use serde_json::{Value, json};

use crate::console::Console;
use crate::{limits, output, paths};

#[derive(Debug, clap::Args)]
pub(crate) struct Advance {
    /// How far: 12h, 30d, 2years
    #[arg(value_name = "DURATION", value_parser = humantime::parse_duration)]
    by: Duration,
    /// The --state file of `sandbox serve`, which may be running [default: the registries of --sandbox]
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
}

impl Advance {
    pub(super) async fn run(self, console: &Console) -> Result<()> {
        let sandboxes = match &self.state {
            Some(path) => vec![open(path, console.flags.profile.as_deref()).await?],
            None => crate::sandbox::start(console.flags.profile.as_deref(), false).await?.1,
        };
        for sandbox in sandboxes {
            sandbox.advance(self.by);
            let (dialect, now) = (sandbox.profile(), sandbox.now().to_rfc3339_opts(SecondsFormat::Secs, true));
            match console.printer.is_json {
                true => console.printer.line(&json!({ "dialect": dialect, "now": now }))?,
                false => output::print(&format!("It is now {now} on {dialect}."))?,
            }
        }
        Ok(())
    }
}

/// The state of a profile file's simulation needs that file as `profile`.
async fn open(path: &Path, profile: Option<&str>) -> Result<Sandbox> {
    let state: Value = serde_json::from_slice(&paths::read(path, limits::SANDBOX_STATE)?).unwrap_or_default();
    let dialect = state["dialect"].as_str().ok_or_else(|| paths::unreadable(path, "it is no sandbox's state file"))?;
    let builder = Sandbox::simulate(Profile::find(profile.unwrap_or(dialect))?);
    builder.tls(false).state_file(path).start().await.map_err(Error::config)
}
