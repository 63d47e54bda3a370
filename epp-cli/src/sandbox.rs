//! `--sandbox`: simulated registries inside this process, which keep their state between runs.

use epp_core::{Config, Error, Profile, Result};
use epp_sandbox::{Dialect, Sandbox};

use crate::paths;

/// Starts one registry for each TLD that a dialect serves, named after it. Where two dialects serve one, `preferred`
/// can choose the later.
pub(crate) async fn start(preferred: Option<&str>) -> Result<(Config, Vec<Sandbox>)> {
    let preferred = preferred.map(str::parse::<Dialect>).transpose().map_err(Error::config)?;
    let name = |dialect: &Dialect| dialect.zone().rsplit('.').next().unwrap_or_default();
    let directory = paths::data_dir()?;
    let (mut config, mut sandboxes) = (Config::new(), Vec::<Sandbox>::new());
    for dialect in Dialect::ALL {
        let dialect = preferred.filter(|preferred| name(preferred) == name(dialect)).unwrap_or(*dialect);
        if sandboxes.iter().any(|running| name(&running.dialect()) == name(&dialect)) {
            continue;
        }
        let builder =
            Sandbox::builder(dialect).record(false).state_file(directory.join(format!("sandbox-{dialect}.json")));
        let sandbox = builder.start().await.map_err(Error::config)?;
        let has_zones = !Profile::find(dialect.profile())?.zones().is_empty();
        let zones = Vec::from_iter((!has_zones).then(|| name(&dialect).to_owned()));
        config = config.with_registry(name(&dialect), sandbox.config().zones(zones));
        sandboxes.push(sandbox);
    }
    Ok((config, sandboxes))
}
