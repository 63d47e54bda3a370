//! What decoders left unread.

use std::collections::HashMap;
use std::sync::PoisonError;

use serde::Serialize;

use super::document::Marks;
use super::mask::{MASK, is_secret};
use super::writer::escape;
use super::{Document, Node, mask};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A part of a reply that was not understood.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Unrecognized {
    /// Where it is, by local names: `response/resData/infData/colour`, or `…/name/@lang` for an attribute.
    pub path: String,
    /// The namespace URI of the element.
    pub namespace: String,
    /// What is odd about it.
    pub reason: String,
    /// The part itself, with passwords and auth codes masked.
    pub xml: String,
}

impl Document {
    /// The elements, attributes and text that nothing has read so far, or that made no sense.
    pub fn unrecognized(&self) -> Vec<Unrecognized> {
        let is_clean = |index| {
            let node = Node::new(self, index);
            let marks = &node.data().marks;
            marks.has(Marks::SEEN) && !marks.has(Marks::REJECTED) && !node.has_unread_text()
        };
        let all_read = (0..self.tree.elements.len()).all(is_clean)
            && self.tree.attributes.iter().all(|it| it.marks.has(Marks::SEEN) && !it.marks.has(Marks::REJECTED));
        if all_read && self.defect().is_none() { Vec::new() } else { self.list_unrecognized() }
    }

    #[cold]
    fn list_unrecognized(&self) -> Vec<Unrecognized> {
        let rejections = self.rejections.lock().unwrap_or_else(PoisonError::into_inner);
        let reasons = rejections.iter().map(|(index, why)| (*index, why.as_str())).collect();
        let mut walk = Walk { reasons, path: Vec::new(), found: Vec::new() };
        if let Some(defect) = self.defect() {
            walk.report(self.root(), None, &format!("not well-formed: {defect}"), mask(self.as_bytes()));
        }
        walk.visit(self.root());
        walk.found
    }
}

/// How many parts are listed. Each takes many times its size in the frame.
const MOST: usize = 10_000;

struct Walk<'a> {
    reasons: HashMap<usize, &'a str>,
    path: Vec<&'a str>,
    found: Vec<Unrecognized>,
}

impl<'a> Walk<'a> {
    fn visit(&mut self, node: Node<'a>) {
        let marks = &node.data().marks;
        if marks.has(Marks::REJECTED) || !marks.has(Marks::SEEN) {
            let reason = self.reasons.get(&node.index).copied().unwrap_or("an unknown or repeated element");
            return self.report(node, None, reason, mask(node.quote().as_bytes()));
        }
        if marks.has(Marks::WHOLE) && !node.is_leaf() {
            return;
        }
        for attribute in node.attributes() {
            let text = |span| node.document.str(span);
            let reason = match (attribute.marks.has(Marks::SEEN), attribute.marks.has(Marks::REJECTED)) {
                (_, true) => "a value that cannot be read",
                (false, _) if text(attribute.name.namespace) != SCHEMA_INSTANCE => "an unknown attribute",
                _ => continue,
            };
            let name = text(attribute.name.local);
            let mut xml = format!("{name}=\"");
            escape(&mut xml, text(attribute.value), true);
            self.report(node, Some(name), reason, xml + "\"");
        }
        if node.has_unread_text() {
            let mut xml = String::new();
            node.runs_of_text().for_each(|run| escape(&mut xml, run, false));
            self.report(node, None, "unexpected text", xml.trim_ascii().to_owned());
        }
        for child in node.elements() {
            if self.found.len() > MOST {
                return;
            }
            self.path.push(child.name());
            self.visit(child);
            self.path.pop();
        }
    }

    fn report(&mut self, node: Node<'_>, attribute: Option<&str>, reason: &str, xml: String) {
        let reason = match self.found.len() {
            ..MOST => reason,
            MOST => "the first of many more, which are only in the frame",
            _ => return,
        };
        let mut path = self.path.join("/");
        path.extend(attribute.into_iter().flat_map(|name| ["/@", name]));
        let xml = if self.path.iter().any(|name| is_secret(name)) { MASK.to_owned() } else { xml };
        self.found.push(Unrecognized { path, namespace: node.namespace().to_owned(), reason: reason.to_owned(), xml });
    }
}

impl<'a> Node<'a> {
    fn runs_of_text(self) -> impl Iterator<Item = &'a str> {
        let spans = [self.data().text].into_iter().chain(self.elements().map(|child| child.data().tail));
        spans.filter(|span| span.len() > 0).map(|span| self.document.str(span))
    }

    /// The local name and the value of each attribute, but for those that only point to a schema.
    pub(crate) fn own_attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let text = move |span| self.document.str(span);
        let own = self.attributes().iter().filter(move |it| text(it.name.namespace) != SCHEMA_INSTANCE);
        own.map(move |it| (text(it.name.local), text(it.value)))
    }

    /// Whether there is more than white space directly inside.
    pub(crate) fn has_text(self) -> bool {
        self.data().marks.has(Marks::HAS_TEXT)
    }

    #[inline]
    fn has_unread_text(self) -> bool {
        let marks = &self.data().marks;
        self.has_text() && !(marks.has(Marks::WHOLE) || (marks.has(Marks::TEXT_READ) && self.is_leaf()))
    }
}
