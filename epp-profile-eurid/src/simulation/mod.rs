//! Enough of EURid to try the profile on. Result codes that its examples do not show are our choice, and no command earns
//! a hit point.

mod domains;
mod groups;

use epp_core::domain::{self, Role};
use epp_core::ext::fields::Fields;
use epp_core::xml::{Document, Node};
use epp_core::{contact, ns};
use epp_sandbox::simulation::{Refusal, Setup, Simulation, TimeDelta, Turn};

use crate::uri;

const QUARANTINE: TimeDelta = TimeDelta::days(40);

struct Eurid;
epp_sandbox::simulate!("eurid", Eurid);

impl Simulation for Eurid {
    fn setup(&self) -> Setup {
        Setup::new().currency("EUR").quarantine(QUARANTINE)
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        match turn.request().object().map(Node::namespace) {
            Some(ns::DOMAIN) => domains::before(turn),
            Some(uri::NSGROUP) => groups::answer(turn, uri::NSGROUP),
            Some(uri::KEYGROUP) => groups::answer(turn, uri::KEYGROUP),
            _ => {
                give_figures(turn);
                Ok(())
            }
        }
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.request().verb() == "poll" {
            reword_transfers(turn);
        }
        match turn.request().object().map(Node::namespace) {
            Some(ns::DOMAIN) => domains::after(turn),
            _ => Ok(()),
        }
    }

    fn sample_contact(&self, _: &str, role: Option<&Role>, mut create: contact::Create) -> contact::Create {
        let fields = create.extensions.get::<Fields>().cloned().unwrap_or_else(|| Fields::new("eurid_contact"));
        create.extensions.insert(fields.set("contact_type", role.map_or("registrant", Role::as_str)));
        create.postal.iter_mut().for_each(|postal| postal.address.country = "BE".into());
        create
    }

    fn sample_transfer(&self, mut request: domain::Transfer, own: &domain::Create) -> domain::Transfer {
        (request.registrant, request.contacts) = (own.registrant.clone(), own.contacts.clone());
        request
    }
}

fn give_figures(turn: &mut Turn<'_, '_>) {
    let (credit, name) = (turn.credit().to_string(), turn.name());
    let objects: [(_, &[_]); 5] = [
        (uri::FINANCE, &[("paymentMode", "PRE_PAYMENT"), ("availableAmount", &credit), ("accountBalance", &credit)]),
        (uri::HIT_POINTS, &[("nbrHitPoints", "0"), ("maxNbrHitPoints", "2000")]),
        (uri::REGISTRATION_LIMIT, &[("monthlyRegistrations", "0")]),
        (uri::DNS_QUALITY, &[("name", &name), ("score", "10000")]),
        (uri::DNSSEC_ELIGIBILITY, &[("name", &name), ("eligible", "false"), ("msg", "Not eligible"), ("code", "2000")]),
    ];
    let Some((uri, fields)) = objects.into_iter().find(|(uri, _)| turn.is("info", uri)) else { return };
    turn.data(|w| {
        w.element("x:infData").xmlns(uri).children(|w| {
            fields.iter().for_each(|(element, text)| w.leaf(&format!("x:{element}"), text));
        });
    });
    turn.answer(1000);
}

/// The losing registrar gets EURid's own payload, and no `trnData`.
fn reword_transfers(turn: &mut Turn<'_, '_>) {
    for part in turn.take_data() {
        let Ok(document) = Document::parse(part.as_str().as_bytes()) else { continue };
        let (name, gainer) = (document.root().get::<String>("name"), document.root().get::<String>("reID"));
        let Some((name, gainer)) = name.zip(gainer).filter(|(_, gainer)| gainer != turn.user()) else {
            turn.data(|w| w.fragment(&part));
            continue;
        };
        let fields = [
            ("x:context", "TRANSFER"),
            ("x:objectType", "DOMAIN"),
            ("x:object", &name),
            ("x:action", "AWAY"),
            ("x:code", "2306"),
            ("x:registrar", &gainer),
        ];
        turn.data(|w| {
            w.element("x:pollData")
                .xmlns(uri::POLL)
                .children(|w| fields.iter().for_each(|(element, text)| w.leaf(element, text)));
        });
    }
}
