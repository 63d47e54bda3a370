//! The OpenAPI document, made from the operations of the configured registries.

mod plain;
mod request;
mod schemas;

use std::collections::BTreeMap;

use epp_core::Registries;
use epp_core::operation::Arg;
use epp_core::text::type_name;
use epp_journal::{Entry, StoredMessage};
use serde_json::{Map, Value, json};

use self::request::Offer;
use self::schemas::{Schemas, any_of, reference};
use super::idempotency::MAX_KEY;
use super::routing::slug;

pub(super) fn document(registries: &Registries) -> Value {
    let profiles: Vec<_> = registries.iter().map(|registry| registry.session().profile()).collect();
    let mut offers: BTreeMap<String, Vec<Offer>> = BTreeMap::new();
    for &profile in &profiles {
        for operation in profile.operations() {
            offers.entry(slug(operation)).or_default().push((profile, operation));
        }
    }
    let mut schemas = Schemas::new(&profiles);
    let post =
        |(name, offers): (&String, &Vec<Offer>)| Some((format!("/v1/{name}"), post(name, offers, &mut schemas)?));
    let mut paths: Map<_, _> = offers.iter().filter_map(post).collect();
    paths.extend(fixed_paths(&mut schemas).into_iter().map(|(path, item)| (path.to_owned(), item)));
    json!({
        "openapi": "3.1.0",
        "info": {"title": "EPP gateway", "version": env!("CARGO_PKG_VERSION")},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": schemas.finish(),
        },
    })
}

fn post(name: &str, offers: &[Offer], schemas: &mut Schemas) -> Option<Value> {
    let (&(_, operation), type_name) = (offers.first()?, type_name(name));
    let body = request::body(&type_name, offers, schemas);
    let line = any_of(offers.iter().map(|(_, operation)| schemas.line_of(operation)));
    let results = schemas.define_results(&format!("{type_name}Results"), line);
    Some(json!({"post": {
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
            "content": {"application/json": {"schema": body, "example": operation.json_example()}},
        },
        "responses": responses(results),
    }}))
}

fn fixed_paths(schemas: &mut Schemas) -> [(&'static str, Value); 4] {
    let read = |id: &str, summary: &str, parameters: &[Value], results: Value| {
        let responses =
            json!({"200": response("Done", results), "default": response("Not done", reference("Failure"))});
        json!({"get": {
            "operationId": id, "summary": summary, "tags": ["journal"], "parameters": parameters, "responses": responses,
        }})
    };
    let open = |id: &str, summary: &str, success: Value| {
        let responses = json!({"200": success, "default": response("Not done", reference("Failure"))});
        json!({"get": {"operationId": id, "summary": summary, "security": [], "responses": responses}})
    };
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

    let (change, stored) = (schemas.of::<Entry>(), schemas.of::<Vec<StoredMessage>>());
    let found = schemas.define_results("JournalChangesResults", change);
    let cursor = json!({"type": "integer", "description": "The `after` of the next request."});
    let page = json!({"type": "object", "required": ["results", "cursor"], "properties": {"results": stored, "cursor": cursor}});
    let page = schemas.define("JournalMessagesResults", page);
    let health = json!({"type": "object", "required": ["status"], "properties": {"status": {"type": "string"}}});
    let health = response("OK", schemas.define("Health", health));
    let metrics = json!({"description": "OK", "content": {"text/plain": {"schema": {"type": "string"}}}});
    [
        ("/v1/journal/changes", read("journal_changes", "The client's latest changes", &changes, found)),
        ("/v1/journal/messages", read("journal_messages", "Stored poll messages, oldest first", &messages, page)),
        ("/healthz", open("health", "Whether the gateway and its journal work", health)),
        ("/metrics", open("metrics", "Prometheus metrics; another machine needs a token", metrics)),
    ]
}

fn query(name: &str, kind: &str, description: &str) -> Value {
    json!({"name": name, "in": "query", "description": description, "schema": {"type": kind}})
}

fn responses(results: Value) -> Value {
    let failure = |description| response(description, reference("Failure"));
    json!({
        "200": response("Done", results),
        "422": failure("The registry refused, or the idempotency key belongs to another request"),
        "504": failure("A change was sent, and its outcome is unknown: do not send it again"),
        "default": failure("The command that failed was not carried out"),
    })
}

fn response(description: &str, schema: Value) -> Value {
    json!({"description": description, "content": {"application/json": {"schema": schema}}})
}
