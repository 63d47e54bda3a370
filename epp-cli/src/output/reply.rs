//! A reply for people. It is made from the JSON form, so a new profile's data needs no code here.

use std::fmt::Write;

use serde_json::Value;

use super::table::{self, cell};
use super::{BAD, DOUBTFUL, FAINT, GOOD, Paint, STRONG, safe};

const LONGEST_LIST: usize = 80;
const MOST_COLUMNS: usize = 5;

pub(super) fn render(line: &Value, paint: Paint) -> String {
    if line["changes"].is_array() && line["status"].is_string() {
        return outcome(line, paint);
    }
    if line.get("unrecognized").is_none() {
        return fields(line, paint);
    }
    let text = |value: &Value| safe(&cell(value));
    let code = match line["code"].as_u64() {
        Some(code @ 1001) => paint.with(DOUBTFUL, code),
        Some(code @ ..2000) => paint.with(GOOD, code),
        Some(code) => paint.with(BAD, code),
        None => paint.with(GOOD, "Greeting:"),
    };
    let source = ["file", "registry"]
        .iter()
        .filter_map(|key| line.get(key))
        .map(|it| format!("{}: ", paint.with(STRONG, text(it))));
    let mut out = format!("{}{code} {}\n", source.collect::<String>(), text(&line["message"]));
    let mut body = serde_json::Map::new();
    body.insert(
        "reasons".into(),
        list(&line["reasons"]).map(|it| serde_json::json!({ "text": it["text"], "value": it["value"] })).collect(),
    );
    body.insert("queue".into(), line["queue"].clone());
    match &line["data"] {
        Value::Object(data) if line["queue"].is_null() => body.extend(data.clone()),
        data => _ = body.insert(line["data_type"].as_str().unwrap_or("data").into(), data.clone()),
    }
    if let Some(disclose) = body.get("disclose").cloned() {
        body.insert("disclose".into(), disclosure(&disclose, &line["data"]["postal"]).unwrap_or(disclose));
    }
    body.insert("more_data".into(), line["more_data"].clone());
    write_fields(&mut out, &body.into(), 1, paint);
    // An extension that only carries warnings would say them twice.
    let is_warning = |item: &Value| {
        let kind = item["kind"].as_str().map(|kind| kind.to_ascii_lowercase().replace('-', "_"));
        kind.is_some_and(|kind| list(&line["warnings"]).any(|it| text(&it["kind"]).ends_with(&kind)))
    };
    let extensions =
        line["extensions"].as_object().into_iter().flatten().filter(|(_, value)| !list(value).any(is_warning));
    write_fields(&mut out, &extensions.map(|(name, value)| (name.clone(), value.clone())).collect(), 1, paint);
    out += &remarks(line, paint);
    if let Some(id) = line["server_transaction_id"].as_str() {
        let _ = writeln!(out, "  {}", paint.with(FAINT, format!("svTRID {}", safe(id))));
    }
    out
}

/// What an order did: a line for each change, then what it left.
fn outcome(line: &Value, paint: Paint) -> String {
    let text = |value: &Value| safe(&cell(value));
    let status = paint.with(if line["status"] == "pending" { DOUBTFUL } else { GOOD }, text(&line["status"]));
    let mut out = format!("{} at {}: {status}\n", paint.with(STRONG, text(&line["name"])), text(&line["registry"]));
    out.extend(list(&line["changes"]).map(|change| format!("  - {}\n", text(&change["description"]))));
    let is_shown_apart = |key: &str| ["name", "registry", "status", "changes", "warnings"].contains(&key);
    let rest = present(line).filter(|(key, _)| !is_shown_apart(key)).map(|(key, it)| (key.clone(), it.clone()));
    out + &fields(&rest.collect(), paint) + &remarks(line, paint)
}

/// A contact's exceptions as "withheld: voice, email". A field's form is named if the contact has another too.
fn disclosure(disclose: &Value, postal: &Value) -> Option<Value> {
    let verb = if disclose["publish"].as_bool()? { "published" } else { "withheld" };
    let describe = |(field, listed): (&String, &Value)| match listed {
        Value::Bool(true) if field != "publish" => Some(field.clone()),
        Value::Array(forms) if list(postal).all(|held| forms.contains(&held["type"])) => Some(field.clone()),
        Value::Array(_) => Some(format!("{field} ({} only)", cell(listed))),
        _ => None,
    };
    let fields: Vec<_> = present(disclose).filter_map(describe).collect();
    Some(format!("{verb}: {}", if fields.is_empty() { "nothing".to_owned() } else { fields.join(", ") }).into())
}

