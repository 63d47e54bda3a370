//! What a command written for today's platform becomes on the standard one, worked out with nothing sent.

use std::collections::BTreeSet;

use epp_core::bridge::Edits;
use epp_core::ext::secdns;
use epp_core::ns::{CONTACT, DOMAIN, HOST};
use epp_core::{DomainName, Error, Result};

use super::tree::Element;
use super::{fields, kept, reply};
use crate::config::AutoBill;
use crate::ns;
use crate::platform::{NO_RIGHTS, NO_VALIDATION, replacement_of, retired};
use crate::portfolio::advice;

/// What today's platform gives a create or a renewal that names no period.
const DEFAULT_YEARS: u8 = 2;

pub(super) struct Plan {
    /// The frame to send.
    pub(super) frame: Element,
    pub(super) verb: String,
    /// The namespace of the command's object; empty for a poll.
    pub(super) object: String,
    /// The fields to keep in the registry's place.
    pub(super) edits: Edits,
    /// For the reply, if the command succeeds.
    pub(super) warnings: Vec<Element>,
    /// What the bridge does to it, in words. With none, it passes as it is.
    pub(super) steps: BTreeSet<&'static str>,
}

impl Plan {
    /// Fails for what has to be refused.
    pub(super) fn of(frame: Element, auto_bill: AutoBill) -> Result<Self> {
        let action = frame.child("command").and_then(action);
        let verb = action.map(|action| action.name.clone()).unwrap_or_default();
        let object = action.and_then(|it| it.children.first()).map(|it| it.namespace.clone()).unwrap_or_default();
        if object.starts_with(ns::PREFIX) {
            return Err(no_such(&object));
        }
        let mut plan = Self { frame, verb, object, edits: Edits::new(), warnings: Vec::new(), steps: BTreeSet::new() };
        plan.take_extensions(auto_bill)?;
        plan.undot_hosts();
        match plan.command() {
            ("create", DOMAIN) => {
                plan.empty_auth_code();
                plan.supply_period();
            }
            ("create", CONTACT) => plan.empty_auth_code(),
            ("create", HOST) => plan.drop_needless_glue(),
            ("update", DOMAIN) => plan.drop_empty_sections(),
            ("update", CONTACT) => {
                plan.drop_new_auth_code();
                plan.drop_empty_sections();
            }
            ("renew", DOMAIN) => {
                plan.supply_period();
                plan.steps.insert("the expiry is quoted as the registry writes it");
            }
            ("info", DOMAIN | CONTACT) | ("check", DOMAIN) => {
                _ = plan.steps.insert("the reply gets Nominet's elements")
            }
            ("poll", _) if !plan.is_ack() => _ = plan.steps.insert("a message becomes the nearest notification"),
            _ => {}
        }
        if !plan.name_servers().is_empty() {
            plan.steps.insert("missing host objects are created");
        }
        Ok(plan)
    }

    /// The verb, and the namespace of the object.
    pub(super) fn command(&self) -> (&str, &str) {
        (&self.verb, &self.object)
    }

    /// The object's element, such as `domain:create`.
    pub(super) fn body(&self) -> Option<&Element> {
        self.frame.at(&["command", &self.verb])?.children.first()
    }

    pub(super) fn body_mut(&mut self) -> Option<&mut Element> {
        self.frame.at_mut(&["command", &self.verb])?.children.first_mut()
    }

    /// The domain's or the host's name.
    pub(super) fn name(&self) -> Option<DomainName> {
        self.body()?.field("name")?.parse().ok()
    }

    /// The name under which its object's fields are kept.
    pub(super) fn key(&self) -> Option<String> {
        match self.object.as_str() {
            DOMAIN => self.name().as_ref().map(kept::domain_key),
            CONTACT => self.body()?.field("id").map(kept::contact_key),
            _ => None,
        }
    }

    /// The name servers that a domain is to gain.
    pub(super) fn name_servers(&self) -> Vec<DomainName> {
        let list = match self.command() {
            ("create", DOMAIN) => self.body().and_then(|body| body.child("ns")),
            ("update", DOMAIN) => self.body().and_then(|body| body.at(&["add", "ns"])),
            _ => None,
        };
        let hosts = list.iter().flat_map(|list| &list.children).filter(|it| it.name == "hostObj");
        hosts.filter_map(|host| host.text.parse().ok()).collect()
    }

    /// Whether it is an update with nothing left in it for the registry.
    pub(super) fn is_local(&self) -> bool {
        matches!(self.command(), ("update", DOMAIN | CONTACT))
            && self.key().is_some()
            && self.body().is_some_and(|body| body.children.len() == 1)
            && self.frame.at(&["command", "extension"]).is_none()
    }

