//! The standard operations that are about no object.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;

use super::Kind::{Json, Text, Xml};
use super::{Arg, Call, Operation};
use crate::ext::maintenance;
use crate::protocol::response::Hello;
use crate::reconcile::{Reconciled, Unresolved, known_version};
use crate::{Error, Reply, Response, Result, ServerFrame};

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::query("poll req", "Show the first message of the queue, and leave it there", |call| {
        Box::pin(poll(call))
    })
    .with_result::<Response>(),
    Operation::change("poll ack", "Remove a message from the queue", |call| Box::pin(ack(call)))
        .with_result::<Response>()
        .with_args(&[Arg::positional("id", Text, "the message's id")])
        .with_example("12345"),
    Operation::query("hello", "Show the server's greeting", |call| Box::pin(hello(call))).with_result::<Hello>(),
    Operation::query("info maintenance", "Show the registry's maintenance events", |call| Box::pin(maintenance(call)))
        .with_result::<Reply<maintenance::Schedule>>()
        .with_args(&[Arg::positional("id", Text, "one event to show in full").optional()]),
    Operation::change("send", "Send a frame of your own", |call| Box::pin(send(call)))
        .with_result::<ServerFrame>()
        .with_json_example(r#"{"frame": "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><hello/></epp>"}"#)
        .with_args(&[Arg::positional("frame", Xml, "the frame")])
        .with_example("check.xml"),
    Operation::query("reconcile", "Ask whether a change with an unknown outcome was made", |call| {
        Box::pin(reconcile(call))
    })
    .with_result::<Reconciliation>()
    .with_json_example(RECONCILE_EXAMPLE)
    .with_args(&[Arg::positional("change", Json, "the failure's JSON line, or the `unresolved` object in it")
        .with_shape::<ChangeInDoubt>()])
    .with_example("failure.json"),
];

const RECONCILE_EXAMPLE: &str = r#"{"change": {
    "version": 1, "registry": "com", "command": "create domain example.com",
    "client_transaction_id": "ABC-12345", "sent_at": "2027-02-09T09:30:00Z",
    "frame": "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command><create><create xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>example.com</name></create></create><clTRID>ABC-12345</clTRID></command></epp>"
}}"#;

async fn poll(mut call: Call<'_>) -> Result<()> {
    call.emit(call.registry().poll().await?)
}

async fn ack(mut call: Call<'_>) -> Result<()> {
    let id: String = call.arg("id")?;
    call.emit(call.registry().ack(&id).await?)
}

async fn hello(mut call: Call<'_>) -> Result<()> {
    call.emit(ServerFrame::Greeting(call.registry().session().hello().await?.into()))
}

async fn maintenance(mut call: Call<'_>) -> Result<()> {
    let info = call.arg::<Option<String>>("id")?.map_or_else(maintenance::Info::list, maintenance::Info::event);
    call.emit(call.registry().session().send(&info).await?)
}

async fn send(mut call: Call<'_>) -> Result<()> {
    let frame = crate::xml::as_unicode(&call.arg::<String>("frame")?);
    let session = call.registry().session();
    match session.send_raw(&session.parse_raw(&frame)?).await? {
        ServerFrame::Response(response) => call.emit(response.into_result()?),
        greeting => call.emit(greeting),
    }
}

async fn reconcile(mut call: Call<'_>) -> Result<()> {
    let given: serde_json::Value = call.arg("change")?;
    let given = given.pointer("/error/unresolved").unwrap_or(&given);
    // Before anything else, which a later version may have changed.
    given.get("version").map(known_version).transpose().map_err(Error::invalid)?;
    let change: Unresolved = super::parse_args(given.clone()).map_err(|error| error.context("change"))?;
    change.check_registry(call.registry().session().account())?;
    let found = call.registry().reconcile(&change).await?;
    call.emit(Reconciliation {
        command: change.describe(),
        client_transaction_id: change.client_transaction_id(),
        found,
    })
}

/// Whether a change with an unknown outcome was made.
#[derive(Serialize, JsonSchema)]
struct Reconciliation<'a> {
    /// The change, in a few words.
    command: &'a str,
    /// Its `clTRID`.
    client_transaction_id: &'a str,
    #[serde(flatten)]
    found: Reconciled,
}

/// Stands for what `reconcile` takes.
struct ChangeInDoubt;

impl JsonSchema for ChangeInDoubt {
    fn schema_name() -> Cow<'static, str> {
        "ChangeInDoubt".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [generator.subschema_for::<Unresolved>(), generator.subschema_for::<Error>()]})
    }
}
