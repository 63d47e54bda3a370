//! Carrying out a plan file, within a budget.

use std::sync::atomic::{AtomicBool, Ordering};

use epp_core::{Error, Money, Registries, Result};
use futures_util::future::{BoxFuture, FutureExt};
use futures_util::stream::{self, BoxStream, StreamExt};

use super::{Line, Row, Work, survey, width};
use crate::hosts::Known;

/// How many turns of every connection are read before they are changed. Money is set aside between the two, in the
/// file's order.
const TURNS: usize = 8;

/// Makes many names what their rows ask. It never registers or deletes one, and goes on past a row that fails.
#[derive(Debug, Default)]
pub struct Apply {
    max_cost: Option<Money>,
    is_stopped: AtomicBool,
}

impl Apply {
    /// With no limit on what it spends.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most to spend. A row that would pass it is left alone, as is one whose cost is not known, or is in another
    /// currency.
    #[must_use]
    pub fn max_cost(self, most: Money) -> Self {
        Self { max_cost: Some(most), ..self }
    }

    /// Has [`run`](Self::run) finish the names that it has begun to change, and begin no more.
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Gives `visit` a line for each row, in order, unless it is stopped first.
    pub async fn run(
        &self,
        registries: &Registries,
        rows: impl IntoIterator<Item = Row, IntoIter: Send>,
        mut visit: impl FnMut(Line) + Send,
    ) {
        let (mut rows, width, known) = (rows.into_iter(), width(registries), &Known::default());
        let mut left = self.max_cost.clone();
        while !self.is_stopped() {
            let mut reads = Vec::new();
            for Row { line, name, wish, expires } in rows.by_ref().take(width * TURNS) {
                reads.push(async move { (line, name, expires, survey(registries, wish, known).await) }.boxed());
            }
            if reads.is_empty() {
                return;
            }
            let (mut surveyed, mut changes) = (self.until_stopped(reads, width), Vec::new());
            while let Some((line, name, expires, work)) = surveyed.next().await {
                let work = work.and_then(|work| set_aside(work, &mut left));
                changes.push(async move { Line::new(line, name, expires, carry_out(work, known).await) }.boxed());
            }
            let mut lines = self.until_stopped(changes, width);
            while let Some(line) = lines.next().await {
                visit(line);
            }
        }
    }

    /// The results in order, of so many at a time. One that has begun is finished.
    fn until_stopped<'a, T: Send + 'a>(&'a self, work: Vec<BoxFuture<'a, T>>, width: usize) -> BoxStream<'a, T> {
        stream::iter(work).take_while(|_| std::future::ready(!self.is_stopped())).buffered(width).boxed()
    }
}

/// Money that is set aside stays so even if the renewal fails, since it may have been charged all the same.
fn set_aside<'a>(mut work: Work<'a>, left: &mut Option<Money>) -> Result<Work<'a>> {
    if let (Work::Surveyed(survey), Some(left)) = (&mut work, left)
        && survey.renews()
    {
        let unknown = || {
            Error::quota(
                "its renewal's cost is not known, so it cannot be kept within the limit: give its `price`",
                None,
            )
        };
        let cost = survey.price.cost.clone().ok_or_else(unknown)?;
        if !cost.is_within(left) {
            return Err(Error::quota(format!("its renewal costs {cost}, and {left} is left to spend"), None));
        }
        survey.price.insist()?;
        *left = Money::new(left.currency().clone(), left.amount() - cost.amount().max(0.into()));
    }
    Ok(work)
}

async fn carry_out(work: Result<Work<'_>>, known: &Known) -> Result<crate::Outcome> {
    match work? {
        Work::Nothing(outcome) => Ok(*outcome),
        Work::Surveyed(survey) => survey.carry_out(known).await,
    }
}
