//! From a command's words to an operation's JSON arguments.

use std::path::Path;

use epp_core::operation::{Arg, Kind, Operation};
use epp_core::text::{decode_file, unknown_choice};
use epp_core::{Error, Profile, Result, xml};
use serde_json::{Map, Value};

use crate::{limits, misplaced, paths};

/// The word before an extension's name and its whole JSON form.
pub(crate) const EXTENSION: &str = "ext";

/// The word before an auth code that could be taken for something else in its position.
pub(crate) const AUTH_CODE: &str = "authinfo";

/// A keyword, and where its value goes.
pub(crate) struct Keyword {
    pub(crate) words: String,
    pub(crate) arg: &'static Arg,
    extension: Option<&'static str>,
}

/// What an operation takes with some profiles.
pub(crate) struct Grammar {
    pub(crate) operation: &'static Operation,
    pub(crate) keywords: Vec<Keyword>,
}

/// Words that have been given their places, but not yet read as values.
#[derive(Default)]
pub(crate) struct Placed<'a> {
    values: Vec<(Option<&'static str>, &'static Arg, &'a str)>,
    whole_extensions: Vec<(&'a str, &'a str)>,
    /// The argument that the next word would be the value of, if a keyword says so or a position is open.
    pub(crate) expects: Option<&'static Arg>,
    /// Whether the words end with a keyword.
    pub(crate) dangles: bool,
}

/// The operation that the words start with, and the words after its name.
pub(crate) fn find<'w>(
    profiles: &[&'static Profile],
    words: &'w [String],
) -> Option<(&'static Operation, &'w [String])> {
    let matches = operations(profiles).into_iter().filter_map(|it| Some((it, strip_name(it.name(), words)?)));
    matches.min_by_key(|(_, rest)| rest.len())
}

/// The operations of these profiles, each name once.
pub(crate) fn operations(profiles: &[&'static Profile]) -> Vec<&'static Operation> {
    let mut all: Vec<&Operation> = Vec::new();
    for operation in profiles.iter().flat_map(|profile| profile.operations()) {
        if all.iter().all(|known| known.name() != operation.name()) {
            all.push(operation);
        }
    }
    all
}

pub(crate) fn strip_name<'w>(name: &str, words: &'w [String]) -> Option<&'w [String]> {
    let (head, rest) = words.split_at_checked(name.split(' ').count())?;
    head.iter().zip(name.split(' ')).all(|(word, part)| word.eq_ignore_ascii_case(part)).then_some(rest)
}

/// A field gets its extension's name in front if the command has its word already. So does a profile file's, if another
/// extension has.
fn extension_keywords(operation: &Operation, profile: &Profile) -> Vec<Keyword> {
    let is_form = |name: &str| profile.facts().is_some_and(|facts| facts.forms().iter().any(|it| it.name == name));
    let mut extensions: Vec<_> = profile.extensions_for(operation).collect();
    extensions.sort_by_key(|it| is_form(it.name()));
    let mut keywords: Vec<Keyword> = Vec::new();
    for (name, arg) in extensions.iter().flat_map(|it| it.fields().iter().map(|arg| (it.name(), arg))) {
        let Some(words) = arg.words() else { continue };
        let is_taken = operation.args().iter().any(|own| own.words().as_ref() == Some(&words))
            || (is_form(name) && keywords.iter().any(|known| known.words == words));
        let words = if is_taken { format!("{}-{words}", name.replace('_', "-")) } else { words.into_owned() };
        keywords.push(Keyword { words, arg, extension: Some(name) });
    }
    keywords
}

