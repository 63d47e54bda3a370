//! Standard poll messages as the nearest of today's notifications. A message keeps its id, so it is acknowledged as usual.

use epp_core::ns::{CONTACT, DOMAIN};
use epp_core::{ContactId, DomainName, ErrorKind, Registry, Reply, Response, Result, contact, domain};

use super::exchange::Exchange;
use super::reply::DATA;
use super::tree::Element;
use super::versions;
use crate::ns;
use crate::registry::is_referred;

/// What Nominet writes for an id that it does not know.
const UNKNOWN: &str = "UNKNOWN";

/// The statuses under which a name does not resolve, and which its registrar did not set.
const SUSPENSIONS: [&str; 2] = ["serverHold", "pendingDelete"];

/// A notification's text, and its data.
type Notice = (&'static str, Element);

impl Exchange<'_> {
    /// Rewrites a message, and gives the extensions that go with it; nothing if it has no equivalent.
    pub(super) async fn notification(&self, response: &Response, tree: &mut Element) -> Result<Option<Vec<Element>>> {
        let version = versions::named(self.client, ns::NOTIFICATIONS).filter(|_| response.code().is_success());
        let data = tree.at(&DATA).map_or(&[][..], |data| &data.children);
        let (Some(version), [data]) = (version, data) else { return Ok(None) };
        let text = tree.at(&["response", "msgQ"]).and_then(|queue| queue.field("msg")).unwrap_or_default();
        let notice = match (data.namespace.as_str(), data.name.as_str(), text.to_ascii_lowercase().as_str()) {
            (DOMAIN, "infData", "domain deleted") => cancelled(version, data),
            (DOMAIN, "infData", "domain amended") => suspended(version, data),
            (DOMAIN, "infData", "domain created") => referral_accepted(data),
            (DOMAIN, "trnData", _) => self.transferred(version, data).await?,
            (CONTACT, "infData", "contact amended") => Some(("Account Details Change Notification", data.clone())),
            _ => None,
        };
        let Some((text, data)) = notice else { return Ok(None) };
        let is_contact = data.namespace == CONTACT;
        if let Some(holder) = tree.at_mut(&DATA) {
            holder.children = vec![data];
        }
        if let Some(queue) = tree.at_mut(&["response", "msgQ"]) {
            queue.take(|it| it.name == "msg");
            *queue = queue.clone().with_leaf("msg", text);
        }
        Ok(Some(if is_contact { self.contact_info(tree).await? } else { Vec::new() }))
    }

    async fn transferred(&self, version: &str, transfer: &Element) -> Result<Option<Notice>> {
        let field = |name| transfer.field(name);
        let (Some(name), Some(gaining), Some(losing)) = (field("name"), field("reID"), field("acID")) else {
            return Ok(None);
        };
        if !matches!(field("trStatus"), Some("clientApproved" | "serverApproved")) {
            return Ok(None);
        }
        if self.is_us(Some(gaining)) {
            return self.arrived(version, name, gaining).await;
        }
        // `acID` is whoever approved, which may be the registry.
        let from = if self.is_us(Some(losing)) { losing } else { &crate::tag::on_the_wire(self.tag()) };
        let data = Element::new(version, "relData").with_leaf("accountId", UNKNOWN).with_leaf("from", from);
        Ok(Some(("Domains Released Notification", data.with_leaf("registrarTag", gaining).with(list(version, name)))))
    }

    /// Today's notice holds the name and its registrant in full, so both are read.
    async fn arrived(&self, version: &str, name: &str, tag: &str) -> Result<Option<Notice>> {
        let Ok(name) = name.parse::<DomainName>() else { return Ok(None) };
        let Some(domain) = shown(self.nominet.info_domain(domain::Info::new(name)).await)? else { return Ok(None) };
        let Some(id) = domain.field("registrant").and_then(|id| id.parse::<ContactId>().ok()) else { return Ok(None) };
        let Some(contact) = shown(self.nominet.info_contact(contact::Info::new(id)).await)? else { return Ok(None) };
        let names = Element::new(version, "domainListData").with_attr("noDomains", 1).with(domain);
        let data = Element::new(version, "rcData").with_leaf("orig", tag).with_leaf("registrarTag", tag);
        Ok(Some(("Registrar Change Notification", data.with(names).with(contact))))
    }

    fn tag(&self) -> &str {
        self.nominet.session().account().user()
    }
}

/// An info's data, less any auth code. A lasting failure must not block the queue, but a passing one is worth another poll.
fn shown<T>(info: Result<Reply<T>>) -> Result<Option<Element>> {
    let mut data = match info {
        Ok(reply) => Element::of(&reply).and_then(|tree| tree.at(&DATA)?.children.first().cloned()),
        Err(error) if matches!(error.kind(), ErrorKind::Refused | ErrorKind::Protocol) => None,
        Err(error) => return Err(error),
    };
    data.iter_mut().for_each(|data| drop(data.take(|it| it.name == "authInfo")));
    Ok(data)
}

fn list(version: &str, name: &str) -> Element {
    Element::new(version, "domainListData").with_attr("noDomains", 1).with_leaf("domainName", name)
}

fn cancelled(version: &str, domain: &Element) -> Option<Notice> {
    let data = Element::new(version, "cancData").with_leaf("domainName", domain.field("name")?);
    Some(("Domain name Cancellation Notification", data.with_leaf("orig", UNKNOWN)))
}

fn suspended(version: &str, domain: &Element) -> Option<Notice> {
    let status = domain.children.iter().filter_map(|it| it.attr("s")).find(|status| SUSPENSIONS.contains(status))?;
    let data = Element::new(version, "suspData").with_leaf("reason", status);
    Some(("Domains Suspended Notification", data.with(list(version, domain.field("name")?))))
}

/// In the zones that are reviewed by hand, a name that is created outside EPP has been granted.
fn referral_accepted(domain: &Element) -> Option<Notice> {
    let name = domain.field("name").filter(|name| name.parse().is_ok_and(|name| is_referred(&name)))?;
    let mut data = Element::new(DOMAIN, "creData").with_leaf("name", name).with_leaf("crDate", domain.field("crDate")?);
    data.children.extend(domain.child("exDate").cloned());
    Some(("Referral Accepted Notification", data))
}
