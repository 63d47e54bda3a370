//! The flags that any command takes, wherever they stand among its words.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches, Parser};
use epp_core::{Environment, Error, Secret};

use crate::output::Printer;
use crate::status::Status;

const CONNECTION: &str = "Connection (these override the configuration)";

/// One command line and shell for every EPP registry.
///
/// With no command, it is a shell on a terminal, and otherwise runs the lines of standard input.
#[derive(Clone, Debug, Default, Parser)]
#[command(name = "epp", version, override_usage = "epp [OPTIONS] [COMMAND]...", args_override_self = true)]
pub(crate) struct Flags {
    /// The configuration [default: $EPP_CONFIG, ./epp.toml, ~/.config/epp/epp.toml]
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The registry to use [default: the one whose zone a domain is in]
    #[arg(short, long, value_name = "NAME")]
    pub(crate) registry: Option<String>,
    /// Use simulated registries, one for each profile: uk, com, xyz, test and more
    #[arg(long, conflicts_with_all = ["config", "host", "environment", "port", "transport"])]
    pub(crate) sandbox: bool,
    /// Print one JSON object per line
    #[arg(long)]
    pub(crate) json: bool,
    /// Show the frames, highlighted, with secrets masked
    #[arg(long)]
    pub(crate) xml: bool,
    /// Log each step and each masked frame to standard error
    #[arg(long)]
    pub(crate) debug: bool,
    /// Print the change that would be sent, and send none
    #[arg(long)]
    pub(crate) dry_run: bool,
    /// Run a command; repeat for several
    #[arg(long, value_name = "COMMAND")]
    pub(crate) exec: Vec<String>,

    /// The server, with no need for a configuration
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) host: Option<String>,
    /// Its port [default: 700]
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) port: Option<u16>,
    /// How frames are carried: tcp or https [default: the profile's]
    #[arg(long, value_name = "NAME", help_heading = CONNECTION)]
    pub(crate) transport: Option<String>,
    /// The kind of registry [default with --host: generic]
    #[arg(long, value_name = "NAME", help_heading = CONNECTION)]
    pub(crate) profile: Option<String>,
    /// The profile's own server, in place of --host: live, ote or testbed
    #[arg(long, value_name = "NAME", help_heading = CONNECTION)]
    pub(crate) environment: Option<Environment>,
    /// The login id
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) user: Option<String>,
    /// The password, which other users of this machine can then see; it is asked for if missing
    #[arg(long, allow_hyphen_values = true, help_heading = CONNECTION)]
    pub(crate) pass: Option<Secret>,
    /// Change the password to this at login
    #[arg(long, value_name = "PASS", allow_hyphen_values = true, help_heading = CONNECTION)]
    pub(crate) newpw: Option<Secret>,
    /// Send the password by RFC 8807 even if it is short
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) login_security: bool,
    /// The language to ask for
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) lang: Option<String>,
    /// How long to wait for each step and reply: seconds, or a duration such as 500ms
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = CONNECTION)]
    pub(crate) timeout: Option<Duration>,
    /// The client certificate
    #[arg(long, value_name = "FILE", help_heading = CONNECTION)]
    pub(crate) cert: Option<PathBuf>,
    /// Its key
    #[arg(long, value_name = "FILE", help_heading = CONNECTION)]
    pub(crate) key: Option<PathBuf>,
    /// Further root certificates to trust
    #[arg(long, value_name = "FILE", help_heading = CONNECTION)]
    pub(crate) ca_file: Option<PathBuf>,
    /// Do not use TLS
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) nossl: bool,
    /// Dangerous: accept any server certificate
    #[arg(long, help_heading = CONNECTION)]
    pub(crate) insecure: bool,
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    epp_core::config::duration(serde_json::Value::from(text)).map_err(|error| error.to_string())
}

pub(crate) struct Invocation {
    pub(crate) flags: Flags,
    /// The command, with its own options.
    pub(crate) words: Vec<String>,
}

impl Invocation {
    /// After help, the version or a mistake has been printed, gives the status to exit with.
    pub(crate) fn parse(args: impl Iterator<Item = OsString>) -> Result<Self, Status> {
        let args: Vec<_> = args.collect();
        let printer = Printer::new(args.iter().any(|arg| arg == "--json"));
        let command = Flags::command().after_help(crate::help::overview(&epp_core::Profile::all(), false));
        let (own, words) = sort(&command, args).map_err(|error| printer.error(&error))?;
        let flags = command.try_get_matches_from(own).and_then(|matches| Flags::from_arg_matches(&matches));
        let flags = flags.map_err(|error| printer.usage(&error))?;
        if !flags.exec.is_empty() && !words.is_empty() {
            return Err(
                printer.error(&Error::invalid("give commands either with --exec, each in quotes, or one without it"))
            );
        }
        Ok(Self { flags, words })
    }
}

/// Parts our flags from the command's words. Past the first word, what is not ours is the command's, even if it starts
/// with a hyphen, as an auth code or a message id may.
fn sort(command: &clap::Command, args: Vec<OsString>) -> Result<(Vec<OsString>, Vec<String>), Error> {
    let text = |arg: OsString| {
        arg.into_string().map_err(|_| Error::invalid("an argument is not UTF-8: check the terminal's encoding"))
    };
    let mut args = args.into_iter();
    let (mut own, mut words) = (Vec::from_iter(args.next()), Vec::new());
    while let Some(arg) = args.next() {
        let shown = arg.to_string_lossy();
        if shown == "--" {
            words.push("--".to_owned());
            words.extend(args.by_ref().map(text).collect::<Result<Vec<_>, _>>()?);
            break;
        }
        let (name, has_value) = shown.split_once('=').map_or((&*shown, false), |(name, _)| (name, true));
        let is_named = |it: &&clap::Arg| {
            it.get_long().is_some_and(|long| name.strip_prefix("--") == Some(long))
                || it.get_short().is_some_and(|short| name == format!("-{short}"))
        };
        match command.get_arguments().find(is_named) {
            Some(flag) => {
                let takes_next = flag.get_action().takes_values() && !has_value;
                own.push(arg);
                own.extend(takes_next.then(|| args.next()).flatten());
            }
            None if words.is_empty() && shown.starts_with('-') => own.push(arg),
            None => words.push(text(arg)?),
        }
    }
    Ok((own, words))
}
