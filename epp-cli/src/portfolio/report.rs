//! Each name's result as it comes, and the totals at the end.

use std::collections::BTreeMap;

use epp_core::{Money, Result};
use epp_orders::portfolio::Line;
use epp_orders::{Outcome, Progress as Reached};
use serde_json::{Value, json};

use crate::output::progress::Progress;
use crate::output::rows::{Format, Rows};
use crate::output::table::{Table, cell};
use crate::output::{self, BAD, DOUBTFUL, FAINT, GOOD};
use crate::status::Status;
use crate::words::Options;

const COLUMNS: &[&str] = &["name", "status", "cost", "details"];

/// How many rows settle a table's widths.
const FIRST_ROWS: usize = 50;

pub(super) struct Report {
    is_plan: bool,
    rows: Rows,
    table: Table,
    /// The table's rows that are not yet printed.
    held: Vec<Vec<String>>,
    has_printed: bool,
    progress: Progress,
    expected: usize,
    totals: Totals,
}

#[derive(Default)]
struct Totals {
    changed: usize,
    pending: usize,
    unchanged: usize,
    failed: usize,
    /// By currency.
    costs: BTreeMap<String, Money>,
    unpriced: usize,
    worst: Option<Status>,
}

impl Report {
    /// As a table, it leaves out the names that need nothing.
    pub(super) fn of_plan(names: usize, options: &Options, is_json: bool) -> Result<Self> {
        Ok(Self { is_plan: true, ..Self::of_changes(names, options, is_json)? })
    }

    pub(super) fn of_changes(names: usize, options: &Options, is_json: bool) -> Result<Self> {
        let rows = Rows::streamed(COLUMNS, options, is_json)?;
        Ok(Self {
            is_plan: false,
            table: Table::new(COLUMNS, rows.paint),
            rows,
            held: Vec::new(),
            has_printed: false,
            progress: Progress::new(),
            expected: names,
            totals: Totals::default(),
        })
    }

    pub(super) fn add(&mut self, line: &Line) -> Result<()> {
        self.totals.add(&line.result);
        let is_quiet = line.result.as_ref().is_ok_and(|it| it.changes.is_empty() && it.warnings.is_empty());
        match self.rows.format {
            Format::JsonLines => self.progress.suspend(|| self.rows.write(&[json!(line)]))?,
            Format::Csv => self.progress.suspend(|| self.rows.write(&[flat(line)]))?,
            Format::Table if is_quiet && self.is_plan => {}
            Format::Table => {
                let row = flat(line);
                self.held.push(COLUMNS.iter().map(|column| cell(&row[column])).collect());
                if self.has_printed || self.held.len() >= FIRST_ROWS {
                    self.print_held()?;
                }
            }
        }
        let (done, all) = (self.totals.names(), self.expected);
        self.progress.show(done as u64, Some(all as u64), format!("{done} of {all} names"), false);
        Ok(())
    }

    fn print_held(&mut self) -> Result<()> {
        let style = |column: usize, text: &str| match (COLUMNS[column], text) {
            ("status", "failed") => Some(BAD),
            ("status", "unchanged") => Some(FAINT),
            ("status", "done") => Some(GOOD),
            ("status", _) => Some(DOUBTFUL),
            _ => None,
        };
        let held = std::mem::take(&mut self.held);
        let text = self.table.render(&held, style);
        self.has_printed = true;
        self.progress.suspend(|| self.rows.put(text.as_bytes(), held.len()))
    }

    pub(super) fn is_complete(&self) -> bool {
        self.totals.names() == self.expected
    }

    pub(super) fn finish(mut self) -> Result<Status> {
        if !self.held.is_empty() {
            self.print_held()?;
        }
        let left = self.expected - self.totals.names();
        drop(self.progress);
        self.rows.finish()?;
        output::note(self.totals.in_words(self.is_plan));
        if left > 0 {
            output::note(format!("{left} were not reached: run it again to finish"));
        }
        Ok(self.totals.worst.unwrap_or(Status::Done))
    }
}

/// The values of [`COLUMNS`].
fn flat(line: &Line) -> Value {
    let outcome = match &line.result {
        Ok(outcome) => outcome,
        Err(error) => {
            return json!({ "name": line.name, "status": json!(line)["status"], "details": error.to_string() });
        }
    };
    let changes = outcome.changes.iter().map(|change| change.description.clone());
    let warnings = outcome.warnings.iter().map(|warning| format!("warning: {}", warning.message));
    let cost = outcome.cost.as_ref().map_or("unknown".to_owned(), Money::to_string);
    json!({
        "name": line.name,
        "status": outcome.status,
        "cost": outcome.is_charged().then_some(cost),
        "details": changes.chain(warnings).collect::<Vec<_>>(),
    })
}

impl Totals {
    fn add(&mut self, result: &Result<Outcome>) {
        let outcome = match result {
            Ok(outcome) => outcome,
            Err(error) => {
                (self.failed, self.worst) = (self.failed + 1, self.worst.max(Some(Status::of(error))));
                return;
            }
        };
        match outcome.status {
            Reached::Unchanged => self.unchanged += 1,
            Reached::Pending => self.pending += 1,
            _ => self.changed += 1,
        }
        match &outcome.cost {
            _ if !outcome.is_charged() => {}
            Some(cost) => {
                let add = |sum: &mut Money| {
                    *sum = Money::new(cost.currency().clone(), sum.amount().saturating_add(cost.amount()));
                };
                self.costs.entry(cost.currency().to_string()).and_modify(add).or_insert_with(|| cost.clone());
            }
            None => self.unpriced += 1,
        }
    }

    fn names(&self) -> usize {
        self.changed + self.pending + self.unchanged + self.failed
    }

    fn in_words(&self, is_plan: bool) -> String {
        let mut counts = vec![format!("{} {}", self.changed, if is_plan { "to change" } else { "changed" })];
        let others = [(self.pending, "pending"), (self.unchanged, "unchanged"), (self.failed, "failed")];
        counts.extend(others.iter().filter(|(count, _)| *count > 0).map(|(count, word)| format!("{count} {word}")));
        let mut costs: Vec<_> = self.costs.values().map(Money::to_string).collect();
        costs.extend((self.unpriced > 0).then(|| format!("{} at a price that is not known", self.unpriced)));
        match costs.is_empty() {
            true => counts.join(", "),
            false => format!("{}. Cost: {}", counts.join(", "), costs.join(", and ")),
        }
    }
}
