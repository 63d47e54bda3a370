//! What the checks of all objects share.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;

use super::Call;
use crate::{Availability, Error, Result};

/// Stands for a line that [`emit`] gives.
pub(super) struct Checked;

impl JsonSchema for Checked {
    fn schema_name() -> Cow<'static, str> {
        "Checked".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "One name or id of a check. If it could not be checked, `available` is null and `error` says why.",
            "oneOf": [Availability::json_schema(generator), Unchecked::json_schema(generator)],
        })
    }
}

#[derive(Serialize, JsonSchema)]
struct Unchecked<'a> {
    name: &'a str,
    available: (),
    reason: Option<&'a str>,
    registry: &'a str,
    #[serde(flatten)]
    failure: &'a Error,
}

/// Gives a line for each name, which for one that failed has the keys of a failure. If all failed, that is an error.
pub(super) fn emit(call: &mut Call<'_>, names: &[impl AsRef<str>], results: &[Result<Availability>]) -> Result<()> {
    if let Some(Err(error)) = results.first().filter(|_| results.iter().all(Result::is_err)) {
        return Err(error.clone());
    }
    for (name, result) in names.iter().zip(results) {
        match result {
            Ok(answer) => call.emit(answer)?,
            Err(failure) => {
                let (name, registry) = (name.as_ref(), call.registry().name());
                call.emit(Unchecked { name, available: (), reason: None, registry, failure })?;
            }
        }
    }
    Ok(())
}
