//! Contacts (RFC 5733).

use epp_core::xml::{Node, Writer};
use rust_decimal::Decimal;

use super::auth::{self, AUTH_INFO};
use super::details::{self, ADDRESS, FAX, FORM, VOICE};
use super::transfer::{self, Step};
use super::{check, status};
use crate::dialect::nominet;
use crate::protocol::grammar::{ANY, BOOLEAN, LABEL, LANG, LINE, Rule, TOKEN, Text, group, leaf, must, open};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, ensure, handle};
use crate::state::{Address, Contact, Details, Disclose, Kind, Postal, Record, State};

pub(crate) const URI: &str = "urn:ietf:params:xml:ns:contact-1.0";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    commands: &[
        handle("check", group("check", &[ID.some()]), check),
        handle("info", group("info", &[ID, AUTH_INFO.optional()]), info),
        handle("create", group("create", CREATE), create),
        handle("update", group("update", UPDATE), update),
        handle("delete", group("delete", &[ID]), delete),
        handle("transfer", group("transfer", &[ID, AUTH_INFO.optional()]), transfer),
    ],
    ..Service::BLANK
};

const ID: Rule = leaf("id", Text::Id);
const NAME: Rule = leaf("name", LABEL);
const ORG: Rule = leaf("org", LINE).optional();
const EMAIL: Rule = leaf("email", TOKEN);
const STATUSES: &[Rule] = &[leaf("status", ANY).with(&[must("s", Text::OneOf(STATUS_VALUES)), LANG]).times(1, 7)];
const STATUS_VALUES: &[&str] = &[
    "clientDeleteProhibited",
    "clientTransferProhibited",
    "clientUpdateProhibited",
    "linked",
    "ok",
    "pendingCreate",
    "pendingDelete",
    "pendingTransfer",
    "pendingUpdate",
    "serverDeleteProhibited",
    "serverTransferProhibited",
    "serverUpdateProhibited",
];
const DISCLOSABLE: [&str; 6] = ["name", "org", "addr", "voice", "fax", "email"];
const DISCLOSE: Rule = group(
    "disclose",
    &[
        group("name", &[]).with(FORM).times(0, 2),
        group("org", &[]).with(FORM).times(0, 2),
        group("addr", &[]).with(FORM).times(0, 2),
        open("voice").optional(),
        open("fax").optional(),
        open("email").optional(),
    ],
)
.with(&[must("flag", BOOLEAN)])
.optional();
const CREATE: &[Rule] =
    &[ID, group("postalInfo", &[NAME, ORG, ADDRESS]).with(FORM).times(1, 2), VOICE, FAX, EMAIL, AUTH_INFO, DISCLOSE];
const CHANGE: &[Rule] = &[
    group("postalInfo", &[NAME.optional(), ORG, ADDRESS.optional()]).with(FORM).times(0, 2),
    VOICE,
    FAX,
    EMAIL.optional(),
    AUTH_INFO.optional(),
    DISCLOSE,
];
const UPDATE: &[Rule] = &[
    ID,
    group("add", STATUSES).optional().often_empty(),
    group("rem", STATUSES).optional().often_empty(),
    group("chg", CHANGE).optional(),
];

fn check(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    check::run(cx, node, Kind::Contact, URI, |cx, id| check::finding(id, cx.state.has::<Contact>(id)))
}

fn info(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut contact: Contact = cx.find(node.field("id"))?;
    if contact.record.sponsor != cx.user && !auth::is_proven(cx, node, &contact.record, &[])? {
        ensure(cx.rules.redacts_contacts, 2201, "Another registrar sponsors this contact")?;
        redact(&mut contact);
    }
    cx.raise(Event::ContactInfo(&contact))?;
    let code = auth::shown(cx, &contact.record);
    cx.data(Part::new("contact:infData", URI, |w| write(w, cx.state, &contact, code)));
    Ok(())
}

/// The schema demands an address and an email, so they get placeholders.
fn redact(contact: &mut Contact) {
    let hidden = || "REDACTED".to_owned();
    let address = Address { city: hidden(), country: "XX".to_owned(), ..Address::default() };
    let postal = [("loc".to_owned(), Postal { name: hidden(), org: None, address: Some(address) })].into();
    contact.details = Details { postal, email: Some(hidden()), ..Details::default() };
    contact.disclose = None;
    contact.record.orgs.clear();
}

/// The children of `infData`.
pub(crate) fn write(w: &mut Writer<'_>, state: &State, contact: &Contact, code: Option<&str>) {
    let record = &contact.record;
    w.leaf("contact:id", &contact.id);
    w.leaf("contact:roid", &record.roid);
    let statuses = status::of(record, record.pending_transfer().is_some(), state.is_linked(Kind::Contact, &contact.id));
    status::write(w, "contact:status", record, &statuses);
    details::write(w, "contact", &contact.details);
    status::write_history(w, "contact", record, state.rules);
    w.leaves("contact:trDate", record.transferred.map(|time| state.rules.date(time)));
    if let Some(code) = code {
        w.element("contact:authInfo").children(|w| w.leaf("contact:pw", code));
    }
    let Some(disclose) = &contact.disclose else { return };
    w.element("contact:disclose").attr("flag", u8::from(disclose.flag)).children(|w| {
        for wanted in DISCLOSABLE {
            for (name, form) in disclose.items.iter().filter(|(name, _)| name == wanted) {
                w.element(&format!("contact:{name}")).maybe_attr("type", form.as_ref()).empty();
            }
        }
    });
}

