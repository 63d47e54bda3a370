//! The trait that every registry is used through.

pub mod bridge;
mod build;
pub(crate) mod capabilities;
pub mod config;
pub(crate) mod each;
mod example;
pub mod facts;
pub(crate) mod follow;
pub mod holder;
pub(crate) mod operation;
pub mod poll;
pub(crate) mod profile;
pub(crate) mod registries;
pub mod standard;

use std::any::Any;

use async_trait::async_trait;
pub use capabilities::{AuthCodes, AutomaticYear, Capabilities, ContactUpdates, Feature};

use crate::ext::fee::{self, Quote};
use crate::poll::Polled;
use crate::reconcile::{Reconciled, Unresolved};
use crate::{Availability, DomainName, Reply, Response, Result, Session, TransferState, contact, domain, host};

/// One account at one registry. Callers hold an `Arc<dyn Registry>` and share it between any number of tasks.
///
/// A profile implements [`session`](Self::session) and [`capabilities`](Self::capabilities), and overrides only what
/// diverges. Each default is a function in [`standard`], which an override can call.
///
/// `dyn Registry` has shorthands too, such as `check_domain`. From a profile's own type, reach them by
/// `&registry as &dyn Registry`.
///
/// What the registry cannot do is refused before anything is sent, as
/// [`ErrorKind::Unsupported`](crate::ErrorKind::Unsupported). Dropping a future is safe at any point; a change that
/// was already on its way is seen through.
#[async_trait]
pub trait Registry: Any + Send + Sync {
    /// The connections, for raw frames, other commands, logging in and logging out.
    fn session(&self) -> &Session;

    /// What this registry does.
    fn capabilities(&self) -> &Capabilities;

