//! Creates with idempotency keys through `epp gateway`, against the same gateway's checks.

use std::process::Command;

use crate::daemon::{Daemon, Round, Work};
use crate::server::Server;
use crate::{Result, median};

const ROUNDS: usize = 7;
const CALLERS: usize = 32;
const EACH: usize = 150;
const DELAY_MS: u64 = 10;

/// A new, empty journal, which is removed when this is dropped.
enum Store {
    Sqlite(tempfile::TempDir),
    Postgres { server: String, name: String },
}

impl Store {
    /// One of each kind.
    fn each() -> Result<Vec<Self>> {
        // Beside the program, since the usual place for temporary files may be in memory, where a sync costs nothing.
        let directory = tempfile::tempdir_in(std::env::current_exe()?.with_file_name(""))?;
        let name = format!("epp_bench_{}", std::time::UNIX_EPOCH.elapsed()?.as_nanos());
        let mut stores = vec![Self::Sqlite(directory)];
        if let Ok(server) = std::env::var("EPP_TEST_POSTGRES") {
            psql(&server, &format!("CREATE DATABASE {name}"))?;
            stores.push(Self::Postgres { server, name });
        }
        Ok(stores)
    }

    fn kind(&self) -> &'static str {
        if matches!(self, Self::Sqlite(_)) { "SQLite" } else { "PostgreSQL" }
    }

    fn gateway(&self, program: Command, server: &Server, pipeline: usize) -> Result<Daemon> {
        let journal = match self {
            Self::Sqlite(directory) => format!("path = '{}'", directory.path().join("journal.db").display()),
            Self::Postgres { server, name } => {
                format!("url = '{server}{}dbname={name}'", if server.contains('?') { '&' } else { '?' })
            }
        };
        let daemon = Daemon::start(program, server, pipeline, &journal)?;
        // It logs in, and prepares its statements.
        daemon.round(Work::KeyedCreates, CALLERS, 10)?;
        Ok(daemon)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Self::Postgres { server, name } = self {
            let _ = psql(server, &format!("DROP DATABASE {name} WITH (FORCE)"));
        }
    }
}

fn psql(server: &str, sql: &str) -> Result {
    let status = Command::new("psql").args([server, "-qc", sql]).status()?;
    if status.success() { Ok(()) } else { Err(format!("psql failed: {sql}").into()) }
}

/// Rounds of two contenders, which take turns.
struct Contest(Vec<[Round; 2]>);

impl Contest {
    fn hold(first: impl Fn() -> Result<Round>, second: impl Fn() -> Result<Round>) -> Result<Self> {
        (0..ROUNDS).map(|_| Ok([first()?, second()?])).collect::<Result<_>>().map(Self)
    }

    /// The figure of the first, that of the second, and the second over the first.
    fn figures(&self, pick: fn(&Round) -> f64) -> [f64; 3] {
        let [first, second] = [0, 1].map(|index| median(self.0.iter().map(|round| pick(&round[index]))));
        [first, second, median(self.0.iter().map(|[first, second]| pick(second) / pick(first)))]
    }
}

pub(crate) fn run() -> Result {
    let server = Server::start(DELAY_MS)?;
    println!("\n| {CALLERS} callers at {DELAY_MS} ms | Checks/s | Keyed creates/s | Ratio | p99 | CPU | Written |");
    println!("|---|---|---|---|---|---|---|");
    for store in Store::each()? {
        let gateway = store.gateway(crate::epp()?, &server, CALLERS)?;
        let round = |work| gateway.round(work, CALLERS, EACH);
        let contest = Contest::hold(|| round(Work::Checks), || round(Work::KeyedCreates))?;
        let ([checks, creates, ratio], kind) = (contest.figures(|it| it.per_second), store.kind());
        let (p99, cpu) = (contest.figures(|it| it.p99_ms)[1], contest.figures(|it| it.cpu_micros)[1]);
        let written = contest.figures(|it| it.kilobytes)[1];
        println!("| {kind} | {checks:.0} | {creates:.0} | {ratio:.2} | {p99:.1} ms | {cpu:.0} µs | {written:.0} kB |");
    }
    println!("\nCPU and what is written are the gateway's own, for each create.");
    lone_caller(&server)
}

