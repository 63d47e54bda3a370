//! Wording and escaping for text that people read, and reading the files that they write.

mod file;

pub(crate) use file::LARGEST_SETTINGS;
pub use file::{read_at_most, read_file};

/// Text with its control characters, line breaks and tabs aside, and its direction overrides written as escapes, so
/// that it cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\n' | '\t' => out.push(c),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => out.extend(c.escape_unicode()),
            _ if c.is_control() => out.extend(c.escape_default()),
            _ => out.push(c),
        }
    }
    out
}

/// The message for a word that is not one of `choices`: the nearest of them, if one is near, and the whole list.
pub fn unknown_choice(what: &str, given: &str, choices: &[impl AsRef<str>]) -> String {
    let (given, choices): (_, Vec<&str>) = (excerpt(given), choices.iter().map(AsRef::as_ref).collect());
    let distance = |choice: &&str| strsim::damerau_levenshtein(&given.to_lowercase(), &choice.to_lowercase());
    let nearest = choices.iter().copied().min_by_key(distance).filter(|it| distance(it) <= (given.len() / 3).max(1));
    let hint = nearest.map(|nearest| format!(" (did you mean `{nearest}`?)")).unwrap_or_default();
    match choices.is_empty() {
        true => format!("unknown {what} `{given}`: there are none to choose from"),
        false => format!("unknown {what} `{given}`{hint}: the choices are {}", choices.join(", ")),
    }
}

/// As much of some input as an error should quote.
pub(crate) fn excerpt(text: &str) -> std::borrow::Cow<'_, str> {
    const LONGEST: usize = 300;
    text.char_indices().nth(LONGEST).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]).into())
}

/// The text of a file as an editor may have saved it: UTF-8 or UTF-16, with or without a byte-order mark. `Err` is
/// the number of the first line that is in neither.
pub fn decode_file(bytes: &[u8]) -> Result<String, usize> {
    let (encoding, skip) = encoding_rs::Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, _, 0, ..] => (encoding_rs::UTF_16LE, 0),
        [0, 1..=255, 0, ..] => (encoding_rs::UTF_16BE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    match encoding.decode_without_bom_handling(&bytes[skip..]) {
        (text, true) => Err(text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1),
        (text, false) if !text.contains('\r') => Ok(text.trim_end_matches(['\0', '\x1a']).to_owned()),
        (text, false) => Ok(text.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n")),
    }
}

/// Words as the name of a type: `create domain` and `create_domain` give `CreateDomain`.
pub fn type_name(words: &str) -> String {
    let words = words.split(|c: char| !c.is_ascii_alphanumeric()).filter_map(|word| word.split_at_checked(1));
    words.map(|(first, rest)| first.to_ascii_uppercase() + rest).collect()
}
