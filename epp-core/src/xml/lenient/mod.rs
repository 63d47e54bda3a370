//! The reader for registry replies. It reads on past a flaw, so that the result code, the ids and the sound parts of
//! a reply survive it, and marks the elements whose structure the flaw has broken.

mod plain;

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::document::{AttributeData, Builder, MAX_SOURCE, Marks, Name, Options, Span, Tree, same};
use super::{Document, XmlError, text};

// Each bounds a step that would otherwise make reading quadratic.
const MAX_RESTARTS: usize = 16;
const MAX_BINDINGS: usize = 256;
const MAX_URI: usize = 1024;

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

pub(super) fn read(bytes: Vec<u8>, options: &Options) -> Result<Document, (XmlError, Vec<u8>)> {
    if bytes.len() > MAX_SOURCE / 4 {
        return Err((XmlError("the document is larger than 256 MiB".into()), bytes));
    }
    let plain = if text::is_plain(&bytes) { String::from_utf8(bytes).map_err(|e| e.into_bytes()) } else { Err(bytes) };
    let (source, original, flaw) = match plain {
        Ok(source) => (source, None, None),
        Err(bytes) => {
            let (source, flaw) = text::decode(&bytes);
            (source.into_owned(), Some(bytes), flaw)
        }
    };
    let mut parser = Parser::new(&source, options, flaw);
    let plain = parser.read_plain();
    match parser.run(plain) {
        Ok(tree) => Ok(Document::new(source, original, tree, options.local_time)),
        Err(error) => Err((error, original.unwrap_or_else(|| source.into_bytes()))),
    }
}

struct Parser<'s> {
    source: &'s str,
    options: &'s Options,
    builder: Builder<'s>,
    bindings: Vec<Binding>,
}

struct Binding {
    prefix: Span,
    uri: Span,
    depth: usize,
}

/// Why a run of the tokenizer stopped.
enum Stop {
    End,
    /// At markup that makes no sense, which starts at this offset.
    Broken(usize),
    /// At a `<` that starts no markup, as in `1 < 2`.
    LessThan(usize),
}

impl<'s> Parser<'s> {
    fn new(source: &'s str, options: &'s Options, flaw: Option<String>) -> Self {
        let mut builder = Builder::new(source);
        builder.tree.defect = flaw;
        Self { source, options, builder, bindings: Vec::with_capacity(4) }
    }

    fn run(mut self, mut offset: usize) -> Result<Tree, XmlError> {
        let mut restarts = 0;
        while offset < self.source.len() && restarts < MAX_RESTARTS {
            match self.tokenize(offset)? {
                Stop::End => break,
                Stop::LessThan(at) => {
                    self.flaw(|| format!("a bare < at byte {at}"));
                    self.builder.text("<");
                    offset = at + 1;
                }
                Stop::Broken(at) => {
                    self.damage(|| format!("broken markup at byte {at}"));
                    let next = self.source.as_bytes().iter().skip(at + 1).position(|&byte| byte == b'<');
                    offset = next.map_or(self.source.len(), |next| at + 1 + next);
                    restarts += 1;
                }
            }
        }
        if !self.builder.open.is_empty() {
            self.damage(|| "the document ends before its elements do".into());
        }
        while !self.builder.open.is_empty() {
            self.builder.end(self.source.len());
        }
        if self.builder.tree.elements.is_empty() {
            return Err(XmlError("it is not XML".into()));
        }
        Ok(self.builder.tree)
    }

    #[inline(never)]
    fn tokenize(&mut self, base: usize) -> Result<Stop, XmlError> {
        let mut reader = Reader::from_str(&self.source[base..]);
        let config = reader.config_mut();
        config.check_end_names = false;
        config.allow_unmatched_ends = true;
        config.allow_dangling_amp = true;
        let mut start = base;
        loop {
            if let Some([b'<', b' ' | b'\t' | b'\r' | b'\n' | b'=' | b'0'..=b'9', ..]) =
                self.source.as_bytes().get(start..)
            {
                return Ok(Stop::LessThan(start));
            }
            let Ok(event) = reader.read_event() else { return Ok(Stop::Broken(start)) };
            let end = base + reader.buffer_position() as usize;
            match event {
                Event::Start(ref tag) | Event::Empty(ref tag) => {
                    if self.builder.open.is_empty() && !self.builder.tree.elements.is_empty() {
                        self.flaw(|| "there is more after the root element".into());
                        return Ok(Stop::End);
                    }
                    if self.builder.open.len() >= self.options.max_depth {
                        let limit = self.options.max_depth;
                        self.damage(|| XmlError::too_deep(limit).0);
                        return Ok(Stop::End);
                    }
                    if self.start(tag, start).is_none() {
                        return Ok(Stop::Broken(start));
                    }
                    if matches!(event, Event::Empty(_)) {
                        self.close(end);
                    }
                }
                Event::End(tag) if self.closes_innermost(&tag) => self.close(end),
                Event::End(tag) if tag.contains('<') => return Ok(Stop::Broken(start)),
                Event::End(tag) => self.close_mismatched(&tag, start, end),
                Event::Text(text) => {
                    if text.starts_with('&') {
                        self.flaw(|| format!("a bare & at byte {start}"));
                    }
                    self.builder.text(&text.xml10_content());
                }
                Event::CData(text) => self.builder.text(&text.xml10_content()),
                Event::GeneralRef(reference) => self.reference(&reference, start),
                Event::DocType(_) if self.builder.tree.elements.is_empty() => return Err(XmlError::doctype()),
                // Such as a web page quoted in a poll message. Nothing that it declares is ever used.
                Event::DocType(_) => self.damage(|| format!("a DOCTYPE at byte {start}")),
                Event::Eof => return Ok(Stop::End),
                Event::Decl(_) | Event::PI(_) | Event::Comment(_) => {}
            }
            start = end;
        }
    }

