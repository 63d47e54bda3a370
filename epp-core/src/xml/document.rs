//! The tree that both readers build: elements in document order, their strings as ranges of the source.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, PoisonError};

use chrono::{DateTime, FixedOffset, NaiveDateTime};

use super::{DEFAULT_MAX_DEPTH, DEPTH_CEILING, Node, lenient, strict};

/// A parsed XML document.
pub struct Document {
    pub(super) source: String,
    /// The bytes as they arrived, where they were not the UTF-8 of `source`.
    pub(super) original: Option<Vec<u8>>,
    pub(super) tree: Tree,
    pub(super) local_time: Option<LocalTime>,
    /// Why decoders gave up on elements, by element index.
    pub(super) rejections: Mutex<Vec<(usize, String)>>,
}

impl Document {
    /// Reads a document that must be well-formed, in UTF-8, UTF-16 or the encoding that it declares.
    ///
    /// This is the reader for frames from people and other programs. It refuses a DOCTYPE, and nesting deeper than
    /// [`DEFAULT_MAX_DEPTH`].
    pub fn parse(bytes: &[u8]) -> Result<Self, XmlError> {
        Self::parse_to_depth(bytes, DEFAULT_MAX_DEPTH)
    }

    /// Like [`parse`](Self::parse), with another limit on nesting (at most 512).
    pub fn parse_to_depth(bytes: &[u8], max_depth: usize) -> Result<Self, XmlError> {
        strict::read(bytes, max_depth.min(DEPTH_CEILING))
    }

    /// Reads as much as can be read of a registry's reply. When nothing can, the bytes come back with the error.
    pub(crate) fn salvage(bytes: Vec<u8>, options: &Options) -> Result<Self, (XmlError, Vec<u8>)> {
        lenient::read(bytes, options)
    }

    pub(super) fn new(source: String, original: Option<Vec<u8>>, tree: Tree, local_time: Option<LocalTime>) -> Self {
        Self { source, original, tree, local_time, rejections: Mutex::default() }
    }

    /// The root element.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, 0).seen()
    }

    /// The bytes that the document was read from, secrets included.
    pub fn as_bytes(&self) -> &[u8] {
        self.original.as_deref().unwrap_or(self.source.as_bytes())
    }

    pub(crate) fn set_local_time(&mut self, local_time: Option<LocalTime>) {
        self.local_time = local_time;
    }

    /// The first way in which the document is not well-formed.
    pub(crate) fn defect(&self) -> Option<&str> {
        self.tree.defect.as_deref()
    }

    /// The text given to the lenient reader, with `place` replaced.
    pub(crate) fn spliced(&self, place: Range<usize>, new: &str) -> String {
        let (before, after) = (self.source.get(..place.start), self.source.get(place.end..));
        let text = [before.unwrap_or_default(), new, after.unwrap_or_default()].concat();
        match self.original {
            // The declaration may name the encoding that the text is no longer in.
            Some(_) => super::to_utf8(&super::as_unicode(&text)).unwrap_or(text),
            None => text,
        }
    }

    #[inline]
    pub(crate) fn str(&self, span: Span) -> &str {
        self.tree.str(&self.source, span)
    }

    /// Whether a name is this one. Names are short, and most differ in length.
    #[inline(always)]
    pub(super) fn is(&self, span: Span, name: &str) -> bool {
        span.len() == name.len()
            && match self.source.as_bytes().get(span.range()) {
                Some(bytes) => same(bytes, name.as_bytes()),
                None => self.str(span) == name,
            }
    }

    pub(super) fn note_rejection(&self, index: usize, why: String) {
        self.rejections.lock().unwrap_or_else(PoisonError::into_inner).push((index, why));
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Document").field(&super::mask(self.as_bytes())).finish()
    }
}

/// Why some bytes are not an acceptable XML document.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct XmlError(pub(super) String);

