//! Many names at once, at any registries: export them, edit that in a spreadsheet, plan and apply.

mod apply;
pub(crate) mod cell;
mod file;

use std::borrow::Cow;

pub use apply::Apply;
use chrono::NaiveDate;
use epp_core::{ContactId, DomainName, Error, ErrorKind, Registries, Result, Status, Warning};
pub use file::{PlanFile, Row};
use futures_util::stream::{self, BoxStream, StreamExt};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::ensure::Survey;
use crate::hosts::Known;
use crate::state::State;
use crate::{Change, Ensure, Outcome};

/// The keys of a row of [`export`]. A plan reads `name_servers`, `ds`, `keys` and `locked`; the rest are only shown.
pub const EXPORT_COLUMNS: &[&str] =
    &["name", "name_servers", "ds", "keys", "locked", "expires", "registrant", "statuses", "registry", "error"];

/// What became of one [`Row`], or would.
#[derive(Debug)]
#[non_exhaustive]
pub struct Line {
    /// The line of the file that the row starts on.
    pub line: u64,
    /// Its name, or what stands in place of one.
    pub name: String,
    /// Its changes, or why it has none or was not finished.
    pub result: Result<Outcome>,
}

impl Line {
    /// `expires` is the date that the row shows.
    fn new(line: u64, name: String, expires: Option<NaiveDate>, mut result: Result<Outcome>) -> Self {
        if let Ok(outcome) = &mut result
            && !outcome.is_charged()
            && outcome.expires.as_ref().zip(expires).is_some_and(|(held, shown)| held.date() < shown)
        {
            let advice =
                "`expires` is later than the registry has it, and is only shown: to renew, add a column `until`";
            outcome.warn([Warning::new("ignored_column", advice)]);
        }
        Self { line, name, result }
    }

    /// Whether one of its changes got no answer, and so may have been made.
    pub fn is_unknown(&self) -> bool {
        self.result.as_ref().is_err_and(|error| error.kind() == ErrorKind::OutcomeUnknown)
    }
}

/// The outcome's fields or the error's, with `name` and `changes` either way.
impl Serialize for Line {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let status = if self.is_unknown() { "unknown" } else { "failed" };
        let mut line = json!({ "name": self.name, "line": self.line, "status": status, "changes": [] });
        let rest = self.result.as_ref().map_or_else(|error| json!(error), |outcome| json!(outcome));
        if let (Some(line), Value::Object(rest)) = (line.as_object_mut(), rest) {
            line.extend(rest);
        }
        line.serialize(serializer)
    }
}

impl JsonSchema for Line {
    fn schema_name() -> Cow<'static, str> {
        "PlanLine".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let line = json!({"type": "integer", "description": "The line of the file that the row starts on."});
        let done = with_keys::<Outcome>(generator, json!({"line": line}));
        let (text, changes) = (json!({"type": "string"}), generator.subschema_for::<Vec<Change>>());
        let failed =
            with_keys::<Error>(generator, json!({"name": text, "line": line, "status": text, "changes": changes}));
        json_schema!({
            "description": "What became of one row, or would. If its `status` is `failed` or `unknown`, `error` says why.",
            "oneOf": [done, failed],
        })
    }
}

/// Stands for a line of `export names`.
pub(crate) struct ExportLine;

impl JsonSchema for ExportLine {
    fn schema_name() -> Cow<'static, str> {
        "ExportedName".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let failed = with_keys::<Error>(generator, json!({"name": {"type": "string"}}));
        json_schema!({
            "description": "A name as a row of a plan file. One that could not be read has only `name` and `error`.",
            "oneOf": [Exported::json_schema(generator), failed],
        })
    }
}

/// The schema of a `T` that always has these keys too.
fn with_keys<T: JsonSchema>(generator: &mut SchemaGenerator, properties: Value) -> Schema {
    let required: Vec<_> = properties.as_object().into_iter().flat_map(|keys| keys.keys()).collect();
    let mut schema = generator.subschema_for::<T>();
    schema.insert("required".into(), json!(required));
    schema.insert("properties".into(), properties);
    schema
}

/// The values of [`EXPORT_COLUMNS`].
#[derive(Serialize, JsonSchema)]
struct Exported<'a> {
    name: &'a DomainName,
    name_servers: Vec<&'a DomainName>,
    ds: Vec<String>,
    keys: Vec<String>,
    /// `yes` or `no`.
    locked: &'a str,
    expires: Option<NaiveDate>,
    registrant: Option<&'a ContactId>,
    statuses: Vec<&'a Status>,
    registry: &'a str,
    error: (),
}

/// Enough at once to keep every connection busy, and few enough never to fill a registry's queue.
fn width(registries: &Registries) -> usize {
    registries.iter().map(|registry| registry.session().concurrency() * 2).max().unwrap_or(1)
}

/// Reads names from whichever registries they belong to: each name with its row of [`EXPORT_COLUMNS`], in order.
pub fn export<'a>(
    registries: &'a Registries,
    names: impl IntoIterator<Item = DomainName, IntoIter: Send + 'a>,
) -> BoxStream<'a, (DomainName, Result<Value>)> {
    let read = move |name: DomainName| async move {
        let row = export_row(registries, &name).await;
        (name, row)
    };
    stream::iter(names).map(read).buffered(width(registries)).boxed()
}

async fn export_row(registries: &Registries, name: &DomainName) -> Result<Value> {
    let registry = registries.route(name)?;
    let state = State::read_own(&**registry, name).await?;
    Ok(json!(Exported {
        name,
        name_servers: state.name_servers.iter().map(|server| &server.name).collect(),
        ds: state.dnssec.ds.iter().map(ToString::to_string).collect(),
        keys: state.dnssec.keys.iter().map(ToString::to_string).collect(),
        locked: if state.has(&Status::ClientTransferProhibited) { "yes" } else { "no" },
        expires: state.expiry,
        registrant: state.registrant.as_ref(),
        statuses: state.statuses.iter().map(|entry| &entry.status).collect(),
        registry: registry.name(),
        error: (),
    }))
}

/// What [`Apply`] would do with these rows: a line for each, in order. It sends no change.
pub fn plan<'a>(
    registries: &'a Registries,
    rows: impl IntoIterator<Item = Row, IntoIter: Send + 'a>,
) -> BoxStream<'a, Line> {
    let known = std::sync::Arc::new(Known::default());
    let preview = move |Row { line, name, wish, expires }: Row| {
        let known = known.clone();
        async move { Line::new(line, name, expires, survey(registries, wish, &known).await.map(Work::preview)) }
    };
    stream::iter(rows).map(preview).buffered(width(registries)).boxed()
}

enum Work<'a> {
    /// The row asks for nothing, so its name is not even read.
    Nothing(Box<Outcome>),
    Surveyed(Box<Survey<'a>>),
}

impl Work<'_> {
    fn preview(self) -> Outcome {
        match self {
            Self::Nothing(outcome) => *outcome,
            Self::Surveyed(survey) => survey.preview(),
        }
    }
}

async fn survey<'a>(registries: &'a Registries, wish: Result<Ensure>, known: &Known) -> Result<Work<'a>> {
    let wish = wish?;
    let registry = &**registries.route(&wish.name)?;
    Ok(match wish == Ensure::new(&wish.name) {
        true => Work::Nothing(Box::new(Outcome::new(registry, &wish.name))),
        false => {
            let state = State::read_own(registry, &wish.name).await?;
            // Replies come in bursts, and the next names' queries should leave before these are worked on.
            tokio::task::yield_now().await;
            Work::Surveyed(Box::new(Survey::of(registry, state, &wish, known, false).await?))
        }
    })
}
