//! Tab completion of commands, fields, choices, registries and files.

use epp_core::Profile;
use epp_core::operation::Kind;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use crate::builtin::{self, Action};
use crate::grammar::{self, Grammar};
use crate::help;
use crate::words::{self, Options};

pub(super) struct Completion {
    pub(super) profiles: Vec<&'static Profile>,
    pub(super) registries: Vec<String>,
}

impl Completion {
    /// The words that can follow these; `None` where a file's name does.
    fn after(&self, words: &[String]) -> Option<Vec<String>> {
        let owned = |choices: &[&str]| choices.iter().map(|choice| (*choice).to_owned()).collect::<Vec<_>>();
        match words.last().map(String::as_str) {
            Some("--from" | "--output") => return None,
            Some("--format") => return Some(owned(&["table", "csv", "jsonl"])),
            _ => {}
        }
        if let Some((builtin, args)) = builtin::find(words) {
            return match (builtin.action, args) {
                (Action::Help, _) => Some(self.command_words(args)),
                (Action::Use, []) => Some(self.registries.clone()),
                (Action::Ssl | Action::Xml, []) => Some(owned(&["on", "off"])),
                (Action::Key | Action::Cert, []) => None,
                _ => Some(builtin.options().iter().map(|option| option.name.to_owned()).collect()),
            };
        }
        let Some((operation, rest)) = grammar::find(&self.profiles, words) else {
            return words.first().is_none_or(|first| first != "decode").then(|| self.command_words(words));
        };
        let (grammar, options) = (Grammar::new(operation, &self.profiles), help::options(operation));
        let rest = Options::take(rest, options).map(|(_, rest)| rest).unwrap_or_default();
        let keywords = grammar.keywords.iter().map(|keyword| keyword.words.as_str());
        let Ok(placed) = grammar.place(&rest) else {
            // Half of a keyword such as `add ns`.
            return Some(next_words(keywords, &rest[rest.len().saturating_sub(1)..]));
        };
        let mut choices = match placed.expects.map(|arg| arg.kind()) {
            Some(Kind::Xml | Kind::Json | Kind::File) => return None,
            Some(Kind::Choice(choices)) => owned(choices),
            Some(Kind::Boolean) => owned(&["yes", "no"]),
            _ => Vec::new(),
        };
        if !placed.dangles {
            let is_owed =
                placed.expects.is_some_and(|arg| arg.is_required() && (rest.is_empty() || !arg.is_repeated()));
            choices.extend(next_words(keywords.filter(|_| !is_owed), &[]));
            choices.extend(options.iter().map(|option| option.name.to_owned()));
        }
        Some(choices)
    }

    fn command_words(&self, words: &[String]) -> Vec<String> {
        next_words(help::commands(&self.profiles).iter().map(|(name, _)| name.as_str()), words)
    }
}

/// The next word of each phrase that starts with `words`.
fn next_words<'a>(phrases: impl Iterator<Item = &'a str>, words: &[String]) -> Vec<String> {
    let next = |phrase: &str| {
        let mut parts = phrase.split(' ');
        words.iter().all(|word| parts.next() == Some(word)).then(|| parts.next().map(str::to_owned))?
    };
    phrases.filter_map(next).collect()
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, context: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..position];
        let start = typed.rfind([' ', '\t']).map_or(usize::from(typed.starts_with('!')), |space| space + 1);
        let Ok(words) = words::split(typed[..start].trim_start_matches('!')) else { return Ok((start, Vec::new())) };
        let Some(mut choices) = self.after(&words) else {
            return FilenameCompleter::new().complete(line, position, context);
        };
        choices.retain(|choice| choice.starts_with(&typed[start..]));
        choices.sort();
        choices.dedup();
        Ok((
            start,
            choices.into_iter().map(|choice| Pair { replacement: format!("{choice} "), display: choice }).collect(),
        ))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}

impl Validator for Completion {}

impl Helper for Completion {}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(profile: &str, line: &str, word: &str) -> bool {
        let completion = Completion { profiles: vec![Profile::find(profile).unwrap()], registries: vec!["uk".into()] };
        completion.after(&words::split(line).unwrap()).unwrap().iter().any(|choice| choice == word)
    }

    #[test]
    fn completion_follows_the_grammar_and_the_profile() {
        assert!(offers("nominet", "", "list-tags") && !offers("generic", "", "list-tags"));
        assert!(
            offers("nominet", "create domain a.uk", "auto-bill")
                && !offers("generic", "create domain a.uk", "auto-bill")
        );
        assert!(
            offers("generic", "update domain a.uk add", "ns") && !offers("generic", "create domain a.uk period", "ns")
        );
        assert!(offers("generic", "transfer domain a.uk", "approve") && offers("generic", "help check", "fee"));
        assert!(offers("generic", "use", "uk"));
    }
}