impl XmlError {
    pub(super) fn doctype() -> Self {
        Self("the document has a DOCTYPE, which EPP does not allow: remove it".into())
    }

    pub(super) fn too_deep(limit: usize) -> Self {
        Self(format!("elements are nested more than {limit} deep: raise `max_depth` if this is intended"))
    }
}

/// Places a date that came with no zone.
pub(crate) type LocalTime = fn(NaiveDateTime) -> DateTime<FixedOffset>;

/// How one registry's replies are read.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) max_depth: usize,
    /// Pairs of a standard namespace URI and the one that the registry uses in its place.
    pub(crate) aliases: Vec<(String, String)>,
    pub(crate) local_time: Option<LocalTime>,
}

impl Default for Options {
    fn default() -> Self {
        Self { max_depth: DEFAULT_MAX_DEPTH, aliases: Vec::new(), local_time: None }
    }
}

/// A string of the document. Offsets past the end of the source point into [`Tree::decoded`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    len: u32,
}

impl Span {
    #[inline]
    pub(super) fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32 }
    }

    #[inline]
    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }

    #[inline]
    pub(super) fn len(self) -> usize {
        self.len as usize
    }
}

/// `a == b`, without the cost of a call for the lengths that names have.
#[inline(always)]
pub(super) fn same(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        (a[..N] == b[..N]) & (a[a.len() - N..] == b[a.len() - N..])
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a, b),
            4..8 => ends::<4>(a, b),
            8..=16 => ends::<8>(a, b),
            _ => a == b,
        }
}

/// The longest source that leaves room in a [`Span`] for its decoded strings.
pub(super) const MAX_SOURCE: usize = 1 << 30;

/// What has happened to an element or attribute. Atomic only so that a document can be shared between threads.
#[derive(Debug, Default)]
pub(super) struct Marks(AtomicU8);

impl Marks {
    pub(super) const SEEN: u8 = 1;
    pub(super) const TEXT_READ: u8 = 2;
    /// Taken as a whole, with all that it contains.
    pub(super) const WHOLE: u8 = 4;
    pub(super) const REJECTED: u8 = 8;
    /// Its structure is broken, so its content cannot be trusted to be complete.
    pub(super) const DAMAGED: u8 = 16;
    /// There is more than white space directly inside.
    pub(super) const HAS_TEXT: u8 = 32;

    #[inline]
    pub(super) fn set(&self, mark: u8) {
        self.0.store(self.0.load(Ordering::Relaxed) | mark, Ordering::Relaxed);
    }

    #[inline]
    pub(super) fn has(&self, mark: u8) -> bool {
        self.0.load(Ordering::Relaxed) & mark != 0
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Name {
    pub(super) namespace: Span,
    pub(super) prefix: Span,
    pub(super) local: Span,
}

#[derive(Debug, Default)]
pub(super) struct ElementData {
    pub(super) name: Name,
    pub(super) attributes: Span,
    /// The text before the first child.
    pub(super) text: Span,
    /// The text between this element's end and whatever follows it.
    pub(super) tail: Span,
    /// From the start tag to the end tag in the source. Only the lenient reader knows it.
    pub(super) extent: Span,
    /// The index after the last descendant.
    pub(super) end: u32,
    pub(super) marks: Marks,
}

#[derive(Debug)]
pub(super) struct AttributeData {
    pub(super) name: Name,
    pub(super) value: Span,
    pub(super) marks: Marks,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    pub(super) elements: Vec<ElementData>,
    pub(super) attributes: Vec<AttributeData>,
    /// Strings that do not stand in the source as they are.
    decoded: String,
    pub(super) defect: Option<String>,
}

impl Tree {
    #[inline]
    pub(super) fn str<'a>(&'a self, source: &'a str, span: Span) -> &'a str {
        let Range { start, end } = span.range();
        match start.checked_sub(source.len()) {
            None => source.get(start..end),
            Some(start) => self.decoded.get(start..end - source.len()),
        }
        .unwrap_or_default()
    }
}

/// Builds a [`Tree`] from either reader's events.
pub(super) struct Builder<'s> {
    source: &'s str,
    pub(super) tree: Tree,
    pub(super) open: Vec<usize>,
    /// The element whose tail takes text now; with none, it goes to the innermost open element.
    closed: Option<usize>,
}

impl<'s> Builder<'s> {
    pub(super) fn new(source: &'s str) -> Self {
        let expected = (source.len() / 40).min(256);
        let tree =
            Tree { elements: Vec::with_capacity(expected), attributes: Vec::with_capacity(3), ..Tree::default() };
        Self { source, tree, open: Vec::with_capacity(8), closed: None }
    }

