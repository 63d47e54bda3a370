//! Every name on a tag, for keeping what the standard platform will not.

pub(crate) mod export_file;
pub(crate) mod renewal_plan;
mod report;

use std::collections::{HashMap, HashSet};

use chrono::{TimeDelta, Utc};
use epp_core::contact::{self, Contact};
use epp_core::domain::{self, Domain};
use epp_core::ext::secdns::{Dnssec, Ds};
use epp_core::{Code, ContactId, DomainName, Error, Registry, Reply, Result, Status, Timestamp};
use futures_util::{FutureExt, StreamExt, stream};
pub use report::Finding;
pub(crate) use report::{advice, renewal_in_words};

use crate::platform::{NO_LIST, Platform, retired};
use crate::{ContactDetails, DomainDetails, ListBy, Month, Nominet, RegistrantType};

/// The year in which .uk began.
const FIRST_YEAR: i32 = 1985;

/// How many names are read, with their registrants, before they are handed on.
const CHUNK: usize = 100;

pub(crate) const COLUMNS: &[&str] = &[
    "name",
    "created",
    "expires",
    "statuses",
    "name_servers",
    "ds",
    "reg_status",
    "first_bill",
    "recur_bill",
    "auto_bill",
    "auto_period",
    "next_bill",
    "next_period",
    "renew_not_required",
    "notes",
    "reseller",
    "registrant",
    "registrant_name",
    "registrant_type",
    "trading_name",
    "company_number",
    "email",
    "opt_out",
];

/// One name of a tag, with all that Nominet holds on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PortfolioEntry {
    /// The domain.
    pub domain: Domain,
    /// Nominet's fields of it.
    pub details: DomainDetails,
    /// Its DS records.
    pub ds: Vec<Ds>,
    /// Its registrant, unless Nominet would not show it.
    pub registrant: Option<Contact>,
    /// Nominet's fields of that registrant.
    pub registrant_details: Option<ContactDetails>,
}

/// One name of an export, with Nominet's fields of it and of its registrant.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetExportRow")]
pub(crate) struct Row<'a> {
    name: &'a DomainName,
    created: Option<&'a Timestamp>,
    expires: Option<&'a Timestamp>,
    statuses: Vec<&'a Status>,
    name_servers: Vec<&'a DomainName>,
    ds: Vec<String>,
    #[serde(flatten)]
    details: &'a DomainDetails,
    registrant: Option<&'a ContactId>,
    registrant_name: Option<&'a String>,
    registrant_type: Option<&'a RegistrantType>,
    trading_name: Option<&'a String>,
    company_number: Option<&'a String>,
    email: Option<&'a String>,
    opt_out: Option<bool>,
}

impl PortfolioEntry {
    /// The values of [`COLUMNS`].
    pub(crate) fn row(&self) -> Row<'_> {
        let Self { domain, details, ds, registrant, registrant_details } = self;
        let (contact, extra) = (registrant.as_ref(), registrant_details.as_ref());
        let postal = contact.and_then(|contact| contact.postal.first());
        Row {
            name: &domain.name,
            created: domain.created.as_ref(),
            expires: domain.expires.as_ref(),
            statuses: domain.statuses.iter().map(|entry| &entry.status).collect(),
            name_servers: domain.name_servers.iter().map(|server| &server.name).collect(),
            ds: ds.iter().map(Ds::to_string).collect(),
            details,
            registrant: domain.registrant.as_ref(),
            registrant_name: postal.map(|postal| postal.org.as_ref().unwrap_or(&postal.name)),
            registrant_type: extra.and_then(|extra| extra.registrant_type.as_ref()),
            trading_name: extra.and_then(|extra| extra.trading_name.as_ref()),
            company_number: extra.and_then(|extra| extra.company_number.as_ref()),
            email: contact.and_then(|contact| contact.email.as_ref()),
            opt_out: extra.and_then(|extra| extra.opt_out),
        }
    }
}

/// A step of [`Nominet::walk_portfolio`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Walk<'a> {
    /// Another month has been listed.
    #[non_exhaustive]
    Listed {
        /// How many have been.
        done: u64,
        /// How many there are.
        total: u64,
    },
    /// More names have been read.
    #[non_exhaustive]
    Read {
        /// How many have been.
        done: u64,
        /// How many there are.
        total: u64,
    },
    /// One name.
    Entry(&'a PortfolioEntry),
}

