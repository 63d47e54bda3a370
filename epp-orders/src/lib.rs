//! What a registrar wants of a domain, said once for every registry.
//!
//! An order reads the present state, works out the commands that its registry needs, and sends only those. Running it
//! again after any failure is therefore safe, and is how it is finished. Whatever is missing or not allowed is reported
//! before any change is sent.
//!
//! ```
//! use epp_core::holder::Holder;
//! use epp_core::{DomainName, Registry, Result};
//! use epp_orders::{Ensure, Register, ensure, register};
//!
//! async fn sell(registry: &dyn Registry, name: &DomainName, holder: Holder) -> Result<()> {
//!     let server: DomainName = "ns1.example.net".parse()?;
//!     register(registry, &Register::new(name).holder(holder).name_server(server)).await?;
//!     ensure(registry, &Ensure::new(name).locked(true)).await?;
//!     Ok(())
//! }
//! ```
//!
//! Linking this crate also gives every profile these orders as operations, for the command line and the HTTP API.

mod contacts;
mod ensure;
mod hosts;
mod lock;
mod mark;
mod operation;
mod order;
mod outcome;
mod plan;
pub mod portfolio;
mod price;
mod register;
mod requirements;
mod state;
mod transfer_in;

pub use ensure::{ensure, preview};
pub use order::{Ensure, Register, TransferIn};
pub use outcome::{Change, ChangeKind, Outcome, Progress};
pub use register::register;
pub use requirements::{HolderUse, Requirement, Requirements, requirements};
pub use transfer_in::transfer_in;