    #[inline]
    pub(super) fn str(&self, span: Span) -> &str {
        self.tree.str(self.source, span)
    }

    /// The span of `text`, which is copied unless it is a slice of the source.
    #[inline]
    pub(super) fn keep(&mut self, text: &str) -> Span {
        let offset = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        if offset < self.source.len() { Span::new(offset, text.len()) } else { self.copy(text) }
    }

    fn copy(&mut self, text: &str) -> Span {
        let span = Span::new(self.source.len() + self.tree.decoded.len(), text.len());
        self.tree.decoded.push_str(text);
        span
    }

    /// Opens an element, which owns the attributes from index `first_attribute` on.
    #[inline(always)]
    pub(super) fn start(&mut self, name: Name, first_attribute: usize, offset: usize) {
        let attributes = Span::new(first_attribute, self.tree.attributes.len() - first_attribute);
        self.open.push(self.tree.elements.len());
        self.tree.elements.push(ElementData { name, attributes, extent: Span::new(offset, 0), ..Default::default() });
        self.closed = None;
    }

    #[inline]
    pub(super) fn end(&mut self, offset: usize) {
        let end = self.tree.elements.len() as u32;
        self.closed = self.open.pop();
        if let Some(element) = self.closed.and_then(|index| self.tree.elements.get_mut(index)) {
            element.end = end;
            element.extent.len = (offset as u32).saturating_sub(element.extent.start);
        }
    }

    #[inline(never)]
    pub(super) fn text(&mut self, text: &str) {
        let Some(&mut before) = self.place_for_text() else { return };
        if !text.trim_ascii_start().is_empty() {
            self.note_text();
        }
        let span = if before.len == 0 { self.keep(text) } else { self.append(before, text) };
        self.place_for_text().into_iter().for_each(|place| *place = span);
    }

    /// The same, for text that stands in the source as it is.
    #[inline]
    pub(super) fn source_text(&mut self, span: Span, is_blank: bool) {
        if !is_blank {
            self.note_text();
        }
        match self.place_for_text() {
            Some(place) if place.len == 0 => *place = span,
            Some(_) => self.text(self.source.get(span.range()).unwrap_or_default()),
            None => {}
        }
    }

    #[inline]
    fn note_text(&self) {
        if let Some(element) = self.open.last().and_then(|&index| self.tree.elements.get(index)) {
            element.marks.set(Marks::HAS_TEXT);
        }
    }

    #[inline]
    fn place_for_text(&mut self) -> Option<&mut Span> {
        let parent = *self.open.last()?;
        let element = self.tree.elements.get_mut(self.closed.unwrap_or(parent))?;
        Some(if self.closed.is_some() { &mut element.tail } else { &mut element.text })
    }

    /// Extends a string in place when it is the last one decoded, which keeps a run of entities linear.
    fn append(&mut self, mut span: Span, text: &str) -> Span {
        let last =
            span.range().start >= self.source.len() && span.range().end == self.source.len() + self.tree.decoded.len();
        if !last {
            let before = self.str(span).to_owned();
            span = self.copy(&before);
        }
        self.tree.decoded.push_str(text);
        Span::new(span.range().start, span.len() + text.len())
    }
}
