//! Counting failed logins.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::time::Duration;

use tokio::time::Instant;

const MAX_FAILURES: u32 = 10;
pub(crate) const WINDOW: Duration = Duration::from_secs(60);
const MAX_SOURCES: usize = 10_000;

/// Where attempts come from, and the client that they name if there is one. Local programs share an address, so
/// the name keeps one with a stale password from locking out the rest.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Source(Option<IpAddr>, Option<String>);

impl Source {
    pub(crate) fn new(ip: Option<IpAddr>, name: Option<&str>) -> Self {
        let network = ip.map(|ip| match ip {
            // One party has all of these addresses to choose from.
            IpAddr::V4(ip) if ip.is_loopback() => Ipv6Addr::UNSPECIFIED.into(),
            IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() & !u128::from(u64::MAX)).into(),
            ip => ip,
        });
        Self(network, name.map(|name| name.chars().take(64).collect()))
    }
}

/// For each source, when its window began and its failures since.
#[derive(Default)]
pub(crate) struct Throttle(HashMap<Source, (Instant, u32)>);

impl Throttle {
    pub(crate) fn is_shut_out(&self, source: &Source) -> bool {
        self.0.get(source).is_some_and(|(since, failures)| *failures >= MAX_FAILURES && since.elapsed() < WINDOW)
    }

    /// `is_known` keeps the count for a real client even when made-up names have filled the table.
    pub(crate) fn fail(&mut self, source: Source, is_known: bool) {
        if self.0.len() >= MAX_SOURCES {
            self.0.retain(|_, (since, _)| since.elapsed() < WINDOW);
        }
        if self.0.len() >= MAX_SOURCES && !is_known {
            return;
        }
        let (since, failures) = self.0.entry(source).or_insert((Instant::now(), 0));
        if since.elapsed() >= WINDOW {
            (*since, *failures) = (Instant::now(), 0);
        }
        *failures = failures.saturating_add(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_source_is_let_in_again_once_its_window_has_passed() {
        let (mut throttle, source) = (Throttle::default(), Source::new(None, Some("billing")));
        (0..MAX_FAILURES).for_each(|_| throttle.fail(source.clone(), true));
        assert!(throttle.is_shut_out(&source));
        assert!(!throttle.is_shut_out(&Source::new(None, Some("shop"))));
        tokio::time::advance(WINDOW).await;
        throttle.fail(source.clone(), true);
        assert!(!throttle.is_shut_out(&source));
    }
}