    /// Opens an element, or gives `None` for a tag that is not one.
    #[inline]
    fn start(&mut self, tag: &BytesStart<'_>, offset: usize) -> Option<()> {
        let first = self.builder.tree.attributes.len();
        let name = self.split(tag.name().into_inner())?;
        if self.attributes(tag).is_none() {
            self.abandon_tag(first);
            return None;
        }
        self.open(name, first, offset);
        Some(())
    }

    /// Forgets the attributes and declarations of a tag that could not be read.
    fn abandon_tag(&mut self, first_attribute: usize) {
        self.builder.tree.attributes.truncate(first_attribute);
        self.unbind();
    }

    #[inline(always)]
    fn open(&mut self, mut name: Name, first: usize, offset: usize) {
        if first < self.builder.tree.attributes.len() {
            self.resolve_attributes(first);
        }
        name.namespace = self.resolve(name.prefix);
        self.builder.start(name, first, offset);
    }

    #[inline(never)]
    fn resolve_attributes(&mut self, first: usize) {
        for index in first..self.builder.tree.attributes.len() {
            let prefix = self.builder.tree.attributes[index].name.prefix;
            if prefix.len() > 0 {
                self.builder.tree.attributes[index].name.namespace = self.resolve(prefix);
            }
        }
    }

    fn attributes(&mut self, tag: &BytesStart<'_>) -> Option<()> {
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.ok()?;
            let name = self.split(attribute.key.into_inner())?;
            let special = attribute.value.bytes().fold(false, |any, b| any | (b < b' ') | (b == b'&') | (b == b'<'));
            let value = match special {
                false => self.builder.keep(&attribute.value),
                // An unclosed quote has swallowed the markup after it.
                true if attribute.value.contains('<') => return None,
                true => match attribute.normalized_value(XmlVersion::Implicit1_0) {
                    Ok(value) => self.builder.keep(&value),
                    Err(_) => {
                        self.flaw(|| "an attribute has a bare & or an unknown entity".into());
                        self.builder.keep(&attribute.value)
                    }
                },
            };
            self.attribute(name, value)?;
        }
        Some(())
    }

    #[inline(always)]
    fn attribute(&mut self, name: Name, value: Span) -> Option<()> {
        let is_xmlns = |span: Span| self.source.as_bytes().get(span.range()) == Some(b"xmlns");
        match name.prefix.len() {
            0 if is_xmlns(name.local) => self.bind(Span::default(), value)?,
            _ if is_xmlns(name.prefix) => self.bind(name.local, value)?,
            _ => self.builder.tree.attributes.push(AttributeData { name, value, marks: Marks::default() }),
        }
        Some(())
    }

    #[inline]
    fn split(&mut self, qualified: &str) -> Option<Name> {
        let mut colon = None;
        for (index, byte) in qualified.bytes().enumerate() {
            match byte {
                b':' if colon.is_none() => colon = Some(index),
                b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'_' | b'.' | 0x80.. => {}
                _ => return None,
            }
        }
        let start = self.builder.keep(qualified).range().start;
        let skip = colon.map_or(0, |colon| colon + 1);
        (skip < qualified.len()).then(|| Name {
            namespace: Span::default(),
            prefix: Span::new(start, colon.unwrap_or(0)),
            local: Span::new(start + skip, qualified.len() - skip),
        })
    }

    fn bind(&mut self, prefix: Span, mut uri: Span) -> Option<()> {
        if self.bindings.len() >= MAX_BINDINGS || uri.len() > MAX_URI {
            return None;
        }
        if let Some((standard, _)) = self.options.aliases.iter().find(|(_, theirs)| theirs == self.builder.str(uri)) {
            uri = self.builder.keep(standard);
        }
        self.bindings.push(Binding { prefix, uri, depth: self.builder.open.len() });
        Some(())
    }

    #[inline]
    fn unbind(&mut self) {
        while self.bindings.last().is_some_and(|binding| binding.depth >= self.builder.open.len()) {
            self.bindings.pop();
        }
    }

    #[inline(always)]
    fn resolve(&mut self, prefix: Span) -> Span {
        let source = self.source.as_bytes();
        let wanted = source.get(prefix.range()).unwrap_or_default();
        for binding in self.bindings.iter().rev() {
            if binding.prefix.len() == prefix.len()
                && (wanted.is_empty() || same(source.get(binding.prefix.range()).unwrap_or_default(), wanted))
            {
                return binding.uri;
            }
        }
        self.resolve_undeclared(prefix)
    }

    #[cold]
    fn resolve_undeclared(&mut self, prefix: Span) -> Span {
        match self.builder.str(prefix) {
            "xml" => return self.builder.keep(XML_NAMESPACE),
            "" => {}
            _ => self.flaw(|| format!("an undeclared prefix at byte {}", prefix.range().start)),
        }
        Span::default()
    }

    #[inline]
    fn is_named(&self, index: usize, qualified: &str) -> bool {
        let name = self.builder.tree.elements[index].name;
        self.source.as_bytes().get(name.prefix.range().start..name.local.range().end) == Some(qualified.as_bytes())
    }

    #[inline]
    fn closes_innermost(&self, qualified: &str) -> bool {
        self.builder.open.last().is_some_and(|&index| self.is_named(index, qualified))
    }

    #[inline]
    fn close(&mut self, offset: usize) {
        self.builder.end(offset);
        self.unbind();
    }

    /// Closes everything up to the element that the tag names; a tag that names none is passed over.
    fn close_mismatched(&mut self, qualified: &str, start: usize, end: usize) {
        self.damage(|| format!("an end tag that does not match at byte {start}"));
        if let Some(depth) = self.builder.open.iter().rposition(|&index| self.is_named(index, qualified)) {
            while self.builder.open.len() > depth {
                self.close(end);
            }
        }
    }

    fn reference(&mut self, reference: &BytesRef<'_>, offset: usize) {
        if let Ok(Some(character)) = reference.resolve_char_ref() {
            self.builder.text(character.encode_utf8(&mut [0; 4]));
        } else if let Some(text) = escape::resolve_xml_entity(reference) {
            self.builder.text(text);
        } else {
            self.flaw(|| format!("an unknown entity at byte {offset}"));
            self.builder.text(&format!("&{};", &**reference));
        }
    }

    /// Notes a flaw that loses nothing: the text is taken as it stands.
    #[cold]
    fn flaw(&mut self, describe: impl FnOnce() -> String) {
        self.builder.tree.defect.get_or_insert_with(describe);
    }

    #[cold]
    fn damage(&mut self, describe: impl FnOnce() -> String) {
        self.flaw(describe);
        for &index in &self.builder.open {
            self.builder.tree.elements[index].marks.set(Marks::DAMAGED);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const PIECES: &[&str] = &[
        "<a>",
        "</a>",
        "<p:b",
        "</p:b>",
        "<c",
        "/>",
        ">",
        " k='v'",
        " p:k=\"a value of some length\"",
        " xmlns='urn:d'",
        " xmlns:p='urn:p'",
        "some longer text",
        " ",
        "\r\n",
        "\r",
        "\n",
        "\t",
        "&amp;",
        "&",
        "<",
        "'",
        "\"",
        "=",
        ":",
        "é",
        "\u{feff}",
        "<!-- -->",
        "<![CDATA[]]>",
        "<?xml v='1'?>",
        "<?xml ",
        "?>",
    ];

    fn describe(source: &str, takes_short_cut: bool) -> Option<(String, Vec<bool>, Option<String>)> {
        let options = Options { max_depth: 4, ..Options::default() };
        let mut parser = Parser::new(source, &options, None);
        let offset = if takes_short_cut { parser.read_plain() } else { 0 };
        let document = Document::new(source.to_owned(), None, parser.run(offset).ok()?, None);
        let damage = document.root().descendants().map(|node| node.is_damaged()).collect();
        Some((document.root().to_xml(), damage, document.defect().map(str::to_owned)))
    }

    proptest! {
        #![proptest_config(crate::seeded(10_000))]

        #[test]
        fn the_short_cut_changes_nothing_even_in_broken_markup(
            start in prop::sample::select(&["<r>", "<r", "<r><p:b", "<?xml v='1'?>\r\n<r><c", "<?xml "][..]),
            pieces in prop::collection::vec(prop::sample::select(PIECES), 0..10),
        ) {
            let source = start.to_owned() + &pieces.concat();
            prop_assert_eq!(describe(&source, true), describe(&source, false), "{:?}", source);
        }
    }
}
