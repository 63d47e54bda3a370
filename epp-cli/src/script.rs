//! Running lines, from `--exec` or standard input.

use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};

use epp_core::{Error, Result, async_trait};
use tokio::sync::mpsc;

use crate::console::Console;
use crate::limits::ShortLines;
use crate::status::Status;
use crate::words;

/// Where lines come from. A command such as `BEGIN` reads on from the same place.
#[async_trait(?Send)]
pub(crate) trait Lines {
    async fn next(&mut self) -> Option<Result<String>>;

    /// Where the latest line was, for an error message.
    fn place(&self) -> Option<String> {
        None
    }
}

pub(crate) struct Given(std::vec::IntoIter<String>);

impl Given {
    pub(crate) fn new(commands: Vec<String>) -> Self {
        Self(commands.iter().flat_map(|command| command.lines()).map(str::to_owned).collect::<Vec<_>>().into_iter())
    }
}

#[async_trait(?Send)]
impl Lines for Given {
    async fn next(&mut self) -> Option<Result<String>> {
        self.0.next().map(Ok)
    }
}

static IS_SCRIPT: AtomicBool = AtomicBool::new(false);

/// Whether standard input holds the commands, and so cannot be a command's data too.
pub(crate) fn stdin_is_taken() -> bool {
    IS_SCRIPT.load(Ordering::Relaxed)
}

pub(crate) struct Stdin {
    lines: Option<mpsc::Receiver<io::Result<String>>>,
    number: usize,
}

impl Stdin {
    /// Standard input, left alone until a line is asked for.
    pub(crate) fn unread() -> Self {
        Self { lines: None, number: 0 }
    }

    pub(crate) fn script() -> Self {
        IS_SCRIPT.store(true, Ordering::Relaxed);
        Self::unread()
    }
}

#[async_trait(?Send)]
impl Lines for Stdin {
    async fn next(&mut self) -> Option<Result<String>> {
        // A thread of its own, so that Ctrl-C is heard while the input is silent.
        let lines = self.lines.get_or_insert_with(|| {
            let (sender, lines) = mpsc::channel(1);
            std::thread::spawn(move || read_stdin(&sender));
            lines
        });
        let line = lines.recv().await?;
        self.number += 1;
        Some(line.map_err(|error| match error.kind() {
            io::ErrorKind::InvalidData => Error::invalid(format!("cannot read it ({error}): save the script as UTF-8")),
            _ => Error::invalid(format!("cannot read the script: {error}")),
        }))
    }

    fn place(&self) -> Option<String> {
        (self.number > 0).then(|| format!("line {}", self.number))
    }
}

/// Stops at the first error, since what follows may be the rest of a line or of a frame.
fn read_stdin(sender: &mpsc::Sender<io::Result<String>>) {
    let decoded =
        encoding_rs_io::DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(io::stdin());
    let mut input = io::BufReader::new(ShortLines::new(decoded));
    while let Some(line) = input.by_ref().lines().next() {
        input.get_mut().next_line();
        let is_last = line.is_err();
        if sender.blocking_send(line).is_err() || is_last {
            break;
        }
    }
}

/// A line without its `!`, and whether it had one; nothing for a blank line or a comment.
pub(crate) fn command(line: &str) -> Option<(&str, bool)> {
    let line = line.trim();
    let (text, is_vital) = line.strip_prefix('!').map_or((line, false), |rest| (rest.trim_start(), true));
    (!text.is_empty() && !text.starts_with('#')).then_some((text, is_vital))
}

/// Runs every line, or up to the failure of one that starts with `!`. The status is the worst of them.
pub(crate) async fn run(console: &mut Console, lines: &mut dyn Lines) -> Status {
    let mut worst = Status::Done;
    while !console.has_left() {
        let line = tokio::select! {
            line = lines.next() => line,
            () = console.interrupt() => return worst.max(Status::Interrupted),
        };
        let line = match line {
            None => break,
            Some(Ok(line)) => line,
            Some(Err(error)) => return worst.max(console.report(error, lines)),
        };
        let Some((text, is_vital)) = command(&line) else { continue };
        let status = match words::split(text) {
            Ok(words) => console.execute(&words, lines).await,
            Err(error) => console.report(error, lines),
        };
        worst = worst.max(status);
        if (is_vital && status != Status::Done) || console.was_stopped() {
            break;
        }
    }
    worst
}
