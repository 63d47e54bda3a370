//! The data as the state file holds it, and what the indexes need to know about each kind of object.

use std::collections::BTreeMap;
use std::fmt;
use std::mem::take;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Application, Case, Contact, Domain, Host, Org, Record, Registrar, State, Time};
use crate::dialect::Rules;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tables {
    pub(super) version: u64,
    pub(super) dialect: String,
    pub(super) clock_offset: Duration,
    pub(super) serial: u64,
    pub(super) registrars: BTreeMap<String, Registrar>,
    objects: Objects,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Objects {
    domains: BTreeMap<String, Domain>,
    contacts: BTreeMap<String, Contact>,
    hosts: BTreeMap<String, Host>,
    orgs: BTreeMap<String, Org>,
    cases: BTreeMap<String, Case>,
    applications: BTreeMap<String, Application>,
}

impl Tables {
    pub(super) fn take_objects(&mut self) -> Objects {
        take(&mut self.objects)
    }
}

impl Objects {
    pub(super) fn put_into(self, state: &mut State) {
        self.domains.into_values().for_each(|it| state.put(it));
        self.contacts.into_values().for_each(|it| state.put(it));
        self.hosts.into_values().for_each(|it| state.put(it));
        self.orgs.into_values().for_each(|it| state.put(it));
        self.cases.into_values().for_each(|it| state.put(it));
        self.applications.into_values().for_each(|it| state.put(it));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Domain,
    Contact,
    Host,
    Org,
    Case,
    Application,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Domain => "domain",
            Self::Contact => "contact",
            Self::Host => "host",
            Self::Org => "org",
            Self::Case => "case",
            Self::Application => "application",
        })
    }
}

pub(crate) trait Stored: Table + Clone + 'static {
    /// The objects that this one refers to.
    fn links(&self) -> Vec<(Kind, &str)> {
        Vec::new()
    }

    /// When it next changes by itself.
    fn due(&self, _: &Rules) -> Option<Time> {
        None
    }
}

pub(crate) trait Table: Sized {
    const KIND: Kind;
    fn key(&self) -> &str;
    fn table(tables: &Tables) -> &BTreeMap<String, Self>;
    fn table_mut(tables: &mut Tables) -> &mut BTreeMap<String, Self>;
}

macro_rules! tables {
    ($($type:ident in $table:ident by $key:ident),*) => {$(
        impl Table for $type {
            const KIND: Kind = Kind::$type;

            fn key(&self) -> &str {
                &self.$key
            }

            fn table(tables: &Tables) -> &BTreeMap<String, Self> {
                &tables.objects.$table
            }

            fn table_mut(tables: &mut Tables) -> &mut BTreeMap<String, Self> {
                &mut tables.objects.$table
            }
        }
    )*};
}

tables!(
    Domain in domains by name, Contact in contacts by id, Host in hosts by name, Org in orgs by id,
    Case in cases by id, Application in applications by id
);

fn org_links(record: &Record) -> impl Iterator<Item = (Kind, &str)> {
    record.orgs.values().map(|id| (Kind::Org, id.as_str()))
}

impl Stored for Domain {
    fn links(&self) -> Vec<(Kind, &str)> {
        let contacts = self.contact_ids().map(|id| (Kind::Contact, id));
        let hosts = self.name_servers.iter().map(|server| (Kind::Host, server.name.as_str()));
        contacts.chain(hosts).chain(org_links(&self.record)).collect()
    }

    fn due(&self, rules: &Rules) -> Option<Time> {
        let approval = self.record.pending_transfer().map(|it| it.acted);
        [approval, self.deletion, Some((rules.lifecycle.due)(self))].into_iter().flatten().min()
    }
}

impl Stored for Contact {
    fn links(&self) -> Vec<(Kind, &str)> {
        org_links(&self.record).collect()
    }

    fn due(&self, _: &Rules) -> Option<Time> {
        self.record.pending_transfer().map(|it| it.acted).or(match self.quality {
            Some(super::Quality::Invalid { suspends, is_locked: false, .. }) => Some(suspends),
            _ => None,
        })
    }
}

impl Stored for Host {
    fn links(&self) -> Vec<(Kind, &str)> {
        org_links(&self.record).chain(self.parent.as_deref().map(|name| (Kind::Domain, name))).collect()
    }
}

impl Stored for Org {
    fn links(&self) -> Vec<(Kind, &str)> {
        let contacts = self.contacts.iter().map(|contact| (Kind::Contact, contact.id.as_str()));
        contacts.chain(self.parent.as_deref().map(|id| (Kind::Org, id))).collect()
    }
}

impl Stored for Case {
    fn due(&self, _: &Rules) -> Option<Time> {
        Some(self.expires)
    }
}

impl Stored for Application {
    fn due(&self, _: &Rules) -> Option<Time> {
        Some(self.decided)
    }
}
