//! A durable record of what was asked of registries, in SQLite or PostgreSQL.
//!
//! Once a [`Journal`] is [attached](Journal::attach) to a configuration, each change is committed before it is sent and
//! its result after, poll messages are stored before they can be acknowledged, and quota counts outlive the process.
//! Passwords and auth codes are never stored.
//!
//! ```
//! use epp_core::{Config, Registries, Result};
//! use epp_journal::{Journal, Search};
//!
//! async fn start(config: Config) -> Result<Registries> {
//!     let journal = Journal::open_file("journal.db").await?;
//!     let registries = Registries::new(&journal.attach(config))?;
//!     // Whatever a crash left open.
//!     for entry in journal.search(&Search::new().unresolved()).await? {
//!         let entry = journal.reconcile(entry.id, &registries).await?;
//!         println!("{}: {}", entry.command, entry.state);
//!     }
//!     Ok(registries)
//! }
//! ```

mod allowances;
mod bridge;
mod browse;
mod changes;
mod connections;
mod database;
mod entry;
mod events;
mod holds;
mod idempotency;
mod journal;
mod lock;
mod mask;
mod mentions;
mod messages;
mod notes;
mod quota;
mod reconcile;
mod recorder;
mod records;
mod retry;
mod schema;
mod scope;
mod settings;
mod verdicts;

pub use browse::{Page, Selection};
pub use changes::Search;
pub use entry::{Entry, State};
pub use events::{Backlog, Event, Failure, Subject, Subscription};
pub use idempotency::Once;
pub use journal::Journal;
pub use lock::Lock;
pub use mask::mask_secrets;
pub use messages::{MessageSearch, StoredMessage, Unread};
pub use scope::Scope;
