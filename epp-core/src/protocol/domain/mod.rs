//! Domains (RFC 5731): the commands, and what comes back.

mod check;
mod create;
mod delete;
mod info;
mod parts;
mod renew;
mod transfer;
mod update;

pub use check::Check;
pub use create::{Create, Created};
pub use delete::{Delete, DeleteAt, Deletion};
pub use info::{Domain, Hosts, Info};
pub use parts::{DomainContact, NameServer, Role};
pub use renew::{Renew, Renewed, Restore, Restored};
pub use transfer::{AuthCodeExpiry, Transfer, TransferOut, TransferredOut};
pub use update::{Changes, Update};

crate::protocol::command::extensible!(Check, Info, Create, Update, Delete, Renew, Restore, Transfer);
