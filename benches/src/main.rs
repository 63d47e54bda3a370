//! This client beside instant-epp, Net::EPP::Simple and a floor that parses nothing. Start it with `benches/run`.
//!
//! Contenders take turns within each round, and a figure is the median of the rounds, so that a change in the
//! machine's load falls on all of them alike.

mod changes;
mod clients;
mod codec;
mod daemon;
mod gateway;
mod plan;
mod rate;
mod replies;
mod scale;
mod server;
mod start;

use {epp_profile_generic as _, epp_profile_nominet as _};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

type Part = (&'static str, fn() -> Result);

const PARTS: [Part; 9] = [
    ("codec", codec::run),
    ("rate", rate::run),
    ("gateway", gateway::run),
    ("changes", changes::run),
    ("million", changes::million),
    ("bulk", scale::bulk),
    ("list", scale::list),
    ("plan", plan::run),
    ("start", start::run),
];

fn main() -> Result {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match &args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--serve", delay, ca_file] => server::serve(delay.parse()?, ca_file.as_ref()),
        ["--read-list", count] => scale::read_list(count.parse()?),
        names => {
            if let Some(unknown) = names.iter().find(|name| PARTS.iter().all(|(part, _)| part != *name)) {
                return Err(epp_core::text::unknown_choice("benchmark", unknown, &PARTS.map(|part| part.0)).into());
            }
            PARTS.iter().filter(|(name, _)| names.is_empty() || names.contains(name)).try_for_each(|(_, run)| run())
        }
    }
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs a client as a task of a one-thread runtime, which is the same for every Rust contender.
fn on_one_thread<T: Send + 'static>(work: impl Future<Output = Result<T>> + Send + 'static) -> Result<T> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async { tokio::spawn(work).await? })
}

/// The `epp` program, which is built beside this one.
fn epp() -> Result<std::process::Command> {
    Ok(std::process::Command::new(std::env::current_exe()?.with_file_name("epp")))
}
