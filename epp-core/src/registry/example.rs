//! An operation's example, as the arguments that it stands for.

use serde_json::{Map, Value};

use crate::protocol::command::{Arg, Kind};

/// Reads the words of an example: positions first, then keywords, with single quotes around a value that has spaces.
/// It stops at a word that it cannot place, such as an option of the command line.
pub(super) fn to_json(example: &str, args: &[Arg]) -> Map<String, Value> {
    let words = split(example);
    let (mut rest, mut json) = (&words[..], Map::new());
    let mut positions = args.iter().filter(|arg| arg.words().is_none()).peekable();
    while let Some((word, after)) = rest.split_first().filter(|(word, _)| !word.starts_with("--")) {
        let is_owed = positions.peek().is_some_and(|arg| arg.is_required() && !json.contains_key(arg.name()));
        let keyword = args.iter().filter(|_| !is_owed).find_map(|arg| Some((arg, after_keyword(arg, rest)?)));
        let (arg, word, after) = match (keyword, positions.peek().copied()) {
            (Some((arg, [word, after @ ..])), _) => (arg, word, after),
            (None, Some(arg)) => {
                positions.next_if(|arg| !arg.is_repeated());
                (arg, word, after)
            }
            _ => break,
        };
        match json.entry(arg.name()).or_insert_with(|| Value::Array(Vec::new())) {
            Value::Array(list) if arg.is_repeated() => list.push(value(arg, word)),
            single => *single = value(arg, word),
        }
        rest = after;
    }
    json
}

fn split(example: &str) -> Vec<&str> {
    let words = |(index, part)| if index % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() };
    example.split('\'').enumerate().flat_map(words).collect()
}

fn after_keyword<'a, 'w>(arg: &Arg, words: &'a [&'w str]) -> Option<&'a [&'w str]> {
    let keyword = arg.words()?;
    let (head, rest) = words.split_at_checked(keyword.split(' ').count())?;
    (head.join(" ") == keyword).then_some(rest)
}

fn value(arg: &Arg, word: &str) -> Value {
    match arg.kind() {
        Kind::Boolean => matches!(word, "yes" | "on" | "true").into(),
        Kind::Integer => word.parse::<i64>().map_or_else(|_| word.into(), Value::from),
        _ => word.into(),
    }
}
