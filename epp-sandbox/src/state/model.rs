//! The objects that a registry holds. Their serde form is the state file's format.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::Time;

/// What objects of every kind have.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) roid: String,
    pub(crate) sponsor: String,
    pub(crate) creator: String,
    pub(crate) created: Time,
    pub(crate) updated: Option<(String, Time)>,
    pub(crate) transferred: Option<Time>,
    /// The statuses that someone set; the others follow from the object's state.
    pub(crate) statuses: BTreeMap<String, Note>,
    /// The auth code, and when it was set.
    pub(crate) auth: Option<(String, Time)>,
    /// The latest transfer, finished or not.
    pub(crate) transfer: Option<Transfer>,
    /// Organisations by role.
    pub(crate) orgs: BTreeMap<String, String>,
    /// The simple values of extensions, by prefixed element name.
    pub(crate) fields: BTreeMap<String, String>,
}

impl Record {
    pub(crate) fn pending_transfer(&self) -> Option<&Transfer> {
        self.transfer.as_ref().filter(|transfer| transfer.status == "pending")
    }

    pub(crate) fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name).map(String::as_str)
    }

    /// Sets a field, or clears it when the value is empty.
    pub(crate) fn set_field(&mut self, name: &str, value: &str) {
        match value {
            "" => self.fields.remove(name),
            _ => self.fields.insert(name.to_owned(), value.to_owned()),
        };
    }

    pub(crate) fn set_status(&mut self, status: &str, is_set: bool) {
        if is_set {
            self.statuses.entry(status.to_owned()).or_default();
        } else {
            self.statuses.remove(status);
        }
    }
}

/// Why a status was set.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Note {
    pub(crate) text: String,
    pub(crate) lang: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Transfer {
    pub(crate) status: String,
    pub(crate) gaining: String,
    pub(crate) losing: String,
    pub(crate) requested: Time,
    /// When it was settled, or will be if nobody acts.
    pub(crate) acted: Time,
    pub(crate) months: u32,
    pub(crate) fee: Decimal,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Domain {
    pub(crate) name: String,
    pub(crate) record: Record,
    pub(crate) expires: Time,
    /// When it is to be deleted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) deletion: Option<Time>,
    pub(crate) phase: Phase,
    pub(crate) graces: Vec<Grace>,
    pub(crate) registrant: Option<String>,
    /// Pairs of a role and a contact's id.
    pub(crate) contacts: BTreeSet<(String, String)>,
    pub(crate) aux_contacts: BTreeSet<(String, String)>,
    pub(crate) name_servers: Vec<NameServer>,
    pub(crate) ds_data: Vec<Ds>,
    pub(crate) key_data: Vec<Key>,
    pub(crate) uk: Uk,
}

impl Domain {
    pub(crate) fn contact_ids(&self) -> impl Iterator<Item = &str> {
        let roles = self.contacts.iter().chain(&self.aux_contacts).map(|(_, id)| id.as_str());
        self.registrant.as_deref().into_iter().chain(roles)
    }

    pub(crate) fn is_moving(&self) -> bool {
        self.record.pending_transfer().is_some() || self.uk.case.is_some()
    }

    pub(crate) fn statuses(&self) -> Vec<&str> {
        let pending = match self.phase {
            Phase::Active => self.is_moving().then_some("pendingTransfer"),
            Phase::PendingCreate { .. } => Some("pendingCreate"),
            _ => Some("pendingDelete"),
        };
        let set = self.record.statuses.keys().map(String::as_str);
        let inactive = self.name_servers.is_empty().then_some("inactive");
        // The schema has room for eleven.
        let statuses: Vec<_> = pending.into_iter().chain(set).chain(inactive).take(11).collect();
        if statuses.is_empty() { vec!["ok"] } else { statuses }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Phase {
    #[default]
    Active,
    PendingCreate {
        until: Time,
    },
    Redemption {
        until: Time,
    },
    PendingRestore {
        until: Time,
        redeemable_until: Time,
    },
    PendingDelete {
        until: Time,
    },
    /// Nominet: more than 30 days past expiry.
    Lapsed,
}

/// An RFC 3915 grace period, with what a delete inside it gives back.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Grace {
    pub(crate) status: String,
    pub(crate) until: Time,
    pub(crate) months: u32,
    pub(crate) fee: Decimal,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NameServer {
    pub(crate) name: String,
    pub(crate) is_object: bool,
    /// Only where name servers are attributes of the domain.
    pub(crate) addresses: Vec<IpAddr>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ds {
    pub(crate) key_tag: u16,
    pub(crate) algorithm: u8,
    pub(crate) digest_type: u8,
    pub(crate) digest: String,
    pub(crate) key: Option<Key>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Key {
    pub(crate) flags: u16,
    pub(crate) protocol: u8,
    pub(crate) algorithm: u8,
    pub(crate) public_key: String,
}

/// What only today's Nominet keeps about a domain.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Uk {
    pub(crate) notes: Vec<String>,
    /// The release that is waiting for a handshake.
    pub(crate) case: Option<String>,
    /// When it was last renewed, and its expiry before that.
    pub(crate) renewal: Option<(Time, Time)>,
    pub(crate) was_unrenewed: bool,
    pub(crate) investigated_since: Option<Time>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Contact {
    pub(crate) id: String,
    pub(crate) record: Record,
    pub(crate) details: Details,
    pub(crate) disclose: Option<Disclose>,
    pub(crate) quality: Option<Quality>,
}

/// How to reach a contact or an organisation.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Details {
    /// By type: `int` or `loc`.
    pub(crate) postal: BTreeMap<String, Postal>,
    pub(crate) voice: Option<Phone>,
    pub(crate) fax: Option<Phone>,
    pub(crate) email: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Postal {
    pub(crate) name: String,
    pub(crate) org: Option<String>,
    pub(crate) address: Option<Address>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Address {
    pub(crate) streets: Vec<String>,
    pub(crate) city: String,
    pub(crate) region: Option<String>,
    pub(crate) postcode: Option<String>,
    pub(crate) country: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Phone {
    pub(crate) number: String,
    pub(crate) extension: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Disclose {
    pub(crate) flag: bool,
    /// Pairs of an element's name and its `type`.
    pub(crate) items: BTreeSet<(String, Option<String>)>,
}

/// Nominet's verdict on a contact's data.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Quality {
    Valid,
    Invalid { since: Time, suspends: Time, is_locked: bool },
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Host {
    pub(crate) name: String,
    pub(crate) record: Record,
    pub(crate) addresses: Vec<IpAddr>,
    /// The registered domain that it lies under.
    pub(crate) parent: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Org {
    pub(crate) id: String,
    pub(crate) record: Record,
    pub(crate) roles: BTreeMap<String, Role>,
    pub(crate) parent: Option<String>,
    pub(crate) details: Details,
    pub(crate) url: Option<String>,
    pub(crate) contacts: BTreeSet<OrgContact>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Role {
    pub(crate) is_link_prohibited: bool,
    pub(crate) id: Option<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct OrgContact {
    pub(crate) role: String,
    pub(crate) custom_role: Option<String>,
    pub(crate) id: String,
}

/// A Nominet release.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Case {
    pub(crate) id: String,
    pub(crate) from: String,
    pub(crate) to: String,
    pub(crate) registrant: String,
    pub(crate) names: Vec<String>,
    pub(crate) expires: Time,
}

/// A launch application (RFC 8334).
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Application {
    pub(crate) id: String,
    pub(crate) domain: Domain,
    pub(crate) cl_trid: Option<String>,
    pub(crate) decided: Time,
}
