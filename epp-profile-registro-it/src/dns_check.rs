//! The registry's test of a domain's name servers or DS records, whose result comes by poll.

use epp_core::domain::NameServer;
use epp_core::ext::secdns::Ds;
use epp_core::poll::{Event, EventKind};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, DomainName, Shape, Timestamp};
use serde::Serialize;

use crate::{StatusChange, ns, state};

/// A test that failed, or passed with warnings.
#[derive(Clone, Debug, Default, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItDnsCheck")]
#[non_exhaustive]
pub struct DnsCheck {
    /// The domain. A test of DS records does not name it.
    pub name: Option<String>,
    /// `FAILED`, `WARNING` or `SUCCEEDED`.
    pub status: Option<String>,
    /// The registry's id for this run.
    pub id: Option<String>,
    /// When it ran.
    pub date: Option<Timestamp>,
    /// The name servers that were tested.
    pub name_servers: Vec<NameServer>,
    /// The DS records that were tested.
    pub ds: Vec<Ds>,
    /// Each part of the test.
    pub tests: Vec<DnsTest>,
    /// Each query that was made.
    pub queries: Vec<DnsQuery>,
    /// The domain's new statuses, if it passed with warnings.
    pub status_change: Option<StatusChange>,
}

/// One part of a [`DnsCheck`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItDnsTest")]
#[non_exhaustive]
pub struct DnsTest {
    /// Its name, such as `NameserversAnswerTest`.
    pub name: String,
    /// How it went.
    pub status: Option<String>,
    /// Whether it was not run.
    pub skipped: bool,
    /// How each name server did, and any other findings.
    pub results: Vec<DnsResult>,
}

/// One finding of a [`DnsTest`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItDnsResult")]
#[non_exhaustive]
pub struct DnsResult {
    /// The name server, or whatever else it is about.
    pub name: Option<String>,
    /// How it went.
    pub status: Option<String>,
    /// What the registry says.
    pub details: Vec<String>,
    /// The ids of the queries that show it.
    pub queries: Vec<i32>,
}

/// One query of a [`DnsCheck`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItDnsQuery")]
#[non_exhaustive]
pub struct DnsQuery {
    /// Its id.
    pub id: Option<i32>,
    /// The name that was asked for.
    pub name: Option<String>,
    /// The type of record.
    pub record_type: Option<String>,
    /// Where it was sent.
    pub server: Option<String>,
    /// What came back.
    pub answer: Option<String>,
}

impl Decode for DnsCheck {
    const NAME: &'static str = "it_dns_check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DOMAIN, ns::DOMAIN_1, ns::DNSSEC];
    const ELEMENTS: &'static [&'static str] = &["dnsErrorMsgData", "dnsWarningMsgData", "secDnsErrorMsgData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        if let Some(warnings) = node.child("dnsWarningData") {
            return Ok(Self {
                status_change: node.nested("chgStatusMsgData", StatusChange::decode),
                ..Self::read(warnings)
            });
        }
        Ok(match node.child("report") {
            Some(report) => Self::read_first_version(node, report.need_child("domain")?),
            None => Self::read(node),
        })
    }

    fn event(&self) -> Option<Event> {
        Some(Event::new(EventKind::Other, &self.name))
    }
}

impl DnsCheck {
    fn read(node: Node<'_>) -> Self {
        // The version is that of the registry's program.
        node.attr("version");
        Self {
            name: node.get("domain").map(without_root),
            status: node.get("status"),
            id: node.get("validationId"),
            date: node.get("validationDate"),
            name_servers: node.child("nameservers").map(|it| it.each("nameserver", name_server)).unwrap_or_default(),
            ds: node.child("dsOrKeys").map(state::ds_records).unwrap_or_default(),
            tests: node.child("tests").map(|it| it.each("test", DnsTest::read)).unwrap_or_default(),
            queries: node
                .child("queries")
                .map(|it| it.children("query").map(DnsQuery::read).collect())
                .unwrap_or_default(),
            status_change: None,
        }
    }

    fn read_first_version(node: Node<'_>, domain: Node<'_>) -> Self {
        Self {
            name: domain.attr_as("name").map(without_root),
            status: domain.attr_as("status"),
            id: node.get("responseId"),
            date: node.get("validationDate"),
            tests: domain.each("test", DnsTest::read),
            ..Self::default()
        }
    }
}

impl DnsTest {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let mut results = Vec::new();
        for server in node.children("nameserver").chain(node.children("dns")) {
            let details: Vec<_> = server.children("detail").chain(server.children("dnsreport")).collect();
            results.push(DnsResult::read(server, &details));
            // A detail with a subject or a verdict of its own is a finding too.
            let has_own = |detail: &&Node<'_>| detail.attr("name").or(detail.attr("status")).is_some();
            results.extend(details.iter().filter(has_own).map(|detail| DnsResult::read(*detail, &[*detail])));
        }
        results.extend(node.children("detail").map(|detail| DnsResult::read(detail, &[detail])));
        let skipped = node.attr_as("skipped").unwrap_or(false);
        Ok(Self { name: node.need_attr("name")?, status: node.attr_as("status"), skipped, results })
    }
}

impl DnsResult {
    fn read(subject: Node<'_>, details: &[Node<'_>]) -> Self {
        // The level only marks some of the first version's reports as verbose.
        details.iter().for_each(|detail| _ = detail.attr("level"));
        Self {
            name: subject.attr_as("name").map(without_root),
            status: subject.attr_as("status"),
            details: details.iter().filter_map(|detail| detail.value()).collect(),
            queries: details.iter().filter_map(|detail| detail.attr_as("queryId")).collect(),
        }
    }
}

impl DnsQuery {
    fn read(node: Node<'_>) -> Self {
        let [name, record_type, server, answer] = ["queryFor", "type", "destination", "result"].map(|it| node.get(it));
        Self { id: node.attr_as("id"), name: name.map(without_root), record_type, server, answer }
    }
}

fn name_server(node: Node<'_>) -> Result<NameServer, Malformed> {
    // An address shows its own version.
    let addresses = node.children("address").inspect(|it| _ = it.attr("type")).filter_map(Node::value);
    let name = node.need_attr::<String>("name")?.parse::<DomainName>();
    Ok(NameServer::new(name.map_err(|error| Malformed::new(error.to_string()))?, addresses))
}

/// Reports end names with the root's dot, which no other reply does.
fn without_root(name: String) -> String {
    name.trim_end_matches('.').to_owned()
}