    /// The renewals that are let through, and will not be made.
    pub(super) fn dropped_renewals(&self) -> Vec<&'static str> {
        let names = fields::RENEWALS.into_iter().flat_map(|(days, years)| [days, years]);
        names.filter(|name| self.edits.get(*name).is_some_and(Option::is_some)).collect()
    }

    fn is_ack(&self) -> bool {
        self.frame.at(&["command", "poll"]).is_some_and(|poll| poll.attr("op") == Some("ack"))
    }

    /// Takes Nominet's extensions out, and an empty one of DNSSEC, which today's platform passes over.
    fn take_extensions(&mut self, auto_bill: AutoBill) -> Result<()> {
        let Some(list) = self.frame.at_mut(&["command", "extension"]) else { return Ok(()) };
        let is_idle = |it: &Element| it.namespace == secdns::NAMESPACE && it.is_blank();
        for extension in list.take(|it| it.namespace.starts_with(ns::PREFIX) || is_idle(it)) {
            let namespace = extension.namespace.as_str();
            let extends_verb = extension.name == self.verb;
            let edits = match self.command() {
                _ if namespace == secdns::NAMESPACE => Edits::new(),
                ("check", DOMAIN) if namespace == ns::DIRECT_RIGHTS => Edits::new(),
                ("create" | "update", DOMAIN) if extends_verb && ns::DOMAIN_FIELDS.contains(&namespace) => {
                    fields::of_domain(&extension, auto_bill)?
                }
                ("create" | "update", CONTACT) if extends_verb && namespace == ns::CONTACT_FIELDS => {
                    fields::of_contact(&extension)?
                }
                _ => return Err(no_such(namespace)),
            };
            self.steps.insert(match edits.is_empty() {
                true => "an extension that asks for nothing is left out",
                false => "Nominet's fields are kept in the journal",
            });
            self.edits.extend(edits);
        }
        if let Some(command) = self.frame.child_mut("command") {
            command.take(|it| it.name == "extension" && it.children.is_empty());
        }
        for field in self.dropped_renewals() {
            self.steps.insert("ITS RENEWAL IS ONLY RECORDED, AND WILL NOT BE MADE");
            self.ignore(field, &format!("The registry will not renew this name by {field}: {}", advice::RENEWAL));
        }
        Ok(())
    }

    /// Today's replies end a host's name with a dot, and clients send it back.
    fn undot_hosts(&mut self) {
        let mut was_dotted = false;
        self.frame.walk(&mut |element| {
            if reply::is_host_name(element) && element.text.ends_with('.') {
                element.text.pop();
                was_dotted = true;
            }
        });
        self.steps.extend(was_dotted.then_some("the dot at the end of a host's name is left out"));
    }

    /// Today's platform ignores the code on a create, so clients send a dummy. The standard one wants it empty.
    fn empty_auth_code(&mut self) {
        let empty = Element::new(&self.object, "authInfo").with_leaf("pw", "");
        let Some(body) = self.body_mut().filter(|body| body.child("authInfo") != Some(&empty)) else { return };
        body.take(|it| it.name == "authInfo");
        let place = body.children.iter().position(|it| it.name == "disclose").unwrap_or(body.children.len());
        body.children.insert(place, empty);
        self.steps.insert("the auth code is sent empty");
        self.ignore("authInfo", "An auth code is not set by a create");
    }

    /// Likewise for a contact's. A domain's is sent, since that is how a name leaves.
    fn drop_new_auth_code(&mut self) {
        let change = self.body_mut().and_then(|body| body.child_mut("chg"));
        if change.is_some_and(|change| !change.take(|it| it.name == "authInfo").is_empty()) {
            self.steps.insert("the auth code is left out");
            self.ignore("authInfo", "A contact's auth code is not used");
        }
    }

    fn supply_period(&mut self) {
        let Some(body) = self.body_mut().filter(|body| body.child("period").is_none()) else { return };
        let period = Element::new(DOMAIN, "period").with_attr("unit", "y").with_text(DEFAULT_YEARS);
        body.insert_after(&["name", "curExpDate"], period);
        self.steps.insert("today's default period of 2 years is written out");
    }

    fn drop_empty_sections(&mut self) {
        let Some(body) = self.body_mut() else { return };
        let before = body.clone();
        for section in &mut body.children {
            // An empty registrant would remove the name's holder.
            section
                .take(|it| matches!(it.name.as_str(), "ns" | "registrant") && it.children.is_empty() && it.is_blank());
        }
        body.take(|it| matches!(it.name.as_str(), "add" | "rem" | "chg") && it.children.is_empty());
        let has_changed = *body != before;
        self.steps.extend(has_changed.then_some("empty parts are left out"));
    }

    /// Today's platform warns of an address for a host outside .uk, where RFC 5732 has it refused.
    fn drop_needless_glue(&mut self) {
        let is_outside = self.name().is_some_and(|name| !name.is_under("uk"));
        self.steps.extend((!is_outside).then_some("a host inside a .uk name is refused until that name exists"));
        let Some(body) = self.body_mut().filter(|_| is_outside) else { return };
        for address in body.take(|it| it.name == "addr") {
            self.steps.insert("the addresses of a host outside .uk are left out");
            self.warnings.push(reply::warning("glue-ignored", ("ip", &address.text), "It is not needed as glue"));
        }
    }

    pub(super) fn ignore(&mut self, field: &str, why: &str) {
        self.warnings.push(reply::warning("ignored-field", ("field-name", field), why));
    }
}

/// The element of a command that holds its verb.
fn action(command: &Element) -> Option<&Element> {
    command.children.iter().find(|it| !matches!(it.name.as_str(), "extension" | "clTRID"))
}

fn no_such(namespace: &str) -> Error {
    match replacement_of(namespace) {
        Some(advice) => retired(advice),
        None if ns::DATA_QUALITY.contains(&namespace) => retired(NO_VALIDATION),
        None => retired(format!("use for {namespace} on this command: leave it out")),
    }
}

/// Why the standard platform cannot take a frame that uses Nominet's own services, and what to do instead.
pub(crate) fn refusal(frame: &str) -> Option<Error> {
    const BRIDGE: &str = "or connect through a gateway listener with `speak = \"nominet\"`";
    let mut tree = Element::parse(frame.as_bytes()).ok()?;
    let mut own = None;
    tree.walk(&mut |it| {
        own = own.take().or_else(|| Some(it.namespace.clone()).filter(|it| it.starts_with(ns::PREFIX)))
    });
    let advice = match own?.as_str() {
        ns::DIRECT_RIGHTS => NO_RIGHTS.to_owned(),
        other => format!("{other}: leave it out and keep its fields in your own records"),
    };
    Some(Plan::of(tree, AutoBill::Refuse).err().unwrap_or_else(|| retired(format!("{advice}, {BRIDGE}"))))
}