    /// Which names may share one check: those for which this gives the same text.
    fn check_group<'a>(&self, name: &'a DomainName) -> &'a str {
        let _ = name;
        ""
    }

    /// Whether a price is one that the registry calls premium.
    fn is_premium(&self, quote: &Quote) -> bool {
        quote.class.as_ref().is_some_and(|class| class.to_lowercase().contains("premium"))
    }

    /// Says what this registry needs of a portable holder, and fills in its own fields from what that implies. It never
    /// guesses a legal fact or an agreement. The fields of the profile's file are seen to afterwards.
    fn fit_holder(&self, fit: &mut holder::Fit) {
        let _ = fit;
    }

    /// Checks any number of domains, in batches, and gives the answers in the order asked. One failure fails them
    /// all: [`check_each`](#method.check_each) gives each name its own result.
    async fn check_domains(&self, check: domain::Check) -> Result<Vec<Availability>> {
        standard::check_domains(self, check).await
    }

    /// Adds to a command's `extensions` what tells the registry that a price is accepted. The standard methods call it
    /// in place of sending the caller's [`fee::Accept`]; a profile whose registry has its own way overrides it.
    /// Any warning goes on the command's reply.
    async fn agree_price(
        &self,
        purchase: standard::Purchase,
        extensions: &mut crate::Extensions,
    ) -> Result<Option<crate::Warning>> {
        standard::agree_price(self, purchase, extensions).await
    }

    /// Reads the account's money. A profile that has this lists [`operation::BALANCE`](crate::operation::BALANCE).
    async fn balance(&self) -> Result<Reply<crate::balance::Balance>> {
        standard::balance(self).await
    }

    /// Reads a domain.
    async fn info_domain(&self, info: domain::Info) -> Result<Reply<domain::Domain>> {
        standard::info_domain(self, info).await
    }

    /// Registers a domain. The reply may be [pending](Response::is_pending).
    async fn create_domain(&self, create: domain::Create) -> Result<Reply<domain::Created>> {
        standard::create_domain(self, create).await
    }

    /// Changes a domain.
    async fn update_domain(&self, update: domain::Update) -> Result<Reply<()>> {
        standard::update_domain(self, update).await
    }

    /// Deletes a domain.
    async fn delete_domain(&self, delete: domain::Delete) -> Result<Reply<()>> {
        standard::delete_domain(self, delete).await
    }

    /// Has the registry delete a domain later. Until then it works as usual.
    async fn schedule_deletion(&self, name: &DomainName, at: domain::DeleteAt) -> Result<Reply<()>> {
        let _ = (name, at);
        Err(crate::Error::unsupported(Feature::ScheduledDeletion.advice()))
    }

    /// Calls off a scheduled deletion. For one that has happened, see [`restore_domain`](Self::restore_domain).
    async fn cancel_deletion(&self, name: &DomainName) -> Result<Reply<()>> {
        let _ = name;
        Err(crate::Error::unsupported(Feature::ScheduledDeletion.advice()))
    }

    /// What the reply to an info shows of a deletion, beyond the domain's statuses.
    fn deletion(&self, info: &Response) -> Option<domain::Deletion> {
        let _ = info;
        None
    }

    /// Renews a domain, looking up its expiry date if that is not given.
    async fn renew_domain(&self, renew: domain::Renew) -> Result<Reply<domain::Renewed>> {
        standard::renew_domain(self, renew).await
    }

    /// Brings back a domain that is on its way to deletion. The result says how.
    async fn restore_domain(&self, restore: domain::Restore) -> Result<Reply<domain::Restored>> {
        standard::restore_domain(self, restore).await
    }

    /// Requests, queries, approves, rejects or cancels the transfer of a domain.
    async fn transfer_domain(&self, transfer: domain::Transfer) -> Result<Reply<TransferState>> {
        standard::transfer_domain(self, transfer).await
    }

    /// Lets a domain go to another registrar: lifts the registrar's transfer lock, then sets a fresh auth code or
    /// releases the name, as the registry requires. The result says which.
    async fn transfer_out(&self, transfer: domain::TransferOut) -> Result<Reply<domain::TransferredOut>> {
        standard::transfer_out(self, transfer).await
    }

    /// Moves a request's registrant, contacts and name servers into the registry's own extension. The standard method
    /// calls it once they have been checked, and refuses the command if any is left.
    fn pack_transfer(&self, transfer: &mut domain::Transfer) -> Result<()> {
        let _ = transfer;
        Ok(())
    }

    /// Reads a domain with the auth code that [the registry makes](AuthCodes::Registry), asking for one where it must.
    /// That can be a change.
    async fn fetch_auth_code(&self, name: &DomainName) -> Result<Reply<domain::Domain>> {
        self.info_domain(domain::Info::new(name)).await
    }

    /// Checks any number of contact ids.
    async fn check_contacts(&self, check: contact::Check) -> Result<Vec<Availability>> {
        standard::check_contacts(self, check).await
    }

    /// Reads a contact.
    async fn info_contact(&self, info: contact::Info) -> Result<Reply<contact::Contact>> {
        standard::info_contact(self, info).await
    }

    /// Creates a contact.
    async fn create_contact(&self, create: contact::Create) -> Result<Reply<contact::Created>> {
        standard::create_contact(self, create).await
    }

    /// Changes a contact.
    async fn update_contact(&self, update: contact::Update) -> Result<Reply<()>> {
        standard::update_contact(self, update).await
    }

    /// Deletes a contact.
    async fn delete_contact(&self, delete: contact::Delete) -> Result<Reply<()>> {
        standard::delete_contact(self, delete).await
    }

    /// Requests, queries, approves, rejects or cancels the transfer of a contact.
    async fn transfer_contact(&self, transfer: contact::Transfer) -> Result<Reply<TransferState>> {
        standard::transfer_contact(self, transfer).await
    }

    /// Checks any number of host names.
    async fn check_hosts(&self, check: host::Check) -> Result<Vec<Availability>> {
        standard::check_hosts(self, check).await
    }

    /// Reads a host.
    async fn info_host(&self, info: host::Info) -> Result<Reply<host::Host>> {
        standard::info_host(self, info).await
    }

    /// Creates a host.
    async fn create_host(&self, create: host::Create) -> Result<Reply<host::Created>> {
        standard::create_host(self, create).await
    }

    /// Changes a host.
    async fn update_host(&self, update: host::Update) -> Result<Reply<()>> {
        standard::update_host(self, update).await
    }

    /// Deletes a host.
    async fn delete_host(&self, delete: host::Delete) -> Result<Reply<()>> {
        standard::delete_host(self, delete).await
    }

    /// Reads the first message of the poll queue, and leaves it there. See also [`poll::messages`](crate::poll::messages).
    async fn poll(&self) -> Result<Polled> {
        standard::poll(self).await
    }

    /// Removes a message from the queue. Do this only once the message is stored or dealt with.
    async fn ack(&self, id: &str) -> Result<Response> {
        standard::ack(self, id).await
    }

    /// Asks the registry whether a create, renewal, deletion or transfer whose outcome is unknown was carried out.
    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        standard::reconcile(self, change).await
    }

    /// The other ways of speaking EPP that a gateway can offer this registry's clients.
    fn bridges(&self) -> Vec<&dyn bridge::Bridge> {
        Vec::new()
    }
}

impl dyn Registry {
    /// The registry's name in the configuration.
    pub fn name(&self) -> &str {
        self.session().account().registry()
    }

    /// The profile's own type, for its own operations.
    pub fn downcast_ref<T: Registry>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }

    /// Checks one domain.
    pub async fn check_domain(&self, name: impl Into<DomainName>) -> Result<Availability> {
        self.check_one(domain::Check::new([name])).await
    }

    /// Checks one domain, and asks the price of a command on it: `Action::Restore`, or a query with a period.
    pub async fn check_price(&self, name: impl Into<DomainName>, query: impl Into<fee::Query>) -> Result<fee::Offer> {
        standard::check_price(self, name.into(), query.into()).await
    }

    async fn check_one(&self, check: domain::Check) -> Result<Availability> {
        let mut answers = self.check_domains(check).await?;
        answers.pop().ok_or_else(|| crate::Error::new(crate::ErrorKind::Protocol, "the check gave no answer"))
    }
}

impl std::fmt::Debug for dyn Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.session().fmt(f)
    }
}
