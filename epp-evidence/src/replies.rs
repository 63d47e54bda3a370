//! Decoding published replies.

use std::collections::HashMap;

use epp_core::xml::{Document, Node};
use epp_core::{DomainName, Reader, Timestamp};
use serde_json::{Value, json};

fn leaves(value: &Value, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| leaves(item, found)),
        Value::Object(fields) => fields.values().for_each(|field| leaves(field, found)),
        Value::String(text) => found.push(plain(text)),
        other => found.push(other.to_string()),
    }
}

fn plain(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").trim_end_matches('.').to_lowercase()
}

/// Whether a leaf's text is among the decoded values, in its own spelling or ours.
fn is_kept(node: Node<'_>, decoded: &[String]) -> bool {
    let text = plain(node.text());
    let spellings = [
        Some(text.clone()),
        node.value::<Timestamp>().map(|time| plain(&time.to_string())),
        node.value::<std::net::IpAddr>().map(|address| address.to_string()),
        text.parse::<DomainName>().ok().map(String::from),
        node.attr("unit").map(|unit| format!("{text}{unit}")),
        node.attr("x").map(|extension| format!("{text}x{extension}")),
        ["n", "y"].iter().position(|flag| *flag == text).map(|flag| (flag == 1).to_string()),
    ];
    let is_london = |value: &String| value.strip_suffix("+01:00") == Some(&text);
    let is_quoted = |value: &String| value.contains(&format!(">{text}<"));
    text.is_empty()
        || decoded.iter().any(|value| spellings.contains(&Some(value.clone())) || is_london(value) || is_quoted(value))
}

/// The JSON form of each frame, which must keep its code and every value, with all of it recognized. Those that are
/// `is_odd` must have something unrecognized.
pub fn decode_frames(
    frames: Vec<(String, Vec<u8>)>,
    reader: &Reader,
    is_odd: impl Fn(&str) -> bool,
) -> HashMap<String, Value> {
    let check = |(name, frame): (String, Vec<u8>)| {
        let (line, document) = (json!(reader.read(frame.clone()).unwrap()), Document::parse(&frame).unwrap());
        let result = document.root().descendants().find(|node| node.name() == "result");
        assert_eq!(line["code"], json!(result.and_then(|result| result.attr_as::<u16>("code"))), "{name}");
        assert_eq!(line["unrecognized"] != json!([]), is_odd(&name), "{name}: {}", line["unrecognized"]);
        let mut decoded = Vec::new();
        leaves(&line, &mut decoded);
        for node in document.root().descendants().filter(|node| node.elements().next().is_none() && !is_odd(&name)) {
            assert!(is_kept(node, &decoded), "{name}: <{}>{} is not in {line}", node.name(), node.text());
        }
        (name, line)
    };
    frames.into_iter().map(check).collect()
}

/// Each row is the start of a frame's name, a place in its JSON form, and what must be there.
pub fn expect(lines: &HashMap<String, Value>, rows: &[(&str, &str, Value)]) {
    for (start, pointer, expected) in rows {
        let line = lines
            .get(*start)
            .or_else(|| lines.iter().find(|(name, _)| name.starts_with(start)).map(|it| it.1))
            .unwrap();
        assert_eq!(line.pointer(pointer), Some(expected), "{start} {pointer} in {line}");
    }
}
