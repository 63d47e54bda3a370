//! The shell's history, which never holds a secret.
//!
//! A line with a secret is left out whole. Masking it would leave a line that, run again, sets a password to asterisks.

use std::io::Write;
use std::path::PathBuf;

use epp_core::Profile;

use crate::grammar::{self, Grammar};
use crate::words::{self, Options};
use crate::{builtin, help, limits, paths, tools};

const HEADER: &str = "# epp history, version 1";
const KEPT: usize = 1000;

/// Words after which a line that does not parse may have a secret.
const HINTS: [&str; 7] = ["pw", "auth", "cred", "pass", "token", "transfer", "info"];

pub(super) struct History {
    /// None if there is nowhere to keep it, or the file cannot be read or is another version's.
    path: Option<PathBuf>,
    lines: Vec<String>,
}

#[derive(Debug, PartialEq)]
enum Safety {
    Safe,
    /// It does not parse, so nothing is sure. It can be recalled and corrected, but is not written down.
    Unknown,
    Secret,
}

impl History {
    pub(super) fn open() -> Self {
        let path = paths::data_dir().ok().map(|directory| directory.join("history"));
        let text = match path.as_ref().map(|path| epp_core::text::read_file(path, limits::HISTORY)) {
            Some(Ok(text)) => text,
            Some(Err(error)) if error.kind() == std::io::ErrorKind::NotFound => Vec::new(),
            _ => return Self { path: None, lines: Vec::new() },
        };
        let text = String::from_utf8_lossy(&text);
        let mut lines = text.lines().map(str::to_owned);
        if lines.next().is_some_and(|first| first != HEADER) {
            return Self { path: None, lines: Vec::new() };
        }
        let mut lines: Vec<_> = lines.collect();
        if text.is_empty() || lines.len() > KEPT * 2 {
            lines.drain(..lines.len().saturating_sub(KEPT));
            let all: String =
                [HEADER].into_iter().chain(lines.iter().map(String::as_str)).flat_map(|line| [line, "\n"]).collect();
            let _ = path
                .as_ref()
                .map(|path| paths::private().create(true).truncate(true).open(path)?.write_all(all.as_bytes()));
        }
        Self { path, lines }
    }

    pub(super) fn lines(&self) -> &[String] {
        &self.lines
    }

    /// Writes a line down if that is safe, and says whether it may be recalled.
    pub(super) fn remember(&mut self, line: &str) -> bool {
        let safety = safety(line);
        if let (Safety::Safe, Some(path)) = (&safety, &self.path) {
            let _ = paths::private()
                .append(true)
                .open(path)
                .and_then(|mut file| file.write_all(format!("{line}\n").as_bytes()));
        }
        safety != Safety::Secret
    }
}

fn safety(line: &str) -> Safety {
    match words::split(line).ok().and_then(|words| has_secret(&words)) {
        Some(true) => Safety::Secret,
        Some(false) => Safety::Safe,
        None if HINTS.iter().any(|hint| line.to_lowercase().contains(hint)) => Safety::Secret,
        None => Safety::Unknown,
    }
}

fn has_secret(words: &[String]) -> Option<bool> {
    if let Some((builtin, args)) = builtin::find(words) {
        return (builtin.takes_secret() || builtin.takes(args.iter().filter(|it| !it.starts_with("--")).count()))
            .then_some(builtin.takes_secret());
    }
    if let Some(tool) = tools::parse(words) {
        return tool.ok().map(|tool| tool.has_secret());
    }
    let profiles = Profile::all();
    let (operation, rest) = grammar::find(&profiles, words)?;
    let (_, rest) = Options::take(rest, help::options(operation)).ok()?;
    let placed = Grammar::new(operation, &profiles).place(&rest).ok()?;
    // A secret in the wrong position shows as a word that is not one of that position's choices.
    (placed.has_secret() || placed.fits_choices()).then(|| placed.has_secret())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_with_a_secret_is_never_kept() {
        for line in [
            "pw hunter22",
            "credentials me hunter22",
            "newpw 'unclosed",
            "info domain a.com hunter22",
            "transfer domain a.com request hunter22",
            "transfer domain a.com hunter22",
            "update domain a.com chg authinfo hunter22",
            "create domain a.com authinf0 hunter22",
            "check domain a.com token hunter22",
            "create domain a.com ext allocation_token '{\"token\":\"hunter22\"}'",
            "sandbox serve --dialect generic --account me:hunter22",
        ] {
            assert_eq!(safety(line), Safety::Secret, "{line}");
        }
        assert_eq!(safety("hunter22"), Safety::Unknown);
        assert_eq!(
            ["info domain a.com", "transfer domain a.com query", "use uk"].map(safety),
            [const { Safety::Safe }; 3]
        );
    }
}