impl Grammar {
    pub(crate) fn new(operation: &'static Operation, profiles: &[&'static Profile]) -> Self {
        let own = |arg: &'static Arg| Some(Keyword { words: arg.words()?.into_owned(), arg, extension: None });
        let mut keywords: Vec<Keyword> = operation.args().iter().filter_map(own).collect();
        let offering = profiles.iter().filter(|profile| profile.operations().any(|it| it.name() == operation.name()));
        for keyword in offering.flat_map(|profile| extension_keywords(operation, profile)) {
            if keywords.iter().all(|known| known.words != keyword.words) {
                keywords.push(keyword);
            }
        }
        Self { operation, keywords }
    }

    pub(crate) fn positionals(&self) -> impl Iterator<Item = &'static Arg> + use<> {
        self.operation.args().iter().filter(|arg| arg.words().is_none())
    }

    /// The keyword that the words start with, and the words after it.
    fn keyword<'w>(&self, words: &'w [String]) -> Option<(&Keyword, &'w [String])> {
        let named = |words| {
            self.keywords.iter().filter_map(|it| Some((it, strip_name(&it.words, words)?))).min_by_key(|it| it.1.len())
        };
        // An update may put `chg` before any plain field, as it must before the RFC's own.
        let after_chg =
            || strip_name("chg", words).filter(|_| self.operation.name().starts_with("update ")).and_then(named);
        named(words).or_else(|| after_chg().filter(|(keyword, _)| !keyword.words.contains(' ')))
    }

    pub(crate) fn place<'w>(&self, mut words: &'w [String]) -> Result<Placed<'w>> {
        let mut placed = Placed::default();
        let mut positionals = self.positionals().peekable();
        let mut has_value = false;
        while let Some((word, rest)) = words.split_first() {
            // A required position takes whatever comes, so a contact can be called `name`.
            let is_owed = positionals.peek().is_some_and(|arg| arg.is_required() && !has_value);
            words = match (self.keyword(words).filter(|_| !is_owed), positionals.peek().copied(), rest) {
                (Some((keyword, [value, rest @ ..])), ..) => {
                    placed.values.push((keyword.extension, keyword.arg, value));
                    rest
                }
                (Some((keyword, [])), ..) => return Ok(Placed { expects: Some(keyword.arg), dangles: true, ..placed }),
                (None, _, [name, json, rest @ ..]) if word == EXTENSION && !is_owed => {
                    placed.whole_extensions.push((name, json));
                    rest
                }
                (None, Some(arg), [code, rest @ ..]) if is_auth_code(arg) && word.eq_ignore_ascii_case(AUTH_CODE) => {
                    placed.values.push((None, arg, code));
                    positionals.next();
                    rest
                }
                // The code was left out, and the word belongs to the next position.
                (None, Some(arg), []) if is_auth_code(arg) && self.chooses_after(arg, word) => {
                    positionals.next();
                    words
                }
                (None, Some(arg), _) => {
                    if is_auth_code(arg) {
                        misplaced::refuse_as_auth_code(word, self.operation)?;
                    }
                    placed.values.push((None, arg, word));
                    has_value = arg.is_repeated();
                    positionals.next_if(|_| !arg.is_repeated());
                    rest
                }
                (None, None, _) => return Err(self.unexpected(words)),
            };
        }
        Ok(Placed { expects: positionals.next(), ..placed })
    }

    /// Whether a word is one of the choices of the position after `arg`.
    fn chooses_after(&self, arg: &Arg, word: &str) -> bool {
        let next = self.positionals().skip_while(|it| it.name() != arg.name()).nth(1);
        matches!(next.map(Arg::kind), Some(Kind::Choice(choices)) if choices.iter().any(|it| it.eq_ignore_ascii_case(word)))
    }

    fn unexpected(&self, words: &[String]) -> Error {
        let name = self.operation.name();
        let choices: Vec<_> = self.keywords.iter().map(|keyword| keyword.words.as_str()).collect();
        let is_pair = words.first().is_some_and(|first| choices.iter().any(|it| it.starts_with(&format!("{first} "))));
        let given = words.iter().take(if is_pair { 2 } else { 1 }).cloned().collect::<Vec<_>>().join(" ");
        Error::invalid(match choices.is_empty() {
            true => format!("too many words. Usage: {}", crate::help::usage(self)),
            false => format!(
                "{}. A value with spaces needs quotes; see `help {name}`",
                unknown_choice("field", &given, &choices)
            ),
        })
    }

    /// Checks that the words are complete.
    pub(crate) fn complete<'w>(&self, words: &'w [String]) -> Result<Placed<'w>> {
        let placed = self.place(words)?;
        let label = |arg: &Arg| arg.words().map_or_else(|| crate::help::placeholder(arg), |words| format!("`{words}`"));
        if let Some(arg) = placed.expects.filter(|_| placed.dangles) {
            return Err(Error::invalid(format!("{} needs a value: {}", label(arg), arg.help())));
        }
        let is_given = |arg: &Arg| placed.values.iter().any(|it| it.0.is_none() && it.1.name() == arg.name());
        match self.operation.args().iter().find(|arg| arg.is_required() && !is_given(arg)) {
            Some(arg) => Err(Error::invalid(format!(
                "{} is missing ({}). Example: {}",
                label(arg),
                arg.help(),
                self.operation.example()
            ))),
            None => Ok(placed),
        }
    }
}

