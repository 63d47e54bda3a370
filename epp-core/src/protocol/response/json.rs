//! The JSON form of a reply, which the command line, the HTTP API and the journal share.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::{Code, Greeting, Queue, Reason, Reply, Response, ServerFrame, Warning};
use crate::xml::Unrecognized;

/// A registry's reply.
#[derive(Serialize, JsonSchema)]
struct Line<'a> {
    /// The result code.
    code: Code,
    /// The result in the registry's words.
    message: &'a str,
    /// The language of the message.
    #[serde(skip_serializing_if = "Option::is_none")]
    lang: Option<&'a str>,
    /// The result's details.
    reasons: &'a [Reason],
    /// The name of the type of `data`.
    data_type: Option<&'static str>,
    #[schemars(with = "Option<Payload>")]
    data: Value,
    /// What a reply holds beyond its first payload.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    more_data: Vec<MoreData>,
    #[schemars(with = "ReplyExtensions")]
    extensions: Map<String, Value>,
    /// What the caller should know, though the command succeeded.
    warnings: &'a [Warning],
    /// The poll queue, if the registry mentions it.
    queue: Option<&'a Queue>,
    /// What a poll message means, in the words that all registries share.
    #[serde(skip_serializing_if = "Option::is_none")]
    event: Option<crate::protocol::event::Event>,
    /// The `clTRID`.
    client_transaction_id: Option<&'a str>,
    /// The `svTRID`.
    server_transaction_id: Option<&'a str>,
    /// What was not understood.
    unrecognized: &'a [Unrecognized],
}

/// A further payload of a reply.
#[derive(Serialize, JsonSchema)]
struct MoreData {
    /// The name of the type of `data`.
    data_type: Option<&'static str>,
    #[schemars(with = "Payload")]
    data: Value,
}

/// A reply's data. The `data_type` beside it says which this is.
#[derive(JsonSchema)]
pub(crate) struct Payload {}

/// A reply's extensions, by name.
#[derive(JsonSchema)]
pub(crate) struct ReplyExtensions {}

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
            more_data: payloads.map(|(data_type, data)| MoreData { data_type, data }).collect(),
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

/// The schema of a [`Line`], with other schemas for some of its keys.
fn line_with(generator: &mut SchemaGenerator, changed: impl IntoIterator<Item = (&'static str, Schema)>) -> Schema {
    let mut line = Line::json_schema(generator);
    if let Some(Value::Object(properties)) = line.get_mut("properties") {
        properties.extend(changed.into_iter().map(|(key, schema)| (key.to_owned(), schema.to_value())));
    }
    line
}

fn frame_schema<Data: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let code = json_schema!({"type": ["integer", "null"], "description": "The result code; null for a greeting."});
    let message = json_schema!({"type": ["string", "null"], "description": "The result, or the server's name."});
    let data = generator.subschema_for::<Data>();
    line_with(generator, [("code", code), ("message", message), ("data", data)])
}

impl JsonSchema for Response {
    fn schema_name() -> Cow<'static, str> {
        "Reply".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Line::json_schema(generator)
    }
}

/// For a reply with no data of its own, `Reply<()>`, take the schema of [`Response`]: a registry may add a payload.
impl<T: JsonSchema> JsonSchema for Reply<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}Reply", T::schema_name().replace("Nullable_", "Optional")).into()
    }

    fn schema_id() -> Cow<'static, str> {
        format!("Reply<{}>", T::schema_id()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let data = generator.subschema_for::<T>();
        line_with(generator, [("data", data)])
    }
}

impl JsonSchema for ServerFrame {
    fn schema_name() -> Cow<'static, str> {
        "ServerFrame".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        frame_schema::<Option<Payload>>(generator)
    }
}

/// Stands for a [`ServerFrame`] that is a greeting.
pub(crate) struct Hello;

impl JsonSchema for Hello {
    fn schema_name() -> Cow<'static, str> {
        "GreetingReply".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        frame_schema::<Greeting>(generator)
    }
}
