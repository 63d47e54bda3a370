//! How long one command on the simulated registries takes, beside the program at `EPP_BENCH_BASELINE`.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::{Result, median};

const ROUNDS: usize = 201;

pub(crate) fn run() -> Result {
    let baseline = std::env::var_os("EPP_BENCH_BASELINE");
    let directories = [tempfile::tempdir()?, tempfile::tempdir()?];
    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let theirs = baseline.as_ref().map(|program| time(Command::new(program), directories[0].path())).transpose()?;
        rounds.push((time(crate::epp()?, directories[1].path())?, theirs));
    }
    println!("\n`epp --sandbox check domain a.com` takes {:.1} ms.", median(rounds.iter().map(|round| round.0)));
    if baseline.is_some() {
        let theirs = median(rounds.iter().filter_map(|round| round.1));
        let ratio = median(rounds.iter().filter_map(|(ours, theirs)| Some(ours / (*theirs)?)));
        println!("The baseline takes {theirs:.1} ms, and the ratio is {ratio:.2}.");
    }
    Ok(())
}

/// In milliseconds.
fn time(mut program: Command, data: &Path) -> Result<f64> {
    program.args(["--sandbox", "check", "domain", "a.com"]).env("EPP_DATA_DIR", data);
    let started = Instant::now();
    match program.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success() {
        true => Ok(started.elapsed().as_secs_f64() * 1e3),
        false => Err(format!("{program:?} failed").into()),
    }
}
