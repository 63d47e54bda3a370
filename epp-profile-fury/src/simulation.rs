//! Enough of Fury to try the profile on. Result codes are our choice, and the catalogue has only a few values.

use std::collections::BTreeMap;

use epp_core::contact::{self, Address};
use epp_core::domain::Role;
use epp_core::ns;
use epp_core::xml::{Node, Writer};
use epp_sandbox::simulation::{Owner, Refusal, Setup, Simulation, Turn};

use crate::ContactProperties;

const OWN: &str = crate::NAMESPACES[0];
const AGREEMENT_VERSION: &str = "2.0";
const CATALOGUE: [(&str, &[&str]); 4] = [
    ("LANGUAGE", &["EN", "FR"]),
    ("CPR", &["CCT", "RES", "LGR", "ABO", "CCO"]),
    ("AGREEMENT_VERSION", &[AGREEMENT_VERSION]),
    ("PRIVACY", &["PRIVATE", "PUBLIC"]),
];

/// Each key with its one value.
type Kept = BTreeMap<String, String>;

struct Fury;
epp_sandbox::simulate!("fury", Fury);

impl Simulation for Fury {
    fn setup(&self) -> Setup {
        Setup::new().currency("CAD")
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.is("extension", OWN) {
            describe(turn);
        }
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let name = turn.name();
        let holder = match turn.request().object().map(Node::namespace) {
            Some(ns::DOMAIN) => Owner::Domain(&name),
            Some(ns::CONTACT) => Owner::Contact(&name),
            _ => return Ok(()),
        };
        match turn.request().verb() {
            "create" | "update" => change(turn, holder).and_then(|()| check_presence(turn, &name))?,
            "info" => show(turn, holder),
            _ => {}
        }
        Ok(())
    }

    /// It accepts no agreement, since `selftest` sends it to a real registry.
    fn sample_contact(&self, zone: &str, _: Option<&Role>, mut create: contact::Create) -> contact::Create {
        if zone == "ca" && create.extensions.get::<ContactProperties>().is_none() {
            let address = Address::new("Ottawa", "CA").street("1 <High> Street").province("ON").postcode("K1R 7S8");
            create.postal.iter_mut().for_each(|postal| postal.address = address.clone());
            create.extensions.insert(ContactProperties::default().language("EN").cpr("CCT"));
        }
        create
    }
}

fn kept(turn: &Turn<'_, '_>, holder: Owner<'_>) -> Kept {
    turn.get(holder, "properties").unwrap_or_default()
}

fn given(parent: Option<Node<'_>>) -> Vec<(String, String)> {
    let properties = parent.into_iter().flat_map(Node::descendants).filter(|node| node.name() == "property");
    let pair = |property: Node<'_>| {
        let value = property.get("value").unwrap_or_else(|| AGREEMENT_VERSION.to_owned());
        (property.get::<String>("key").unwrap_or_default().to_uppercase(), value)
    };
    properties.map(pair).collect()
}

fn change(turn: &mut Turn<'_, '_>, holder: Owner<'_>) -> Result<(), Refusal> {
    let (own, mut kept) = (turn.request().extension(OWN), kept(turn, holder));
    for (key, value) in given(own.and_then(|it| it.child("rem"))) {
        if kept.remove(&key) != Some(value) {
            return Err(Refusal::new(2306, format!("{key} does not have the value to be removed")));
        }
    }
    for (key, value) in given(own.and_then(|it| it.child("add").or(it.child("properties")))) {
        if kept.insert(key.clone(), value).is_some() {
            return Err(Refusal::new(2306, format!("{key} takes one value")));
        }
    }
    turn.set(holder, "properties", kept);
    Ok(())
}

fn check_presence(turn: &Turn<'_, '_>, name: &str) -> Result<(), Refusal> {
    let registrant = turn.domain(name).filter(|_| name.ends_with(".ca")).and_then(|domain| domain.registrant);
    match registrant.filter(|id| !kept(turn, Owner::Contact(id)).contains_key("CPR")) {
        Some(id) => Err(Refusal::new(2306, format!("The registrant {id} has no CPR"))),
        None => Ok(()),
    }
}

fn show(turn: &mut Turn<'_, '_>, holder: Owner<'_>) {
    let kept = kept(turn, holder);
    if kept.is_empty() {
        return;
    }
    let write = |w: &mut Writer<'_>| {
        for (key, value) in &kept {
            w.element("x:property").children(|w| {
                w.leaf("x:key", key);
                w.leaf("x:value", value);
            });
        }
    };
    turn.extension(|w| w.element("x:info").xmlns(OWN).children(|w| w.element("x:properties").children(write)));
}

fn describe(turn: &mut Turn<'_, '_>) {
    let asked = given(turn.request().object());
    let is_asked = |key: &str| asked.is_empty() || asked.iter().any(|(it, _)| it == key);
    let write = |w: &mut Writer<'_>| {
        for (key, values) in CATALOGUE.into_iter().filter(|(key, _)| is_asked(key)) {
            w.element("x:property").children(|w| {
                w.leaf("x:key", key);
                w.element("x:propertyValues").children(|w| values.iter().for_each(|value| write_choice(w, value)));
            });
        }
    };
    turn.extension(|w| {
        w.element("x:response")
            .xmlns(OWN)
            .children(|w| w.element("x:infData").children(|w| w.element("x:properties").children(write)));
    });
    turn.answer(1000);
}

fn write_choice(w: &mut Writer<'_>, value: &str) {
    w.element("x:propertyValue").children(|w| {
        w.leaf("x:value", value);
        w.leaves("x:localizedDetail", (value == AGREEMENT_VERSION).then_some("The agreement of a simulation."));
    });
}
