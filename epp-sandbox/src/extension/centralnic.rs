//! CentralNic's own extensions. Each is taken in any zone, since which zones use which is not published.

use epp_core::xml::Node;

use crate::object::status::items;
use crate::protocol::grammar::{DATE, LINE, Rule, TOKEN, Text, choice, group, leaf, may};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, extend};
use crate::state::Kind;

const REG_TYPE_URI: &str = "urn:ietf:params:xml:ns:regtype-0.1";
const TYPE: &[Rule] = &[leaf("type", TOKEN).optional()];

pub(crate) static REG_TYPE: Service = Service {
    uris: &[REG_TYPE_URI],
    extends: &[
        extend(&[Kind::Domain], &["create"], group("create", TYPE)),
        extend(&[Kind::Domain], &["update"], group("update", &[group("chg", TYPE)])),
    ],
    hook: reg_type,
    ..Service::BLANK
};

fn reg_type(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    const FIELD: &str = "regType:type";
    if let (Some(record), Some(node)) = (event.draft(), cx.extension(&REG_TYPE)) {
        record.set_field(FIELD, node.child("chg").unwrap_or(node).field("type"));
    }
    if let Some(value) = event.shown().and_then(|record| record.field(FIELD)) {
        cx.extend(Part::new("regType:infData", REG_TYPE_URI, |w| w.leaf(FIELD, value)));
    }
    Ok(())
}

const AUX_CONTACT_URI: &str = "urn:ietf:params:xml:ns:auxcontact-0.1";
const CONTACTS: &[Rule] = &[leaf("contact", Text::Id).with(&[may("type", TOKEN)]).many()];
const CONTACT_CHANGES: &[Rule] = &[group("rem", CONTACTS).optional(), group("add", CONTACTS).optional()];

pub(crate) static AUX_CONTACT: Service = Service {
    uris: &[AUX_CONTACT_URI],
    extends: &[
        extend(&[Kind::Domain], &["create"], group("create", CONTACTS)),
        extend(&[Kind::Domain], &["update"], group("update", CONTACT_CHANGES)),
    ],
    hook: aux_contact,
    ..Service::BLANK
};

fn aux_contact(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let read = |node: Node<'_>| (node.attr_as("type").unwrap_or_default(), node.text().to_owned());
    match (event, cx.extension(&AUX_CONTACT)) {
        (Event::DomainCreate(domain) | Event::DomainUpdate(domain), Some(node)) => {
            for contact in items(node, "rem", "contact") {
                domain.aux_contacts.remove(&read(contact));
            }
            domain.aux_contacts.extend(node.children("contact").chain(items(node, "add", "contact")).map(read));
        }
        (Event::DomainInfo(domain), _) if domain.record.sponsor == cx.user && !domain.aux_contacts.is_empty() => {
            cx.extend(Part::new("auxcontact:infData", AUX_CONTACT_URI, |w| {
                for (role, id) in &domain.aux_contacts {
                    w.element("auxcontact:contact").maybe_attr("type", Some(role).filter(|it| !it.is_empty())).text(id);
                }
            }));
        }
        _ => {}
    }
    Ok(())
}

const ART_RECORD_URI: &str = "urn:ietf:params:xml:ns:artRecord-0.2";
const ARTWORK: &[Rule] = &[
    leaf("objectType", LINE),
    leaf("materialsAndTechniques", LINE),
    leaf("dimensions", LINE),
    leaf("title", LINE),
    leaf("dateOrPeriod", LINE),
    leaf("maker", LINE),
    leaf("subject", LINE),
    leaf("inscriptionsAndMarkings", LINE),
    leaf("features", LINE),
    leaf("reference", LINE),
];

pub(crate) static ART_RECORD: Service = Service {
    uris: &[ART_RECORD_URI],
    extends: &[
        extend(&[Kind::Domain], &["create"], group("create", ARTWORK)),
        extend(&[Kind::Domain], &["update"], group("update", ARTWORK)),
    ],
    hook: art_record,
    ..Service::BLANK
};

fn art_record(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    if let (Some(record), Some(node)) = (event.draft(), cx.extension(&ART_RECORD)) {
        node.elements().for_each(|field| record.set_field(&format!("artRecord:{}", field.name()), field.text()));
    }
    if let Some(record) = event.shown().filter(|it| it.fields.keys().any(|name| name.starts_with("artRecord:"))) {
        cx.extend(Part::new("artRecord:infData", ART_RECORD_URI, |w| {
            for name in ARTWORK.iter().map(|rule| format!("artRecord:{}", rule.name)) {
                w.leaf(&name, record.field(&name).unwrap_or_default());
            }
        }));
    }
    Ok(())
}

const SK_IDENT_URI: &str = "http://www.sk-nic.sk/xml/epp/sk-contact-ident-0.2";
const IDENTITY: &[Rule] = &[
    leaf("legalForm", Text::OneOf(&["CORP", "PERS"])),
    group("identValue", &[choice(&[leaf("corpIdent", Text::Length(0, 32)), leaf("persIdent", DATE)])]).optional(),
];

pub(crate) static SK_IDENT: Service = Service {
    uris: &[SK_IDENT_URI],
    extends: &[extend(&[Kind::Contact], &["create"], group("create", IDENTITY))],
    hook: sk_ident,
    ..Service::BLANK
};

fn sk_ident(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    const FORM: &str = "skContactIdent:legalForm";
    if let (Some(record), Some(node)) = (event.draft(), cx.extension(&SK_IDENT)) {
        node.descendants()
            .for_each(|field| record.set_field(&format!("skContactIdent:{}", field.name()), field.text()));
    }
    if let Some(record) = event.shown().filter(|record| record.field(FORM).is_some()) {
        cx.extend(Part::new("skContactIdent:infData", SK_IDENT_URI, |w| {
            w.leaves(FORM, record.field(FORM));
            for name in ["skContactIdent:corpIdent", "skContactIdent:persIdent"] {
                if let Some(value) = record.field(name) {
                    w.element("skContactIdent:identValue").children(|w| w.leaf(name, value));
                }
            }
        }));
    }
    Ok(())
}