/// Against a check, or against a create through the program at `EPP_BENCH_BASELINE`.
fn lone_caller(server: &Server) -> Result {
    let baseline = std::env::var_os("EPP_BENCH_BASELINE");
    let (heading, work) = if baseline.is_some() { ("Baseline", Work::KeyedCreates) } else { ("Check", Work::Checks) };
    println!("\n| One caller at {DELAY_MS} ms | {heading} | Keyed create | Ratio |\n|---|---|---|---|");
    for (store, other) in Store::each()?.iter().zip(&Store::each()?) {
        let ours = store.gateway(crate::epp()?, server, CALLERS)?;
        let theirs =
            other.gateway(baseline.as_ref().map_or_else(crate::epp, |it| Ok(Command::new(it)))?, server, CALLERS)?;
        let contest = Contest::hold(|| theirs.round(work, 1, 40), || ours.round(Work::KeyedCreates, 1, 40))?;
        let [theirs, ours, ratio] = contest.figures(|it| it.median_ms);
        println!("| {} | {theirs:.1} ms | {ours:.1} ms | {ratio:.2} |", store.kind());
    }
    Ok(())
}

/// Fills a journal through a gateway, with `EPP_BENCH_CHANGES` keyed creates or a million, and compares it with a new one.
pub(crate) fn million() -> Result {
    const FILLERS: usize = 250;
    let count = std::env::var("EPP_BENCH_CHANGES").map_or(Ok(1_000_000), |count| count.parse::<usize>())?;
    let (instant, server) = (Server::start(0)?, Server::start(DELAY_MS)?);
    for (full, new) in Store::each()?.iter().zip(&Store::each()?) {
        let filling = full.gateway(crate::epp()?, &instant, FILLERS)?;
        let filled = filling.round(Work::KeyedCreates, FILLERS, count.div_ceil(FILLERS))?.per_second;
        drop(filling);
        let gateways = [new.gateway(crate::epp()?, &server, CALLERS)?, full.gateway(crate::epp()?, &server, CALLERS)?];
        let round = |index: usize| gateways[index].round(Work::KeyedCreates, CALLERS, EACH);
        let contest = Contest::hold(|| round(0), || round(1))?;
        println!("\n| {}, filled at {filled:.0}/s | New | {count} changes | Ratio |\n|---|---|---|---|", full.kind());
        let row = |name: &str, [new, full, ratio]: [f64; 3]| println!("| {name} | {new:.1} | {full:.1} | {ratio:.2} |");
        row("Keyed creates/s", contest.figures(|it| it.per_second));
        row("p99, ms", contest.figures(|it| it.p99_ms));
        for path in READS {
            let (new, full) = (gateways[0].time_get(path)?, gateways[1].time_get(path)?);
            row(&format!("`{path}`, ms"), [new, full, full / new]);
        }
    }
    Ok(())
}

/// A search that finds nothing is the one that would read every row.
const READS: [&str; 16] = [
    "/v1/journal/changes",
    "/v1/journal/changes?name=none.test",
    "/v1/journal/changes?reference=none",
    "/v1/journal/changes?registry=none",
    "/v1/journal/changes?unresolved=true&registry=bench",
    "/v1/journal/changes?since=2000-01-01",
    "/v1/journal/changes?since=2999-01-01",
    "/v1/journal/changes?until=2000-01-01",
    "/v1/journal/changes?until=2999-01-01",
    "/metrics",
    "/console/",
    "/console/changes",
    "/console/changes?state=unknown",
    "/console/changes?state=pending",
    "/console/changes/1",
    "/console/name?name=none.test",
];
