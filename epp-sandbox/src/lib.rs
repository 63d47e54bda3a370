//! A real, stateful EPP server that **simulates** registries, to develop and test against.
//!
//! It is written from the RFCs and from what is published about each registry, and shares only the XML and framing
//! layers with the client. It has never been compared with a real registry. Each [`Dialect`] says which of its rules
//! are the sandbox's own choice.
//!
//! ```
//! use epp_sandbox::{Dialect, Fault, Sandbox};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), epp_sandbox::Error> {
//! let sandbox = Sandbox::start(Dialect::Nominet).await?;
//! // Connect to `sandbox.address()`, trust `sandbox.ca_pem()`, and log in as `USER` with `PASSWORD`.
//! sandbox.inject("create", Fault::CutAfter);
//! assert!(sandbox.domain("example.co.uk").is_none());
//! # Ok(())
//! # }
//! ```

mod builder;
mod dialect;
mod error;
mod extension;
mod fault;
mod history;
mod object;
mod protocol;
mod sandbox;
mod script;
mod server;
pub mod simulation;
mod state;
pub mod suite;

pub use builder::Builder;
pub use dialect::{Dialect, UnknownDialect};
pub use error::Error;
pub use fault::Fault;
pub use history::Exchange;
pub use protocol::Request;
pub use sandbox::{DomainState, Sandbox};
pub use script::Script;
pub use state::Handshake;

/// The first default account.
pub const USER: &str = "SANDBOX";

/// The second default account, for the other side of a transfer.
pub const OTHER_USER: &str = "SANDBOX_";

/// The password of both default accounts.
pub const PASSWORD: &str = "Sandbox-pass-01";
