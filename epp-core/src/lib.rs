//! One API for every EPP registry.

pub mod frame;
pub mod xml;

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(5730), failure_persistence: None, ..Config::default() }
}
