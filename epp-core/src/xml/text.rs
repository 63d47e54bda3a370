//! From a frame's bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::XmlError;

/// Decodes a document that must be valid in its encoding. The result has no byte-order mark and no XML declaration,
/// which would be wrong about UTF-8, and keeps its line numbers.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn to_utf8(bytes: &[u8]) -> Result<String, XmlError> {
    let (text, flaw) = decode(bytes);
    if let Some(flaw) = flaw {
        return Err(XmlError(format!("{flaw}: save it as UTF-8")));
    }
    let text = text.trim_end_matches(['\0', '\x1a', '\r', '\n', ' ', '\t']);
    let body = declaration(text.trim_start()).and_then(|found| text.split_once(found)).map_or(text, |(_, body)| body);
    let skipped = text[..text.len() - body.len()].matches('\n').count();
    Ok("\n".repeat(skipped) + body)
}

/// The bytes of XML that is Unicode by now, marked as such, since its declaration may name another encoding.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn as_unicode(xml: &str) -> Vec<u8> {
    format!("\u{feff}{}", xml.trim_start_matches('\u{feff}')).into_bytes()
}

/// Decodes by the byte-order mark, the look of UTF-16 or the declaration, and says what was wrong, if anything.
pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<String>) {
    let (encoding, skip) = match Encoding::for_bom(bytes) {
        Some(found) => found,
        None => match bytes {
            [1..=0x7f, 0, _, 0, ..] => (UTF_16LE, 0),
            [0, 1..=0x7f, 0, _, ..] => (UTF_16BE, 0),
            _ => match declared(bytes) {
                // A declaration that can be read a byte at a time is not in UTF-16, whatever it says.
                Some(label) => match Encoding::for_label_no_replacement(label.as_bytes()) {
                    Some(encoding) => (encoding.output_encoding(), 0),
                    None => {
                        let flaw = format!("the declared encoding {label:?} is unknown");
                        return (String::from_utf8_lossy(bytes), Some(flaw));
                    }
                },
                None => (UTF_8, 0),
            },
        },
    };
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[skip..]);
    let flaw = malformed.then(|| {
        let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        format!("line {line} is not valid {}", encoding.name())
    });
    (text, flaw)
}

/// Whether the bytes can be taken as UTF-8 with no look at anything but their validity.
#[inline]
pub(super) fn is_plain(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<?xml version=\"1.0\" encoding=\"UTF-8\"")
        || (bytes.first() == Some(&b'<')
            && bytes.get(1) != Some(&0)
            && declared(bytes).is_none_or(|label| label.eq_ignore_ascii_case("utf-8")))
}

fn declaration(text: &str) -> Option<&str> {
    let rest = text.strip_prefix("<?xml")?;
    rest.starts_with(char::is_whitespace).then(|| text.find("?>").map(|end| &text[..end + 2]))?
}

fn declared(bytes: &[u8]) -> Option<&str> {
    let head = bytes.trim_ascii_start();
    let head = head.get(..200).unwrap_or(head).utf8_chunks().next()?.valid();
    let (_, rest) = declaration(head)?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}
