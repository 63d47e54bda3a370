//! Contacts (RFC 5733): the commands, and what comes back.

mod check;
mod create;
mod delete;
mod disclose;
mod info;
mod postal;
mod transfer;
mod update;

pub use check::Check;
pub use create::{Create, Created};
pub use delete::Delete;
pub use disclose::Disclose;
pub use info::{Contact, Info};
pub use postal::{Address, PostalChange, PostalInfo, PostalType};
pub use transfer::Transfer;
pub use update::{Changes, Update};

use crate::{Error, Result};

crate::protocol::command::extensible!(Check, Info, Create, Update, Delete, Transfer);

pub(crate) fn check_email(email: &str) -> Result<&str> {
    match email.rsplit_once('@') {
        Some((user, host)) if !user.is_empty() && !host.is_empty() && !email.contains(char::is_whitespace) => Ok(email),
        _ => Err(Error::invalid(format!("{email:?} is not an email address: it needs the form name@example.com"))),
    }
}
