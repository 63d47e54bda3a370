//! What EURid adds to the replies about a domain.

use epp_core::domain::NameServer;
use epp_core::xml::{Malformed, Node};
use epp_core::{ContactId, Decode, Shape, Timestamp, Warning, ns};
use serde::Serialize;

use crate::uri;

/// Comes with an info, and with a transfer that the registry holds. A transfer's has what was requested.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridDomainDetails")]
#[non_exhaustive]
pub struct DomainDetails {
    /// Whether it is on hold.
    pub on_hold: Option<bool>,
    /// Whether it is reserved.
    pub reserved: Option<bool>,
    /// Whether it has been deleted, and can still be restored.
    pub quarantined: Option<bool>,
    /// Whether it is suspended.
    pub suspended: Option<bool>,
    /// Whether it has been seized.
    pub seized: Option<bool>,
    /// Whether it is delayed, which seems to mean kept out of the zone until its holder's data is verified.
    pub delayed: Option<bool>,
    /// When it leaves quarantine.
    pub available_from: Option<Timestamp>,
    /// When it is to be suspended.
    pub suspension_date: Option<Timestamp>,
    /// When it is to be deleted.
    pub deletion_date: Option<Timestamp>,
    /// Its onsite contacts.
    pub onsite: Vec<ContactId>,
    /// Its reseller contacts.
    pub reseller: Vec<ContactId>,
    /// Its name server groups.
    pub nsgroups: Vec<String>,
    /// Its key group.
    pub keygroup: Option<String>,
    /// The most years that a renewal can add.
    pub max_renewal_years: Option<u32>,
    /// The country of its holder.
    pub registrant_country: Option<String>,
    /// The citizenship of its holder.
    pub registrant_citizenship: Option<String>,
    /// The registrar's own note.
    pub reference: Option<String>,
    /// A transfer's new holder.
    pub registrant: Option<ContactId>,
    /// A transfer's billing contacts.
    pub billing: Vec<ContactId>,
    /// A transfer's tech contacts.
    pub tech: Vec<ContactId>,
    /// A transfer's name servers.
    pub name_servers: Vec<NameServer>,
    /// Why a transfer is held.
    pub reason: Option<String>,
}

impl Decode for DomainDetails {
    const NAME: &'static str = "eurid";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &uri::DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["infData", "trnData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let contacts = |kind| {
            node.children("contact").filter(|it| it.attr("type") == Some(kind)).filter_map(Node::value).collect()
        };
        let servers = node.children("ns").flat_map(|list| list.children_in(ns::DOMAIN, "hostAttr"));
        Ok(Self {
            on_hold: node.get("onHold"),
            reserved: node.get("reserved"),
            quarantined: node.get("quarantined"),
            suspended: node.get("suspended"),
            seized: node.get("seized"),
            delayed: node.get("delayed"),
            available_from: node.get("availableDate"),
            suspension_date: node.get("scheduledSuspensionDate"),
            deletion_date: node.get("deletionDate"),
            onsite: contacts("onsite"),
            reseller: contacts("reseller"),
            nsgroups: node.all("nsgroup"),
            keygroup: node.get("keygroup"),
            max_renewal_years: node.get("maxExtensionPeriod"),
            registrant_country: node.get("registrantCountry"),
            registrant_citizenship: node.get("registrantCountryOfCitizenship"),
            reference: node.get("registrarReference"),
            registrant: node.get("registrant"),
            billing: contacts("billing"),
            tech: contacts("tech"),
            name_servers: servers.filter_map(|server| server.decode(name_server)).collect(),
            reason: node.get("reason"),
        })
    }
}

fn name_server(node: Node<'_>) -> Result<NameServer, Malformed> {
    let addresses = node.each("hostAddr", |address| {
        // The address itself shows its family.
        address.attr("ip");
        address.need_value()
    });
    Ok(NameServer::new(node.need::<epp_core::DomainName>("hostName")?, addresses))
}

/// Comes with a renewal.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridRenewalDetails")]
#[non_exhaustive]
pub struct RenewalDetails {
    /// Whether the renewal called off a scheduled deletion.
    pub deletion_cancelled: bool,
}

impl Decode for RenewalDetails {
    const NAME: &'static str = "eurid_renewal";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &uri::DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["renData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { deletion_cancelled: node.child("removedDeletionDate").is_some() })
    }

    fn warnings(&self) -> Vec<Warning> {
        let warning =
            || Warning::new("deletion_cancelled", "the renewal has called off the domain's scheduled deletion");
        self.deletion_cancelled.then(warning).into_iter().collect()
    }
}
