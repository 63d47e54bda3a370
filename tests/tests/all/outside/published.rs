//! Comparing what a client sends with a registry's published commands and its schemas.

use std::process::Command;

use epp_core::xml::{Document, Node};

/// The attributes of domain commands and of the extensions compared.
const ATTRIBUTES: [&str; 8] = ["op", "type", "unit", "name", "key", "description", "command", "hosts"];

/// An element as text that is the same whatever its prefixes, its white space and the order of extensions.
fn tree(node: Node<'_>) -> String {
    if node.name() == "clTRID" {
        node.accept();
        return String::new();
    }
    let attributes: Vec<_> = ATTRIBUTES.iter().filter_map(|name| Some((name, node.attr(name)?))).collect();
    let mut children: Vec<_> = node.elements().map(tree).collect();
    if node.is(epp_core::ns::EPP, "extension") {
        children.sort();
    }
    format!("{{{}}}{}{attributes:?}{:?}[{}]\n", node.namespace(), node.name(), node.text().trim(), children.concat())
}

fn whole(frame: &str) -> String {
    let document = Document::parse(frame.as_bytes()).unwrap();
    let tree = tree(document.root());
    assert_eq!(document.unrecognized(), [], "the comparison must see every attribute");
    tree
}

/// A published frame, as `directory/name`.
pub(super) fn published(path: &str) -> String {
    std::fs::read_to_string(super::shared(&format!("frames/{path}.xml"))).unwrap()
}

#[track_caller]
pub(super) fn assert_same(ours: &str, theirs: &str) {
    assert_eq!(whole(ours), whole(theirs));
}

/// Validates frames against a registry's own schemas.
pub(super) fn validate(registry: &str, frames: &[String]) {
    assert!(!frames.is_empty());
    let directory = tempfile::tempdir().unwrap();
    let paths = frames.iter().enumerate().map(|(index, frame)| {
        let path = directory.path().join(format!("{index}.xml"));
        std::fs::write(&path, frame).unwrap();
        path
    });
    let schema = super::shared(&format!("schemas/{registry}/all.xsd"));
    super::run(Command::new("xmllint").args(["--noout", "--schema"]).arg(schema).args(paths));
}
