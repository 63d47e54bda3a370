//! A domain with the objects that it refers to.

use futures_util::future::join_all;
use serde::Serialize;

use crate::contact::{self, Contact};
use crate::domain::{self, Domain};
use crate::host::{self, Host};
use crate::{ContactId, DomainName, Feature, Registry, Reply, Result, Warning};

/// A domain, with those of its contacts and hosts that could be read.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "FollowedDomain")]
#[non_exhaustive]
pub struct Followed {
    /// The domain.
    #[serde(flatten)]
    pub domain: Domain,
    /// Its registrant and other contacts.
    pub contact_details: Vec<Contact>,
    /// Its name servers and subordinate hosts.
    pub host_details: Vec<Host>,
}

impl Followed {
    /// One of the contacts, unless it could not be read.
    pub fn contact(&self, id: &ContactId) -> Option<&Contact> {
        self.contact_details.iter().find(|contact| contact.id == *id)
    }

    /// One of the hosts, unless it could not be read.
    pub fn host(&self, name: &DomainName) -> Option<&Host> {
        self.host_details.iter().find(|host| host.name == *name)
    }
}

impl dyn Registry {
    /// Reads a domain, and then each contact and host that it refers to. One that cannot be read stays an id or a
    /// name, and is the subject of a warning.
    pub async fn follow_domain(&self, info: domain::Info) -> Result<Reply<Followed>> {
        let mut reply = self.info_domain(info).await?;
        let domain = &reply.data;
        let ids = distinct(domain.registrant.iter().chain(domain.contacts.iter().map(|contact| &contact.id)));
        let mut names = distinct(domain.name_servers.iter().map(|server| &server.name).chain(&domain.hosts));
        names.retain(|_| self.capabilities().supports(Feature::HostObjects));
        let contacts = join_all(ids.iter().map(|id| self.info_contact(contact::Info::new(id)))).await;
        let hosts = join_all(names.iter().map(|name| self.info_host(host::Info::new(name)))).await;
        let contact_details = readable(&ids, contacts, &mut reply);
        let host_details = readable(&names, hosts, &mut reply);
        Ok(reply.map(|domain| Followed { domain, contact_details, host_details }))
    }
}

fn distinct<'a, T: Clone + Ord + 'a>(items: impl Iterator<Item = &'a T>) -> Vec<T> {
    items.cloned().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

fn readable<T>(names: &[impl std::fmt::Display], results: Vec<Result<Reply<T>>>, reply: &mut Reply<Domain>) -> Vec<T> {
    let keep = |(name, result): (_, Result<Reply<T>>)| {
        result
            .map_err(|error| reply.warn(Warning::new("not_followed", format!("{name}: {error}"))))
            .ok()
            .map(|it| it.data)
    };
    names.iter().zip(results).filter_map(keep).collect()
}
