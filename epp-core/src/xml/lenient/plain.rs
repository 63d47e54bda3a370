//! A short cut for the markup that nearly every reply is made of: ASCII names, quoted attributes and plain text.
//!
//! It takes a token only if the general tokenizer would read it the same way, and stops before the first that it is
//! not sure of, such as an entity, a comment or a mistake.

use super::super::document::{Name, Span, same};
use super::Parser;

const IS_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'_' | b'.');
        byte += 1u8;
    }
    table
};

impl Parser<'_> {
    /// Reads as far as it can, and gives the offset for the general tokenizer to go on from.
    #[inline(never)]
    pub(super) fn read_plain(&mut self) -> usize {
        let bytes = self.source.as_bytes();
        let declaration = bytes.strip_prefix(b"<?xml ").and_then(|rest| find(rest, [b'>'], false));
        let mut at = declaration.filter(|end| bytes[end + 5] == b'?').map_or(0, |end| end + 7);
        loop {
            let text = &bytes[at..];
            let blank = indentation(text);
            let (length, is_blank) = match &text[blank..] {
                [b'<', ..] => (blank, true),
                rest => {
                    let more = find(rest, [b'<', b'&', b'\r'], false).unwrap_or(rest.len());
                    (blank + more, rest[..more].trim_ascii_start().is_empty())
                }
            };
            if length > 0 {
                self.builder.source_text(Span::new(at, length), is_blank);
                at += length;
            }
            let next = match bytes[at..] {
                // A line ends in a line feed alone, once it is read.
                [b'\r', b'\n', ..] => Some(at + 1),
                [b'<', b'/', ..] => self.plain_end(at),
                [b'<', ..] => self.plain_start(at),
                _ => None,
            };
            match next {
                Some(next) => at = next,
                None => return at,
            }
        }
    }

    #[inline]
    fn plain_end(&mut self, at: usize) -> Option<usize> {
        let bytes = self.source.as_bytes();
        let name = self.builder.tree.elements[*self.builder.open.last()?].name;
        let expected = &bytes[name.prefix.range().start..name.local.range().end];
        let end = at + 2 + expected.len();
        (bytes.get(end) == Some(&b'>') && same(&bytes[at + 2..end], expected)).then(|| {
            self.close(end + 1);
            end + 1
        })
    }

    #[inline]
    fn plain_start(&mut self, at: usize) -> Option<usize> {
        let depth = self.builder.open.len();
        if depth >= self.options.max_depth || (depth == 0 && !self.builder.tree.elements.is_empty()) {
            return None;
        }
        let (bytes, first) = (self.source.as_bytes(), self.builder.tree.attributes.len());
        let (name, mut end) = plain_name(bytes, at + 1)?;
        if bytes.get(end) != Some(&b'>') {
            let Some(after) = self.plain_attributes(end) else {
                self.abandon_tag(first);
                return None;
            };
            end = after;
        }
        self.open(name, first, at);
        if bytes[end] == b'/' {
            end += 1;
            self.close(end + 1);
        }
        Some(end + 1)
    }

    /// Gives the offset of the `>` or `/>` after them.
    #[inline(never)]
    fn plain_attributes(&mut self, mut at: usize) -> Option<usize> {
        let bytes = self.source.as_bytes();
        loop {
            let gap = bytes[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')).count();
            at += gap;
            if matches!(bytes[at..], [b'>', ..] | [b'/', b'>', ..]) {
                return Some(at);
            }
            let (name, end) = plain_name(bytes, at).filter(|_| gap > 0)?;
            let [b'=', quote @ (b'"' | b'\''), ref rest @ ..] = bytes[end..] else { return None };
            let length = find(rest, [quote, b'<', b'&'], true).filter(|&length| rest[length] == quote)?;
            self.attribute(name, Span::new(end + 2, length))?;
            at = end + 3 + length;
        }
    }
}

/// The name that starts at `start`, and the offset after it.
#[inline]
fn plain_name(bytes: &[u8], start: usize) -> Option<(Name, usize)> {
    let word = |from: usize| bytes[from..].iter().position(|&byte| !IS_NAME[usize::from(byte)]).filter(|&it| it > 0);
    let first = word(start)?;
    let (prefix, local) = match bytes[start + first] {
        b':' => (first, Span::new(start + first + 1, word(start + first + 1)?)),
        _ => (0, Span::new(start, first)),
    };
    Some((Name { namespace: Span::default(), prefix: Span::new(start, prefix), local }, local.range().end))
}

/// How many bytes at the start are a line feed and the spaces after it, as far as whole words show.
#[inline]
fn indentation(bytes: &[u8]) -> usize {
    let Some(rest) = bytes.strip_prefix(b"\n") else { return 0 };
    let mut length = 1;
    for word in rest.as_chunks::<8>().0 {
        let spaces = (u64::from_le_bytes(*word) ^ u64::from_le_bytes([b' '; 8])).trailing_zeros() as usize / 8;
        length += spaces;
        if spaces < 8 {
            break;
        }
    }
    length
}

/// The first of these bytes, or of the control characters too. It looks at eight bytes at a time: the runs are too
/// short to repay a vector search's setting up.
#[inline]
fn find<const N: usize>(bytes: &[u8], wanted: [u8; N], controls: bool) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // The top bit of each byte that is below `limit`. Only the lowest is exact, and only that one is used.
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().map(|word| u64::from_le_bytes(*word)).enumerate() {
        let start = if controls { below(word, b' ') } else { 0 };
        let found = wanted.iter().fold(start, |found, &byte| found | below(word ^ (ONES * u64::from(byte)), 1));
        if found != 0 {
            return Some(index * 8 + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|byte| wanted.contains(byte) || (controls && *byte < b' ')).map(|at| words.len() * 8 + at)
}
