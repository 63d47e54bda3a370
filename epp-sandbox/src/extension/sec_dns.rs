//! DNSSEC (RFC 5910).

use epp_core::xml::{Node, Writer};

use crate::protocol::grammar::{BOOLEAN, Rule, Text, choice, group, leaf, may};
use crate::protocol::{Context, Done, Event, Fields, Part, Service, ensure, extend};
use crate::state::{Domain, Ds, Key, Kind};

pub(crate) const URI: &str = "urn:ietf:params:xml:ns:secDNS-1.1";
const SIGNATURE_LIFE: &str = "secDNS:maxSigLife";

/// The sandbox's choice.
const MOST_RECORDS: usize = 32;

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(&[Kind::Domain], &["create"], group("create", RECORDS)),
        extend(&[Kind::Domain], &["update"], group("update", UPDATE).with(&[may("urgent", BOOLEAN)])),
    ],
    hook,
    ..Service::BLANK
};

const BYTE: Text = Text::Number(0, 255);
const SHORT: Text = Text::Number(0, 65_535);
const HEX: Text = Text::Matching(|it| it.len() % 2 == 0 && it.bytes().all(|byte| byte.is_ascii_hexdigit()));
const LIFE: Rule = leaf("maxSigLife", Text::Number(1, i32::MAX as u64)).optional();
const KEY: Rule = group(
    "keyData",
    &[leaf("flags", SHORT), leaf("protocol", BYTE), leaf("alg", BYTE), leaf("pubKey", Text::Matching(is_base64))],
);
const DS: Rule = group(
    "dsData",
    &[leaf("keyTag", SHORT), leaf("alg", BYTE), leaf("digestType", BYTE), leaf("digest", HEX), KEY.optional()],
);
const RECORDS: &[Rule] = &[LIFE, choice(&[DS.some(), KEY.some()])];
const UPDATE: &[Rule] = &[
    group("rem", &[choice(&[leaf("all", BOOLEAN), DS.some(), KEY.some()])]).optional(),
    group("add", RECORDS).optional(),
    group("chg", &[LIFE]).optional(),
];

fn is_base64(text: &str) -> bool {
    let text: String = text.split_ascii_whitespace().collect();
    let body = text.trim_end_matches('=');
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/');
    !body.is_empty() && text.len().is_multiple_of(4) && text.len() - body.len() <= 2 && body.bytes().all(is_digit)
}

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    match (event, cx.extension(&SERVICE)) {
        (Event::DomainCreate(domain), Some(node)) => add(cx, node, domain),
        (Event::DomainUpdate(domain), Some(node)) => update(cx, node, domain),
        (Event::DomainInfo(domain), _) if !domain.ds_data.is_empty() || !domain.key_data.is_empty() => {
            cx.extend(Part::new("secDNS:infData", URI, |w| write(w, domain)));
            Ok(())
        }
        _ => Ok(()),
    }
}

/// Gives a domain the records that the command carries, if it carries any, in place of its own.
pub(crate) fn replace(cx: &Context<'_>, domain: &mut Domain) -> Done {
    let Some(node) = cx.extension(&SERVICE) else { return Ok(()) };
    (domain.ds_data, domain.key_data) = (Vec::new(), Vec::new());
    add(cx, node, domain)
}

fn update(cx: &Context<'_>, node: Node<'_>, domain: &mut Domain) -> Done {
    let is_in_order = node.elements().next().is_some() || cx.rules.ignores_empty_dnssec;
    ensure(is_in_order, 2003, "A secDNS update needs rem, add or chg")?;
    if let Some(removal) = node.child("rem") {
        let all = removal.get("all").unwrap_or(false);
        let records: Vec<_> = removal.children("dsData").map(read_ds).collect();
        let keys: Vec<_> = removal.children("keyData").map(read_key).collect();
        domain.ds_data.retain(|held| !all && !records.iter().any(|it| is_same(it, held)));
        domain.key_data.retain(|held| !all && !keys.contains(held));
    }
    ["add", "chg"].into_iter().filter_map(|name| node.child(name)).try_for_each(|node| add(cx, node, domain))
}

fn add(cx: &Context<'_>, node: Node<'_>, domain: &mut Domain) -> Done {
    if let Some(seconds) = node.maybe("maxSigLife") {
        domain.record.set_field(SIGNATURE_LIFE, seconds);
    }
    ensure(node.elements().count() <= MOST_RECORDS, 2306, "Too many DNSSEC records")?;
    for ds in node.children("dsData").map(read_ds) {
        let is_whole = digest_bytes(ds.digest_type).is_none_or(|bytes| ds.digest.len() == bytes * 2);
        ensure(is_whole, 2306, "The digest's length does not fit its type")?;
        domain.ds_data.retain(|held| !is_same(held, &ds));
        domain.ds_data.push(ds);
    }
    for key in node.children("keyData").map(read_key) {
        domain.key_data.retain(|held| *held != key);
        domain.key_data.push(key);
    }
    ensure(
        domain.ds_data.is_empty() || domain.key_data.is_empty(),
        2306,
        "A domain has DS data or key data, not both",
    )?;
    let most = cx.rules.max_ds.unwrap_or(MOST_RECORDS);
    let count = domain.ds_data.len() + domain.key_data.len();
    ensure(count <= most, 2306, format!("A domain may have at most {most} DNSSEC records"))
}

/// SHA-1, then SHA-256 with the two GOSTs and SM3, then SHA-384.
fn digest_bytes(digest_type: u8) -> Option<usize> {
    match digest_type {
        1 => Some(20),
        2 | 3 | 5 | 6 => Some(32),
        4 => Some(48),
        _ => None,
    }
}

/// RFC 5910 section 5.2.5: four values name a DS record, whatever key comes with it.
fn is_same(a: &Ds, b: &Ds) -> bool {
    (a.key_tag, a.algorithm, a.digest_type, &a.digest) == (b.key_tag, b.algorithm, b.digest_type, &b.digest)
}

fn read_ds(node: Node<'_>) -> Ds {
    Ds {
        key_tag: node.get("keyTag").unwrap_or_default(),
        algorithm: node.get("alg").unwrap_or_default(),
        digest_type: node.get("digestType").unwrap_or_default(),
        digest: node.field("digest").to_ascii_uppercase(),
        key: node.child("keyData").map(read_key),
    }
}

fn read_key(node: Node<'_>) -> Key {
    Key {
        flags: node.get("flags").unwrap_or_default(),
        protocol: node.get("protocol").unwrap_or_default(),
        algorithm: node.get("alg").unwrap_or_default(),
        public_key: node.field("pubKey").split_ascii_whitespace().collect(),
    }
}

fn write(w: &mut Writer<'_>, domain: &Domain) {
    w.leaves(SIGNATURE_LIFE, domain.record.field(SIGNATURE_LIFE));
    for ds in &domain.ds_data {
        w.element("secDNS:dsData").children(|w| {
            w.leaf("secDNS:keyTag", ds.key_tag);
            w.leaf("secDNS:alg", ds.algorithm);
            w.leaf("secDNS:digestType", ds.digest_type);
            w.leaf("secDNS:digest", &ds.digest);
            ds.key.iter().for_each(|key| write_key(w, key));
        });
    }
    domain.key_data.iter().for_each(|key| write_key(w, key));
}

fn write_key(w: &mut Writer<'_>, key: &Key) {
    w.element("secDNS:keyData").children(|w| {
        w.leaf("secDNS:flags", key.flags);
        w.leaf("secDNS:protocol", key.protocol);
        w.leaf("secDNS:alg", key.algorithm);
        w.leaf("secDNS:pubKey", &key.public_key);
    });
}
