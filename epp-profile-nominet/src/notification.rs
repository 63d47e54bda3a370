//! Nominet's poll payloads.

use epp_core::contact::Contact;
use epp_core::domain::Domain;
use epp_core::host::Host;
use epp_core::poll::{self, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{ContactId, Decode, DomainName, Shape, Timestamp};
use serde::Serialize;

use crate::ext::{Flag, flag};
use crate::{Tag, ns};

/// What a [`Notification`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetEvent")]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    /// Names have come to this tag.
    RegistrarChange,
    /// Names are offered to this tag: accept or reject the `case_id`.
    HandshakeRequest,
    /// Names have left this tag.
    DomainsReleased,
    /// The other tag refused a release, so the names stay.
    HandshakeRejected,
    /// A release has ended, and the message's words do not say how: look at the names.
    ReleaseEnded,
    /// A change of registrant awaits this tag's answer to the `case_id`.
    RegistrantTransferRequest,
    /// Names have a new registrant.
    RegistrantTransfer,
    /// Names were cancelled.
    DomainsCancelled,
    /// Names were suspended.
    DomainsSuspended,
    /// A referred name was refused.
    ReferralRejected,
    /// A data quality case has begun or changed.
    DataQuality,
    /// A contact's data is poor.
    PoorQuality,
    /// Hosts went with their parent domain.
    HostsCancelled,
    /// A contact was removed.
    ContactDeleted,
}

/// A poll payload of `std-notifications`, in any version. Each [`Event`] fills in the fields that it has.
///
/// A registrant's change of details comes as a [`Contact`] instead, and a granted referral as a
/// [`domain::Created`](epp_core::domain::Created).
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetNotification")]
#[non_exhaustive]
pub struct Notification {
    /// What happened.
    pub event: Event,
    /// The names concerned.
    pub domains: Domains,
    /// The case to accept or reject.
    pub case_id: Option<String>,
    /// Who began it.
    pub originator: Option<String>,
    /// The tag that names left.
    pub from_tag: Option<Tag>,
    /// The tag that names go to.
    pub tag: Option<Tag>,
    /// The registrant's account.
    pub account_id: Option<String>,
    /// Whether that account moved with the names.
    pub account_moved: Option<bool>,
    /// The former registrant's account.
    pub old_account_id: Option<String>,
    /// The registrant.
    pub contact: Option<Contact>,
    /// The id of a contact that was removed.
    pub contact_id: Option<ContactId>,
    /// The repository id of a contact that was removed.
    pub roid: Option<String>,
    /// Why names were suspended or refused.
    pub reason: Option<String>,
    /// The stage of a data quality case: `initial`, `updated`, `suspend` or `cancel`.
    pub stage: Option<String>,
    /// The kind of data quality case.
    pub process_type: Option<String>,
    /// When the names will be suspended.
    pub suspend_date: Option<Timestamp>,
    /// When the names will be cancelled.
    pub cancel_date: Option<Timestamp>,
    /// The hosts that were removed.
    pub hosts: Vec<DomainName>,
    /// Their details, if the message has them.
    pub host_details: Vec<Host>,
}

/// The names that a message or reply is about.
#[derive(Clone, Debug, Default, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetDomains")]
#[non_exhaustive]
pub struct Domains {
    /// The names.
    pub names: Vec<DomainName>,
    /// How many Nominet says there are, which is not always right.
    pub count: Option<usize>,
    /// Their details, if it has them. They can be very sparse.
    pub details: Vec<Domain>,
}

impl Domains {
    pub(crate) fn inside(parent: Node<'_>) -> Self {
        let list = parent.child("domainListData").unwrap_or(parent);
        let details: Vec<Domain> = embedded(list, epp_core::ns::DOMAIN);
        let names =
            list.all("domainName").into_iter().chain(details.iter().map(|domain| domain.name.clone())).collect();
        Self { names, count: list.attr_as("noDomains"), details }
    }
}

fn embedded<T: Decode>(parent: Node<'_>, namespace: &str) -> Vec<T> {
    parent.children_in(namespace, "infData").filter_map(|node| node.decode(T::decode)).collect()
}

fn event(node: Node<'_>, has_case: bool) -> Event {
    // Two pairs of events share their element, and only the message's words tell them apart.
    let queue = node.root().child("response").and_then(|response| response.child("msgQ")?.child("msg"));
    let words = queue.map(Node::prose).unwrap_or_default().to_lowercase();
    match node.name() {
        "rcData" if words.contains("request") || (has_case && !words.contains("notification")) => {
            Event::HandshakeRequest
        }
        "rcData" => Event::RegistrarChange,
        "relData" if words.contains("reject") => Event::HandshakeRejected,
        "relData" if words.contains("released") => Event::DomainsReleased,
        "relData" => Event::ReleaseEnded,
        "trnAuthData" => Event::RegistrantTransferRequest,
        "trnData" => Event::RegistrantTransfer,
        "cancData" => Event::DomainsCancelled,
        "suspData" => Event::DomainsSuspended,
        "domainFailData" => Event::ReferralRejected,
        "processData" => Event::DataQuality,
        "pqData" => Event::PoorQuality,
        "hostCancData" => Event::HostsCancelled,
        _ => Event::ContactDeleted,
    }
}

