//! `export --from`: a list of names as the rows of a plan file.

use std::path::Path;

use epp_core::{Error, Result};
use epp_orders::portfolio::{self, EXPORT_COLUMNS};
use futures_util::StreamExt;
use serde_json::{Value, json};

use super::Unprepared;
use crate::check::{self, list};
use crate::console::Console;
use crate::output;
use crate::output::progress::Progress;
use crate::output::rows::{Format, Rows};
use crate::status::Status;
use crate::words::{Opt, Options};

pub(crate) const EXPORT: &str = "export names";
pub(crate) const EXPORT_OPTIONS: &[Opt] = check::OPTIONS;

/// Enough names at once to keep every connection busy.
const CHUNK: usize = 2000;

pub(crate) async fn export(console: &mut Console, words: &[String], options: &Options) -> Result<Status> {
    let mut names = match (options.get("--from"), words) {
        (Some(path), []) => list::read(Path::new(path), options.get("--column"), CHUNK)?,
        (None, [_, ..]) => list::of(words.iter().map(|word| word.parse()).collect::<Result<_>>()?),
        _ => return Err(Error::invalid("`export names` takes names, or --from FILE")),
    };
    let registries = console.registries().await?;
    let mut unprepared = Unprepared::new(&registries)?;
    let mut rows = Rows::whole(EXPORT_COLUMNS, options, console.flags.json)?;
    let (mut progress, mut status, mut count, mut failed) = (Progress::new(), Status::Done, 0, 0);
    while let Some(entries) = names.next().await? {
        let valid: Vec<_> = entries.iter().filter_map(|entry| entry.name.clone().ok()).collect();
        for name in &valid {
            unprepared.prepare(console, name).await?;
        }
        let mut answers = portfolio::export(&registries, valid);
        for entry in entries {
            let (name, row) = match entry.name {
                Ok(_) => match answers.next().await {
                    Some((name, row)) => (name.to_string(), row),
                    None => break,
                },
                Err(error) => (entry.text, Err(error)),
            };
            let row = row.unwrap_or_else(|error| {
                (status, failed) = (status.max(Status::of(&error)), failed + 1);
                failure(&name, &error, rows.format)
            });
            rows.write(&[row])?;
            count += 1;
            progress.show(entry.offset, names.length, format!("{count} names read"), false);
        }
    }
    drop(progress);
    if count == 0 {
        return Err(Error::invalid("the list has no names in it"));
    }
    rows.finish()?;
    if failed > 0 {
        output::note(format!("{failed} of {count} names could not be read: their rows say why, and plan nothing"));
    }
    Ok(status)
}

fn failure(name: &str, error: &Error, format: Format) -> Value {
    let error = if format == Format::JsonLines { json!(error)["error"].take() } else { error.to_string().into() };
    json!({ "name": name, "error": error })
}
