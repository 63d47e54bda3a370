//! What comes with a domain's info or create.

use epp_core::domain::NameServer;
use epp_core::ext::secdns::{self, Ds, Key};
use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, DomainName, Shape, Warning};
use serde::Serialize;

use crate::{ns, poll};

/// The warning on an info that shows something as still to be tested.
const UNTESTED: &str = "it_untested";

/// A domain's statuses beyond the standard ones.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItOwnStatuses")]
#[non_exhaustive]
pub struct OwnStatuses {
    /// Such as `dnsHold`, `noRegistrar`, `challenged`, `revoked`, `toBeReassigned`, `notRenewed` or `bulk`.
    pub statuses: Vec<String>,
}

impl Decode for OwnStatuses {
    const NAME: &'static str = "it_statuses";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { statuses: poll::statuses(node.children("ownStatus")) })
    }
}

/// Name servers that have yet to pass the registry's test. The domain's own list is still the one in use.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItUntestedNameServers")]
#[non_exhaustive]
pub struct UntestedNameServers {
    /// The name servers.
    pub name_servers: Vec<NameServer>,
}

impl Decode for UntestedNameServers {
    const NAME: &'static str = "it_untested_name_servers";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["infNsToValidateData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let hosts = node.children("nsToValidate").flat_map(|list| list.children_in(epp_core::ns::DOMAIN, "hostAttr"));
        Ok(Self { name_servers: hosts.filter_map(|host| host.decode(name_server)).collect() })
    }

    fn warnings(&self) -> Vec<Warning> {
        vec![Warning::new(UNTESTED, "some name servers have not passed the registry's test, and are not in use")]
    }
}

fn name_server(node: Node<'_>) -> Result<NameServer, Malformed> {
    // An address shows its own version.
    let addresses = node.children("hostAddr").inspect(|it| _ = it.attr("ip")).filter_map(Node::value);
    Ok(NameServer::new(node.need::<DomainName>("hostName")?, addresses))
}

/// A change of DS records that has yet to pass the registry's test.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItUntestedDnssec")]
#[non_exhaustive]
pub struct UntestedDnssec {
    /// The records.
    pub ds: Vec<Ds>,
    /// Whether the change is the removal of them all.
    pub remove_all: bool,
}

impl Decode for UntestedDnssec {
    const NAME: &'static str = "it_untested_dnssec";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::DNSSEC];
    const ELEMENTS: &'static [&'static str] = &["infDsOrKeyToValidateData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let ds = node.child("dsOrKeysToValidate").map(ds_records).unwrap_or_default();
        Ok(Self { ds, remove_all: node.child("remAll").is_some() })
    }

    fn warnings(&self) -> Vec<Warning> {
        vec![Warning::new(UNTESTED, "a change of DS records has not passed the registry's test, and is not in use")]
    }
}

/// RFC 5910's records, inside an element of the registry's own.
pub(crate) fn ds_records(list: Node<'_>) -> Vec<Ds> {
    fn key(it: Node<'_>) -> Result<Key, Malformed> {
        Ok(Key::new(it.need("flags")?, it.need("protocol")?, it.need("alg")?, packed(it, "pubKey")?))
    }
    fn ds(it: Node<'_>) -> Result<Ds, Malformed> {
        let record = Ds::new(it.need("keyTag")?, it.need("alg")?, it.need("digestType")?, packed(it, "digest")?);
        Ok(it.nested("keyData", key).into_iter().fold(record, Ds::key))
    }
    list.children_in(secdns::NAMESPACE, "dsData").filter_map(|record| record.decode(ds)).collect()
}

fn packed(node: Node<'_>, name: &str) -> Result<String, Malformed> {
    Ok(node.need::<String>(name)?.split_whitespace().collect())
}

/// A create registered another spelling of the name than was sent.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ItRemappedIdn")]
#[non_exhaustive]
pub struct RemappedIdn {
    /// The name that was sent.
    pub requested: String,
    /// The name that was registered.
    pub created: DomainName,
}

impl Decode for RemappedIdn {
    const NAME: &'static str = "it_remapped_idn";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = ns::ANY_DOMAIN;
    const ELEMENTS: &'static [&'static str] = &["remappedIdnData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { requested: node.need("idnRequested")?, created: node.need("idnCreated")? })
    }

    fn warnings(&self) -> Vec<Warning> {
        let message = format!("the registry registered {}, in place of {}", self.created, self.requested);
        vec![Warning::new("it_remapped_idn", message)]
    }
}
