//! Enough of AFNIC to try the profile on. A name that starts with `reserved` or `forbidden` is that. A rejection ends a
//! transfer, and result codes are our choice.

use epp_core::domain::{self, Role};
use epp_core::ext::fields::Fields;
use epp_core::xml::{Fragment, Node, Writer};
use epp_core::{contact, ns};
use epp_sandbox::simulation::{Owner, Refusal, Setup, Simulation, Turn};

use crate::NAMESPACE;

/// The registrar that has asked for a domain, and the roles and ids of the contacts that it named.
type Arrival = (String, Vec<(String, String)>);

struct Afnic;
epp_sandbox::simulate!("afnic", Afnic);

impl Simulation for Afnic {
    fn setup(&self) -> Setup {
        Setup::new().currency("EUR")
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        let name = turn.name();
        if turn.is("create", ns::CONTACT) && own(turn, "firstName").chain(own(turn, "legalStatus")).count() != 1 {
            return Err(Refusal::new(2003, "A contact is a person or an organisation"));
        }
        if turn.is("create", ns::DOMAIN) && (name.starts_with("reserved") || name.starts_with("forbidden")) {
            return Err(Refusal::new(2306, "The name is reserved or forbidden"));
        }
        let arrival = turn.get::<Arrival>(Owner::Domain(&name), "arrival").filter(|(gainer, _)| gainer == turn.user());
        if let Some((gainer, contacts)) = arrival
            && turn.domain(&name).is_some_and(|domain| domain.sponsor == gainer)
        {
            turn.edit_domain(&name, |domain| domain.contacts = contacts)?;
            turn.set(Owner::Domain(&name), "arrival", ());
        }
        Ok(())
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.is("check", ns::DOMAIN) {
            restrict(turn);
        } else if turn.is("transfer", ns::DOMAIN) && turn.request().op() == "request" {
            let contact = |node: Node<'_>| (node.attr("type").unwrap_or_default().to_owned(), node.text().to_owned());
            let contacts: Vec<_> = own(turn, "contact").map(contact).collect();
            if let Some((_, id)) = contacts.iter().find(|(_, id)| !turn.exists(Owner::Contact(id))) {
                return Err(Refusal::new(2303, format!("The contact {id} does not exist")));
            }
            let arrival = (!contacts.is_empty()).then_some((turn.user(), contacts));
            turn.set(Owner::Domain(&turn.name()), "arrival", arrival);
        }
        Ok(())
    }

    fn sample_contact(&self, _: &str, _: Option<&Role>, mut create: contact::Create) -> contact::Create {
        for postal in &mut create.postal {
            (postal.org, postal.address.country, postal.address.postcode) = (None, "FR".into(), Some("75001".into()));
        }
        if create.extensions.get::<Fields>().is_none() {
            create.extensions.insert(Fields::new("afnic_contact").set("first_name", "Pat"));
        }
        create
    }

    fn sample_transfer(&self, mut request: domain::Transfer, own: &domain::Create) -> domain::Transfer {
        request.contacts.clone_from(&own.contacts);
        request
    }
}

/// The elements of this name in the command's extension.
fn own<'a>(turn: &Turn<'_, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a>> + use<'a> {
    turn.request().extension(NAMESPACE).into_iter().flat_map(Node::descendants).filter(move |node| node.name() == name)
}

fn restrict(turn: &mut Turn<'_, '_>) {
    let names = turn.request().object().into_iter().flat_map(|check| check.children("name"));
    let names: Vec<_> = names.map(|name| name.text().to_ascii_lowercase()).collect();
    for part in turn.take_data() {
        let xml = part.as_str().replace(r#"avail="1">forbidden"#, r#"avail="0">forbidden"#);
        turn.data(|w| w.fragment(&Fragment::new(&xml).unwrap_or(part)));
    }
    let write = |w: &mut Writer<'_>| {
        for name in &names {
            let (reserved, forbidden) = (name.starts_with("reserved"), name.starts_with("forbidden"));
            w.element("x:cd").children(|w| {
                w.element("x:name").attr("reserved", reserved).attr("forbidden", forbidden).text(name);
                w.leaves("x:rsvReason", reserved.then_some("City name"));
            });
        }
    };
    turn.extension(|w| {
        w.element("x:ext").xmlns(NAMESPACE).children(|w| {
            w.element("x:resData")
                .children(|w| w.element("x:chkData").children(|w| w.element("x:domain").children(write)));
        });
    });
}
