//! Columns that line up.

use anstyle::Style;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::{Paint, STRONG, safe};

/// A wider cell pushes its own row along, and leaves the others as they are.
const WIDEST: usize = 48;

/// A value as the text of one cell.
pub(crate) fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join("; "),
        other => other.to_string(),
    }
}

/// A table whose heading and widths are settled by its first rows, so that later ones can stream.
pub(crate) struct Table {
    headings: Vec<String>,
    widths: Vec<usize>,
    paint: Paint,
}

impl Table {
    pub(crate) fn new(keys: &[impl AsRef<str>], paint: Paint) -> Self {
        Self {
            headings: keys.iter().map(|key| safe(key.as_ref()).replace('_', " ").to_uppercase()).collect(),
            widths: Vec::new(),
            paint,
        }
    }

    /// `style` is given each cell's column and text.
    pub(crate) fn render(&mut self, rows: &[Vec<String>], style: impl Fn(usize, &str) -> Option<Style>) -> String {
        let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|text| safe(text)).collect()).collect();
        let mut out = String::new();
        if self.widths.is_empty() {
            let widest = |column| {
                rows.iter()
                    .chain([&self.headings])
                    .filter_map(|row| row.get(column))
                    .map(|it: &String| it.width())
                    .max()
            };
            self.widths = (0..self.headings.len()).map(|column| widest(column).unwrap_or(0).min(WIDEST)).collect();
            self.row(&mut out, &self.headings, &|_, _| Some(STRONG));
        }
        rows.iter().for_each(|row| self.row(&mut out, row, &style));
        out
    }

    fn row(&self, out: &mut String, row: &[String], style: &dyn Fn(usize, &str) -> Option<Style>) {
        for (column, (text, width)) in row.iter().zip(&self.widths).enumerate() {
            *out += &style(column, text).map_or_else(|| text.clone(), |style| self.paint.with(style, text));
            out.extend(std::iter::repeat_n(' ', width.saturating_sub(text.width()) + 2));
        }
        out.truncate(out.trim_end_matches(' ').len());
        out.push('\n');
    }
}

/// Objects as a table with these columns.
pub(crate) fn render(keys: &[impl AsRef<str>], objects: &[Value], paint: Paint) -> String {
    let rows: Vec<_> =
        objects.iter().map(|object| keys.iter().map(|key| cell(&object[key.as_ref()])).collect()).collect();
    Table::new(keys, paint).render(&rows, |_, _| None)
}