/// A line's warnings, and what was not understood.
pub(super) fn remarks(line: &Value, paint: Paint) -> String {
    let text = |value: &Value| safe(&cell(value));
    let warnings = list(&line["warnings"])
        .map(|it| format!("  {} {}: {}\n", paint.with(DOUBTFUL, "warning:"), text(&it["kind"]), text(&it["message"])));
    let unknown = list(&line["unrecognized"]).map(|it| {
        format!(
            "  {} {} at {}: {}\n",
            paint.with(DOUBTFUL, "not understood:"),
            text(&it["reason"]),
            text(&it["path"]),
            text(&it["xml"])
        )
    });
    warnings.chain(unknown).collect()
}

pub(super) fn fields(object: &Value, paint: Paint) -> String {
    let mut out = String::new();
    write_fields(&mut out, object, 1, paint);
    out
}

pub(super) fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn is_blank(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Array(items) => items.iter().all(is_blank),
        Value::Object(fields) => fields.values().all(is_blank),
        _ => false,
    }
}

fn present(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten().filter(|(_, value)| !is_blank(value))
}

/// A value as a few words, if it is that simple. An item of a list may be an object with one or two plain fields.
fn inline(value: &Value, is_item: bool) -> Option<String> {
    match value {
        Value::Array(items) => {
            let parts = items.iter().map(|item| inline(item, true)).collect::<Option<Vec<_>>>()?;
            Some(parts.join(", ")).filter(|text| parts.len() == 1 || text.len() <= LONGEST_LIST)
        }
        Value::Object(_)
            if is_item && present(value).count() <= 2 && present(value).all(|(_, it)| !it.is_boolean()) =>
        {
            Some(present(value).map(|(_, part)| inline(part, false)).collect::<Option<Vec<_>>>()?.join(" "))
        }
        Value::Object(_) => None,
        Value::String(text) if text.is_empty() => Some("(empty)".to_owned()),
        plain => Some(safe(&cell(plain))),
    }
}

fn write_fields(out: &mut String, object: &Value, depth: usize, paint: Paint) {
    let indent = "  ".repeat(depth);
    let width = present(object)
        .filter(|(_, value)| inline(value, false).is_some())
        .map(|(key, _)| key.len())
        .max()
        .unwrap_or(0);
    for (key, value) in present(object) {
        let label = safe(key).replace('_', " ");
        match (inline(value, false), value) {
            (Some(text), _) => _ = writeln!(out, "{indent}{}  {text}", paint.with(FAINT, format!("{label:width$}"))),
            (None, _) => {
                let _ = writeln!(out, "{indent}{}", paint.with(STRONG, label));
                match value {
                    Value::Array(items) => write_items(out, items, depth + 1, paint),
                    _ => write_fields(out, value, depth + 1, paint),
                }
            }
        }
    }
}

fn write_items(out: &mut String, items: &[Value], depth: usize, paint: Paint) {
    let indent = "  ".repeat(depth);
    let keys = items.first().and_then(Value::as_object).into_iter().flat_map(|first| first.keys());
    let keys: Vec<_> = keys.filter(|key| items.iter().any(|item| !is_blank(&item[key]))).collect();
    let is_flat = |item: &Value| {
        item.is_object() && present(item).all(|(key, it)| keys.contains(&key) && !it.is_object() && !it.is_array())
    };
    if keys.len() > 1 && keys.len() <= MOST_COLUMNS && items.iter().all(is_flat) {
        return table::render(&keys, items, paint).lines().for_each(|row| _ = writeln!(out, "{indent}{row}"));
    }
    for (index, item) in items.iter().enumerate() {
        match inline(item, true) {
            Some(text) => _ = writeln!(out, "{indent}{text}"),
            None => {
                out.extend((index > 0).then_some('\n'));
                write_fields(out, item, depth, paint);
            }
        }
    }
}
