//! What a domain refers to beyond the RFC: more kinds of contact, and groups.

use derive_setters::Setters;
use epp_core::domain::{self, DomainContact, NameServer};
use epp_core::operation::{Arg, Kind};
use epp_core::xml::Writer;
use epp_core::{ContactId, Context, Error, Extension, Result, TransferOp, Verb, ns};
use serde::Deserialize;

use crate::group::check_name;
use crate::uri;

const MOST_NSGROUPS: usize = 9;
const REQUEST: Verb = Verb::Transfer(TransferOp::Request);
const CONTACT: &str = "a contact id";
const NSGROUP: &str = "a name server group";
const KEYGROUP: &str = "a key group";
const REFERENCE: Arg = Arg::keyword("reference", Kind::Text, "a note of the registrar's own");

/// Goes with a create or a transfer request.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Links {
    /// The onsite contacts.
    pub onsite: Vec<ContactId>,
    /// The reseller contacts.
    pub reseller: Vec<ContactId>,
    /// Up to nine name server groups.
    pub nsgroups: Vec<String>,
    /// A key group.
    pub keygroup: Option<String>,
    /// A voucher, on a create.
    pub voucher: Option<String>,
    /// A note of the registrar's own.
    pub reference: Option<String>,
}

impl Links {
    fn write_contacts(&self, w: &mut Writer<'_>) {
        for (kind, ids) in [("onsite", &self.onsite), ("reseller", &self.reseller)] {
            ids.iter().for_each(|id| w.element("eu:contact").attr("type", kind).reference(id));
        }
    }

    fn write_rest(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.nsgroups.len() > MOST_NSGROUPS {
            return Err(Error::invalid(format!("a domain has at most {MOST_NSGROUPS} name server groups")));
        }
        for group in &self.nsgroups {
            w.element("eu:nsgroup").reference(check_name(group)?);
        }
        if let Some(group) = &self.keygroup {
            w.element("eu:keygroup").reference(check_name(group)?);
        }
        w.leaves("eu:voucher", self.voucher.iter().filter(|voucher| !voucher.trim().is_empty()));
        w.leaves("eu:registrarReference", &self.reference);
        Ok(())
    }

    /// Writes nothing if there is nothing in it.
    fn write_in(&self, w: &mut Writer<'_>, element: &str, namespace: Option<&'static str>) -> Result<()> {
        if *self == Self::default() {
            return Ok(());
        }
        namespace.into_iter().fold(w.element(element), |element, uri| element.xmlns(uri)).children(|w| {
            self.write_contacts(w);
            self.write_rest(w)
        })
    }
}

impl Extension for Links {
    const NAME: &'static str = "eurid";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN), (REQUEST, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("onsite", Kind::Text, CONTACT).repeated(),
        Arg::keyword("reseller", Kind::Text, CONTACT).repeated(),
        Arg::keyword("nsgroups", Kind::Text, NSGROUP).word("nsgroup").repeated(),
        Arg::keyword("keygroup", Kind::Text, KEYGROUP),
        Arg::keyword("voucher", Kind::Text, "a voucher, on a create"),
        REFERENCE,
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if context.request().verb() == REQUEST {
            return Err(Error::invalid("these go with a transfer's new registrant: use `Registry::transfer_domain`"));
        }
        self.write_in(w, "eu:create", Some(uri::domain(context)))
    }
}

/// Goes with an update.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct LinkChanges {
    /// Onsite contacts to add.
    pub add_onsite: Vec<ContactId>,
    /// Reseller contacts to add.
    pub add_reseller: Vec<ContactId>,
    /// Name server groups to add.
    pub add_nsgroups: Vec<String>,
    /// A key group to add.
    pub add_keygroup: Option<String>,
    /// Onsite contacts to remove.
    pub remove_onsite: Vec<ContactId>,
    /// Reseller contacts to remove.
    pub remove_reseller: Vec<ContactId>,
    /// Name server groups to remove.
    pub remove_nsgroups: Vec<String>,
    /// A key group to remove.
    pub remove_keygroup: Option<String>,
    /// A new note of the registrar's own.
    pub reference: Option<String>,
}

impl Extension for LinkChanges {
    const NAME: &'static str = "eurid";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("add_onsite", Kind::Text, CONTACT).word("add onsite").repeated(),
        Arg::keyword("add_reseller", Kind::Text, CONTACT).word("add reseller").repeated(),
        Arg::keyword("add_nsgroups", Kind::Text, NSGROUP).word("add nsgroup").repeated(),
        Arg::keyword("add_keygroup", Kind::Text, KEYGROUP).word("add keygroup"),
        Arg::keyword("remove_onsite", Kind::Text, CONTACT).word("rem onsite").repeated(),
        Arg::keyword("remove_reseller", Kind::Text, CONTACT).word("rem reseller").repeated(),
        Arg::keyword("remove_nsgroups", Kind::Text, NSGROUP).word("rem nsgroup").repeated(),
        Arg::keyword("remove_keygroup", Kind::Text, KEYGROUP).word("rem keygroup"),
        REFERENCE,
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if *self == Self::default() {
            return Err(Error::invalid("the extension `eurid` changes nothing"));
        }
        let links =
            |onsite, reseller, nsgroups, keygroup| Links { onsite, reseller, nsgroups, keygroup, ..Links::default() };
        let all = self.clone();
        let added = links(all.add_onsite, all.add_reseller, all.add_nsgroups, all.add_keygroup);
        let removed = links(all.remove_onsite, all.remove_reseller, all.remove_nsgroups, all.remove_keygroup);
        w.element("eu:update").xmlns(uri::domain(context)).children(|w| {
            added.write_in(w, "eu:add", None)?;
            removed.write_in(w, "eu:rem", None)?;
            Links { reference: all.reference, ..Links::default() }.write_in(w, "eu:chg", None)
        })
    }
}

/// All that a transfer request carries but its keys.
#[derive(Debug)]
pub(crate) struct Arrival {
    registrant: ContactId,
    contacts: Vec<DomainContact>,
    name_servers: Vec<NameServer>,
    links: Links,
}

impl Arrival {
    pub(crate) fn pack(transfer: &mut domain::Transfer) -> Result<()> {
        let missing = || Error::invalid("a transfer request here needs `registrant`: create a contact for the holder");
        let registrant = transfer.registrant.take().ok_or_else(missing)?;
        let links = transfer.extensions.get::<Links>().cloned().unwrap_or_default();
        if links.voucher.is_some() {
            return Err(Error::invalid("a voucher goes with a create, not with a transfer"));
        }
        let (contacts, name_servers) =
            (std::mem::take(&mut transfer.contacts), std::mem::take(&mut transfer.name_servers));
        transfer.extensions.remove::<Links>();
        transfer.extensions.insert(Self { registrant, contacts, name_servers, links });
        Ok(())
    }
}

impl Extension for Arrival {
    const NAME: &'static str = "eurid";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(REQUEST, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        w.element("eu:transfer").xmlns(uri::domain(context)).children(|w| {
            w.element("eu:request").children(|w| {
                w.element("eu:registrant").reference(&self.registrant);
                for contact in &self.contacts {
                    w.element("eu:contact").maybe_attr("type", contact.role.as_ref()).reference(&contact.id);
                }
                self.links.write_contacts(w);
                if !self.name_servers.is_empty() {
                    let list = w.element("eu:ns").declare("domain", ns::DOMAIN);
                    list.children(|w| self.name_servers.iter().for_each(|server| server.write_attribute(w)));
                }
                self.links.write_rest(w)
            })
        })
    }
}