impl Nominet {
    /// Lists the tag's names month by month, then reads each, and tells `visit` of every step.
    ///
    /// It goes by month of creation, which unlike expiry cannot change during the walk. `Ok` means that no name was
    /// missed: a month that cannot be listed in full is an error. A name that leaves the tag meanwhile is left out.
    pub async fn walk_portfolio(&self, mut visit: impl FnMut(Walk<'_>) -> Result<()> + Send) -> Result<()> {
        if self.platform == Platform::Standard {
            return Err(retired(NO_LIST));
        }
        let names = self.all_names(&mut visit).await?;
        let mut done = 0;
        for chunk in names.chunks(CHUNK) {
            self.read_entries(chunk).await?.iter().try_for_each(|entry| visit(Walk::Entry(entry)))?;
            done += chunk.len() as u64;
            visit(Walk::Read { done, total: names.len() as u64 })?;
        }
        Ok(())
    }

    async fn all_names(&self, visit: &mut (impl FnMut(Walk<'_>) -> Result<()> + Send)) -> Result<Vec<DomainName>> {
        // The registry's clock decides, and the walk may run into the next day.
        let now = self.hello().await?.date.map_or_else(Utc::now, |date| date.utc());
        let last = Month::of(now + TimeDelta::days(1));
        let months: Vec<_> = Month::new(FIRST_YEAR, 1)?.through(last).collect();
        let (total, mut done, mut names, mut seen) = (months.len() as u64, 0, Vec::new(), HashSet::new());
        let list = |month| async move { (month, self.list_domains(month, ListBy::Creation).await) };
        let mut lists = stream::iter(months).map(list).buffered(self.session().concurrency()).boxed();
        while let Some((month, reply)) = lists.next().await {
            let (list, response) = reply.map_err(|error| error.context(format!("listing {month}")))?.into_parts();
            if list.count.map_or(!response.unrecognized().is_empty(), |count| count != list.domains.len()) {
                return Err(Error::protocol(format!("the list for {month} is not whole"), response));
            }
            names.extend(list.domains.into_iter().filter(|name| seen.insert(name.clone())));
            done += 1;
            visit(Walk::Listed { done, total })?;
        }
        Ok(names)
    }

    async fn read_entries(&self, names: &[DomainName]) -> Result<Vec<PortfolioEntry>> {
        let (mut entries, mut refused) = (Vec::new(), Vec::new());
        for (name, reply) in
            names.iter().zip(self.all(names.iter().map(|it| self.info_domain(domain::Info::new(it))).collect()).await)
        {
            let Some(reply) = unless_gone(reply, name.as_str())? else {
                refused.push(name);
                continue;
            };
            let details = reply.extension().cloned().unwrap_or_default();
            let ds = reply.extension::<Dnssec>().map(|dnssec| dnssec.ds.clone()).unwrap_or_default();
            entries.push(PortfolioEntry {
                domain: reply.data,
                details,
                ds,
                registrant: None,
                registrant_details: None,
            });
        }
        if !refused.is_empty() {
            self.confirm_gone(&refused).await?;
        }
        let ids: HashSet<ContactId> = entries.iter().filter_map(|entry| entry.domain.registrant.clone()).collect();
        let mut registrants = HashMap::new();
        for (id, reply) in
            ids.iter().zip(self.all(ids.iter().map(|id| self.info_contact(contact::Info::new(id))).collect()).await)
        {
            let Some(reply) = unless_gone(reply, id.as_str())? else { continue };
            let details: ContactDetails = reply.extension().cloned().unwrap_or_default();
            registrants.insert(id, (reply.data, details));
        }
        for entry in &mut entries {
            (entry.registrant, entry.registrant_details) =
                entry.domain.registrant.as_ref().and_then(|id| registrants.get(id)).cloned().unzip();
        }
        Ok(entries)
    }

    /// A name that cannot be read may be left out only if it is no longer listed.
    async fn confirm_gone(&self, names: &[&DomainName]) -> Result<()> {
        let listed = self.all_names(&mut |_| Ok(())).await?;
        match names.iter().find(|name| listed.contains(name)) {
            Some(name) => self
                .info_domain(domain::Info::new(*name))
                .await
                .map_err(|it| it.context(format!("reading {name}")))
                .and_then(|reply| {
                    Err(Error::protocol(
                        format!("{name} is listed, but could not be read at first: try again"),
                        reply.into_parts().1,
                    ))
                }),
            None => Ok(()),
        }
    }

    /// No more at once than the session can have in flight, so that its queue's bound is never met.
    async fn all<T: Send>(&self, queries: Vec<epp_core::operation::BoxFuture<'_, T>>) -> Vec<T> {
        stream::iter(queries).buffered(self.session().concurrency()).collect().boxed().await
    }
}

fn unless_gone<T>(reply: Result<Reply<T>>, name: &str) -> Result<Option<Reply<T>>> {
    match reply {
        Ok(reply) => Ok(Some(reply)),
        Err(error) if matches!(error.code(), Some(Code::AUTHORIZATION_ERROR | Code::OBJECT_DOES_NOT_EXIST)) => Ok(None),
        Err(error) => Err(error.context(format!("reading {name}"))),
    }
}
