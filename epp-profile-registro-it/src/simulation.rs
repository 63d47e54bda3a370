//! Enough of the registry to try the profile. Result codes are the sandbox's choice where none is known.

use epp_core::domain::Role;
use epp_core::ext::fields::Fields;
use epp_core::xml::Node;
use epp_core::{RegistryConfig, contact, ns};
use epp_sandbox::simulation::{Notice, Owner, Refusal, Setup, Simulation, Turn};

const EXTEPP: &str = "http://www.nic.it/ITNIC-EPP/extepp-2.0";
const EXTDOM: &str = "http://www.nic.it/ITNIC-EPP/extdom-2.0";

/// A name server whose name starts so fails the registry's test.
const LAME: &str = "lame.";

struct Registro;
epp_sandbox::simulate!("registro-it", Registro);

impl Simulation for Registro {
    fn setup(&self) -> Setup {
        Setup::new().http().currency("EUR")
    }

    fn client(&self, config: RegistryConfig) -> RegistryConfig {
        config.option("dnssec_accredited", true)
    }

    fn before(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.is("info", ns::DOMAIN) && !turn.exists(Owner::Domain(&turn.name())) {
            let refusal = Refusal::new(2202, "A wrong auth code, or no such domain");
            return Err(refusal.with_value(|w| w.element("extepp:reasonCode").xmlns(EXTEPP).text(9085)));
        }
        let object = turn.request().object().filter(|it| it.namespace() == ns::DOMAIN);
        if let Some(change) = object.and_then(|it| it.child("chg")).filter(|it| it.child("registrant").is_some()) {
            change.child("authInfo").ok_or_else(|| Refusal::new(2003, "A new holder needs a new auth code"))?;
        }
        let holder = object
            .and_then(|it| find(it, "registrant"))
            .or_else(|| find(turn.request().extension(EXTDOM)?, "newRegistrant"));
        holder.map_or(Ok(()), |id| check_holder(turn, id))
    }

    fn after(&self, turn: &mut Turn<'_, '_>) -> Result<(), Refusal> {
        if turn.request().verb() == "login" {
            let credit = turn.credit();
            turn.extension(|w| {
                w.element("extepp:creditMsgData").xmlns(EXTEPP).children(|w| w.leaf("extepp:credit", credit))
            });
        } else if turn.is("create", ns::DOMAIN) || turn.is("update", ns::DOMAIN) {
            test_name_servers(turn);
        }
        Ok(())
    }

    fn sample_contact(&self, _: &str, _: Option<&Role>, mut create: contact::Create) -> contact::Create {
        let fields = Fields::new("it_contact").set("consent", true);
        create.extensions.insert(fields.set("nationality", "GB").set("entity_type", 7).set("reg_code", "01234567"));
        create
    }
}

fn find<'a>(node: Node<'a>, name: &str) -> Option<&'a str> {
    node.descendants().find(|it| it.name() == name).map(Node::text)
}

fn check_holder(turn: &Turn<'_, '_>, id: &str) -> Result<(), Refusal> {
    let contact = Owner::Contact(id);
    let admin =
        turn.request().object().and_then(|it| it.children("contact").find(|it| it.attr("type") == Some("admin")));
    match turn.field(contact, "it_contact", "entity_type").as_deref() {
        None if turn.exists(contact) => Err(Refusal::new(2306, "The holder has no registrant data")),
        Some("1") if admin.is_some_and(|admin| admin.text() != id) => {
            Err(Refusal::new(2306, "A holder who is a person must be the admin contact too"))
        }
        _ => Ok(()),
    }
}

fn test_name_servers(turn: &mut Turn<'_, '_>) {
    let added = turn.request().object().map(|it| it.child("add").unwrap_or(it)).and_then(|it| it.child("ns"));
    let mut names = added.into_iter().flat_map(Node::descendants).filter(|it| it.name() == "hostName").map(Node::text);
    let Some(lame) = names.find(|name| name.starts_with(LAME)) else { return };
    let (domain, now) = (turn.name(), turn.now());
    let notice = Notice::new("The DNS check failed").extension(|w| {
        w.element("extdom:dnsErrorMsgData").xmlns(EXTDOM).children(|w| {
            w.leaf("extdom:domain", format_args!("{domain}."));
            w.leaf("extdom:status", "FAILED");
            w.leaf("extdom:validationId", now.timestamp());
            w.leaf("extdom:validationDate", now.to_rfc3339());
            w.element("extdom:nameservers").children(|w| w.element("extdom:nameserver").attr("name", lame).empty());
            w.element("extdom:tests").children(|w| {
                w.element("extdom:test").attr("name", "NameserversAnswerTest").attr("status", "FAILED").children(|w| {
                    w.element("extdom:nameserver").attr("name", lame).attr("status", "FAILED").empty();
                });
            });
            w.element("extdom:queries").empty();
        });
    });
    turn.notify(turn.user(), notice);
}
