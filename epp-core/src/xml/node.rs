//! Reading one element.

use std::fmt;
use std::ops::Range;

use super::document::{AttributeData, ElementData, Marks, Span};
use super::mask::{MASK, is_secret};
use super::{Document, Value};

/// An element of a [`Document`].
///
/// Methods that take a child's name look for it in this element's own namespace. What they return counts as
/// recognized. A value that is there but makes no sense reads as absent, and is reported as unrecognized.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) document: &'a Document,
    pub(super) index: usize,
}

impl<'a> Node<'a> {
    pub(super) fn new(document: &'a Document, index: usize) -> Self {
        Self { document, index }
    }

    /// The local name, with no prefix.
    #[inline]
    pub fn name(self) -> &'a str {
        self.document.str(self.data().name.local)
    }

    /// The namespace URI; empty when there is none.
    #[inline]
    pub fn namespace(self) -> &'a str {
        self.document.str(self.data().name.namespace)
    }

    /// Whether this is the element `name` of `namespace`.
    #[inline]
    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.is_named(name) && self.namespace() == namespace
    }

    /// The document's root, for a decoder that needs to look outside its own element.
    pub fn root(self) -> Self {
        self.document.root()
    }

    /// Every child element, in any namespace. One counts as recognized only once something is read from it.
    #[inline]
    pub fn elements(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let (document, end) = (self.document, self.data().end as usize);
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            let node = (next < end).then(|| Node::new(document, next))?;
            next = node.data().end as usize;
            Some(node)
        })
    }

    /// The first child with this name.
    #[inline]
    pub fn child(self, name: &str) -> Option<Self> {
        self.seen().next_child(self.index + 1, name)
    }

    /// The children with this name.
    #[inline]
    pub fn children<'n>(self, name: &'n str) -> impl Iterator<Item = Node<'a>> + use<'a, 'n> {
        let mut from = self.seen().index + 1;
        std::iter::from_fn(move || self.next_child(from, name).inspect(|child| from = child.data().end as usize))
    }

    /// The first child with this name from the sibling at `index` on. Most of decoding is this search.
    fn next_child(self, mut index: usize, name: &str) -> Option<Self> {
        let own = self.data();
        let inside = &self.document.tree.elements[..own.end as usize];
        while let Some(data) = inside.get(index) {
            if self.document.is(data.name.local, name) {
                let child = Node::new(self.document, index);
                if data.name.namespace == own.name.namespace || child.namespace() == self.namespace() {
                    return Some(child.seen());
                }
            }
            index = data.end as usize;
        }
        None
    }

    /// The first child with this name in another namespace.
    pub fn child_in(self, namespace: &str, name: &str) -> Option<Self> {
        self.children_in(namespace, name).next()
    }

    /// The children with this name in another namespace.
    pub fn children_in<'n>(self, namespace: &'n str, name: &'n str) -> impl Iterator<Item = Node<'a>> + use<'a, 'n> {
        self.seen().elements().filter(move |child| child.is(namespace, name)).map(Node::seen)
    }

    /// The text before any child element, without the white space around it.
    #[inline]
    pub fn text(self) -> &'a str {
        self.data().marks.set(Marks::SEEN | Marks::TEXT_READ);
        self.document.str(self.data().text).trim_ascii()
    }

    /// Where [`text`](Self::text) stands in the document, unless it is empty.
    pub(crate) fn text_span(self) -> Option<Span> {
        let (text, whole) = (self.text(), self.data().text);
        let padding = whole.len() - self.document.str(whole).trim_ascii_start().len();
        (!text.is_empty()).then(|| Span::new(whole.range().start + padding, text.len()))
    }

    /// All the text inside, that of child elements included, with each run of white space as one space. A password
    /// or auth code among those children is masked.
    pub fn prose(self) -> String {
        self.accept();
        let text = self.document.str(self.data().text);
        let is_untidy = |any, (byte, next): (u8, u8)| any | (byte < b' ') | ((byte == b' ') & (next == b' '));
        if self.is_leaf() && !text.bytes().zip(text.as_bytes().iter().skip(1).copied()).fold(false, is_untidy) {
            return text.trim_ascii().to_owned();
        }
        let mut words = Vec::new();
        self.collect_words(&mut words);
        words.join(" ")
    }

    fn collect_words(self, words: &mut Vec<&'a str>) {
        words.extend(self.document.str(self.data().text).split_ascii_whitespace());
        for child in self.elements() {
            if is_secret(child.name()) {
                words.push(MASK);
            } else {
                child.collect_words(words);
            }
            words.extend(self.document.str(child.data().tail).split_ascii_whitespace());
        }
    }

    /// The value of an attribute that has no namespace.
    #[inline]
    pub fn attr(self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(|attribute| self.document.str(attribute.value).trim_ascii())
    }

    /// The name and value of each attribute that has no namespace, for copying the element.
    pub fn attrs(self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let plain = self.attributes().iter().filter(|it| it.name.prefix.len() == 0);
        plain.map(move |it| (self.document.str(it.name.local), self.document.str(it.value).trim_ascii()))
    }

    /// An attribute as a typed value.
    pub fn attr_as<T: Value>(self, name: &str) -> Option<T> {
        let attribute = self.attribute(name)?;
        let text = self.document.str(attribute.value).trim_ascii();
        let value = (!text.is_empty()).then(|| T::read(text, self))?;
        if value.is_none() {
            attribute.marks.set(Marks::REJECTED);
        }
        value
    }

    /// An attribute without which the element means nothing.
    pub fn need_attr<T: Value>(self, name: &str) -> Result<T, Malformed> {
        self.attr_as(name).ok_or_else(|| Malformed::new(format!("<{}> has no usable `{name}`", self.name())))
    }

    /// The text as a typed value; `None` when it is empty.
    #[inline]
    pub fn value<T: Value>(self) -> Option<T> {
        let text = self.text();
        let value = (!text.is_empty()).then(|| T::read(text, self))?;
        if value.is_none() {
            self.reject(Malformed::new("a value that cannot be read"));
        }
        value
    }

    /// The text as a typed value without which the element means nothing.
    pub fn need_value<T: Value>(self) -> Result<T, Malformed> {
        self.value().ok_or_else(|| Malformed::new(format!("<{}> has no usable value", self.name())))
    }

    /// The value of an optional child.
    #[inline]
    pub fn get<T: Value>(self, name: &str) -> Option<T> {
        self.child(name)?.value()
    }

    /// The value of a child without which this element means nothing.
    pub fn need<T: Value>(self, name: &str) -> Result<T, Malformed> {
        self.need_child(name)?.need_value()
    }

    /// A child without which this element means nothing.
    pub fn need_child(self, name: &str) -> Result<Self, Malformed> {
        self.child(name).ok_or_else(|| Malformed::new(format!("<{}> has no <{name}>", self.name())))
    }

    /// The values of a repeated child.
    pub fn all<T: Value>(self, name: &str) -> Vec<T> {
        self.children(name).filter_map(Node::value).collect()
    }

    /// Decodes this element with `read`. If that fails, the element is reported as unrecognized.
    #[inline]
    pub fn decode<T>(self, read: impl FnOnce(Self) -> Result<T, Malformed>) -> Option<T> {
        read(self.seen()).map_err(|why| self.reject(why)).ok()
    }

    /// Decodes an optional child.
    pub fn nested<T>(self, name: &str, read: impl FnOnce(Self) -> Result<T, Malformed>) -> Option<T> {
        self.child(name)?.decode(read)
    }

    /// Decodes a repeated child.
    pub fn each<T>(self, name: &str, mut read: impl FnMut(Self) -> Result<T, Malformed>) -> Vec<T> {
        let mut values = Vec::new();
        for child in self.children(name) {
            if let Some(value) = child.decode(&mut read) {
                // Most lists have one entry, and room for four would be a larger and slower allocation.
                values.reserve_exact(usize::from(values.is_empty()));
                values.push(value);
            }
        }
        values
    }

    /// Counts the element and all that it contains as recognized.
    pub fn accept(self) -> Self {
        self.data().marks.set(Marks::SEEN | Marks::WHOLE);
        self
    }

    /// Reports the element as unrecognized, whatever has been read from it.
    #[cold]
    pub fn reject(self, why: Malformed) {
        self.data().marks.set(Marks::REJECTED);
        self.document.note_rejection(self.index, why.0);
    }

    /// Counts as read this element, and those between it and one that is inside it.
    pub(crate) fn see_way_to(self, inner: Self) {
        let encloses = |node: &Self| (node.index..node.data().end as usize).contains(&inner.index);
        [self].into_iter().chain(self.descendants()).filter(encloses).for_each(|node| _ = node.seen());
    }

    /// Whether broken markup may have cost the element some of its content.
    pub(crate) fn is_damaged(self) -> bool {
        self.data().marks.has(Marks::DAMAGED)
    }

    pub(crate) fn is_leaf(self) -> bool {
        self.data().end as usize == self.index + 1
    }

    /// Every element inside this one, at any depth, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        (self.index + 1..self.data().end as usize).map(move |index| Node::new(self.document, index))
    }

    /// Where the element stands in the text given to the lenient reader.
    pub(crate) fn extent(self) -> Range<usize> {
        self.data().extent.range()
    }

    pub(crate) fn prefix(self) -> &'a str {
        self.document.str(self.data().name.prefix)
    }

    #[inline]
    pub(crate) fn seen(self) -> Self {
        self.data().marks.set(Marks::SEEN);
        self
    }

    #[inline]
    fn is_named(self, name: &str) -> bool {
        self.document.is(self.data().name.local, name)
    }

    #[inline]
    pub(super) fn data(self) -> &'a ElementData {
        &self.document.tree.elements[self.index]
    }

    #[inline]
    pub(super) fn attributes(self) -> &'a [AttributeData] {
        &self.document.tree.attributes[self.data().attributes.range()]
    }

    #[inline]
    fn attribute(self, name: &str) -> Option<&'a AttributeData> {
        let matches = |it: &&AttributeData| it.name.prefix.len() == 0 && self.document.is(it.name.local, name);
        let attribute = self.seen().attributes().iter().find(matches)?;
        attribute.marks.set(Marks::SEEN);
        Some(attribute)
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{{{}}}{}>", self.namespace(), self.name())
    }
}

/// Why a decoder could not make sense of an element.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(String);

impl Malformed {
    /// The reason is shown to users, so it should not quote a secret.
    #[cold]
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}
