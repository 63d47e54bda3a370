//! Hiding passwords and auth codes in frames. This works on text, not on a tree, since the frames that most need
//! logging are those that do not parse.

use std::ops::Range;

use quick_xml::escape::unescape;

use super::text::decode;
use super::writer::escape;

pub(super) const MASK: &str = "********";

/// Secret in any namespace, so that a registry's own URIs and RFC 8807's elements are covered.
const SECRET_ELEMENTS: [&str; 5] = ["pw", "newPW", "authInfo", "allocationToken", "codeMark"];

/// A shorter secret would turn up by chance in ordinary words.
const SHORTEST_SCRUBBED: usize = 6;

/// A frame as text, with passwords, auth codes, allocation tokens and mark codes replaced by asterisks.
///
/// The frame need not be well-formed: a secret element that is never closed is masked to the end.
///
/// ```
/// assert_eq!(epp_core::xml::mask(b"<clID>me</clID><pw>hunter22</pw>"), "<clID>me</clID><pw>********</pw>");
/// ```
pub fn mask(frame: &[u8]) -> String {
    let text = readable(frame);
    let text = cover(&text, ranges(&text));
    if !text.contains("&lt;") {
        return text;
    }
    text.split_inclusive('<').map(|run| cover(run, quoted_ranges(run, "&lt;"))).collect()
}

/// Text that is not a frame, with the secrets masked in any markup that it quotes.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn mask_prose(text: &str) -> String {
    cover(text, quoted_ranges(text, "<"))
}

fn cover(text: &str, secrets: Vec<Range<usize>>) -> String {
    let mut masked = String::with_capacity(text.len());
    let mut copied = 0;
    for secret in secrets {
        masked.push_str(&text[copied..secret.start]);
        masked.push_str(MASK);
        copied = secret.end;
    }
    masked + &text[copied..]
}

/// Like [`mask`], and also hides the secrets of `command` wherever its reply quotes them.
///
/// ```
/// let masked = epp_core::xml::mask_reply(b"<msg>hunter22 is wrong</msg>", b"<pw>hunter22</pw>");
/// assert_eq!(masked, "<msg>******** is wrong</msg>");
/// ```
pub fn mask_reply(reply: &[u8], command: &[u8]) -> String {
    let mut text = mask(reply);
    scrub(&mut text, &secrets(command));
    text
}

/// The secrets of a command, in each form in which a registry might quote them back in prose.
pub(crate) fn secrets(frame: &[u8]) -> Vec<String> {
    let text = readable(frame);
    let mut forms = Vec::new();
    for written in ranges(&text).into_iter().map(|range| text[range].trim()) {
        let code = written.split('<').skip(1).find(|tag| local(tag_name(tag)) == "code");
        let written = code.and_then(|tag| tag.split_once('>')).map_or(written, |(_, code)| code.trim());
        let plain = unescape(written).map_or_else(|_| written.to_owned(), Into::into);
        let mut quoted = String::new();
        escape(&mut quoted, &plain, true);
        forms.extend([quoted.replace('\'', "&apos;"), quoted, written.to_owned(), plain]);
    }
    forms.retain(|form| form.len() >= SHORTEST_SCRUBBED);
    forms.dedup();
    forms
}

/// Masks each of `secrets` wherever it stands in `text`.
pub(crate) fn scrub(text: &mut String, secrets: &[String]) {
    for secret in secrets {
        if text.contains(secret) {
            *text = text.replace(secret, MASK);
        }
    }
}

pub(super) fn is_secret(local_name: &str) -> bool {
    SECRET_ELEMENTS.iter().any(|secret| secret.eq_ignore_ascii_case(local_name))
}

fn readable(frame: &[u8]) -> String {
    // Without its NULs, UTF-16 that was not detected as such shows its tags too.
    decode(frame).0.replace('\0', "")
}

/// Where the secrets are, in order.
fn ranges(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(open) = text[at..].find('<') {
        let name = tag_name(&text[at + open + 1..]);
        at += open + 1 + name.len();
        if !is_secret(local(name)) {
            continue;
        }
        let (start, is_empty) = content_start(text, at);
        at = start;
        if is_empty || (local(name) == "authInfo" && holds_only_markup(&text[start..])) {
            continue;
        }
        let end = start + content_length(&text[start..], name);
        if !text[start..end].trim().is_empty() {
            found.push(start..end);
        }
        at = end;
    }
    found
}

/// Where the secrets are in markup that is quoted with `less` for its `<`. Only one with an end tag counts, since prose
/// may name an element, and the rest of a poll message must not be lost for that.
fn quoted_ranges(text: &str, less: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = None;
    for (at, _) in text.match_indices(less) {
        let tag = &text[at + less.len()..];
        match tag.strip_prefix('/') {
            Some(tag) if is_secret(local(tag_name(tag))) => found.extend(start.take().map(|start| start..at)),
            None if is_secret(local(tag_name(tag))) => {
                let name = tag_name(tag);
                let close = ["&gt;", ">", " "].into_iter().find(|close| tag[name.len()..].starts_with(close));
                // An `authInfo` that goes straight on to another secret leaves it to that one.
                start = start.filter(|&start| !text[start..at].trim_end().is_empty());
                start = start.or(close.map(|close| at + less.len() + name.len() + close.len()));
            }
            _ => {}
        }
    }
    found
}

fn tag_name(text: &str) -> &str {
    let is_name = |c: char| c.is_alphanumeric() || matches!(c, ':' | '-' | '_' | '.');
    &text[..text.find(|c| !is_name(c)).unwrap_or(text.len())]
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Where the content of the tag whose name ends at `at` starts, and whether the tag closes itself. Whatever follows
/// the last proper attribute of a broken tag counts as content.
fn content_start(text: &str, mut at: usize) -> (usize, bool) {
    loop {
        let rest = text[at..].trim_start();
        if let Some(close) = [">", "/>"].into_iter().find(|close| rest.starts_with(close)) {
            return (text.len() - rest.len() + close.len(), close == "/>");
        }
        let value = rest[tag_name(rest).len()..].trim_start().strip_prefix('=').map(str::trim_start);
        let after = value.and_then(|value| {
            let quote = value.chars().next().filter(|c| matches!(c, '"' | '\''))?;
            let end = 1 + value[1..].find([quote, '<', '>'])?;
            value[end..].strip_prefix(quote)
        });
        match after {
            Some(after) => at = text.len() - after.len(),
            None => return (at, false),
        }
    }
}

/// Whether an `authInfo` goes straight on to a `pw`, which is masked in its turn, or to `null`.
fn holds_only_markup(content: &str) -> bool {
    content.trim_start().strip_prefix('<').is_some_and(|tag| matches!(local(tag_name(tag)), "pw" | "null"))
}

fn content_length(content: &str, name: &str) -> usize {
    let mut at = 0;
    while let Some(open) = content[at..].find('<') {
        at += open;
        let rest = &content[at..];
        if rest.strip_prefix("</").is_some_and(|tag| tag_name(tag) == name) {
            return at;
        }
        at += match [("<![CDATA[", "]]>"), ("<!--", "-->")].into_iter().find(|(open, _)| rest.starts_with(open)) {
            Some((_, close)) => rest.find(close).unwrap_or(rest.len()),
            None => 1,
        };
    }
    content.len()
}
