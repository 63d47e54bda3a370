//! The interactive shell.

mod complete;
mod history;
mod prompt;

use epp_core::{Error, Result, async_trait};
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{CompletionType, Editor};

use self::complete::Completion;
use self::history::History;
use crate::console::Console;
use crate::script::{self, Lines};
use crate::status::Status;
use crate::{output, words};

struct Terminal(Editor<Completion, MemHistory>);

impl Terminal {
    /// Other tasks, keep-alives among them, run on while this waits.
    fn read(&mut self, prompt: &(String, String)) -> rustyline::Result<String> {
        tokio::task::block_in_place(|| self.0.readline(prompt))
    }
}

pub(crate) async fn run(console: &mut Console) -> Status {
    console.is_shell = true;
    let config = rustyline::Config::builder().completion_type(CompletionType::List).build();
    let mut terminal = match Editor::with_history(config, MemHistory::new()) {
        Ok(editor) => Terminal(editor),
        Err(error) => return console.printer.error(&Error::config(format!("cannot use the terminal: {error}"))),
    };
    let mut history = History::open();
    history.lines().iter().for_each(|line| _ = terminal.0.add_history_entry(line));
    output::note(format!("epp {}. `help` lists the commands, and Tab completes them.", env!("CARGO_PKG_VERSION")));
    if console.flags.sandbox {
        output::note("These registries are simulations: nothing here is real.");
    }
    if let Err(error) = console.registries().await {
        output::note(format!("note: {error}"));
    }
    let mut status = Status::Done;
    while !console.has_left() {
        let prompt = prompt::render(console).await;
        terminal
            .0
            .set_helper(Some(Completion { profiles: console.profiles().await, registries: console.registry_names() }));
        let typed = match terminal.read(&prompt) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => continue,
            Err(_) => break,
        };
        // A paste comes as one piece, and may hold a frame after its BEGIN.
        let mut lines =
            Pasted { lines: typed.lines().map(str::to_owned).collect::<Vec<_>>().into_iter(), terminal: &mut terminal };
        while let Some(line) = lines.lines.next().filter(|_| !console.has_left()) {
            let Some((text, is_vital)) = script::command(&line) else { continue };
            if history.remember(text) {
                let _ = lines.terminal.0.add_history_entry(text);
            }
            let outcome = match words::split(text) {
                Ok(words) => console.execute(&words, &mut lines).await,
                Err(error) => console.printer.error(&error),
            };
            // Other failures were seen and dealt with, but this one must reach whatever started the shell.
            status = if outcome == Status::OutcomeUnknown { outcome } else { status };
            if console.was_stopped() || (is_vital && outcome != Status::Done) {
                break;
            }
        }
    }
    status
}

/// The rest of what was typed, and then the terminal again: the lines of a frame, which are never history.
struct Pasted<'a> {
    lines: std::vec::IntoIter<String>,
    terminal: &'a mut Terminal,
}

#[async_trait(?Send)]
impl Lines for Pasted<'_> {
    async fn next(&mut self) -> Option<Result<String>> {
        if self.lines.len() == 0 {
            let typed = self.terminal.read(&("... ".into(), "... ".into())).ok()?;
            self.lines = typed.split('\n').map(str::to_owned).collect::<Vec<_>>().into_iter();
        }
        self.lines.next().map(Ok)
    }
}
