//! Where a value stands inside an element.

use std::fmt;
use std::str::FromStr;

use crate::xml::{Node, Writer};
use crate::{Error, Result};

const DEEPEST: usize = 8;

/// Local names from an element inwards, and perhaps an attribute of the last: `registrant/status/@kind`. The element
/// itself is `.`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Path {
    pub(crate) elements: Vec<String>,
    pub(crate) attribute: Option<String>,
}

impl Path {
    /// The elements that it leads to from `node`.
    pub(crate) fn nodes<'a>(&self, node: Node<'a>) -> Vec<Node<'a>> {
        let step = |nodes: Vec<Node<'a>>, name: &String| nodes.into_iter().flat_map(|it| it.children(name)).collect();
        self.elements.iter().fold(vec![node], step)
    }

    /// The value at one of those elements.
    pub(crate) fn value<T: crate::xml::Value>(&self, node: Node<'_>) -> Option<T> {
        match &self.attribute {
            Some(attribute) => node.attr_as(attribute),
            None => node.value(),
        }
    }
}

/// Whether it can be written as an XML name with nothing escaped.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.'))
        && !text.to_ascii_lowercase().starts_with("xml")
}

impl FromStr for Path {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut steps: Vec<&str> = if text == "." { Vec::new() } else { text.split('/').collect() };
        let attribute = steps.pop_if(|last| last.starts_with('@')).map(|last| &last[1..]);
        if steps.len() > DEEPEST {
            return Err(Error::invalid(format!("a path can be at most {DEEPEST} elements deep")));
        }
        if let Some(bad) = steps.iter().chain(&attribute).find(|step| !is_name(step)) {
            return Err(Error::invalid(format!(
                "{bad:?} is not the name of an element: write names with no prefix, as in \"holder/legalForm\" or \
                 \"status/@kind\""
            )));
        }
        Ok(Self { elements: steps.into_iter().map(str::to_owned).collect(), attribute: attribute.map(str::to_owned) })
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps: Vec<_> =
            self.elements.iter().cloned().chain(self.attribute.iter().map(|it| format!("@{it}"))).collect();
        f.pad(&steps.join("/"))
    }
}

crate::value::deserialize_from_text!(Path);

/// An element that is being put together from values and their paths.
#[derive(Default)]
pub(super) struct Tree<'a> {
    name: &'a str,
    attributes: Vec<(&'a str, String)>,
    text: Option<String>,
    children: Vec<Tree<'a>>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    /// The element at the end of these names, which is made if the latest one there has another name.
    pub(super) fn descend(&mut self, names: &'a [String]) -> &mut Self {
        names.iter().fold(self, |tree, name| tree.child(name, |_| true))
    }

    fn child(&mut self, name: &'a str, has_room: impl Fn(&Self) -> bool) -> &mut Self {
        if !self.children.last().is_some_and(|last| last.name == name && has_room(last)) {
            self.children.push(Self::new(name));
        }
        let last = self.children.len() - 1;
        &mut self.children[last]
    }

    /// Puts a value in its place. A second value for one place gets an element of its own.
    pub(super) fn put(&mut self, path: &'a Path, value: String) {
        let attribute = path.attribute.as_deref();
        let has_room = |tree: &Self| match attribute {
            Some(attribute) => tree.attributes.iter().all(|(name, _)| *name != attribute),
            None => tree.text.is_none(),
        };
        let place = match path.elements.split_last() {
            Some((last, parents)) => self.descend(parents).child(last, has_room),
            None => self,
        };
        match attribute {
            Some(attribute) => place.attributes.push((attribute, value)),
            None => place.text = Some(value),
        }
    }

    /// `namespace` is given to the outermost element.
    pub(super) fn write(&self, w: &mut Writer<'_>, prefix: &str, namespace: Option<&'static str>) {
        let name = format!("{prefix}:{}", self.name);
        let element = namespace.into_iter().fold(w.element(&name), |element, uri| element.xmlns(uri));
        let element = self.attributes.iter().fold(element, |element, (name, value)| element.attr(name, value));
        match &self.text {
            Some(text) if !text.is_empty() => element.text(text),
            _ if self.children.is_empty() => element.empty(),
            _ => element.children(|w| self.children.iter().for_each(|child| child.write(w, prefix, None))),
        }
    }
}
