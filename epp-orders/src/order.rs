//! The orders themselves.

use chrono::NaiveDate;
use derive_setters::Setters;
use epp_core::domain::NameServer;
use epp_core::ext::secdns::Dnssec;
use epp_core::holder::Holder;
use epp_core::{AuthCode, DomainName, Money, Period};

/// A new name: see [`register`](crate::register).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Register {
    /// The name.
    #[setters(skip)]
    pub name: DomainName,
    /// Whom it is for. A thin registry is told nothing of them.
    pub holder: Option<Holder>,
    /// For how long; the registry's usual period if not given.
    pub period: Option<Period>,
    /// Its name servers. Those under the name itself need their addresses.
    #[setters(skip)]
    pub name_servers: Vec<NameServer>,
    /// Its DS records or keys. Keys suit every registry, since DS records can be made of them.
    pub dnssec: Dnssec,
    /// The most to pay, which a premium name must have.
    pub price: Option<Money>,
}

/// A name from another registrar: see [`transfer_in`](crate::transfer_in).
#[derive(Clone, Debug, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct TransferIn {
    /// The name.
    #[setters(skip)]
    pub name: DomainName,
    /// Its auth code.
    #[setters(skip)]
    pub auth_code: AuthCode,
    /// Whom it is for once it has arrived. Without one it keeps its contacts.
    pub holder: Option<Holder>,
    /// Its name servers from then on. With none it keeps those that it has.
    #[setters(skip)]
    pub name_servers: Vec<NameServer>,
    /// Its DS records or keys from then on. An empty value removes them.
    pub dnssec: Option<Dnssec>,
    /// The most to pay, which a premium name must have.
    pub price: Option<Money>,
}

/// How one of the account's names is to be: see [`ensure`](crate::ensure). What is not given is left as it is.
#[derive(Clone, Debug, PartialEq, Setters)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Ensure {
    /// The name.
    #[setters(skip)]
    pub name: DomainName,
    /// All its name servers. An empty list takes it out of the DNS.
    pub name_servers: Option<Vec<NameServer>>,
    /// All its DS records or keys. An empty value removes them.
    pub dnssec: Option<Dnssec>,
    /// Whether it has `clientTransferProhibited`.
    pub locked: Option<bool>,
    /// Its holder's details.
    #[setters(skip)]
    pub holder: Option<Box<Holder>>,
    /// Whether that may be someone else in law than the present holder.
    pub new_holder: bool,
    /// The day that it must last until. It is renewed for the shortest period that gets there.
    pub until: Option<NaiveDate>,
    /// Puts off any renewal until this many days before its expiry. Alone, it renews the name each time.
    #[setters(into = false)]
    pub renew_before: Option<u16>,
    /// The period of each such renewal; the registry's usual one if not given.
    pub renew_for: Option<Period>,
    /// The most to pay for a renewal, which a premium name must have.
    pub price: Option<Money>,
}

impl Register {
    /// An order for this name.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (holder, period, name_servers, dnssec, price) = Default::default();
        Self { name: name.into(), holder, period, name_servers, dnssec, price }
    }

    /// Adds a name server.
    #[must_use]
    pub fn name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.name_servers.push(server.into());
        self
    }
}

impl TransferIn {
    /// An order for this name, with the code that its holder gave.
    pub fn new(name: impl Into<DomainName>, auth_code: impl Into<AuthCode>) -> Self {
        let (holder, name_servers, dnssec, price) = Default::default();
        Self { name: name.into(), auth_code: auth_code.into(), holder, name_servers, dnssec, price }
    }

    /// Adds a name server.
    #[must_use]
    pub fn name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.name_servers.push(server.into());
        self
    }
}

impl Ensure {
    /// No wish yet for this name.
    pub fn new(name: impl Into<DomainName>) -> Self {
        let (name_servers, dnssec, locked, holder, new_holder, until, renew_before, renew_for, price) =
            Default::default();
        Self {
            name: name.into(),
            name_servers,
            dnssec,
            locked,
            holder,
            new_holder,
            until,
            renew_before,
            renew_for,
            price,
        }
    }

    /// Adds a name server to the whole list that it is to have.
    #[must_use]
    pub fn name_server(mut self, server: impl Into<NameServer>) -> Self {
        self.name_servers.get_or_insert_default().push(server.into());
        self
    }

    /// Sets its holder's details.
    #[must_use]
    pub fn holder(self, holder: Holder) -> Self {
        Self { holder: Some(Box::new(holder)), ..self }
    }
}
