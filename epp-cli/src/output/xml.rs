//! Frames, indented and highlighted.

use anstyle::AnsiColor;
use epp_core::text::printable;
use epp_core::xml::Document;

use super::{FAINT, Paint};

/// Each line starts with `margin`. A frame that does not parse is shown as it is.
pub(super) fn render(frame: &str, margin: &str, paint: Paint) -> String {
    // The text is Unicode by now, whatever its declaration says.
    let pretty = Document::parse(&epp_core::xml::as_unicode(frame)).map_or_else(|_| frame.to_owned(), |it| it.pretty());
    let margin = paint.with(FAINT, margin);
    printable(&pretty).lines().map(|line| format!("{margin}{}\n", highlight(line, paint))).collect()
}

fn highlight(mut line: &str, paint: Paint) -> String {
    let mut out = String::new();
    while let Some((start, length)) = line.find('<').and_then(|start| Some((start, line[start..].find('>')? + 1))) {
        out += &line[..start];
        for (index, part) in line[start..start + length].split('"').enumerate() {
            out += &match index % 2 {
                0 => paint.with(AnsiColor::Cyan.on_default(), part),
                _ => paint.with(AnsiColor::Yellow.on_default(), format!("\"{part}\"")),
            };
        }
        line = &line[start + length..];
    }
    out + line
}
