//! What the checks of all objects share.

use serde_json::{Value, json};

use super::Call;
use crate::{Availability, Result};

/// Gives a line for each name, which for one that failed has the keys of a failure. If all failed, that is an error.
pub(super) fn emit(call: &mut Call<'_>, names: &[impl AsRef<str>], results: &[Result<Availability>]) -> Result<()> {
    if let Some(Err(error)) = results.first().filter(|_| results.iter().all(Result::is_err)) {
        return Err(error.clone());
    }
    for (name, result) in names.iter().zip(results) {
        match result {
            Ok(answer) => call.emit(answer)?,
            Err(error) => {
                let registry = call.registry().name();
                let mut line =
                    json!({ "name": name.as_ref(), "available": null, "reason": null, "registry": registry });
                if let (Some(line), Value::Object(failure)) = (line.as_object_mut(), json!(error)) {
                    line.extend(failure);
                }
                call.emit(line)?;
            }
        }
    }
    Ok(())
}
