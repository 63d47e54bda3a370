//! Everything that is printed. Text from a registry passes through here, and cannot drive the terminal.

mod availability;
pub(crate) mod progress;
mod reply;
pub(crate) mod rows;
pub(crate) mod table;
mod xml;

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
pub(crate) use availability::{CheckTable, conditions, price};
use epp_core::reconcile::Unresolved;
use epp_core::text::printable;
use epp_core::transport::{Direction, WireFrame};
use epp_core::{Error, ErrorKind, Result};
use serde_json::{Value, json};

use crate::status::Status;

pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();
pub(crate) const STRONG: Style = Style::new().bold();

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output has gone.
pub(crate) fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

pub(crate) fn write(bytes: &[u8]) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(|error| {
        IS_CLOSED.fetch_or(error.kind() == std::io::ErrorKind::BrokenPipe, Ordering::Relaxed);
        Error::new(ErrorKind::Storage, format!("cannot write the output: {error}"))
    })
}

/// Prints a line, already made safe, on standard output.
pub(crate) fn print(text: &str) -> Result<()> {
    write(format!("{text}\n").as_bytes())
}

/// Prints a remark on standard error.
pub(crate) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", printable(&text.to_string()));
}

/// Text on one line, with nothing in it that a terminal would act on.
pub(crate) fn safe(text: &str) -> String {
    printable(&text.replace(['\n', '\t'], " "))
}

/// JSON escapes the ASCII controls, and this the others that a terminal may act on.
pub(crate) fn json_line(value: &Value) -> String {
    let is_control = |c| matches!(c, '\u{7f}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let text = value.to_string();
    if !text.contains(is_control) {
        return text;
    }
    text.chars().map(|c| if is_control(c) { format!("\\u{:04x}", c as u32) } else { c.into() }).collect()
}

/// Whether one stream takes colour.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paint(bool);

impl Paint {
    pub(crate) const PLAIN: Self = Self(false);

    pub(crate) fn of(stream: &impl IsTerminal) -> Self {
        let is_refused = std::env::var_os("NO_COLOR").is_some_and(|it| !it.is_empty())
            || std::env::var_os("TERM").is_some_and(|it| it == "dumb");
        Self(stream.is_terminal() && !is_refused)
    }

    pub(crate) fn with(self, style: Style, text: impl Display) -> String {
        if self.0 { format!("{style}{text}{style:#}") } else { text.to_string() }
    }
}

/// Prints results for people, or as JSON lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Printer {
    pub(crate) is_json: bool,
    pub(crate) out: Paint,
    err: Paint,
}

impl Printer {
    pub(crate) fn new(is_json: bool) -> Self {
        Self { is_json, out: Paint::of(&std::io::stdout()), err: Paint::of(&std::io::stderr()) }
    }

    pub(crate) fn line(&self, line: &Value) -> Result<()> {
        self.lines(std::slice::from_ref(line))
    }

    /// Prints an operation's results: replies, answers to a check, or any other objects.
    pub(crate) fn lines(&self, lines: &[Value]) -> Result<()> {
        match lines.first() {
            Some(first) if !self.is_json && first.get("available").is_some() => {
                write(CheckTable::new(self.out).render(lines).as_bytes())
            }
            _ if self.is_json => lines.iter().try_for_each(|line| print(&json_line(line))),
            _ => lines.iter().try_for_each(|line| write(reply::render(line, self.out).as_bytes())),
        }
    }

    /// Reports a failure, and gives its status.
    pub(crate) fn error(&self, error: &Error) -> Status {
        if self.is_json && print(&json_line(&json!(error))).is_ok() {
            return Status::of(error);
        }
        let mut text = format!("{} {error}\n", self.err.with(BAD, "error:"));
        if let Some(response) = error.response() {
            text += &reply::fields(&json!(response)["extensions"], self.err);
        }
        if let Some(frame) = error.frame() {
            text += &format!("{}\n", safe(&frame.chars().take(2000).collect::<String>()));
        }
        if let Some(change) = error.unresolved() {
            let quoted = json_line(&json!(change)).replace('\'', "\\u0027");
            text += &format!("To ask the registry, with the same options: printf %s '{quoted}' | epp reconcile -\n");
        }
        let _ = std::io::stderr().write_all(text.as_bytes());
        Status::of(error)
    }

    /// Reports what clap has to say, which may be help.
    pub(crate) fn usage(&self, error: &clap::Error) -> Status {
        if self.is_json && error.use_stderr() {
            return self.error(&Error::invalid(
                error.render().to_string().trim_start_matches("error: ").split("\n\n").next().unwrap_or_default(),
            ));
        }
        let _ = error.print();
        if error.use_stderr() { Status::Usage } else { Status::Done }
    }

    /// Shows a frame for `--xml`. With `--json`, standard output is kept for JSON.
    pub(crate) fn frame(&self, frame: &WireFrame<'_>) {
        let side = if frame.direction == Direction::Sent { "C: " } else { "S: " };
        if self.is_json {
            let _ = std::io::stderr().write_all(xml::render(frame.xml, side, self.err).as_bytes());
        } else {
            let _ = write(xml::render(frame.xml, side, self.out).as_bytes());
        }
    }

    pub(crate) fn stored_frame(&self, xml: &str, side: &str) -> Result<()> {
        write(xml::render(xml, side, self.out).as_bytes())
    }

    pub(crate) fn withheld(&self, change: &Unresolved) -> Result<()> {
        let (registry, command, xml) = (change.registry(), change.describe(), change.masked_xml());
        if self.is_json {
            return self.line(&json!({ "dry_run": true, "registry": registry, "command": command, "frame": xml }));
        }
        note(format!("dry run: {command} would go to {registry} as follows. Nothing was changed"));
        write(xml::render(xml, "", self.out).as_bytes())
    }
}
