//! Time-to-live values (RFC 9803). The range and the default are the sandbox's choice.

use epp_core::xml::Node;

use crate::object::host;
use crate::protocol::grammar::{BOOLEAN, Rule, TOKEN, Text, group, leaf, may, must};
use crate::protocol::{Context, Done, Event, Part, Service, ensure, extend};
use crate::state::{Kind, Record};

const URI: &str = "urn:ietf:params:xml:ns:epp:ttl-1.0";
const MIN: u32 = 60;
const DEFAULT: u32 = 86_400;
const MAX: u32 = 172_800;

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    extends: &[
        extend(OBJECTS, &["info"], group("info", &[]).with(&[may("policy", BOOLEAN)])),
        extend(OBJECTS, &["create"], group("create", TTLS)),
        extend(OBJECTS, &["update"], group("update", TTLS)),
    ],
    hook,
    ..Service::BLANK
};

const OBJECTS: &[Kind] = &[Kind::Domain, Kind::Host];
const TTLS: &[Rule] = &[leaf("ttl", Text::OrEmpty(&Text::Number(0, i32::MAX as u64)))
    .with(&[must("for", Text::OneOf(&["NS", "DS", "DNAME", "A", "AAAA", "custom"])), may("custom", TOKEN)])
    .some()];

fn hook(cx: &mut Context<'_>, event: &mut Event<'_>) -> Done {
    let Some(node) = cx.extension(&SERVICE) else { return Ok(()) };
    let types: &[&str] = match cx.request.kind() {
        Some(Kind::Host) => &["A", "AAAA"],
        _ if cx.offers(&host::SERVICE) => &["NS", "DS"],
        _ => &["NS", "DS", "A", "AAAA"],
    };
    if let Some(record) = event.shown() {
        cx.reply.extensions.extend(describe(record, types, node.attr_as("policy").unwrap_or(false)));
    }
    event.draft().map_or(Ok(()), |record| node.elements().try_for_each(|ttl| set(ttl, types, record)))
}

fn set(ttl: Node<'_>, types: &[&str], record: &mut Record) -> Done {
    let kind = ttl.attr("for").unwrap_or_default();
    ensure(types.contains(&kind), 2306, format!("This object has TTLs for {}", types.join(", ")))?;
    let is_in_range = ttl.value().is_none_or(|seconds| (MIN..=MAX).contains(&seconds));
    ensure(is_in_range, 2004, format!("A TTL is from {MIN} to {MAX} seconds"))?;
    record.set_field(&format!("ttl:{kind}"), ttl.text());
    Ok(())
}

fn describe(record: &Record, types: &[&str], with_policy: bool) -> Option<Part> {
    let values = types.iter().map(|kind| (kind, record.field(&format!("ttl:{kind}"))));
    let values: Vec<_> = values.filter(|(_, value)| with_policy || value.is_some()).collect();
    (!values.is_empty()).then(|| {
        Part::new("ttl:infData", URI, |w| {
            for (kind, value) in values {
                let mut element = w.element("ttl:ttl").attr("for", kind);
                if with_policy {
                    element = element.attr("min", MIN).attr("default", DEFAULT).attr("max", MAX);
                }
                element.text(value.unwrap_or_default());
            }
        })
    })
}
