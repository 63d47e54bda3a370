//! The default behaviour of [`Registry`](crate::Registry), for overrides to build on.
//!
//! Each function applies the registry's [`Capabilities`](crate::Capabilities), fills in what the caller left out, and
//! sends the RFC's commands.

mod balance;
mod check;
mod contact;
mod deletion;
mod disclosure;
mod domain;
mod host;
mod postal;
mod price;
mod reconcile;
mod renew;
mod restore;
mod transfer;

pub use balance::balance;
pub(crate) use check::batches;
pub use check::{check_contacts, check_domains, check_hosts, review_prices};
pub(crate) use contact::contact_to_update;
pub use contact::{create_contact, delete_contact, info_contact, transfer_contact, update_contact};
pub use deletion::{check_deletion, reconcile_schedule};
pub use domain::{create_domain, delete_domain, info_domain, update_domain};
pub use host::{create_host, delete_host, info_host, update_host};
pub(crate) use postal::{Parts, postal_form};
pub(crate) use price::check_price;
pub use price::{Purchase, agree_price};
pub use reconcile::reconcile;
pub use renew::{is_automatic_year_paid, note_automatic_year_paid, renew_domain};
pub use restore::restore_domain;
pub use transfer::{transfer_domain, transfer_out, unlock};

use crate::protocol::poll::{self, Polled};
use crate::{AuthCode, AuthCodes, Capabilities, Registry, Response, Result};

/// [`Registry::poll`].
pub async fn poll(registry: &(impl Registry + ?Sized)) -> Result<Polled> {
    Polled::new(registry.session().send(&poll::request()).await?.into_parts().1)
}

/// [`Registry::ack`].
pub async fn ack(registry: &(impl Registry + ?Sized), id: &str) -> Result<Response> {
    Ok(registry.session().send(&poll::acknowledgement(id)).await?.into_parts().1)
}

/// Fills in a create's auth code, and gives it back if the caller will want to know it.
fn supply_auth_code(code: &mut Option<AuthCode>, way: AuthCodes, capabilities: &Capabilities) -> Option<AuthCode> {
    if code.is_some() || matches!(way, AuthCodes::Empty | AuthCodes::Registry) {
        return None;
    }
    *code = Some(capabilities.new_auth_code());
    code.clone().filter(|_| way == AuthCodes::Generated)
}
