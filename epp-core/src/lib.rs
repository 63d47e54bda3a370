//! One API for every EPP registry.
//!
//! A [`Config`] names registries, each of some [`Profile`]. [`Registries`] builds them and routes a name to its own.
//! Each is a [`Registry`], whose methods take the commands in [`domain`], [`contact`] and [`host`], with any of the
//! extensions in [`ext`], and give a [`Reply`] or an [`Error`].
//!
//! This crate names no registry. A profile is a crate of its own, and a program has those that it links:
//! `use epp_profile_generic as _;`.
//!
//! ```
//! use epp_core::{DomainName, Period, Registry, Result, domain};
//!
//! /// Works on any registry.
//! async fn register(registry: &dyn Registry, name: &DomainName) -> Result<bool> {
//!     if !registry.check_domain(name).await?.available {
//!         return Ok(false);
//!     }
//!     let reply = registry.create_domain(domain::Create::new(name).period(Period::TWO_YEARS)).await?;
//!     reply.warnings().iter().for_each(|warning| eprintln!("{warning}"));
//!     Ok(true)
//! }
//! ```

// The layers, from the bottom up. Each uses only those before it, which `tests/layers.rs` holds.
pub mod text;
pub mod xml;

mod attached;
mod error;
mod value;

mod settings;

mod protocol;

pub mod transport;

pub mod session;

mod registry;

pub mod operation;

pub use async_trait::async_trait;
pub use chrono;
pub use error::{Error, ErrorKind, Result, Stage};
pub use protocol::check::{Availability, CheckData, CheckResult};
pub use protocol::command::{
    Command, Context, Extension, ExtensionType, Extensions, RawCommand, Request, Verb, encode,
};
pub use protocol::leftover::Leftover;
pub use protocol::pending::PendingAction;
pub use protocol::response::{
    Code, DataPolicy, Decode, DecodeAs, Decoder, Greeting, PolicyStatement, Queue, Reader, Reason, Reply, Response,
    ServerFrame, Warning,
};
pub use protocol::transfer::{ObjectKind, TransferOp, TransferState, TransferStatus};
pub use protocol::{balance, contact, domain, ext, host, ns, reconcile};
pub use registry::config::Config;
pub use registry::follow::Followed;
pub use registry::profile::{Endpoint, Profile};
pub use registry::registries::Registries;
pub use registry::{
    AuthCodes, AutomaticYear, Capabilities, ContactUpdates, Feature, Registry, bridge, config, facts, holder, poll,
    standard,
};
pub use rust_decimal::Decimal;
pub use schemars;
pub use serde_json;
pub use session::Session;
pub use settings::{Environment, RegistryConfig};
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub use transport::frame;
pub use value::{
    Alphabet, AuthCode, ContactId, Count, Currency, DomainName, Edit, Money, Period, Phone, Secret, Shape, Status,
    StatusEntry, Timestamp,
};

/// Counting uses of an allowance over a rolling window, so that a profile can stop before the registry blocks it.
pub mod quota {
    pub use crate::session::quota::{Allowance, MemoryStore, QuotaStore, Usage};
}

/// What the macros expand to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use {inventory, serde};

    pub use crate::operation::Further;
    pub use crate::registry::profile::Registered;
    pub use crate::registry::registries::Adviser;
}

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(5730), failure_persistence: None, ..Config::default() }
}
