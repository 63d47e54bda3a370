use std::fmt;
use std::str::FromStr;

use rand::seq::{IndexedRandom, SliceRandom};

use crate::{Error, Result, Secret};

/// Fewer characters than this would make a code that can be guessed.
const SMALLEST: usize = 10;

/// The characters that an auth code may have. As text, characters and ranges of them: `a-zA-Z0-9_-`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alphabet {
    text: String,
    characters: Vec<char>,
}

impl Alphabet {
    /// Whether all of a text is in it.
    pub fn spells(&self, text: &str) -> bool {
        text.chars().all(|c| self.characters.contains(&c))
    }

    /// A random secret with each kind of character that the alphabet has: small letter, capital, digit and symbol.
    /// It starts with a letter or a digit where it can, so that it is not taken for a flag or a formula.
    pub fn random(&self, length: usize) -> Secret {
        let kinds =
            [char::is_ascii_lowercase, char::is_ascii_uppercase, char::is_ascii_digit, char::is_ascii_punctuation];
        let pick = |from: &[char]| from.choose(&mut rand::rng()).copied();
        let one_of_each = kinds.into_iter().filter_map(|is_kind| {
            let kind: Vec<char> = self.characters.iter().copied().filter(is_kind).collect();
            pick(&kind)
        });
        let any = std::iter::from_fn(|| pick(&self.characters));
        let mut secret: Vec<char> = one_of_each.chain(any).take(length).collect();
        secret.shuffle(&mut rand::rng());
        let start = secret.iter().position(char::is_ascii_alphanumeric).unwrap_or(0);
        secret.rotate_left(start);
        String::from_iter(secret).into()
    }
}

impl FromStr for Alphabet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = |why: &str| Error::invalid(format!("{text:?} is not an alphabet such as \"a-zA-Z0-9_-\": {why}"));
        if !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(wrong("it can have only visible ASCII characters"));
        }
        let (mut characters, mut rest) = (Vec::new(), text.as_bytes());
        loop {
            let (first, last);
            (first, last, rest) = match rest {
                [first, b'-', last, ..] if first > last => return Err(wrong("a range runs backwards")),
                [first, b'-', last, rest @ ..] => (*first, *last, rest),
                [only, rest @ ..] => (*only, *only, rest),
                [] => break,
            };
            characters.extend((first..=last).map(char::from));
        }
        characters.sort_unstable();
        characters.dedup();
        if characters.len() < SMALLEST {
            return Err(wrong(&format!("it needs at least {SMALLEST} characters")));
        }
        Ok(Self { text: text.to_owned(), characters })
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

super::serde_as_text!(Alphabet);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_keeps_to_its_alphabet_and_has_each_kind_in_it() {
        let alphabet: Alphabet = "a-cX-Z0-9_-".parse().unwrap();
        assert!(alphabet.spells("aZ9_-") && !alphabet.spells("d"));
        for _ in 0..200 {
            let code = alphabet.random(6);
            let code = code.expose();
            assert!(code.len() == 6 && alphabet.spells(code) && !code.starts_with(['_', '-']));
            assert!(["abc", "XYZ", "0123456789", "_-"].iter().all(|kind| code.contains(|c| kind.contains(c))));
        }
    }

    #[test]
    fn a_weak_or_garbled_alphabet_is_refused() {
        for text in ["", "abc", "z-a0-9", "a-z é", "a-z\n"] {
            assert!(text.parse::<Alphabet>().is_err(), "{text:?}");
        }
    }
}
