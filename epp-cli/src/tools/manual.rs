//! Shell completions and the manual page, made from the same tables as the parser.

use clap::{Arg, ArgAction, Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};
use epp_core::operation::Kind;
use epp_core::{Error, Profile, Result};

use super::Tool;
use crate::flags::Flags;
use crate::grammar::{self, Grammar};
use crate::words::Opt;
use crate::{builtin, help, output};

const STATUSES: &str = "0 done; 1 the registry refused; 2 bad usage, configuration or input; 3 no connection, no login or a \
                        broken reply; 4 outcome unknown; 130 interrupted; 141 output closed.";

const ENVIRONMENT: &str = "EPP_CONFIG names the configuration file. EPP_DATA_DIR holds the shell's history and the \
                           sandbox's data. NO_COLOR turns colour off. EDITOR is used by edit.";

pub(super) fn completions(shell: clap_complete::Shell) -> Result<()> {
    let profiles = Profile::all();
    let mut command =
        Flags::command().mut_args(|flag| flag.global(true)).subcommands(Tool::command().get_subcommands().cloned());
    command = command.disable_help_subcommand(true);
    for operation in grammar::operations(&profiles) {
        let grammar = Grammar::new(operation, &profiles);
        let choices = grammar
            .positionals()
            .flat_map(|arg| if let Kind::Choice(choices) = arg.kind() { choices } else { &[] })
            .copied();
        let mut words: Vec<_> =
            grammar.keywords.iter().flat_map(|it| it.words.split(' ')).chain(choices).map(str::to_owned).collect();
        words.sort();
        words.dedup();
        command = insert(command, operation.name(), operation.help(), words, help::options(operation));
    }
    for builtin in builtin::ALL {
        command = insert(command, builtin.name, builtin.help, Vec::new(), builtin.options());
    }
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "epp", &mut script);
    output::write(&script)
}

/// Adds a command whose name may have several words.
fn insert(
    parent: Command,
    name: &'static str,
    about: &'static str,
    words: Vec<String>,
    options: &'static [Opt],
) -> Command {
    let (first, rest) = name.split_once(' ').unwrap_or((name, ""));
    let parent = if parent.find_subcommand(first).is_some() {
        parent
    } else {
        parent.subcommand(Command::new(first).disable_help_subcommand(true))
    };
    parent.mut_subcommand(first, |command| {
        if !rest.is_empty() {
            return insert(command, rest, about, words, options);
        }
        let option = |it: &Opt| {
            Arg::new(it.name).long(&it.name[2..]).help(it.help).action(if it.value.is_empty() {
                ArgAction::SetTrue
            } else {
                ArgAction::Set
            })
        };
        let values = Arg::new("words").num_args(0..);
        let values = if words.is_empty() {
            values
        } else {
            values.value_parser(clap::builder::PossibleValuesParser::new(words))
        };
        command.about(about).args(options.iter().map(option)).arg(values)
    })
}

pub(super) fn page() -> Result<()> {
    let profiles = Profile::all();
    let man = Man::new(Flags::command().arg(Arg::new("COMMAND").num_args(0..).help("One of those below")));
    let mut page = Vec::new();
    let parts = [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ];
    parts.iter().try_for_each(|render| render(&man, &mut page)).map_err(Error::config)?;
    let mut roff = Roff::new();
    roff.control("SH", ["COMMANDS"]);
    for (name, _) in help::commands(&profiles) {
        let words: Vec<_> = name.split(' ').map(str::to_owned).collect();
        roff.control("TP", []).text([bold(name)]).control("nf", []);
        help::explain(&profiles, &words)?.lines().for_each(|line| _ = roff.text([roman(line)]));
        roff.control("fi", []);
    }
    roff.control("SH", ["EXIT STATUS"])
        .text([roman(STATUSES)])
        .control("SH", ["ENVIRONMENT"])
        .text([roman(ENVIRONMENT)]);
    page.extend(roff.render().into_bytes());
    output::write(&page)
}
