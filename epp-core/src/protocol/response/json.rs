//! The JSON form of a reply, which the command line, the HTTP API and the journal share.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::{Code, Queue, Reason, Reply, Response, Warning};
use crate::xml::Unrecognized;

#[derive(Serialize)]
struct Line<'a> {
    code: Code,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    lang: Option<&'a str>,
    reasons: &'a [Reason],
    data_type: Option<&'static str>,
    data: Value,
    /// What a reply holds beyond its first payload.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    more_data: Vec<Value>,
    extensions: Map<String, Value>,
    warnings: &'a [Warning],
    queue: Option<&'a Queue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    event: Option<crate::protocol::event::Event>,
    client_transaction_id: Option<&'a str>,
    server_transaction_id: Option<&'a str>,
    unrecognized: &'a [Unrecognized],
}

impl Response {
    /// The extensions by name: all of each, or what each says about one name of a check.
    pub(crate) fn extensions_json(&self, about: Option<&str>) -> Map<String, Value> {
        let mut map = Map::new();
        for part in &self.0.extensions {
            let Some(value) = part.value.to_json(about) else { continue };
            match map.entry(part.name).or_insert_with(|| Value::Array(Vec::new())) {
                Value::Array(list) if part.repeats => list.push(value),
                entry => *entry = value,
            }
        }
        map
    }

    fn line(&self, typed: Value) -> Line<'_> {
        let rest = self.0.data.iter().filter_map(|part| Some((Some(part.name), part.value.to_json(None)?)));
        let mut payloads = (!typed.is_null()).then_some((self.0.data_type, typed)).into_iter().chain(rest);
        let (data_type, data) = payloads.next().unwrap_or_default();
        Line {
            code: self.0.code,
            message: self.message(),
            lang: self.lang(),
            reasons: &self.0.reasons,
            data_type,
            data,
            more_data: payloads.map(|(data_type, data)| json!({ "data_type": data_type, "data": data })).collect(),
            extensions: self.extensions_json(None),
            warnings: &self.0.warnings,
            queue: self.queue(),
            event: self.event(),
            client_transaction_id: self.client_transaction_id(),
            server_transaction_id: self.server_transaction_id(),
            unrecognized: &self.0.unrecognized,
        }
    }
}

impl Serialize for Response {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.line(Value::Null).serialize(serializer)
    }
}

impl<T: Serialize> Serialize for Reply<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let data = serde_json::to_value(&self.data).map_err(serde::ser::Error::custom)?;
        self.line(data).serialize(serializer)
    }
}
