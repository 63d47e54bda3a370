//! The document's named schemas, which come from the Rust types that are serialized.

use epp_core::operation::{Arg, Operation, describe_replies};
use epp_core::{Error, Profile};
use epp_journal::Entry;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::plain;
use crate::http::outcome::OWN_KINDS;

const PATH: &str = "#/components/schemas/";

pub(super) struct Schemas {
    written: SchemaGenerator,
    read: SchemaGenerator,
    /// Those that are made here, and not from a type.
    own: Map<String, Value>,
}

impl Schemas {
    pub(super) fn new(profiles: &[&Profile]) -> Self {
        let settings = SchemaSettings::draft2020_12().with(|it| it.definitions_path = PATH.into());
        let mut written = settings.clone().for_serialize().into_generator();
        describe_replies(profiles, &mut written);
        Self { written, read: settings.for_deserialize().into_generator(), own: Map::new() }
    }

    pub(super) fn of<T: JsonSchema>(&mut self) -> Value {
        self.written.subschema_for::<T>().to_value()
    }

    pub(super) fn line_of(&mut self, operation: &Operation) -> Value {
        operation.result_schema(&mut self.written).map_or_else(|| reference("Line"), Schema::to_value)
    }

    pub(super) fn shape_of(&mut self, arg: &Arg) -> Option<Value> {
        arg.schema(&mut self.read).map(Schema::to_value)
    }

    /// Names a schema, and gives a reference to it.
    pub(super) fn define(&mut self, name: &str, schema: Value) -> Value {
        self.own.insert(name.to_owned(), schema);
        reference(name)
    }

    /// Names the body of a success.
    pub(super) fn define_results(&mut self, name: &str, line: Value) -> Value {
        let properties = json!({"results": {"type": "array", "items": line}});
        self.define(name, json!({"type": "object", "required": ["results"], "properties": properties}))
    }

    pub(super) fn finish(mut self) -> Map<String, Value> {
        let changes = self.of::<Vec<Entry>>();
        self.of::<Error>();
        self.define("Line", json!({"type": "object", "description": "What `epp --json` prints on one line."}));
        let other = json!({"type": "object", "description": "Data of a type that a later release adds."});
        let other = self.define("OtherData", other);

        // A type that both replies and requests have is taken as replies give it.
        let mut all = self.read.take_definitions(false);
        all.extend(self.written.take_definitions(false));
        plain::simplify(&mut all);
        if let Some(failure) = all.get_mut("Failure") {
            let about = "Any lines from before the failure, as in the operation's result.";
            failure["properties"]["results"] =
                json!({"type": "array", "items": reference("Line"), "description": about});
            failure["properties"]["changes"] = changes;
            failure["properties"]["changes"]["description"] = "The changes of a request that was cut short.".into();
        }
        if let Some(payload) = all.get_mut("Payload").and_then(Value::as_object_mut) {
            // Beside the alternatives, a type would make generators ignore them.
            payload.shift_remove("type");
            payload.get_mut("anyOf").and_then(Value::as_array_mut).into_iter().for_each(|all| all.push(other.clone()));
        }
        if let Some(kinds) = all.get_mut("ErrorKind") {
            OWN_KINDS.into_iter().for_each(|(kind, meaning)| plain::add_word(kinds, kind, meaning));
        }
        all.extend(self.own);
        all.sort_keys();
        all
    }
}

pub(super) fn reference(name: &str) -> Value {
    json!({"$ref": format!("{PATH}{name}")})
}

/// The name in a reference.
pub(super) fn referred(schema: &Value) -> Option<&str> {
    schema.get("$ref")?.as_str()?.strip_prefix(PATH)
}

/// Admits what any of these does.
pub(super) fn any_of(schemas: impl IntoIterator<Item = Value>) -> Value {
    let mut distinct = Vec::new();
    for schema in schemas {
        let alternatives = schema["anyOf"].as_array().cloned().unwrap_or_else(|| vec![schema]);
        for alternative in alternatives {
            if !distinct.contains(&alternative) {
                distinct.push(alternative);
            }
        }
    }
    match <[Value; 1]>::try_from(distinct) {
        Ok([only]) => only,
        Err(several) => json!({"anyOf": several}),
    }
}
