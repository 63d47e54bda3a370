//! The commands that are not operations on a registry.

mod advance;
mod decode;
mod demo;
mod doctor;
#[cfg(feature = "gateway")]
mod gateway;
mod init;
mod journal;
mod manual;
mod profiles;
#[cfg(feature = "gateway")]
mod proxy;
mod selftest;
mod serve;

use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use epp_core::Result;

use crate::console::Console;
use crate::status::Status;

#[derive(Debug, Parser)]
#[command(name = "epp", no_binary_name = true, bin_name = "epp", disable_help_subcommand = true)]
pub(crate) enum Tool {
    /// Show a name's whole life on simulated registries
    #[command(after_help = "Example: epp demo")]
    Demo,
    /// Write a starter configuration
    #[command(after_help = "Example: epp init --tlds com,org,uk")]
    Init {
        /// The file to write [default: --config, or ./epp.toml]
        file: Option<PathBuf>,
        /// Make an account for whoever runs each of these TLDs
        #[arg(long, value_name = "TLD,...")]
        tlds: Vec<String>,
    },
    /// Test each step from the configuration to a login
    #[command(after_help = "Example: epp -r uk doctor")]
    Doctor,
    /// Try a profile on a registry's test environment, and report what works
    #[command(after_help = "Example: epp -r ote selftest --output report.json")]
    Selftest(selftest::Selftest),
    /// List the kinds of registry that this program knows, or show the facts of one
    #[command(after_help = "Example: epp profiles generic")]
    Profiles {
        /// A profile, or a profile file to check
        name: Option<String>,
    },
    /// Read saved server frames, with --profile or else with every profile
    #[command(after_help = "Example: epp --json decode reply.xml")]
    Decode {
        /// The frames; - is standard input
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Search the record of changes
    #[command(after_help = "Example: epp journal example.com --since 7d")]
    Journal(journal::JournalTool),
    /// Share the registries' connections with local programs, by EPP and HTTP
    #[command(after_help = "Example: epp --sandbox gateway")]
    #[cfg(feature = "gateway")]
    Gateway,
    /// Pass each client through to --host or -r, on a connection of its own
    #[command(after_help = "Example: epp proxy --listen 127.0.0.1:7000 --listen-nossl --host epp.example")]
    #[cfg(feature = "gateway")]
    Proxy(proxy::ProxyTool),
    /// Run a simulated registry
    #[command(subcommand)]
    Sandbox(SandboxTool),
    /// Print a completion script for a shell
    #[command(after_help = "Example: epp completions bash > ~/.local/share/bash-completion/completions/epp")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example: epp man | man -l -")]
    Man,
}

#[derive(Debug, Subcommand)]
pub(crate) enum SandboxTool {
    /// Serve a simulated registry until interrupted; --nossl turns TLS off
    #[command(after_help = "Example: epp sandbox serve --dialect generic --listen 127.0.0.1:7000")]
    Serve(serve::Serve),
    /// Move a simulated registry's clock on
    #[command(after_help = "Example: epp sandbox advance 30d --state uk.json")]
    Advance(advance::Advance),
}

/// The tool that the words name, if they name one.
pub(crate) fn parse(words: &[String]) -> Option<Result<Tool, clap::Error>> {
    Tool::has_subcommand(words.first()?).then(|| Tool::try_parse_from(words))
}

/// The name and summary of each tool.
pub(crate) fn summaries() -> Vec<(String, String)> {
    let row = |name: String, it: &clap::Command| (name, it.get_about().map(ToString::to_string).unwrap_or_default());
    let mut rows = Vec::new();
    for tool in Tool::command().get_subcommands() {
        rows.extend((!tool.is_subcommand_required_set()).then(|| row(tool.get_name().to_owned(), tool)));
        rows.extend(
            tool.get_subcommands().map(|inner| row(format!("{} {}", tool.get_name(), inner.get_name()), inner)),
        );
    }
    rows
}

pub(crate) fn help(words: &[String]) -> Option<String> {
    let asked: Vec<_> = words.iter().cloned().chain(["--help".to_owned()]).collect();
    Some(parse(&asked)?.err()?.render().to_string().trim_end().to_owned())
}

impl Tool {
    /// Whether it is a server, for which a signal is the ordinary way to stop.
    pub(crate) fn handles_signals(&self) -> bool {
        match self {
            Self::Sandbox(SandboxTool::Serve(_)) => true,
            #[cfg(feature = "gateway")]
            Self::Gateway | Self::Proxy(_) => true,
            _ => false,
        }
    }

    pub(crate) fn has_secret(&self) -> bool {
        matches!(self, Self::Sandbox(_))
    }

    pub(crate) async fn run(self, console: &mut Console) -> Result<Status> {
        match self {
            Self::Doctor => return doctor::run(console).await,
            Self::Selftest(selftest) => return selftest.run(console).await,
            Self::Decode { files } => return decode::run(console, &files),
            Self::Journal(journal) => return journal.run(console).await,
            #[cfg(feature = "gateway")]
            Self::Gateway => gateway::run(console).await,
            #[cfg(feature = "gateway")]
            Self::Proxy(proxy) => proxy.run(console).await,
            Self::Demo => demo::run(console.printer).await,
            Self::Init { file, tlds } => init::run(&console.flags, file, &tlds),
            Self::Profiles { name } => profiles::run(console.printer, name.as_deref()),
            Self::Sandbox(SandboxTool::Serve(serve)) => serve.run(console).await,
            Self::Sandbox(SandboxTool::Advance(advance)) => advance.run(console).await,
            Self::Completions { shell } => manual::completions(shell),
            Self::Man => manual::page(),
        }
        .map(|()| Status::Done)
    }
}
