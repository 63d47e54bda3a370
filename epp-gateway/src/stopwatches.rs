//! When each command in flight began.

use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Far more than the commands that can be in flight at once.
const GENERATION: usize = 4096;

/// A hook never hears the end of a query whose caller has gone, so what is never stopped is in time forgotten.
#[derive(Default)]
pub(crate) struct Stopwatches {
    newer: HashMap<String, Instant>,
    older: HashMap<String, Instant>,
}

impl Stopwatches {
    pub(crate) fn start(&mut self, id: &str) {
        if self.newer.len() >= GENERATION {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(id.to_owned(), Instant::now());
    }

    pub(crate) fn stop(&mut self, id: &str) -> Option<Duration> {
        self.newer.remove(id).or_else(|| self.older.remove(id)).map(|started| started.elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abandoned_commands_do_not_pile_up_or_push_out_one_in_flight() {
        let mut watches = Stopwatches::default();
        for round in 0..10 {
            watches.start("in flight");
            (0..GENERATION).for_each(|n| watches.start(&format!("{round}-{n}")));
            assert!(watches.stop("in flight").is_some());
        }
        assert!(watches.newer.len() + watches.older.len() <= 2 * GENERATION);
    }
}
