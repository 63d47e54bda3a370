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

mod check;
mod command;
pub mod config;
pub mod contact;
pub mod domain;
mod error;
pub mod ext;
mod follow;
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub mod frame;
pub mod host;
mod leftover;
pub mod ns;
pub mod operation;
mod pending;
pub mod poll;
mod profile;
pub mod quota;
pub mod reconcile;
mod registries;
mod registry;
mod response;
pub mod session;
pub mod text;
mod transfer;
pub mod transport;
mod value;
pub mod xml;

pub use async_trait::async_trait;
pub use check::{Availability, CheckData, CheckResult};
pub use chrono;
pub use command::{Command, Context, Extension, ExtensionType, Extensions, RawCommand, Request, Verb, encode};
pub use config::{Config, Environment, RegistryConfig};
pub use error::{Error, ErrorKind, Result, Stage};
pub use follow::Followed;
pub use leftover::Leftover;
pub use pending::PendingAction;
pub use profile::{Endpoint, Profile};
pub use registries::Registries;
pub use registry::{AuthCodes, Capabilities, Feature, Registry, standard};
pub use response::{
    Code, DataPolicy, Decode, Decoder, Greeting, PolicyStatement, Queue, Reader, Reason, Reply, Response, ServerFrame,
    Warning,
};
pub use rust_decimal::Decimal;
pub use serde_json;
pub use session::Session;
pub use transfer::{ObjectKind, TransferOp, TransferState, TransferStatus};
pub use value::{
    AuthCode, ContactId, Currency, DomainName, Edit, Money, Period, Phone, Secret, Status, StatusEntry, Timestamp,
};

/// What the macros expand to. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use {inventory, serde};

    pub use crate::profile::Registered;
}

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(5730), failure_persistence: None, ..Config::default() }
}
