//! Nominet's rules for contacts, and `contact-nom-ext`.

use super::{locks, warnings};
use crate::protocol::grammar::{LINE, Rule, Text, group, leaf};
use crate::protocol::{Context, Done, Event, Part, Refusal, Service, ensure, extend};
use crate::state::{Address, Contact, Kind, Record};

const URI: &str = uri!("contact-nom-ext-1.0");
pub(super) const OPT_OUT: &str = "contact-nom-ext:opt-out";
const TYPE: &str = "contact-nom-ext:type";
const NUMBER: &str = "contact-nom-ext:co-no";
const TRADING_NAME: &str = "contact-nom-ext:trad-name";

pub(super) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(&[Kind::Contact], &["create"], group("create", FIELDS)),
        extend(&[Kind::Contact], &["update"], group("update", FIELDS)),
    ],
    hook,
    ..Service::BLANK
};

const TYPES: &[&str] = &[
    "IND", "STRA", "PTNR", "LTD", "PLC", "LLP", "IP", "RCHAR", "SCH", "GOV", "CRC", "STAT", "OTHER", "UNKNOWN", "FIND",
    "FCORP", "FOTHER",
];
const FIELDS: &[Rule] = &[
    leaf("trad-name", LINE).optional(),
    leaf("type", Text::OneOf(TYPES)).optional(),
    leaf("co-no", LINE).optional(),
    leaf("opt-out", Text::OneOf(&["Y", "y", "N", "n"])).optional(),
];

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    if let Event::ContactInfo(Contact { record, .. }) = event {
        cx.extend(Part::new("contact-nom-ext:infData", URI, |w| {
            w.leaves(TRADING_NAME, record.field(TRADING_NAME));
            w.leaf(TYPE, kind(record));
            w.leaves(NUMBER, record.field(NUMBER));
            w.leaf(OPT_OUT, if is_opted_out(record) { "Y" } else { "N" });
        }));
    }
    let (Some(record), Some(node)) = (event.draft(), cx.extension(&SERVICE)) else { return Ok(()) };
    node.elements().for_each(|field| record.set_field(&format!("contact-nom-ext:{}", field.name()), field.text()));
    let needs_number = matches!(kind(record), "LTD" | "PLC" | "LLP" | "IP" | "SCH");
    ensure(!needs_number || record.field(NUMBER).is_some(), 2003, "This type of registrant needs a co-no")?;
    if is_opted_out(record) {
        ensure(matches!(kind(record), "IND" | "FIND"), 2306, "Only an individual can opt out")?;
        ensure(record.field(locks::OPT_OUT).is_none(), 2304, "The contact's opt-out is locked")?;
    }
    Ok(())
}

fn kind(record: &Record) -> &str {
    record.field(TYPE).unwrap_or("UNKNOWN")
}

fn is_opted_out(record: &Record) -> bool {
    matches!(record.field(OPT_OUT), Some("Y" | "y"))
}

/// A contact on the user's tag. Nominet answers 2201 for one that does not exist, too.
pub(super) fn own(cx: &Context<'_>, id: &str) -> Result<Contact, Refusal> {
    let contact = cx.state.get::<Contact>(id).filter(|contact| contact.record.sponsor == cx.user);
    contact.cloned().ok_or_else(|| Refusal::new(2201, format!("The tag has no contact {id}")))
}

fn registrant_name(contact: &Contact) -> Option<&str> {
    contact.details.postal.values().next_back()?.org.as_deref()
}

pub(super) fn must_keep_name(old: &Contact, new: &Contact) -> Done {
    ensure(registrant_name(old) == registrant_name(new), 2201, "V013 The registrant's name cannot be changed")
}

pub(super) fn policy(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let (Event::ContactCreate(contact) | Event::ContactUpdate(contact)) = event else { return Ok(()) };
    let before = cx.state.get::<Contact>(&contact.id).cloned();
    for postal in contact.details.postal.values_mut() {
        let kept = before.as_ref().and_then(registrant_name);
        let name = postal.org.get_or_insert_with(|| kept.unwrap_or(&postal.name).to_owned());
        let is_name = name.chars().count() >= 4 && name.chars().filter(|c| c.is_alphabetic()).count() >= 3;
        ensure(is_name, 2005, "A registrant's name needs 4 characters, 3 of them letters")?;
        postal.address.as_ref().map_or(Ok(()), check_address)?;
    }
    let top_level = contact.details.email.as_ref().and_then(|email| email.rsplit_once('@')?.1.rsplit_once('.'));
    ensure(top_level.is_some_and(|(_, tld)| tld.len() >= 2), 2005, "The email address needs a top-level domain")?;
    before.as_ref().map_or(Ok(()), |before| must_keep_name(before, contact))?;
    if contact.details.fax.take().is_some() {
        warnings::ignored_field(cx, "contact:fax");
    }
    publish(before.as_ref(), contact);
    Ok(())
}

/// Only British postcodes are checked.
fn check_address(address: &Address) -> Done {
    let has_street = address.streets.first().is_some_and(|line| line.chars().any(char::is_alphabetic));
    ensure(has_street, 2005, "The first street line must be more than a number")?;
    let is_in_order = address.country != "GB" || address.postcode.as_deref().is_some_and(is_postcode);
    ensure(is_in_order, 2005, "V029 The postcode is not valid")
}

fn is_postcode(text: &str) -> bool {
    let text: Vec<u8> = text.bytes().filter(|byte| *byte != b' ').collect();
    let [first, outward @ .., digit, a, b] = text.as_slice() else { return false };
    [first, a, b].into_iter().all(u8::is_ascii_alphabetic)
        && digit.is_ascii_digit()
        && (1..=3).contains(&outward.len())
        && outward.iter().all(u8::is_ascii_alphanumeric)
}

/// All is hidden until published, and a `disclose` changes only the items that it lists. Info lists what is published.
fn publish(before: Option<&Contact>, contact: &mut Contact) {
    let Some(mut disclose) = contact.disclose.take() else { return };
    let published = before.and_then(|it| it.disclose.clone()).map(|it| it.items).unwrap_or_default();
    disclose.items = if disclose.flag { &published | &disclose.items } else { &published - &disclose.items };
    disclose.flag = true;
    contact.disclose = Some(disclose).filter(|it| !it.items.is_empty());
}
