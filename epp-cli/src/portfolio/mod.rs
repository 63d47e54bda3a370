//! `export --from`, `plan` and `apply`, which work through a file of names at whichever registries they belong to.

mod export;
mod report;

use std::collections::HashMap;
use std::io::IsTerminal;
use std::path::Path;

use epp_core::{Error, Money, Registries, Result};
use epp_orders::Ensure;
use epp_orders::portfolio::{Apply, Line, PlanFile, Row};
pub(crate) use export::{EXPORT, EXPORT_OPTIONS, export};
use futures_util::StreamExt;

use self::report::Report;
use crate::console::Console;
use crate::output::{self, rows};
use crate::status::Status;
use crate::words::{Opt, Options};
use crate::{limits, paths, script};

pub(crate) const PLAN: &str = "plan";
pub(crate) const APPLY: &str = "apply";

const YES: Opt = Opt { name: "--yes", value: "", help: "do not show the plan and ask first" };
const MAX_COST: Opt = Opt { name: "--max-cost", value: "AMOUNT", help: "the most to spend in all: USD500.00" };
pub(crate) const APPLY_OPTIONS: &[Opt] = &[YES, MAX_COST, rows::FORMAT, rows::OUTPUT];

pub(crate) async fn plan(console: &mut Console, words: &[String], options: &Options) -> Result<Status> {
    let [path] = words else { return Err(Error::invalid("`plan` takes one word: the plan file")) };
    let (file, registries) = open(console, Path::new(path)).await?;
    let mut report = Report::of_plan(file.len(), options, console.flags.json)?;
    survey(&file, &registries, &mut report, |_| {}).await?;
    report.finish()
}

/// It meets signals itself, so that the names in hand are finished.
pub(crate) async fn apply(console: &mut Console, words: &[String], options: &Options) -> Result<Status> {
    let (path, max_cost) = match words {
        [path] => (path, options.get(MAX_COST.name)),
        [path, word, most] if word == "max-cost" => (path, Some(most.as_str())),
        _ => return Err(Error::invalid("`apply` takes one word: the plan file")),
    };
    let max_cost = max_cost.map(str::parse::<Money>).transpose().map_err(|error| error.context(MAX_COST.name))?;
    if console.flags.dry_run {
        return console.interruptible(async |console| plan(console, &words[..1], options).await).await;
    }
    let must_ask = options.get(YES.name).is_none();
    if must_ask && (path == "-" || script::stdin_is_taken() || !std::io::stdin().is_terminal()) {
        return Err(Error::invalid("`apply` asks first, and there is nobody to ask: read `plan`, then add --yes"));
    }
    let (file, registries) = open(console, Path::new(path)).await?;
    let mut agreed = None;
    if must_ask {
        let asking = async |_: &mut Console| ask(&file, &registries, &mut agreed).await;
        let status = console.interruptible(asking).await?;
        if agreed.is_none() {
            return Ok(status);
        }
    }
    let rows = file.rows().map(|row| match &mut agreed {
        Some(agreed) => agreed.limit(row),
        None => row,
    });
    let report = Report::of_changes(file.len(), options, console.flags.json)?;
    carry_out(console, &registries, max_cost.into_iter().fold(Apply::new(), Apply::max_cost), rows, report).await
}

async fn open(console: &mut Console, path: &Path) -> Result<(PlanFile, Registries)> {
    let file = PlanFile::parse(paths::read_table(path, limits::PLAN)?).map_err(|why| paths::unreadable(path, why))?;
    if file.is_empty() {
        return Err(Error::invalid(format!("{} has no names in it", path.display())));
    }
    if let ignored @ [_, ..] = file.ignored_columns() {
        output::note(format!("warning: these columns mean nothing here, and are left out: {}", ignored.join(", ")));
    }
    let registries = console.registries().await?;
    let mut unprepared = Unprepared::new(&registries)?;
    for wish in file.rows().filter_map(|row| row.wish.ok()) {
        unprepared.prepare(console, &wish.name).await?;
        if unprepared.names.is_empty() {
            break;
        }
    }
    Ok((file, registries))
}

