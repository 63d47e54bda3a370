//! A change does what was asked and no more, and a refusal names the way out.

use epp_core::ErrorKind::{Invalid, Login, Refused};
use epp_core::contact::PostalType::{International, Local};
use epp_core::contact::{self, Address, Contact, Disclose, PostalChange, PostalInfo};
use epp_core::ext::secdns::{self, Dnssec, Ds};
use epp_core::{ContactId, domain, host, operation};
use epp_sandbox::{Dialect, Fault, Sandbox};
use serde_json::{Value, json};

use crate::fixture::{Fixture, fails, name, person, response};

async fn held(it: &Fixture, id: &ContactId) -> Contact {
    it.registry.info_contact(contact::Info::new(id)).await.unwrap().data
}

async fn run(it: &Fixture, name: &str, args: Value) -> Value {
    let operation = operation::standard().find(|operation| operation.name() == name).unwrap();
    let mut lines = Vec::new();
    operation.run(&*it.registry, args.as_object().unwrap().clone(), &mut lines).await.unwrap();
    lines.remove(0)
}

async fn in_two_forms(it: &Fixture) -> ContactId {
    let form = |name, street| PostalInfo::new(name, Address::new("Bern", "CH").street(street));
    let create = contact::Create::new(form("Joerg Alder", "Baerengasse 1"), "j@alder.test");
    it.registry.create_contact(create.postal(form("Jörg Alder", "Bärengasse 1"))).await.unwrap().data.id
}

fn addresses(contact: &Contact) -> Vec<String> {
    contact.postal.iter().map(|it| format!("{}, {}", it.address.street.concat(), it.address.city)).collect()
}

#[tokio::test]
async fn a_move_reaches_both_forms_and_each_keeps_its_own_spelling() {
    let it = Fixture::new(Dialect::Generic).await;
    let id = in_two_forms(&it).await;
    run(&it, "update contact", json!({ "id": id, "city": "Basel" })).await;
    assert_eq!(addresses(&held(&it, &id).await), ["Baerengasse 1, Basel", "Bärengasse 1, Basel"]);
    assert!(it.last("update").contains("Joerg Alder") && it.last("update").contains("Jörg Alder"));

    let moved = PostalChange::new().address(Address::new("Thun", "CH").street("Baerengasse 1"));
    it.registry.update_contact(contact::Update::new(&id).postal(moved)).await.unwrap();
    assert_eq!(addresses(&held(&it, &id).await), ["Baerengasse 1, Thun", "Bärengasse 1, Thun"]);

    let reply = run(&it, "update contact", json!({ "id": id, "city": "Zürich" })).await;
    assert_eq!(addresses(&held(&it, &id).await), ["Baerengasse 1, Thun", "Bärengasse 1, Zürich"]);
    assert!(reply["warnings"][0]["message"].as_str().unwrap().contains("still has city \"Thun\""), "{reply}");

    let renamed = contact::Update::new(&id).postal(PostalChange::new().name("Joerg Birch"));
    assert_eq!(it.registry.update_contact(renamed).await.unwrap().warnings()[0].kind, "form_unchanged");
    assert_eq!(held(&it, &id).await.postal[1].name, "Jörg Alder");
}

#[tokio::test]
async fn what_is_withheld_stays_withheld_in_every_form() {
    let it = Fixture::new(Dialect::Generic).await;
    let withheld = Disclose::withhold().name([International]).voice(true);
    let id = it.registry.create_contact(person().disclose(withheld.clone())).await.unwrap().data.id;
    let set = async |disclose: Disclose| it.registry.update_contact(contact::Update::new(&id).disclose(disclose)).await;

    set(Disclose::withhold().email(true)).await.unwrap();
    assert_eq!(held(&it, &id).await.disclose.unwrap(), withheld.clone().email(true));

    run(&it, "update contact", json!({ "id": id, "type": "loc", "name": "Alïce" })).await;
    let withheld = withheld.name([International, Local]);
    assert_eq!(held(&it, &id).await.disclose.unwrap(), withheld.clone().email(true));

    assert_eq!(set(Disclose::publish().email(true)).await.unwrap().warnings()[0].kind, "disclosure_lifted");
    fails(set(Disclose::publish().fax(true)).await, Invalid, "withholds name, voice");
    assert_eq!(held(&it, &id).await.disclose.unwrap(), withheld);
}

#[tokio::test]
async fn the_whole_contact_can_be_sent_and_a_number_is_read_in_its_country() {
    let it = Fixture::generic(|config| config.option("contact_updates", "whole_contact")).await;
    let id = it.registry.create_contact(person().disclose(Disclose::withhold().email(true))).await.unwrap().data.id;
    run(&it, "update contact", json!({ "id": id, "voice": "020 7946 0018" })).await;
    it.registry.update_contact(contact::Update::new(&id).email("new@example.com")).await.unwrap();
    for kept in ["Alice Smith", "1 High Street", "+44.2079460018", "new@example.com", "<contact:disclose flag=\"0\">"] {
        assert!(it.last("update").contains(kept), "{kept}");
    }
}

#[tokio::test]
async fn a_broken_ds_record_cannot_be_added_but_can_be_removed() {
    let it = Fixture::new(Dialect::Generic).await;
    let short = Ds::new(7, 13, 2, "AB".repeat(28));
    let create = domain::Create::new(name("b.test")).with(Dnssec::from_ds([short.clone()]));
    fails(it.registry.create_domain(create).await, Invalid, "has 56");
    let domain = it.domain("a.test").await;
    let update = |change| domain::Update::new(&domain).with(change);
    let add = |record| update(secdns::Update::new().add_ds(record));
    fails(it.registry.update_domain(add(short.clone())).await, Invalid, "has 56");
    let anothers = format!("b.test. IN DS 7 13 2 {}", "AB".repeat(32));
    fails(it.registry.update_domain(add(anothers.parse().unwrap())).await, Invalid, "is for b.test");
    assert!(it.received("update").is_empty());

    fails(it.registry.session().send(&add(short.clone())).await, Refused, "length");
    it.registry.update_domain(add(anothers.replace("b.test", "A.test").parse().unwrap())).await.unwrap();
    it.registry.update_domain(update(secdns::Update::new().remove_ds(short))).await.unwrap();
}

#[tokio::test]
async fn a_refusal_names_the_setting_that_ends_it() {
    let uri = "urn:example:registry-1.0";
    let it = Fixture::with(Sandbox::builder(Dialect::Generic).offer(uri), |config| config).await;
    let reason = format!("</msg><extValue><value>{uri}</value><reason>Announce it</reason></extValue>");
    it.sandbox.inject("login", Fault::Reply(response(2003, "").replace("</msg>", &reason)));
    fails(it.registry.session().login().await, Login, &format!("add \"{uri}\" to `login_extra`"));

    let it = Fixture::generic(|config| config.login_security(true).password("not the password")).await;
    fails(it.registry.session().login().await, Login, "`login_security` off");

    let it = Fixture::new(Dialect::Generic).await;
    it.registry.create_host(host::Create::new(name("ns.example.net"))).await.unwrap();
    it.sandbox.inject("create", Fault::Reply(response(2102, "")));
    let create = domain::Create::new(name("a.test")).name_server(name("ns.example.net"));
    fails(it.registry.create_domain(create).await, Refused, "`name_servers` to \"attributes\"");
}
