//! Comparing what a client sends with a registry's published commands and its schemas.

use std::net::IpAddr;
use std::process::Command;

use epp_core::xml::{Document, Node};

/// An element as text that is the same whatever its prefixes, its spelling of keys and addresses, and the order of extensions.
fn tree(node: Node<'_>) -> String {
    if node.name() == "clTRID" {
        return String::new();
    }
    let mut attributes: Vec<_> = node.attrs().filter(|attribute| *attribute != ("ip", "v4")).collect();
    attributes.sort();
    let text = match node.name() {
        "pubKey" => node.text().split_whitespace().collect(),
        "hostAddr" | "addr" => {
            node.text().trim().parse().map_or(node.text().trim().into(), |it: IpAddr| it.to_string())
        }
        _ => node.text().trim().to_owned(),
    };
    let mut children: Vec<_> = node.elements().map(tree).collect();
    if node.is(epp_core::ns::EPP, "extension") {
        children.sort();
    }
    // The order of a domain's contacts means nothing.
    let contact = format!("{{{}}}contact[", epp_core::ns::DOMAIN);
    children.chunk_by_mut(|one, next| one.starts_with(&contact) && next.starts_with(&contact)).for_each(<[_]>::sort);
    format!("{{{}}}{}{attributes:?}{:?}[{}]\n", node.namespace(), node.name(), text, children.concat())
}

fn whole(frame: &str) -> String {
    tree(Document::parse(frame.as_bytes()).unwrap().root())
}

/// A published frame, as `directory/name`.
pub fn published(path: &str) -> String {
    std::fs::read_to_string(crate::shared(&format!("frames/{path}.xml"))).unwrap()
}

/// Two frames say the same, apart from their `clTRID`.
#[track_caller]
pub fn assert_same(ours: &str, theirs: &str) {
    assert_eq!(whole(ours), whole(theirs));
}

/// Each of these is in some frame, so that a check of them all is known to cover it.
#[track_caller]
pub fn assert_covered(frames: &[String], parts: &[&str]) {
    parts.iter().for_each(|part| assert!(frames.iter().any(|frame| frame.contains(part)), "no frame has {part}"));
}

/// Validates frames against a registry's own schemas.
pub fn validate(registry: &str, frames: &[String]) {
    assert!(!frames.is_empty());
    let directory = tempfile::tempdir().unwrap();
    let paths = frames.iter().enumerate().map(|(index, frame)| {
        let path = directory.path().join(format!("{index}.xml"));
        std::fs::write(&path, frame).unwrap();
        path
    });
    let schema = crate::shared(&format!("schemas/{registry}/all.xsd"));
    crate::run(Command::new("xmllint").args(["--noout", "--schema"]).arg(schema).args(paths));
}
