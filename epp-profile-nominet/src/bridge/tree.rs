//! A frame as a tree that can be edited.

use epp_core::ext::secdns;
use epp_core::ns::{CONTACT, DOMAIN, EPP, HOST};
use epp_core::xml::{Document, Fragment, Node, Writer, XmlError};
use epp_core::{Response, Result};

use crate::ns;

/// The prefixes that Nominet writes. Some clients look an element up by its prefix, and not its namespace.
const PREFIXES: &[(&[&str], &str)] = &[
    (&[EPP], ""),
    (&[DOMAIN], "domain:"),
    (&[CONTACT], "contact:"),
    (&[HOST], "host:"),
    (&[secdns::NAMESPACE], "secDNS:"),
    (ns::DOMAIN_FIELDS, "domain-nom-ext:"),
    (&[ns::CONTACT_FIELDS], "contact-nom-ext:"),
    (&[ns::DIRECT_RIGHTS], "nom-direct-rights:"),
    (ns::DATA_QUALITY, "nom-data-quality:"),
    (ns::NOTIFICATIONS, "n:"),
    (ns::WARNING, "warning:"),
];

fn prefix(namespace: &str) -> Option<&'static str> {
    PREFIXES.iter().find(|(uris, _)| uris.contains(&namespace)).map(|(_, prefix)| *prefix)
}

/// It has no `Debug`, since it may hold an auth code.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Element {
    pub(super) namespace: String,
    pub(super) name: String,
    attrs: Vec<(String, String)>,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
    /// The XML of an element that is not looked into: one of an unknown namespace, or with markup among its text.
    opaque: Option<String>,
}

impl Element {
    pub(super) fn new(namespace: &str, name: &str) -> Self {
        Self { namespace: namespace.to_owned(), name: name.to_owned(), ..Self::default() }
    }

    pub(super) fn parse(frame: &[u8]) -> Result<Self> {
        Ok(Self::read(Document::parse(frame)?.root()))
    }

    /// Nothing for a reply that is not well-formed, which writing it afresh would pass off as whole.
    pub(super) fn of(response: &Response) -> Option<Self> {
        let raw = response.raw();
        let end = raw.iter().rposition(|byte| *byte == b'>').map_or(0, |last| last + 1);
        Self::parse(raw).or_else(|_| Self::parse(&raw[..end])).ok()
    }

    fn read(node: Node<'_>) -> Self {
        let blank = Self::new(node.namespace(), node.name());
        let is_mixed = matches!(node.name(), "msg" | "value") && node.elements().next().is_some();
        if is_mixed || prefix(node.namespace()).is_none() {
            return Self { opaque: Some(node.to_xml()), ..blank };
        }
        Self {
            attrs: node.attrs().map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            text: node.text().to_owned(),
            children: node.elements().map(Self::read).collect(),
            ..blank
        }
    }

    pub(super) fn with_attr(mut self, name: &str, value: impl ToString) -> Self {
        self.attrs.push((name.to_owned(), value.to_string()));
        self
    }

    pub(super) fn with_text(self, text: impl ToString) -> Self {
        Self { text: text.to_string(), ..self }
    }

    pub(super) fn with(mut self, child: Self) -> Self {
        self.children.push(child);
        self
    }

    /// Adds a child of its own namespace that holds text.
    pub(super) fn with_leaf(self, name: &str, text: impl ToString) -> Self {
        let leaf = Self::new(&self.namespace, name).with_text(text);
        self.with(leaf)
    }

    pub(super) fn attr(&self, name: &str) -> Option<&str> {
        self.attrs.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub(super) fn child_mut(&mut self, name: &str) -> Option<&mut Self> {
        self.children.iter_mut().find(|child| child.name == name)
    }

    pub(super) fn at(&self, path: &[&str]) -> Option<&Self> {
        path.iter().try_fold(self, |element, name| element.child(name))
    }

    pub(super) fn at_mut(&mut self, path: &[&str]) -> Option<&mut Self> {
        path.iter().try_fold(self, |element, name| element.child_mut(name))
    }

    /// The text of a child, unless there is none.
    pub(super) fn field(&self, name: &str) -> Option<&str> {
        self.child(name).map(|child| child.text.as_str()).filter(|text| !text.is_empty())
    }

    /// Adds a child after the last of those that the schema puts before it.
    pub(super) fn insert_after(&mut self, earlier: &[&str], child: Self) {
        let last = self.children.iter().rposition(|it| earlier.contains(&it.name.as_str()));
        self.children.insert(last.map_or(0, |index| index + 1), child);
    }

    /// Takes out the children that match.
    pub(super) fn take(&mut self, matches: impl Fn(&Self) -> bool) -> Vec<Self> {
        self.children.extract_if(.., |child| matches(child)).collect()
    }

    /// Whether it says nothing, at any depth.
    pub(super) fn is_blank(&self) -> bool {
        self.opaque.is_none()
            && self.attrs.is_empty()
            && self.text.is_empty()
            && self.children.iter().all(Self::is_blank)
    }

    /// Visits it and every element inside.
    pub(super) fn walk(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        self.children.iter_mut().for_each(|child| child.walk(visit));
    }

    pub(super) fn to_frame(&self) -> Result<Vec<u8>> {
        let mut w = Writer::new();
        self.write(&mut w, "")?;
        Ok(format!(r#"<?xml version="1.0" encoding="UTF-8"?>{}"#, w.finish()?).into_bytes())
    }

    fn write(&self, w: &mut Writer<'_>, outer_namespace: &str) -> Result<(), XmlError> {
        if let Some(xml) = &self.opaque {
            w.fragment(&Fragment::new(xml)?);
            return Ok(());
        }
        let name = format!("{}{}", prefix(&self.namespace).unwrap_or_default(), self.name);
        let mut element = w.element(&name);
        if self.namespace != outer_namespace {
            element = element.xmlns(self.namespace.clone());
        }
        let element = self.attrs.iter().fold(element, |element, (name, value)| element.attr(name, value));
        if self.text.is_empty() && self.children.is_empty() {
            element.empty();
            return Ok(());
        }
        element.children(|w| {
            w.text(&self.text);
            self.children.iter().try_for_each(|child| child.write(w, &self.namespace))
        })
    }
}
