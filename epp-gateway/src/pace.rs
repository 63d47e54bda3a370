//! How fast each registry has been answering lately.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use tokio::time::Instant;

const MOST_COMMANDS: usize = 200;
const LONGEST_AGO: Duration = Duration::from_secs(15 * 60);

/// For each registry's latest commands, when they ended and how long their answers took, if they had any.
#[derive(Default)]
pub(crate) struct Paces(HashMap<String, VecDeque<(Instant, Option<Duration>)>>);

#[derive(Debug, PartialEq)]
pub(crate) struct Pace {
    pub(crate) commands: usize,
    pub(crate) unanswered: usize,
    pub(crate) median: Option<Duration>,
    /// Nineteen answers in twenty took no longer.
    pub(crate) slow: Option<Duration>,
}

impl Paces {
    pub(crate) fn note(&mut self, registry: &str, answered_in: Option<Duration>) {
        let latest = self.0.entry(registry.to_owned()).or_default();
        if latest.len() >= MOST_COMMANDS {
            latest.pop_front();
        }
        latest.push_back((Instant::now(), answered_in));
    }

    pub(crate) fn of(&self, registry: &str) -> Pace {
        let recent: Vec<_> =
            self.0.get(registry).into_iter().flatten().filter(|it| it.0.elapsed() < LONGEST_AGO).collect();
        let mut times: Vec<_> = recent.iter().filter_map(|(_, answered_in)| *answered_in).collect();
        times.sort();
        let percentile = |percent: usize| times.get((times.len() * percent).div_ceil(100).checked_sub(1)?).copied();
        Pace {
            commands: recent.len(),
            unanswered: recent.len() - times.len(),
            median: percentile(50),
            slow: percentile(95),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn only_recent_answers_count() {
        let (mut paces, ms) = (Paces::default(), |n| Some(Duration::from_millis(n)));
        paces.note("uk", ms(9000));
        tokio::time::advance(LONGEST_AGO).await;
        (1..=100).rev().map(ms).chain([None]).for_each(|time| paces.note("uk", time));
        assert_eq!(paces.of("uk"), Pace { commands: 101, unanswered: 1, median: ms(50), slow: ms(95) });
        assert_eq!(paces.of("com"), Pace { commands: 0, unanswered: 0, median: None, slow: None });
    }
}
