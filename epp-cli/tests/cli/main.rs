//! The built `epp` program, used as an operator would use it.
#![allow(clippy::unwrap_used)]

mod bulk;
mod contract;
mod operator;
mod orders;
mod own_profile;
mod pepper;
mod registries_page;
mod sandbox_clock;
mod selftest;
mod simulations;
mod slips;
#[cfg(unix)]
mod terminal;
mod tools;
