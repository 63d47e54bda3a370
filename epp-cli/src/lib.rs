//! The `epp` command, as a library, so that a registrar can build it with profiles of their own:
//!
//! ```no_run
//! # mod my_profile {}
//! use my_profile as _;
//!
//! fn main() -> std::process::ExitCode {
//!     epp_cli::main()
//! }
//! ```

mod builtin;
mod check;
mod console;
mod flags;
mod grammar;
mod help;
mod limits;
mod logging;
mod misplaced;
mod output;
mod paths;
mod portfolio;
mod sandbox;
mod script;
mod shell;
mod status;
mod targets;
mod tools;
mod watch;
mod words;

use std::io::IsTerminal;
use std::process::ExitCode;

// A program has the profiles that it links.
use epp_profile_afnic as _;
use epp_profile_centralnic as _;
use epp_profile_eurid as _;
use epp_profile_files as _;
use epp_profile_fury as _;
use epp_profile_generic as _;
use epp_profile_godaddy as _;
use epp_profile_identity_digital as _;
use epp_profile_nominet as _;
use epp_profile_registro_it as _;
use epp_profile_sidn as _;
use epp_profile_verisign as _;
use epp_transport_https as _;

use crate::console::Console;
use crate::flags::Invocation;
use crate::status::Status;

/// Runs the command with this process's arguments, and every profile that the program links.
pub fn main() -> ExitCode {
    let invocation = match Invocation::parse(std::env::args_os()) {
        Ok(invocation) => invocation,
        Err(status) => return status.into(),
    };
    logging::start(&invocation);
    match tokio::runtime::Builder::new_multi_thread().enable_all().build() {
        Ok(runtime) => {
            let status = runtime.block_on(run(invocation));
            // A thread may still be waiting for standard input.
            runtime.shutdown_background();
            status.into()
        }
        Err(error) => {
            output::note(format!("error: cannot start: {error}"));
            Status::Usage.into()
        }
    }
}

async fn run(Invocation { flags, words }: Invocation) -> Status {
    let lines = flags.exec.clone();
    let mut console = Console::new(flags);
    let mut status = console.begin().await;
    if status == Status::Done {
        status = if !lines.is_empty() {
            script::run(&mut console, &mut script::Given::new(lines)).await
        } else if !words.is_empty() {
            console.execute(&words, &mut script::Stdin::unread()).await
        } else if std::io::stdin().is_terminal() {
            shell::run(&mut console).await
        } else {
            script::run(&mut console, &mut script::Stdin::script()).await
        };
    }
    status.max(console.end().await)
}
