//! Making frames fit to share. A registry's own extension can hold anything, so a value is hidden unless its place is
//! known to hold nothing personal. Every element and attribute keeps its name.

use std::collections::BTreeSet;

use epp_core::ns;
use epp_core::xml::{Document, Node, Writer, mask};

const MASK: &str = "********";

/// The mappings, by their short names, whose values are shown.
const IMPERSONAL: [&str; 7] = ["epp", "domain", "host", "secDNS", "rgp", "fee", "idn"];

/// What is hidden wherever it stands, with all that it holds: ids of people and accounts, secrets, and money held.
const PRIVATE: [&str; 14] = [
    "clID",
    "crID",
    "upID",
    "reID",
    "acID",
    "registrant",
    "contact",
    "pw",
    "newPW",
    "authInfo",
    "report",
    "balance",
    "creditLimit",
    "status",
];

/// Attributes that only ever choose among a schema's words.
const KEYWORDS: [&str; 7] = ["type", "s", "avail", "flag", "unit", "op", "code"];

/// A shorter value would turn up by chance in ordinary words.
const SHORTEST_SCRUBBED: usize = 3;

/// What becomes of an element's text and attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Treatment {
    Shown,
    /// Shown without any hidden value that it quotes.
    Prose,
    Hidden,
    /// Hidden, as is all that it holds.
    Private,
}

/// Where an element stands.
#[derive(Clone, Copy)]
struct Place<'a> {
    parent: Option<(Node<'a>, Treatment)>,
    /// A refusal answers a command that held nothing but the suite's samples, and may give its reason anywhere.
    is_refusal: bool,
}

impl<'a> Place<'a> {
    fn top(root: Node<'a>) -> Self {
        let code = root.descendants().find(|it| it.name() == "result").and_then(|it| it.attr("code"));
        Self { parent: None, is_refusal: code.is_some_and(|code| code.starts_with('2')) }
    }

    fn inside(self, node: Node<'a>) -> Self {
        Self { parent: Some((node, self.treatment(node))), ..self }
    }

    fn treatment(self, node: Node<'_>) -> Treatment {
        let mapping = ns::short_name(node.namespace());
        match (self.parent.map(|(parent, treatment)| (parent.name(), treatment)), node.name()) {
            // A poll message's text is about anybody.
            (Some((_, Treatment::Private)), _) | (Some(("msgQ", _)), "msg") => Treatment::Private,
            // A registry may nest a whole message, with its text, in an element of its own.
            (Some((_, Treatment::Hidden)), _) if mapping == "epp" => Treatment::Private,
            (_, name) if PRIVATE.contains(&name) || mapping == "contact" => Treatment::Private,
            (_, "msg" | "reason" | "value") if IMPERSONAL.contains(&mapping) => Treatment::Prose,
            _ if IMPERSONAL.contains(&mapping) => Treatment::Shown,
            _ if self.is_refusal => Treatment::Prose,
            _ => Treatment::Hidden,
        }
    }
}

pub(super) struct Masker {
    /// The values that have been hidden, which prose may quote, in lower case.
    hidden: BTreeSet<String>,
}

impl Masker {
    pub(super) fn hiding(user: &str) -> Self {
        Self { hidden: [user.to_ascii_lowercase()].into() }
    }

    /// Notes a frame's hidden values.
    pub(super) fn learn(&mut self, frame: &[u8]) {
        if let Ok(document) = Document::parse(frame) {
            self.learn_from(document.root(), Place::top(document.root()));
        }
    }

