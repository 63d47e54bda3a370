//! Comparing what a client sends with a registry's published commands and its schemas.

use std::process::Command;

use epp_core::xml::{Document, Node};
use epp_sandbox::suite::Suite;
use epp_sandbox::{Fault, Sandbox};

use crate::fixture::{Fixture, fails};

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

/// Runs the behaviour suite on a profile, and validates its frames and those of `tours`, which must hold all of `wanted`.
pub(super) async fn validate_with_suite(profile: &str, tours: impl IntoIterator<Item = Fixture>, wanted: &[&str]) {
    let found = epp_core::Profile::find(profile).unwrap();
    let it = Fixture::with(Sandbox::simulate(found), |config| config).await;
    for zone in Sandbox::zones_of(found) {
        Suite::new(&*it.registry, &*it.other(), zone).run().await.unwrap();
    }
    let history = tours.into_iter().chain([it]).flat_map(|it| it.sandbox.history());
    let frames: Vec<_> = history.flat_map(|exchange| [exchange.command, exchange.reply]).collect();
    for part in wanted {
        assert!(frames.iter().any(|frame| frame.contains(part)), "no frame has {part}");
    }
    validate(profile, &frames);
}

/// A change as the profile's session writes it.
pub(super) async fn sent(it: &Fixture, command: &impl epp_core::Command) -> String {
    let verb = command.verb().element();
    it.sandbox.inject(verb, Fault::Refuse(2400));
    fails(it.registry.session().send(command).await.map(drop), epp_core::ErrorKind::Refused, "2400");
    it.last(verb)
}
