//! The standard platform's replies in today's form, and the few that the bridge writes itself.

use chrono::{DateTime, SecondsFormat, Utc};
use epp_core::ns::{CONTACT, DOMAIN, EPP, HOST};
use epp_core::{Code, Response, Result, Status, contact, domain};

use super::exchange::Exchange;
use super::tree::Element;
use super::{fields, kept, menu, versions};
use crate::{RegistrationStatus, ns};

pub(super) const DATA: [&str; 2] = ["response", "resData"];
const INFO: [&str; 3] = ["response", "resData", "infData"];

impl Exchange<'_> {
    /// A successful reply as today's platform would give it; nothing if it is to go as it is.
    pub(super) async fn in_todays_form(&self, response: &Response) -> Result<Option<Response>> {
        let Some(mut tree) = Element::of(response) else { return Ok(None) };
        let added = match self.plan.command() {
            ("info", _) if self.is_of_another_tag(response) => return self.read(&not_on_this_tag()).map(Some),
            ("info", DOMAIN) => self.domain_info(response, &mut tree).await?,
            ("info", CONTACT) => self.contact_info(&mut tree).await?,
            ("check", DOMAIN) => self.domain_check(),
            ("poll", _) => match self.notification(response, &mut tree).await? {
                Some(added) => added,
                None => return Ok(None),
            },
            _ => Vec::new(),
        };
        tree.walk(&mut restyle);
        if let Some(body) = tree.child_mut("response") {
            self.set_extensions(body, added);
        }
        self.read(&tree).map(Some)
    }

    /// Today an info is for one's own objects only, which is how clients learn that a name has left or arrived.
    fn is_of_another_tag(&self, response: &Response) -> bool {
        let has_code = self.plan.body().and_then(|body| body.at(&["authInfo", "pw"])).is_some_and(|it| !it.is_blank());
        let contact_sponsor = response.payload::<contact::Contact>().and_then(|contact| contact.sponsor.as_deref());
        match response.payload::<domain::Domain>() {
            _ if has_code => false,
            Some(domain) => domain.sponsor.is_some() && !self.has_domain(domain),
            None => contact_sponsor.is_some() && !self.is_us(contact_sponsor),
        }
    }

    async fn domain_info(&self, response: &Response, tree: &mut Element) -> Result<Vec<Element>> {
        let Some(domain) = response.payload::<domain::Domain>() else { return Ok(Vec::new()) };
        let mut status = self.registration_status(domain).await?;
        if let Some(shown) = &domain.expires
            && let Some(unrenewed) = self.unrenewed_expiry(response, &domain.name, shown).await?
            && let Some(date) = tree.at_mut(&INFO).and_then(|info| info.child_mut("exDate"))
        {
            (date.text, status) = (unrenewed.to_rfc3339(), RegistrationStatus::RenewalRequired);
        }
        let Some(version) = versions::named(self.client, ns::DOMAIN_FIELDS) else { return Ok(Vec::new()) };
        Ok(vec![fields::domain_info(version, &status, &self.nominet.kept(&kept::domain_key(&domain.name)).await?)])
    }

    pub(super) async fn contact_info(&self, tree: &mut Element) -> Result<Vec<Element>> {
        let id = tree.at(&INFO).and_then(|info| info.field("id"));
        match id.zip(versions::named(self.client, &[ns::CONTACT_FIELDS])) {
            Some((id, _)) => Ok(vec![fields::contact_info(self.nominet.kept(&kept::contact_key(id)).await?)]),
            None => Ok(Vec::new()),
        }
    }

    /// No abuse counter is known on the standard platform, and no name has given a right to another since 2019.
    fn domain_check(&self) -> Vec<Element> {
        let counter = versions::named(self.client, ns::DOMAIN_FIELDS).map(|uri| Element::new(uri, "chkData"));
        let rights = versions::named(self.client, &[ns::DIRECT_RIGHTS]);
        counter.into_iter().chain(rights.map(|uri| Element::new(uri, "chkData").with_leaf("ror", ""))).collect()
    }

    /// A client gets the extensions that its own login named, not those of the gateway's.
    fn set_extensions(&self, response: &mut Element, added: Vec<Element>) {
        let given = response.take(|it| it.name == "extension").into_iter().flat_map(|list| list.children);
        let wanted = given.filter(|it| self.client.announced().contains(&it.namespace));
        let mut list = Element::new(EPP, "extension");
        list.children.extend(added.into_iter().chain(wanted).chain(self.plan.warnings.clone()));
        if !list.children.is_empty() {
            response.insert_after(&["result", "msgQ", "resData"], list);
        }
    }
}

/// Today's habits: times in whole seconds of UTC, a dot after a host's name, and a registrant's name always in `org`.
fn restyle(element: &mut Element) {
    let is_host_info = element.namespace == HOST && element.name == "infData";
    let is_domain = element.namespace == DOMAIN;
    for name in element.children.iter_mut().filter(|it| (is_host_info || is_domain) && is_host_name(it)) {
        name.text = format!("{}.", name.text.trim_end_matches('.'));
    }
    if element.name.ends_with("Date")
        && let Ok(time) = DateTime::parse_from_rfc3339(&element.text)
    {
        element.text = time.to_utc().to_rfc3339_opts(SecondsFormat::Secs, true);
    }
    if element.name == "postalInfo"
        && element.child("org").is_none()
        && let Some(name) = element.field("name")
    {
        element.insert_after(&["name"], Element::new(CONTACT, "org").with_text(name));
    }
}

pub(super) fn is_host_name(element: &Element) -> bool {
    matches!((element.namespace.as_str(), element.name.as_str()), (DOMAIN, "hostObj" | "host") | (HOST, "name"))
}

/// An element of `std-warning`.
pub(super) fn warning(name: &str, (attribute, value): (&str, &str), text: &str) -> Element {
    Element::new(menu::WARNING, name).with_attr(attribute, value).with_text(epp_core::text::printable(text))
}

pub(super) fn success() -> Element {
    own(Code::OK, "Command completed successfully")
}

/// Clients know this case by its V-code.
pub(super) fn not_on_this_tag() -> Element {
    with_reason(own(Code::AUTHORIZATION_ERROR, "Authorization error"), "V096 It is not on this tag")
}

pub(super) fn prohibited_by(status: &Status) -> Element {
    with_reason(
        own(Code::STATUS_PROHIBITS, "Object status prohibits operation"),
        &format!("It has the status {status}"),
    )
}

fn own(code: Code, message: &str) -> Element {
    let result = Element::new(EPP, "result").with_attr("code", code).with_leaf("msg", message);
    let ids = Element::new(EPP, "trID").with_leaf("svTRID", format!("bridge-{}", Utc::now().timestamp_micros()));
    Element::new(EPP, "epp").with(Element::new(EPP, "response").with(result).with(ids))
}

pub(super) fn with_reason(mut reply: Element, reason: &str) -> Element {
    let value = Element::new(EPP, "value").with(Element::new(EPP, "undef"));
    if let Some(result) = reply.at_mut(&["response", "result"]) {
        result.children.push(Element::new(EPP, "extValue").with(value).with_leaf("reason", reason));
    }
    reply
}