impl Placed<'_> {
    pub(crate) fn has_secret(&self) -> bool {
        !self.whole_extensions.is_empty() || self.values.iter().any(|(_, arg, _)| arg.kind() == Kind::Secret)
    }

    pub(crate) fn fits_choices(&self) -> bool {
        self.values.iter().all(|(_, arg, word)| match arg.kind() {
            Kind::Choice(choices) => choices.iter().any(|choice| choice.eq_ignore_ascii_case(word)),
            _ => true,
        })
    }

    /// The arguments that choose a registry. No file is read for them.
    pub(crate) fn to_routing_json(&self) -> Result<Map<String, Value>> {
        let values = self.values.iter().filter(|(extension, arg, _)| extension.is_none() && arg.kind() == Kind::Domain);
        Placed { values: values.copied().collect(), ..Placed::default() }.to_json()
    }

    pub(crate) fn to_json(&self) -> Result<Map<String, Value>> {
        let (mut args, mut extensions) = (Map::new(), Map::new());
        for &(extension, arg, word) in &self.values {
            let object =
                extension.and_then(|name| extensions.entry(name).or_insert_with(|| Map::new().into()).as_object_mut());
            let (object, value) = (object.unwrap_or(&mut args), value(arg, word)?);
            match (object.get_mut(arg.name()), arg.is_repeated()) {
                (Some(Value::Array(list)), true) => list.push(value),
                (Some(_), _) => {
                    return Err(Error::invalid(format!("`{}` is given twice", arg.words().unwrap_or_default())));
                }
                (None, is_list) => {
                    drop(object.insert(arg.name().into(), if is_list { vec![value].into() } else { value }))
                }
            }
        }
        for &(name, json) in &self.whole_extensions {
            let value = serde_json::from_str(json)
                .map_err(|error| Error::invalid(format!("`{EXTENSION} {name}` needs JSON: {error}")))?;
            if extensions.insert(name.into(), value).is_some() {
                return Err(Error::invalid(format!("the extension `{name}` is given twice")));
            }
        }
        args.extend((!extensions.is_empty()).then(|| ("extensions".to_owned(), extensions.into())));
        Ok(args)
    }
}

/// An optional position for a secret takes any word, and so any slip.
fn is_auth_code(arg: &Arg) -> bool {
    arg.kind() == Kind::Secret && !arg.is_required()
}

pub(crate) fn boolean(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "yes" | "y" | "on" | "true" | "1" => Some(true),
        "no" | "n" | "off" | "false" | "0" => Some(false),
        _ => None,
    }
}

fn value(arg: &Arg, word: &str) -> Result<Value> {
    let wrong = |expected| {
        Error::invalid(format!("`{}` needs {expected}, not {word:?}", arg.words().unwrap_or(arg.name().into())))
    };
    let path = Path::new(word);
    let text = |limit| {
        decode_file(&paths::read(path, limit)?)
            .map_err(|line| paths::unreadable(path, format!("line {line} is not UTF-8")))
    };
    Ok(match arg.kind() {
        // An empty word clears a field, whatever its kind.
        _ if word.is_empty() => word.into(),
        Kind::Integer => word.parse::<i64>().map_err(|_| wrong("a whole number"))?.into(),
        Kind::Boolean => boolean(word).ok_or_else(|| wrong("yes or no"))?.into(),
        Kind::Choice(choices) => {
            choices.iter().find(|it| it.eq_ignore_ascii_case(word)).map_or(word, |choice| choice).into()
        }
        Kind::Xml => {
            xml::to_utf8(&paths::read(path, limits::FRAME)?).map_err(|why| paths::unreadable(path, why))?.into()
        }
        Kind::File => paths::read_table(path, limits::TEXT)?.into(),
        Kind::Json => serde_json::from_str(&text(limits::JSON)?)
            .map_err(|why| paths::unreadable(path, format!("it is not one JSON value: {why}")))?,
        _ => word.into(),
    })
}
