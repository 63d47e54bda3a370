//! Groups, each kept with the account as the XML of its members.

use epp_core::xml::{Fragment, Node};
use epp_sandbox::simulation::{Owner, Refusal, Turn};

fn key(uri: &str, name: &str) -> String {
    format!("{uri} {name}")
}

pub(super) fn members(turn: &Turn<'_, '_>, uri: &str, name: &str) -> Result<Fragment, Refusal> {
    turn.get(Owner::Account, &key(uri, name)).ok_or_else(|| Refusal::new(2303, format!("There is no group {name}")))
}

pub(super) fn answer(turn: &mut Turn<'_, '_>, uri: &'static str) -> Result<(), Refusal> {
    let (name, Some(object)) = (turn.name(), turn.request().object()) else { return Ok(()) };
    let given: String = object.elements().filter(|it| it.name() != "name").map(Node::to_xml).collect();
    match (turn.request().verb(), members(turn, uri, &name)) {
        ("check", _) => check(turn, uri, object),
        ("create", Ok(_)) => return Err(Refusal::new(2302, format!("The group {name} exists"))),
        ("create", _) | ("update", Ok(_)) => turn.set(Owner::Account, &key(uri, &name), given),
        ("delete", Ok(_)) => turn.set(Owner::Account, &key(uri, &name), ()),
        ("info", Ok(members)) => turn.data(|w| {
            w.element("x:infData").xmlns(uri).children(|w| {
                w.leaf("x:name", &name);
                w.fragment(&members);
            });
        }),
        (_, kept) => return kept.map(drop),
    }
    turn.answer(1000);
    Ok(())
}

fn check(turn: &mut Turn<'_, '_>, uri: &'static str, object: Node<'_>) {
    let names = object.children("name").map(Node::text);
    let answers: Vec<_> = names.map(|name| (name, members(turn, uri, name).is_err())).collect();
    turn.data(|w| {
        w.element("x:chkData").xmlns(uri).children(|w| {
            for (name, is_free) in answers {
                w.element("x:cd").children(|w| w.element("x:name").attr("avail", is_free).text(name));
            }
        });
    });
}
