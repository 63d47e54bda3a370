//! The OpenAPI document, made from the operations of the configured registries.

use std::collections::BTreeMap;

use epp_core::operation::{Arg, Kind, Operation};
use epp_core::{Profile, Registries};
use serde_json::{Map, Value, json};

use super::idempotency::MAX_KEY;
use super::routing::slug;

pub(super) fn document(registries: &Registries) -> Value {
    // Profiles may differ in what an operation of the same name takes.
    let mut operations: BTreeMap<String, (&Operation, Vec<Value>)> = BTreeMap::new();
    for profile in registries.iter().map(|registry| registry.session().profile()) {
        for operation in profile.operations() {
            let (_, bodies) = operations.entry(slug(operation)).or_insert((operation, Vec::new()));
            bodies.extend(Some(body(profile, operation)).filter(|body| !bodies.contains(body)));
        }
    }
    let mut paths: Map<_, _> =
        operations.into_iter().map(|(name, (it, bodies))| (format!("/v1/{name}"), post(&name, it, bodies))).collect();
    paths.extend(fixed_paths().map(|(path, item)| (path.to_owned(), item)));
    json!({
        "openapi": "3.1.0",
        "info": {"title": "EPP gateway", "version": env!("CARGO_PKG_VERSION")},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": schemas(),
        },
    })
}

fn post(name: &str, operation: &Operation, bodies: Vec<Value>) -> Value {
    let schema = match <[Value; 1]>::try_from(bodies) {
        Ok([only]) => only,
        Err(several) => json!({"anyOf": several}),
    };
    json!({"post": {
        "operationId": name.replace('-', "_"),
        "summary": operation.help(),
        "tags": [if operation.is_change() { "changes" } else { "queries" }],
        "parameters": [
            query("registry", "string", "The registry; by default that of the domain's zone, or the client's only one"),
            {
                "name": "Idempotency-Key",
                "in": "header",
                "description": "A repeat with the same key gets the first result, and sends nothing",
                "schema": {"type": "string", "minLength": 1, "maxLength": MAX_KEY},
            },
        ],
        "requestBody": {
            "required": operation.args().iter().any(Arg::is_required),
            "content": {"application/json": {"schema": schema}},
        },
        "responses": responses(),
    }})
}

fn body(profile: &Profile, operation: &Operation) -> Value {
    let mut schema = object(operation.args());
    let extensions: Map<_, _> = profile
        .extensions_for(operation)
        .map(|it| (it.name().to_owned(), if it.fields().is_empty() { json!({}) } else { object(it.fields()) }))
        .collect();
    if !extensions.is_empty() {
        schema["properties"]["extensions"] = json!({"type": "object", "properties": extensions});
    }
    schema["additionalProperties"] = false.into();
    schema
}

fn object(args: &[Arg]) -> Value {
    let properties: Map<_, _> = args.iter().map(|arg| (arg.name().to_owned(), property(arg))).collect();
    let required: Vec<_> = args.iter().filter(|arg| arg.is_required()).map(Arg::name).collect();
    json!({"type": "object", "properties": properties, "required": required})
}

fn property(arg: &Arg) -> Value {
    let one = match arg.kind() {
        Kind::Integer => json!({"type": "integer"}),
        Kind::Boolean => json!({"type": "boolean"}),
        Kind::Secret => json!({"type": "string", "format": "password"}),
        Kind::Choice(words) => json!({"type": "string", "enum": words}),
        Kind::Json => json!({}),
        _ => json!({"type": "string"}),
    };
    let mut schema = if arg.is_repeated() { json!({"type": "array", "items": one}) } else { one };
    schema["description"] = arg.help().into();
    schema
}

fn fixed_paths() -> impl Iterator<Item = (&'static str, Value)> {
    let read = |id: &str, summary: &str, parameters: &[Value]| {
        json!({"get": {
            "operationId": id, "summary": summary, "tags": ["journal"], "parameters": parameters, "responses": responses(),
        }})
    };
    let open = |id: &str, summary: &str| json!({"get": {"operationId": id, "summary": summary, "security": [], "responses": {"200": {"description": "OK"}}}});
    let (registry, limit) =
        (query("registry", "string", "Only this registry's"), query("limit", "integer", "1 to 1000"));
    let changes = [
        query("name", "string", "A domain, host or contact"),
        query("reference", "string", "The clTRID that an EPP client gave"),
        query("since", "string", "A date, or an RFC 3339 time"),
        query("until", "string", "A date, or an RFC 3339 time"),
        query("before", "integer", "Only lower ids, for paging backwards"),
        query("unresolved", "boolean", "Only those in flight or unknown"),
        registry.clone(),
        limit.clone(),
    ];
    let messages = [query("after", "integer", "The `cursor` of the last answer"), registry, limit];
    [
        ("/v1/journal/changes", read("journal_changes", "The client's latest changes", &changes)),
        ("/v1/journal/messages", read("journal_messages", "Stored poll messages, oldest first", &messages)),
        ("/healthz", open("health", "Whether the gateway and its journal work")),
        ("/metrics", open("metrics", "Prometheus metrics; another machine needs a token")),
    ]
    .into_iter()
}

fn query(name: &str, kind: &str, description: &str) -> Value {
    json!({"name": name, "in": "query", "description": description, "schema": {"type": kind}})
}

fn responses() -> Value {
    let response = |description: &str, schema: &str| {
        let schema = json!({"$ref": format!("#/components/schemas/{schema}")});
        json!({"description": description, "content": {"application/json": {"schema": schema}}})
    };
    json!({
        "200": response("Done", "Results"),
        "422": response("The registry refused, or the idempotency key belongs to another request", "Failure"),
        "504": response("A change was sent, and its outcome is unknown: do not send it again", "Failure"),
        "default": response("The command that failed was not carried out", "Failure"),
    })
}

fn schemas() -> Value {
    let lines = json!({"type": "array", "items": {"$ref": "#/components/schemas/Line"}});
    let (text, list) = (json!({"type": ["string", "null"]}), json!({"type": "array", "items": {"type": "object"}}));
    json!({
        "Results": {"type": "object", "required": ["results"], "properties": {"results": lines, "cursor": {"type": "integer"}}},
        "Line": {
            "description": "What `epp --json` prints on one line: a reply, the answer for one name of a check, or a row",
            "type": "object",
            "properties": {
                "code": {"type": ["integer", "null"]}, "message": text, "reasons": list, "data_type": text,
                "data": {"type": ["object", "null"]}, "more_data": list, "extensions": {"type": "object"},
                "warnings": list, "queue": {"type": ["object", "null"]}, "unrecognized": list,
                "client_transaction_id": text, "server_transaction_id": text,
                "name": text, "available": {"type": ["boolean", "null"]}, "reason": text, "registry": text,
            },
        },
        "Failure": {
            "type": "object",
            "required": ["error"],
            "properties": {
                "error": {
                    "type": "object",
                    "required": ["kind", "message"],
                    "properties": {
                        "kind": text, "message": text, "registry": text, "leftovers": list, "stage": text,
                        "retry_at": text, "unresolved": {"type": "object"}, "frame": text,
                    },
                },
                "code": {"type": "integer", "description": "The registry's result code"},
                "results": lines,
                "changes": list,
            },
        },
    })
}
