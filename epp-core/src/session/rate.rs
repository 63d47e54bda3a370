//! The limit on commands in any span of time, shared by a session's connections.

use std::collections::VecDeque;

use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until};

use crate::settings::Rate;

/// Keeps the times of the latest commands. A token bucket would let twice the limit through in one window.
pub(super) struct Limiter {
    rate: Rate,
    sent: Mutex<VecDeque<Instant>>,
}

impl Limiter {
    pub(super) fn new(rate: Rate) -> Self {
        Self { rate, sent: Mutex::default() }
    }

    /// Waits, in turn, until another command may go, and counts it.
    pub(super) async fn wait(&self) {
        let mut sent = self.sent.lock().await;
        while let Some(time) = self.take(&mut sent) {
            sleep_until(time).await;
        }
    }

    /// Counts a command if it may go now.
    pub(super) fn try_take(&self) -> bool {
        self.sent.try_lock().is_ok_and(|mut sent| self.take(&mut sent).is_none())
    }

    /// Counts a command, or says when to try again.
    fn take(&self, sent: &mut VecDeque<Instant>) -> Option<Instant> {
        let now = Instant::now();
        while sent.pop_front_if(|time| *time + self.rate.window <= now).is_some() {}
        if sent.len() >= self.rate.commands {
            return sent.front().map(|oldest| *oldest + self.rate.window);
        }
        sent.push_back(now);
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn no_window_holds_more_than_the_limit() {
        let (limiter, start) = (Limiter::new("3/min".parse().unwrap()), Instant::now());
        let mut seconds = Vec::new();
        for _ in 0..7 {
            limiter.wait().await;
            seconds.push(start.elapsed().as_secs());
        }
        assert_eq!(seconds, [0, 0, 0, 60, 60, 60, 120]);
    }
}