/// The registries that have not yet been readied. Only those that a file names are asked for a password.
struct Unprepared<'a> {
    registries: &'a Registries,
    names: Vec<&'a str>,
}

impl<'a> Unprepared<'a> {
    fn new(registries: &'a Registries) -> Result<Self> {
        if registries.iter().next().is_none() {
            registries.fallback()?;
        }
        Ok(Self { registries, names: registries.iter().map(|registry| registry.name()).collect() })
    }

    async fn prepare(&mut self, console: &mut Console, name: &epp_core::DomainName) -> Result<()> {
        let Ok(registry) = self.registries.route(name) else { return Ok(()) };
        match self.names.extract_if(.., |it| *it == registry.name()).count() {
            0 => Ok(()),
            _ => console.prepare(&**registry).await,
        }
    }
}

async fn survey(
    file: &PlanFile,
    registries: &Registries,
    report: &mut Report,
    mut keep: impl FnMut(Line),
) -> Result<()> {
    let mut lines = epp_orders::portfolio::plan(registries, file.rows());
    while let Some(line) = lines.next().await {
        report.add(&line)?;
        keep(line);
    }
    Ok(())
}

/// What a person has seen and said yes to: for each row that changes, by its line, what it is charged.
#[derive(Default)]
struct Agreed(HashMap<u64, Result<Charge>>);

enum Charge {
    Free,
    /// With its cost, if that was known.
    Paid(Option<Money>),
}

impl Agreed {
    /// The registry may have changed since the plan was shown, and what was not in it is not done.
    fn limit(&mut self, mut row: Row) -> Row {
        row.wish = row.wish.and_then(|mut wish| match self.0.remove(&row.line).transpose()? {
            None => Ok(Ensure::new(wish.name)),
            Some(Charge::Paid(cost)) => {
                wish.price = cost.or(wish.price);
                Ok(wish)
            }
            Some(Charge::Free) => {
                (wish.until, wish.renew_before, wish.renew_for) = (None, None, None);
                Ok(wish)
            }
        });
        row
    }
}

async fn ask(file: &PlanFile, registries: &Registries, agreed: &mut Option<Agreed>) -> Result<Status> {
    let (mut report, mut shown) = (Report::of_plan(file.len(), &Options::default(), false)?, Agreed::default());
    let keep = |line: Line| match line.result {
        Ok(outcome) if outcome.changes.is_empty() => {}
        Ok(outcome) if outcome.is_charged() => _ = shown.0.insert(line.line, Ok(Charge::Paid(outcome.cost))),
        result => _ = shown.0.insert(line.line, result.map(|_| Charge::Free)),
    };
    survey(file, registries, &mut report, keep).await?;
    let status = report.finish()?;
    if !shown.0.values().any(Result::is_ok) {
        return Ok(status);
    }
    output::note("Make these changes? [y/N]");
    let answer = tokio::task::spawn_blocking(|| std::io::stdin().lines().next()).await;
    if matches!(answer, Ok(Some(Ok(word))) if ["y", "yes"].contains(&word.trim().to_lowercase().as_str())) {
        *agreed = Some(shown);
        return Ok(status);
    }
    output::note("Nothing was changed");
    Ok(Status::Refused.max(status))
}

async fn carry_out(
    console: &Console,
    registries: &Registries,
    apply: Apply,
    rows: impl Iterator<Item = Row> + Send,
    mut report: Report,
) -> Result<Status> {
    let mut written = Ok(());
    let visit = |line: Line| {
        // Changes that nobody would hear of are not begun.
        if let Err(error) = report.add(&line) {
            apply.stop();
            written = Err(error);
        }
    };
    let stopping = async {
        console.interrupt().await;
        output::note("interrupted: finishing the names in hand (Ctrl-C again to stop at once)");
        apply.stop();
        console.interrupt().await;
    };
    let mut status = tokio::select! {
        () = apply.run(registries, rows, visit) => Status::Done,
        () = stopping => Status::Interrupted.max(console.see_through().await),
    };
    written?;
    if !report.is_complete() {
        status = status.max(Status::Interrupted);
    }
    Ok(status.max(report.finish()?))
}