impl Decode for Notification {
    const NAME: &'static str = "nominet_notification";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::NOTIFICATIONS;
    const ELEMENTS: &'static [&'static str] = &[
        "rcData",
        "relData",
        "trnAuthData",
        "trnData",
        "cancData",
        "suspData",
        "domainFailData",
        "processData",
        "pqData",
        "hostCancData",
        "contactDelData",
    ];

    fn event(&self) -> Option<poll::Event> {
        let kind = match self.event {
            Event::HandshakeRequest => EventKind::TransferRequested,
            Event::RegistrarChange => EventKind::TransferArrived,
            Event::DomainsReleased => EventKind::TransferLeft,
            Event::HandshakeRejected => EventKind::TransferRejected,
            Event::DomainsCancelled => EventKind::Deleted,
            Event::DomainsSuspended => EventKind::Suspended,
            Event::ReferralRejected => EventKind::PendingActionDecided,
            _ => EventKind::Other,
        };
        Some(poll::Event::new(kind, &self.domains.names))
    }

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let case_id = node.get("caseId");
        let host_list = node.child("hostListData");
        // The list's own length is all that the count could say.
        host_list.map(|list| list.attr("noHosts"));
        let host_details: Vec<Host> = host_list.map(|list| embedded(list, epp_core::ns::HOST)).unwrap_or_default();
        let named = host_list.map(|list| list.all("hostObj")).unwrap_or_default();
        Ok(Self {
            event: event(node, case_id.is_some()),
            domains: Domains::inside(node),
            case_id,
            originator: node.get("orig"),
            from_tag: node.get("from"),
            tag: node.get("registrarTag"),
            account_id: node.get("accountId"),
            account_moved: node.child("accountId").and_then(|id| id.attr_as::<Flag>("moved")).map(|flag| flag.0),
            old_account_id: node.get("oldAccountId"),
            contact: node
                .child_in(epp_core::ns::CONTACT, "infData")
                .and_then(|contact| contact.decode(Contact::decode)),
            contact_id: node.get("contactId"),
            roid: node.get("roid"),
            reason: node.get("reason"),
            stage: node.attr_as("stage"),
            process_type: node.get("processType"),
            suspend_date: node.get("suspendDate"),
            cancel_date: node.get("cancelDate"),
            hosts: named.into_iter().chain(host_details.iter().map(|host| host.name.clone())).collect(),
            host_details,
        })
    }
}

/// A poll payload of the abuse feed.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetAbuseReports")]
#[non_exhaustive]
pub struct AbuseReports {
    /// The reports; usually one.
    pub reports: Vec<AbuseReport>,
}

/// A report of abuse on a name.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetAbuseReport")]
#[non_exhaustive]
pub struct AbuseReport {
    /// The name (`key`).
    pub domain: DomainName,
    /// The kind of abuse, such as `phishing`.
    pub activity: Option<String>,
    /// Who reported it.
    pub source: Option<String>,
    /// The host where it was seen.
    pub hostname: Option<String>,
    /// The page where it was seen.
    pub url: Option<String>,
    /// When.
    pub date: Option<Timestamp>,
    /// The host's address.
    pub ip: Option<String>,
    /// Its name server.
    pub name_server: Option<String>,
    /// The zone's administrator.
    pub dns_admin: Option<String>,
    /// Who was impersonated.
    pub target: Option<String>,
    /// Whether the whole domain is given over to it.
    pub whole_domain: Option<bool>,
}

impl Decode for AbuseReports {
    const NAME: &'static str = "nominet_abuse";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::ABUSE_FEED];
    const ELEMENTS: &'static [&'static str] = &["infData", "listData"];

    fn event(&self) -> Option<poll::Event> {
        Some(poll::Event::new(EventKind::Other, self.reports.iter().map(|report| &report.domain)))
    }

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let report = |node: Node<'_>| {
            Ok(AbuseReport {
                domain: node.need("key")?,
                activity: node.get("activity"),
                source: node.get("source"),
                hostname: node.get("hostname"),
                url: node.get("url"),
                date: node.get("date"),
                ip: node.get("ip"),
                name_server: node.get("nameserver"),
                dns_admin: node.get("dnsAdmin"),
                target: node.get("target"),
                whole_domain: flag(node, "wholeDomain"),
            })
        };
        node.attr("noDomains");
        Ok(Self { reports: if node.name() == "infData" { vec![report(node)?] } else { node.each("infData", report) } })
    }
}
