//! Many rows, as a table, CSV or JSON Lines, to standard output or a file.

use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use epp_core::text::{printable, unknown_choice};
use epp_core::{Error, ErrorKind, Result};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::table::{self, Table, cell};
use super::{Paint, json_line};
use crate::words::{Opt, Options};

pub(crate) const FORMAT: Opt = Opt { name: "--format", value: "FORMAT", help: "table, csv or jsonl" };
pub(crate) const OUTPUT: Opt =
    Opt { name: "--output", value: "FILE", help: "the file to write; it appears only once it is whole" };
pub(crate) const OPTIONS: &[Opt] = &[FORMAT, OUTPUT];

/// With more columns than this, a table is too wide to read, and CSV is the default.
const MOST_COLUMNS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Table,
    Csv,
    JsonLines,
}

enum Sink {
    Stdout,
    /// Standard output, once all is there.
    Spool(std::fs::File),
    File(NamedTempFile, PathBuf),
}

pub(crate) struct Rows {
    columns: &'static [&'static str],
    pub(crate) format: Format,
    pub(crate) paint: Paint,
    sink: Sink,
    /// A table's rows, kept until their widths are known.
    held: Vec<Value>,
    count: u64,
}

impl Rows {
    /// Rows that reach standard output as they come.
    pub(crate) fn streamed(columns: &'static [&'static str], options: &Options, is_json: bool) -> Result<Self> {
        let path = options.get(OUTPUT.name).filter(|path| *path != "-").map(Path::new);
        let format = match (options.get(FORMAT.name), path.and_then(|path| path.extension()?.to_str())) {
            (Some("table"), _) => Format::Table,
            (Some("csv"), _) => Format::Csv,
            (Some("jsonl"), _) => Format::JsonLines,
            (Some(other), _) => {
                return Err(Error::invalid(unknown_choice("format", other, &["table", "csv", "jsonl"])));
            }
            (None, Some("csv")) if !is_json => Format::Csv,
            (None, extension) if is_json || matches!(extension, Some("jsonl" | "json" | "ndjson")) => Format::JsonLines,
            (None, _) if columns.len() > MOST_COLUMNS => Format::Csv,
            (None, _) => Format::Table,
        };
        let (sink, paint) = match path {
            None => (Sink::Stdout, Paint::of(&std::io::stdout())),
            // A device or a pipe must be written to, not replaced.
            Some(path) if path.exists() && !path.is_file() => return Err(unwritable(path, "it is not a plain file")),
            Some(path) => {
                let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
                let file = tempfile::Builder::new().prefix(".epp-partial-").tempfile_in(directory);
                (Sink::File(file.map_err(|error| unwritable(path, error))?, path.to_owned()), Paint::PLAIN)
            }
        };
        Ok(Self { columns, format, paint, sink, held: Vec::new(), count: 0 })
    }

    /// Rows of which nothing is seen unless all of them are, even when standard output is redirected to a file.
    pub(crate) fn whole(columns: &'static [&'static str], options: &Options, is_json: bool) -> Result<Self> {
        let mut rows = Self::streamed(columns, options, is_json)?;
        if let Sink::Stdout = rows.sink {
            rows.sink = Sink::Spool(tempfile::tempfile().map_err(|error| unwritable(&std::env::temp_dir(), error))?);
        }
        Ok(rows)
    }

    pub(crate) fn write(&mut self, rows: &[Value]) -> Result<()> {
        let text = match self.format {
            Format::Table => {
                self.held.extend_from_slice(rows);
                Vec::new()
            }
            Format::JsonLines => rows.iter().flat_map(|row| (json_line(row) + "\n").into_bytes()).collect(),
            Format::Csv => self.csv(rows).map_err(|error| Error::new(ErrorKind::Storage, error))?,
        };
        self.put(&text, rows.len())
    }

    /// Writes so many rows that have been laid out already.
    pub(crate) fn put(&mut self, bytes: &[u8], rows: usize) -> Result<()> {
        self.count += rows as u64;
        match &mut self.sink {
            Sink::Stdout => super::write(bytes),
            Sink::Spool(file) => file.write_all(bytes).map_err(|error| unwritable(&std::env::temp_dir(), error)),
            Sink::File(file, path) => file.write_all(bytes).map_err(|error| unwritable(path, error)),
        }
    }

    fn csv(&self, rows: &[Value]) -> csv::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        if self.count == 0 {
            writer.write_record(self.columns)?;
        }
        rows.iter().try_for_each(|row| writer.write_record(self.columns.iter().map(|key| inert(&row[key]))))?;
        writer.into_inner().map_err(|error| error.into_error().into())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        match (self.format, self.count) {
            (Format::Csv, 0) => self.write(&[])?,
            (Format::Table, 0) => {
                self.put((Table::new(self.columns, self.paint).render(&[], |_, _| None) + "(none)\n").as_bytes(), 0)?
            }
            (Format::Table, _) if !self.held.is_empty() => {
                self.put(table::render(self.columns, &self.held, self.paint).as_bytes(), 0)?
            }
            _ => {}
        }
        match self.sink {
            Sink::Stdout => Ok(()),
            Sink::Spool(mut file) => {
                let (mut buffer, failed) = (vec![0; 1 << 16], |error| unwritable(&std::env::temp_dir(), error));
                file.rewind().map_err(failed)?;
                loop {
                    match file.read(&mut buffer).map_err(failed)? {
                        0 => return Ok(()),
                        length => super::write(&buffer[..length])?,
                    }
                }
            }
            Sink::File(file, path) => {
                file.as_file()
                    .sync_all()
                    .and_then(|()| file.persist(&path).map_err(|it| it.error))
                    .map_err(|it| unwritable(&path, it))?;
                let rows = if self.count == 1 { "row" } else { "rows" };
                super::note(format!("wrote {} {rows} to {}", self.count, path.display()));
                Ok(())
            }
        }
    }
}

/// A cell that a spreadsheet shows as text. One that it would run as a formula gets an apostrophe before it.
fn inert(value: &Value) -> String {
    let text = printable(&if value.is_boolean() { value.to_string() } else { cell(value) });
    let is_formula =
        text.starts_with(['\t', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula && !value.is_number() { format!("'{text}") } else { text }
}

fn unwritable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Storage, format!("cannot write {}: {why}", path.display()))
}
