//! From a tree back to XML text.

use super::document::Name;
use super::writer::escape;
use super::{Document, Node};

impl Node<'_> {
    /// The element as XML that stands alone, with the namespaces that it uses declared. Secrets are not masked.
    /// The element and all that it contains count as recognized.
    pub fn to_xml(self) -> String {
        self.accept().quote()
    }

    /// Like [`to_xml`](Self::to_xml), for the element's content alone.
    pub fn inner_xml(self) -> String {
        let mut printer = Printer::new(self.accept().document, false);
        printer.content(self, None);
        printer.out.trim_ascii().to_owned()
    }

    pub(crate) fn quote(self) -> String {
        let mut printer = Printer::new(self.document, false);
        printer.element(self, 0);
        printer.out
    }
}

impl Document {
    /// The document with one element to a line, for people to read. Secrets are not masked.
    pub fn pretty(&self) -> String {
        let mut printer = Printer::new(self, true);
        printer.element(Node::new(self, 0), 0);
        printer.out
    }
}

struct Printer<'a> {
    document: &'a Document,
    pretty: bool,
    out: String,
    /// The prefixes declared so far, innermost last.
    scope: Vec<(&'a str, &'a str)>,
}

impl<'a> Printer<'a> {
    fn new(document: &'a Document, pretty: bool) -> Self {
        Self { document, pretty, out: String::new(), scope: Vec::new() }
    }

    fn element(&mut self, node: Node<'a>, depth: usize) {
        let outer = self.scope.len();
        let name = node.data().name;
        self.out.push('<');
        self.name(name);
        self.declare(name);
        for attribute in node.attributes() {
            if attribute.name.prefix.len() > 0 {
                self.declare(attribute.name);
            }
            self.out.push(' ');
            self.name(attribute.name);
            self.value(self.document.str(attribute.value));
        }
        if node.is_leaf() && node.data().text.len() == 0 {
            self.out.push_str("/>");
        } else {
            self.out.push('>');
            self.content(node, (self.pretty && !node.is_leaf() && !node.has_text()).then_some(depth));
            self.out.push_str("</");
            self.name(name);
            self.out.push('>');
        }
        self.scope.truncate(outer);
    }

    fn content(&mut self, node: Node<'a>, indent: Option<usize>) {
        let Some(depth) = indent else {
            escape(&mut self.out, self.document.str(node.data().text), false);
            for child in node.elements() {
                self.element(child, 0);
                escape(&mut self.out, self.document.str(child.data().tail), false);
            }
            return;
        };
        for child in node.elements() {
            self.new_line(depth + 1);
            self.element(child, depth + 1);
        }
        self.new_line(depth);
    }

    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", depth));
    }

    fn name(&mut self, name: Name) {
        if name.prefix.len() > 0 {
            self.out.push_str(self.document.str(name.prefix));
            self.out.push(':');
        }
        self.out.push_str(self.document.str(name.local));
    }

    fn declare(&mut self, name: Name) {
        let (prefix, uri) = (self.document.str(name.prefix), self.document.str(name.namespace));
        let bound = self.scope.iter().rev().find(|(known, _)| *known == prefix).map_or("", |(_, uri)| uri);
        if bound == uri || prefix == "xml" {
            return;
        }
        self.scope.push((prefix, uri));
        self.out.push_str(if prefix.is_empty() { " xmlns" } else { " xmlns:" });
        self.out.push_str(prefix);
        self.value(uri);
    }

    fn value(&mut self, value: &str) {
        self.out.push_str("=\"");
        escape(&mut self.out, value, true);
        self.out.push('"');
    }
}
