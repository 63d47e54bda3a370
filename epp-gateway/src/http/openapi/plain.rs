//! Rewrites derived schemas into the forms that generators of clients do well with.

use serde_json::{Map, Value, json};

use super::schemas::{any_of, referred};

pub(super) fn simplify(definitions: &mut Map<String, Value>) {
    definitions.values_mut().for_each(clean);
    let derived = definitions.clone();
    for schema in definitions.values_mut() {
        let variants = schema["oneOf"].as_array().cloned().unwrap_or_else(|| vec![schema.clone()]);
        let description = schema["description"].as_str().unwrap_or_default().to_owned();
        if variants.iter().all(|variant| !words(variant).is_empty()) {
            *schema = open_words(&description, &variants);
        } else if schema["oneOf"].is_array() {
            *schema = one_object(&description, &variants, &derived);
        }
    }
}

/// Spells out the schema `true`, and turns rustdoc into plain prose.
fn clean(schema: &mut Value) {
    if *schema == true {
        *schema = json!({});
    }
    for (keyword, value) in schema.as_object_mut().into_iter().flatten() {
        match (keyword.as_str(), value) {
            ("description", Value::String(text)) => *text = prose(text),
            ("properties", Value::Object(properties)) => properties.values_mut().for_each(clean),
            ("anyOf" | "oneOf" | "allOf", Value::Array(schemas)) => schemas.iter_mut().for_each(clean),
            ("items", schema) => clean(schema),
            _ => {}
        }
    }
}

/// The first paragraph, with the text of its links and not their targets.
fn prose(rustdoc: &str) -> String {
    let paragraph = rustdoc.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    let (mut plain, mut rest) = (String::new(), paragraph.as_str());
    while let Some((before, (text, after))) =
        rest.split_once('[').and_then(|(it, link)| Some((it, link.split_once(']')?)))
    {
        let target = after.strip_prefix('(').and_then(|target| target.split_once(')'));
        let is_link = target.is_some() || text.starts_with('`');
        plain += &if is_link { format!("{before}{text}") } else { format!("{before}[{text}]") };
        rest = target.map_or(after, |(_, after)| after);
    }
    plain + rest
}

/// The words that a schema is limited to.
fn words(schema: &Value) -> Vec<&str> {
    let listed = schema["enum"].as_array().into_iter().flatten();
    listed.chain(schema.get("const")).filter_map(Value::as_str).collect()
}

/// A later release may add words, and a generated enum would fail on them. So they are listed, and not enforced.
fn open_words(description: &str, variants: &[Value]) -> Value {
    let mut open = json!({"type": "string", "description": format!("{description}\n"), "examples": []});
    for variant in variants {
        let meaning = variant["description"].as_str().filter(|it| *it != description).unwrap_or_default();
        words(variant).into_iter().for_each(|word| add_word(&mut open, word, meaning));
    }
    open
}

pub(super) fn add_word(schema: &mut Value, word: &str, meaning: &str) {
    if let Value::String(description) = &mut schema["description"] {
        *description += format!("\n- `{word}` {meaning}").trim_end();
    }
    if let Value::Array(examples) = &mut schema["examples"] {
        examples.push(word.into());
    }
}

/// One object with the keys of all the variants, in place of a nameless class for each. A key is required if all have it.
fn one_object(description: &str, variants: &[Value], definitions: &Map<String, Value>) -> Value {
    let (mut schemas, mut required) = (Map::new(), Vec::new());
    for variant in variants {
        let parts = [Some(variant), referred(variant).and_then(|name| definitions.get(name))];
        for part in parts.into_iter().flatten() {
            required.extend(part["required"].as_array().into_iter().flatten());
            for (key, schema) in part["properties"].as_object().into_iter().flatten() {
                let mut schema = schema.clone();
                if schema.get("const").is_some() {
                    schema["description"] = variant["description"].clone();
                }
                if let Value::Array(alike) = schemas.entry(key).or_insert_with(|| json!([])) {
                    alike.push(schema);
                }
            }
        }
    }
    let is_in_all = |key: &&String| required.iter().filter(|it| **it == *key).count() >= variants.len();
    let required: Vec<_> = schemas.keys().filter(is_in_all).collect();
    let properties: Map<_, _> = schemas.iter().map(|(key, alike)| (key.clone(), one_property(alike))).collect();
    json!({"type": "object", "description": description, "properties": properties, "required": required})
}

fn one_property(alike: &Value) -> Value {
    let mut alike = alike.as_array().cloned().unwrap_or_default();
    if alike.iter().all(|schema| !words(schema).is_empty()) {
        return open_words("Which kind this is.", &alike);
    }
    let descriptions: Vec<_> =
        alike.iter_mut().filter_map(|it| it.as_object_mut()?.shift_remove("description")).collect();
    let mut property = any_of(alike);
    if let Some(description) = descriptions.into_iter().next() {
        property["description"] = description;
    }
    property
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rustdoc_becomes_its_first_paragraph_without_link_targets() {
        let rustdoc = "See [`Reply`] and [the rest](crate::Rest),\nas `a[0]`.\n\n```\ncode\n```";
        assert_eq!(prose(rustdoc), "See `Reply` and the rest, as `a[0]`.");
    }
}