fn create(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    if cx.rules.chooses_contact_ids {
        cx.chosen_id = Some(new_id(cx.state));
    }
    let id = cx.subject();
    ensure(!cx.state.has::<Contact>(&id), 2302, format!("The contact {id} exists"))?;
    let mut contact = Contact { id, record: cx.state.new_record('C', cx.user), ..Contact::default() };
    apply(cx, node, &mut contact)?;
    cx.raise(Event::ContactCreate(&mut contact))?;
    cx.data(created(cx.state, &contact));
    store(cx, contact);
    Ok(())
}

pub(crate) fn created(state: &State, contact: &Contact) -> Part {
    Part::new("contact:creData", URI, |w| {
        w.leaf("contact:id", &contact.id);
        w.leaf("contact:crDate", state.rules.date(contact.record.created));
    })
}

fn update(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut contact: Contact = cx.find(node.field("id"))?;
    cx.must_sponsor(&contact.record)?;
    status::update(cx, node, &mut contact.record)?;
    if let Some(change) = node.child("chg") {
        apply(cx, change, &mut contact)?;
    }
    cx.raise(Event::ContactUpdate(&mut contact))?;
    store(cx, contact);
    Ok(())
}

fn store(cx: &mut Context<'_>, contact: Contact) {
    nominet::follow_quality(cx.state, &contact);
    cx.state.put(contact);
}

fn apply(cx: &mut Context<'_>, node: Node<'_>, contact: &mut Contact) -> Done {
    details::apply(node, &mut contact.details)?;
    let postal = &contact.details.postal;
    let is_complete = !postal.is_empty() && postal.values().all(|it| it.address.is_some());
    ensure(is_complete, 2003, "A contact needs a postalInfo, and each needs an address")?;
    if let Some(disclose) = node.child("disclose") {
        let items = disclose.elements().map(|item| (item.name().to_owned(), item.attr_as("type"))).collect();
        contact.disclose = Some(Disclose { flag: disclose.attr_as("flag").unwrap_or_default(), items });
    }
    auth::set(cx, Kind::Contact, node, &mut contact.record)
}

fn delete(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let contact: Contact = cx.find(node.field("id"))?;
    cx.must_sponsor(&contact.record)?;
    status::permit(&contact.record, "Delete")?;
    ensure(!cx.state.is_linked(Kind::Contact, &contact.id), 2305, "The contact is in use")?;
    cx.state.remove::<Contact>(&contact.id);
    Ok(())
}

fn transfer(cx: &mut Context<'_>, node: Node<'_>) -> Done {
    let mut contact: Contact = cx.find(node.field("id"))?;
    match transfer::step(cx, node, &contact.record, &[])? {
        Step::Query => {}
        Step::Request => {
            transfer::begin(cx, &mut contact.record, 0, Decimal::ZERO);
            move_on(cx.state, &mut contact, cx.rules.transfers_at_once.then_some(transfer::AUTO_APPROVED));
        }
        Step::Settle(status) => move_on(cx.state, &mut contact, Some(status)),
    }
    let data = contact.record.transfer.map(|it| transfer::data(cx.state, Kind::Contact, &contact.id, &it, None));
    cx.reply.data.extend(data);
    Ok(())
}

/// Stores and announces a transfer, having ended it if there is a verdict.
fn move_on(state: &mut State, contact: &mut Contact, verdict: Option<&str>) {
    if let Some(status) = verdict {
        transfer::settle(state, &mut contact.record, status);
    }
    if let Some(transfer) = &contact.record.transfer {
        transfer::announce(state, Kind::Contact, &contact.id, transfer, None);
    }
    state.put(contact.clone());
}

pub(crate) fn wake(state: &mut State, mut contact: Contact) {
    match contact.record.pending_transfer() {
        Some(_) => move_on(state, &mut contact, Some(transfer::AUTO_APPROVED)),
        None => nominet::suspend(state, contact),
    }
}

/// A copy for `sponsor`, not yet stored, under `id` or one that the registry makes up.
pub(crate) fn copy(state: &mut State, original: &Contact, sponsor: &str, id: Option<String>) -> Contact {
    let record = Record { fields: original.record.fields.clone(), ..state.new_record('C', sponsor) };
    Contact { id: id.unwrap_or_else(|| new_id(state)), record, ..original.clone() }
}

fn new_id(state: &mut State) -> String {
    loop {
        let id = format!("SIM{:08}", state.serial());
        if !state.has::<Contact>(&id) {
            return id;
        }
    }
}
