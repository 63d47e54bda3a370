//! `help`, made from the same tables as the parser.

use std::fmt::Write;

use epp_core::operation::{self, Arg, Kind, Operation};
use epp_core::text::unknown_choice;
use epp_core::{Error, Profile, Result};

use crate::grammar::{self, Grammar};
use crate::words::Opt;
use crate::{builtin, check, output, tools};

pub(crate) fn placeholder(arg: &Arg) -> String {
    match arg.kind() {
        Kind::Choice(choices) if choices.len() <= 6 => choices.join("|"),
        Kind::Boolean => "yes|no".into(),
        Kind::Integer => "N".into(),
        Kind::Xml | Kind::Json | Kind::File => "FILE".into(),
        _ if arg.words().is_some() => "VALUE".into(),
        _ => arg.name().to_uppercase(),
    }
}

pub(crate) fn usage(grammar: &Grammar) -> String {
    let mut text = grammar.operation.name().to_owned();
    for arg in grammar.positionals() {
        let (open, close) = if arg.is_required() { ("", "") } else { ("[", "]") };
        let _ = write!(text, " {open}{}{close}{}", placeholder(arg), if arg.is_repeated() { "..." } else { "" });
    }
    if grammar.keywords.is_empty() { text } else { text + " [FIELD VALUE]..." }
}

/// The `--options` of an operation, which say where its input and output go.
pub(crate) fn options(operation: &Operation) -> &'static [Opt] {
    match operation.name() {
        check::NAME => check::OPTIONS,
        crate::portfolio::EXPORT => crate::portfolio::EXPORT_OPTIONS,
        crate::portfolio::PLAN => output::rows::OPTIONS,
        crate::portfolio::APPLY => crate::portfolio::APPLY_OPTIONS,
        _ if !operation.columns().is_empty() => output::rows::OPTIONS,
        _ => &[],
    }
}

/// The name and summary of every command that can be typed with these profiles.
pub(crate) fn commands(profiles: &[&'static Profile]) -> Vec<(String, String)> {
    let operations = grammar::operations(profiles).into_iter().map(|it| (it.name(), it.help()));
    let own = operations.chain(builtin::ALL.iter().map(|it| (it.name, it.help)));
    own.map(|(name, help)| (name.to_owned(), help.to_owned())).chain(tools::summaries()).collect()
}

fn section(text: &mut String, title: &str, rows: impl IntoIterator<Item = (String, String)>) {
    let rows: Vec<_> = rows.into_iter().collect();
    if let Some(width) = rows.iter().map(|(name, _)| name.len()).max() {
        let _ = writeln!(text, "{title}:");
        rows.iter().for_each(|(name, help)| _ = writeln!(text, "  {name:width$}  {help}"));
        text.push('\n');
    }
}

pub(crate) fn overview(profiles: &[&'static Profile], with_session: bool) -> String {
    let row = |it: &Operation| (it.name().to_owned(), it.help().to_owned());
    let mut text = String::new();
    section(&mut text, "Commands for any registry", operation::standard().map(row));
    let mut groups: Vec<(Vec<&str>, &[Operation])> = Vec::new();
    for profile in profiles {
        let own = profile.own_operations();
        match groups.iter_mut().find(|(_, other)| other.iter().map(Operation::name).eq(own.iter().map(Operation::name)))
        {
            Some((names, _)) => names.push(profile.name()),
            None => groups.push((vec![profile.name()], own)),
        }
    }
    for (names, own) in groups {
        section(&mut text, &format!("For {}", names.join(" and ")), own.iter().map(row));
    }
    let builtins = builtin::ALL.iter().take(if with_session { usize::MAX } else { 1 });
    section(&mut text, "Session", builtins.map(|it| (it.usage(), it.help.to_owned())));
    section(&mut text, "Tools", tools::summaries());
    text + "`help COMMAND` explains one, with an example."
}

pub(crate) fn explain(profiles: &[&'static Profile], words: &[String]) -> Result<String> {
    if words.is_empty() {
        return Ok(overview(profiles, true));
    }
    if let Some((it, _)) = builtin::find(words) {
        let mut text = format!("{}\n\nUsage: {}\n\n", it.help, it.usage());
        option_section(&mut text, it.options());
        return Ok(format!("{text}Example: {} {}", it.name, it.example).trim_end().to_owned());
    }
    if let Some(text) = tools::help(words) {
        return Ok(text);
    }
    let all = Profile::all();
    for profiles in [profiles, &all] {
        if let Some((operation, _)) = grammar::find(profiles, words) {
            return Ok(describe(&Grammar::new(operation, profiles)));
        }
    }
    // Pepper joins a command's words: `help create-domain`.
    if let [word] = words
        && let Some((verb, object)) = word.split_once('-')
        && let Ok(text) = explain(profiles, &[verb.to_owned(), object.to_owned()])
    {
        return Ok(text);
    }
    let mut text = String::new();
    section(
        &mut text,
        "Commands",
        commands(profiles).into_iter().filter(|(name, _)| name.starts_with(&format!("{} ", words.join(" ")))),
    );
    if text.is_empty() {
        Err(unknown(profiles, words))
    } else {
        Ok(text + "`help COMMAND` explains one, with an example.")
    }
}

pub(crate) fn describe(grammar: &Grammar) -> String {
    let about = |arg: &Arg| {
        let choices = match arg.kind() {
            Kind::Choice(choices) if choices.len() > 6 => format!(": {}", choices.join(", ")),
            _ => String::new(),
        };
        let is_keyword = arg.words().is_some();
        let notes =
            [(is_keyword && arg.is_required(), " (required)"), (is_keyword && arg.is_repeated(), " (repeatable)")];
        format!("{}{choices}{}", arg.help(), notes.iter().filter(|it| it.0).map(|it| it.1).collect::<String>())
    };
    let mut text = format!("{}\n\nUsage: {}\n\n", grammar.operation.help(), usage(grammar));
    section(&mut text, "Arguments", grammar.positionals().map(|arg| (placeholder(arg), about(arg))));
    section(
        &mut text,
        "Fields",
        grammar.keywords.iter().map(|it| (format!("{} {}", it.words, placeholder(it.arg)), about(it.arg))),
    );
    option_section(&mut text, options(grammar.operation));
    format!("{text}Example: {}", grammar.operation.example())
}

fn option_section(text: &mut String, options: &[Opt]) {
    section(text, "Options", options.iter().map(|it| (format!("{} {}", it.name, it.value), it.help.to_owned())));
}

/// The error for words that start no command.
pub(crate) fn unknown(profiles: &[&'static Profile], words: &[String]) -> Error {
    let first = words.first().map_or("", String::as_str);
    let names: Vec<String> = commands(profiles).into_iter().map(|(name, _)| name).collect();
    let seconds: Vec<_> = names.iter().filter_map(|name| name.strip_prefix(first)?.strip_prefix(' ')).collect();
    Error::invalid(match (words.get(1), seconds.is_empty()) {
        (None, false) => format!("`{first}` needs one of these after it: {}", seconds.join(", ")),
        (Some(second), false) => unknown_choice(&format!("word after `{first}`:"), second, &seconds),
        (_, true) => {
            let firsts: Vec<_> = names.iter().filter_map(|name| name.split(' ').next()).collect();
            let message = unknown_choice("command", first, &firsts);
            format!("{}: `help` lists them", message.split(": the choices").next().unwrap_or_default())
        }
    })
}
