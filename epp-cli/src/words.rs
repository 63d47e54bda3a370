//! From a line to its words, and from words to a command's own `--options`.

use epp_core::text::unknown_choice;
use epp_core::{Error, Result};

/// Splits a line at white space, with a shell's quotes and backslashes. Nothing is expanded. A `#` that stands
/// alone starts a comment; one in a word does not, since ids and addresses can start with it.
pub(crate) fn split(line: &str) -> Result<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut chars = line.chars().peekable();
    while let Some(c) = chars.next() {
        match (quote, c) {
            (None, _) if c.is_whitespace() => words.extend(word.take()),
            (None, '#') if word.is_none() && chars.peek().is_none_or(|next| next.is_whitespace()) => break,
            (None, '\'' | '"') => (quote, word) = (Some(c), Some(word.unwrap_or_default())),
            (Some(open), _) if c == open => quote = None,
            (None, '\\') => word.get_or_insert_default().push(chars.next().unwrap_or(c)),
            (Some('"'), '\\') => word
                .get_or_insert_default()
                .push(chars.next_if(|next| matches!(next, '"' | '\\' | '$' | '`')).unwrap_or(c)),
            _ => word.get_or_insert_default().push(c),
        }
    }
    if let Some(open) = quote {
        return Err(Error::invalid(format!(
            "a {open} is not closed: close it, or write \\{open} for the character itself"
        )));
    }
    words.extend(word);
    Ok(words)
}

/// An option of one command.
pub(crate) struct Opt {
    pub(crate) name: &'static str,
    /// What its value is called; empty if it takes none.
    pub(crate) value: &'static str,
    pub(crate) help: &'static str,
}

/// The options that were given.
#[derive(Default)]
pub(crate) struct Options(Vec<(&'static str, String)>);

impl Options {
    /// Parts the options from the other words. An unknown one is refused: a misspelt `--dry-run` must not pass for a value.
    pub(crate) fn take(words: &[String], known: &[Opt]) -> Result<(Self, Vec<String>)> {
        let (mut options, mut rest, mut words) = (Self::default(), Vec::new(), words.iter());
        while let Some(word) = words.next() {
            if word == "--" {
                rest.extend(words.by_ref().cloned());
            } else if word.starts_with("--") {
                let (name, attached) =
                    word.split_once('=').map_or((word.as_str(), None), |(name, value)| (name, Some(value)));
                let option = known.iter().find(|option| option.name == name).ok_or_else(|| unknown(name, known))?;
                let value = match (option.value, attached) {
                    ("", None) => Some(""),
                    ("", Some(_)) => return Err(Error::invalid(format!("{name} takes no value"))),
                    _ => attached.or_else(|| words.next().map(String::as_str)),
                };
                options.0.push((
                    option.name,
                    value.ok_or_else(|| Error::invalid(format!("{name} needs a {}", option.value)))?.to_owned(),
                ));
            } else {
                rest.push(word.clone());
            }
        }
        Ok((options, rest))
    }

    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().rfind(|(given, _)| *given == name).map(|(_, value)| value.as_str())
    }
}

fn unknown(name: &str, known: &[Opt]) -> Error {
    let message = match known {
        [] => format!("this command has no option `{name}`"),
        _ => unknown_choice("option", name, &known.iter().map(|option| option.name).collect::<Vec<_>>()),
    };
    Error::invalid(format!(
        "{message}. The general ones in `epp --help` go on the command line itself, not in a script or `--exec`. Put `--` before a value that starts this way"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_that_stands_alone_starts_a_comment() {
        assert_eq!(split("renew a.test # Pat's, for 2 years").unwrap(), ["renew", "a.test"]);
        assert_eq!(split(r"a# '#' \# 'b # c' #").unwrap(), ["a#", "#", "#", "b # c"]);
    }

    #[test]
    fn words_are_quoted_as_in_a_shell() {
        let line = r#"a  'b "c' "d \"e\" \x" f\ g '' #AB x'y'z"#;
        assert_eq!(split(line).unwrap(), ["a", "b \"c", "d \"e\" \\x", "f g", "", "#AB", "xyz"]);
        assert!(split("name O'Neil").unwrap_err().to_string().contains("not closed"));
    }
}
