//! Progress on standard error: a bar on a terminal, and otherwise a line now and then.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const QUIET: Duration = Duration::from_secs(10);

pub(crate) struct Progress {
    bar: Option<ProgressBar>,
    last_line: Instant,
}

impl Progress {
    /// It shows nothing until it is first told of progress.
    pub(crate) fn new() -> Self {
        Self { bar: None, last_line: Instant::now() }
    }

    pub(crate) fn steps(&mut self, done: u64, total: u64, doing: &str) {
        self.show(done, Some(total), format!("{done} of {total} {doing}"), done == total);
    }

    /// With no total there is only a count.
    pub(crate) fn show(&mut self, position: u64, total: Option<u64>, message: String, is_milestone: bool) {
        if !std::io::stderr().is_terminal() {
            if is_milestone || self.last_line.elapsed() > QUIET {
                self.last_line = Instant::now();
                super::note(message);
            }
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = if total.is_some() { "{bar:30} {percent}%  {msg}" } else { "{spinner} {msg}" };
            ProgressBar::new(0)
                .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_length(total.unwrap_or(0));
        bar.set_position(position);
        bar.set_message(message);
    }

    /// Clears the bar while something else is printed.
    pub(crate) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