    fn learn_from<'a>(&mut self, node: Node<'a>, place: Place<'a>) {
        if matches!(place.treatment(node), Treatment::Hidden | Treatment::Private) {
            let attributes = node.attrs().filter(|(name, _)| !KEYWORDS.contains(name)).map(|(_, value)| value);
            self.hidden.extend(attributes.chain([node.text()]).map(str::to_ascii_lowercase));
        }
        node.elements().for_each(|child| self.learn_from(child, place.inside(node)));
    }

    pub(super) fn frame(&self, frame: &[u8]) -> String {
        let left_out = || format!("({} bytes that are not well-formed XML)", frame.len());
        let Ok(document) = Document::parse(mask(frame).as_bytes()) else { return left_out() };
        let mut w = Writer::new();
        self.write(&mut w, document.root(), Place::top(document.root()));
        w.finish().unwrap_or_else(|_| left_out())
    }

    fn write<'a>(&self, w: &mut Writer<'_>, node: Node<'a>, place: Place<'a>) {
        let treat = |value: &str| match place.treatment(node) {
            Treatment::Shown => value.to_owned(),
            Treatment::Prose => self.prose(value),
            Treatment::Hidden | Treatment::Private => MASK.to_owned(),
        };
        let is_inherited = place.parent.is_some_and(|(parent, _)| parent.namespace() == node.namespace());
        let mut element = w.element(node.name()).maybe_attr("xmlns", (!is_inherited).then_some(node.namespace()));
        for (name, value) in node.attrs() {
            element = element.attr(name, if KEYWORDS.contains(&name) { value.to_owned() } else { treat(value) });
        }
        match (node.elements().next(), node.text()) {
            (Some(_), _) => element.children(|w| node.elements().for_each(|it| self.write(w, it, place.inside(node)))),
            (None, "") => element.empty(),
            (None, text) => element.text(treat(text)),
        }
    }

    /// The text without any value that has been hidden, in whatever case it is quoted.
    pub(super) fn prose(&self, text: &str) -> String {
        let folded = text.to_ascii_lowercase();
        let mut is_hidden = vec![false; text.len()];
        for value in self.hidden.iter().filter(|value| value.len() >= SHORTEST_SCRUBBED) {
            for (start, found) in folded.match_indices(value.as_str()) {
                is_hidden[start..start + found.len()].fill(true);
            }
        }
        let mut masked = String::new();
        for (at, c) in text.char_indices() {
            match is_hidden[at] {
                false => masked.push(c),
                true if !masked.ends_with(MASK) => masked.push_str(MASK),
                true => {}
            }
        }
        masked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reply(code: u16, message: &str, rest: &str) -> String {
        let result = format!("<result code='{code}'><msg>{message}</msg></result>");
        format!("<epp xmlns='{}'><response>{result}{rest}</response></epp>", ns::EPP)
    }

    #[test]
    fn only_impersonal_values_are_kept() {
        let rest = format!(
            "<msgQ id='7'><msg>Zoe has moved</msg></msgQ><resData><infData xmlns='{}'><name>a.test</name>\
             <status s='clientHold'>Zoe owes</status><registrant>ZOE1</registrant></infData></resData>\
             <extension><x:own xmlns:x='urn:x' born='1970-01-02'><x:msg>Zoe</x:msg><x:name>Zoe</x:name>\
             <result><msg>Zoey Jansen</msg></result></x:own></extension>",
            ns::DOMAIN
        );
        let masked = Masker::hiding("me").frame(reply(1301, "Fine", &rest).as_bytes());
        assert!(
            !masked.to_lowercase().contains("zoe") && !masked.contains("1970") && !masked.contains("Jansen"),
            "{masked}"
        );
        for kept in ["<msg>Fine<", "<name>a.test<", "s=\"clientHold\"", "<own xmlns=\"urn:x\" born=\"********\">"] {
            assert!(masked.contains(kept), "{kept}: {masked}");
        }
    }

    #[test]
    fn a_reason_is_kept_without_what_it_quotes() {
        let mut masker = Masker::hiding("REG-1");
        masker.learn(format!("<create xmlns='{}'><name>Zoë Smith</name></create>", ns::CONTACT).as_bytes());
        let own = "<extension><msg xmlns='urn:x' code='F1'>ZOë SMITH is too short</msg></extension>";
        let frame = reply(2306, "reg-1 may not", own);
        masker.learn(frame.as_bytes());
        let masked = masker.frame(frame.as_bytes());
        assert!(
            masked.contains(">******** may not<") && masked.contains("code=\"F1\">******** is too short<"),
            "{masked}"
        );
    }

    #[test]
    fn a_frame_that_cannot_be_read_is_left_out() {
        assert!(!Masker::hiding("me").frame(b"<name>Zoe</nam").contains("Zoe"));
    }
}
