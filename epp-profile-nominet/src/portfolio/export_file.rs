//! Reading what `export` wrote, as JSON Lines or as CSV that has been through a spreadsheet.

use epp_core::{Error, Result};
use serde_json::{Map, Value};

/// A line's number, and its cells by heading.
type Row = (u64, Map<String, Value>);

pub(crate) fn rows(text: &str) -> Result<Vec<Row>> {
    if text.trim_start().starts_with('{') { json_rows(text) } else { csv_rows(text) }
}

pub(crate) fn text_of(cell: &Value) -> String {
    match cell {
        Value::Null => String::new(),
        Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    }
}

fn json_rows(text: &str) -> Result<Vec<Row>> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let wrong = |number, why| Error::invalid(format!("line {number} of the export is not a JSON object: {why}"));
    lines.map(|(number, line)| Ok((number, serde_json::from_str(line).map_err(|why| wrong(number, why))?))).collect()
}

/// A spreadsheet may have changed the delimiter and the headings' case, and put lines above them.
fn csv_rows(text: &str) -> Result<Vec<Row>> {
    let heading = |cell: &str| cell.trim().trim_matches('"').trim().to_lowercase().replace([' ', '-'], "_");
    let has_name = |line: &str, delimiter: u8| {
        line.contains(char::from(delimiter)) && line.split(char::from(delimiter)).any(|cell| heading(cell) == "name")
    };
    let delimiter = text.split(['\n', '\r']).find_map(|line| b",;\t|".iter().find(|it| has_name(line, **it)));
    let no_headings =
        || Error::invalid("the export has no heading `name`: give the CSV or JSON Lines that `export` wrote");
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(*delimiter.ok_or_else(no_headings)?).has_headers(false).flexible(true).trim(csv::Trim::All);

    let (mut headings, mut rows) = (Vec::new(), Vec::new());
    for record in reader.from_reader(text.as_bytes()).into_records() {
        let record = record.map_err(|why| Error::invalid(format!("the export cannot be read: {why}")))?;
        let line = record.position().map_or(0, csv::Position::line);
        if headings.is_empty() {
            headings.extend(
                record
                    .iter()
                    .any(|cell| heading(cell) == "name")
                    .then(|| record.iter().map(heading))
                    .into_iter()
                    .flatten(),
            );
        } else if record.iter().any(|cell| !cell.is_empty()) {
            if record.len() < headings.len() || record.iter().skip(headings.len()).any(|cell| !cell.is_empty()) {
                let (cells, wanted) = (record.len(), headings.len());
                return Err(Error::invalid(format!(
                    "line {line} of the export has {cells} cells, for {wanted} headings"
                )));
            }
            rows.push((line, headings.iter().cloned().zip(record.iter().map(|cell| unguarded(cell).into())).collect()));
        }
    }
    Ok(rows)
}

/// An export puts an apostrophe before a cell that a spreadsheet would run as a formula.
fn unguarded(cell: &str) -> &str {
    let is_formula = |rest: &&str| rest.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    cell.strip_prefix('\'').filter(is_formula).unwrap_or(cell)
}
