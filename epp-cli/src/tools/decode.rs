use std::path::{Path, PathBuf};

use epp_core::{Profile, Reader, Result, ServerFrame};
use serde_json::json;

use crate::console::Console;
use crate::status::Status;
use crate::{limits, paths};

/// A file that cannot be read is reported, and the rest still are.
pub(super) fn run(console: &Console, files: &[PathBuf]) -> Result<Status> {
    let profile = console.flags.profile.as_deref().map(Profile::find).transpose()?;
    let reader = profile.map_or_else(Reader::for_all_profiles, Reader::for_profile);
    let mut status = Status::Done;
    for path in files {
        match decode(&reader, path) {
            Ok(frame) => {
                let mut line = json!(frame);
                line["file"] = path.display().to_string().into();
                console.printer.line(&line)?;
            }
            Err(error) => status = status.max(console.printer.error(&error)),
        }
    }
    Ok(status)
}

fn decode(reader: &Reader, path: &Path) -> Result<ServerFrame> {
    let mut bytes = paths::read(path, limits::FRAME)?;
    // A frame saved from the wire starts with its length.
    if bytes.first_chunk().is_some_and(|header| u32::from_be_bytes(*header) as usize == bytes.len()) {
        bytes.drain(..4);
    }
    reader.read(bytes).map_err(|error| error.context(path.display()))
}
