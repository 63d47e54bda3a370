//! Where the command keeps things.

use std::fs::{DirBuilder, OpenOptions};
use std::io::Read;
use std::path::{Path, PathBuf};

use epp_core::{Error, Result};

/// `$EPP_DATA_DIR`, or `epp` in the user's data directory. It is created, for its owner alone, if it is missing.
pub(crate) fn data_dir() -> Result<PathBuf> {
    let path = epp_core::config::data_dir()?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let created = builder.recursive(true).create(&path);
    created.map_err(|error| Error::config(format!("cannot create {}: {error}. Set EPP_DATA_DIR", path.display())))?;
    Ok(path)
}

/// Options for writing a file that, if it is created, only its owner can read.
pub(crate) fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true);
    options
}

/// A file that the user named, or standard input for `-`.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    Ok(Box::new(std::fs::File::open(path).map_err(|error| unreadable(path, error))?))
}

pub(crate) fn read(path: &Path, limit: usize) -> Result<Vec<u8>> {
    epp_core::text::read_at_most(open(path)?, limit).map_err(|error| unreadable(path, error))
}

/// A file that a spreadsheet may have saved, in Unicode or as Windows-1252.
pub(crate) fn read_table(path: &Path, limit: usize) -> Result<String> {
    let bytes = read(path, limit)?;
    let is_wide = crate::check::list::wide_encoding(&bytes).map_err(|why| unreadable(path, why))?.is_some();
    match epp_core::text::decode_file(&bytes) {
        Ok(text) => Ok(text),
        Err(line) if is_wide => Err(unreadable(path, format!("line {line} is not UTF-16"))),
        Err(_) => {
            crate::output::note(format!("{} is not UTF-8, so it is read as Windows-1252", path.display()));
            Ok(encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0.replace("ï»¿", ""))
        }
    }
}

pub(crate) fn unreadable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::invalid(format!("cannot read {}: {why}", path.display()))
}
