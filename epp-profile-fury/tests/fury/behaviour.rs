//! Properties, and .ca's holders.

use epp_core::ns;
use epp_evidence::Bench;
use epp_sandbox::Fault;
use serde_json::{Value, json};

async fn properties(it: &Bench, operation: &str, args: Value) -> Value {
    let info = it.run(operation, args).await;
    let all = info["extensions"]["fury"]["properties"].as_array().cloned().unwrap_or_default();
    all.iter().map(|it| (it["key"].as_str().unwrap(), it["values"][0].clone())).collect()
}

pub(crate) async fn changes() -> Bench {
    let it = Bench::start("fury").await;
    let id = it.holder(json!({"cpr": "res", "language": "en"}), "a.ca", "registrant").await.unwrap();
    let contact = async || properties(&it, "info contact", json!({"id": id})).await;
    assert_eq!(contact().await, json!({"CPR": "RES", "LANGUAGE": "EN"}), "no agreement is accepted unasked");
    let change = |fields| json!({"id": id, "extensions": {"fury_contact": fields}});
    it.run("update contact", change(json!({"language": "fr", "cpr": "RES", "agreement": "current"}))).await;
    assert_eq!(contact().await, json!({"AGREEMENT_VERSION": "2.0", "CPR": "RES", "LANGUAGE": "FR"}));
    assert!(
        it.refuse("update contact", change(json!({"language": "FR"}))).await.to_string().contains("changes nothing")
    );

    let own = json!({"fury": {"privacy": "PUBLIC", "properties": ["NOTE=a=<b>"]}});
    it.run("create domain", json!({"name": "a.ca", "registrant": id, "admin": [id], "extensions": own})).await;
    let domain = async || properties(&it, "info domain", json!({"name": "a.ca"})).await;
    assert_eq!(domain().await, json!({"NOTE": "a=<b>", "PRIVACY": "PUBLIC"}));
    let own = json!({"fury": {"privacy": "PRIVATE", "properties": ["note="]}});
    it.run("update domain", json!({"name": "a.ca", "extensions": own})).await;
    assert_eq!(domain().await, json!({"PRIVACY": "PRIVATE"}));
    it
}

#[tokio::test]
async fn it_passes_the_suite() {
    assert_eq!(Bench::start("fury").await.suite("ca").await, ["a pending transfer can be rejected or cancelled"]);
}

#[tokio::test]
async fn a_property_is_changed_by_replacing_its_old_value() {
    changes().await;
}

#[tokio::test]
async fn the_catalogue_is_a_query_and_so_is_tried_again() {
    let it = Bench::start("fury").await;
    it.sandbox.inject("extension", Fault::CutBefore);
    let listed = it.run("properties", json!({"keys": ["PRIVACY"]})).await;
    assert_eq!(listed["data"]["properties"][0]["choices"][1]["value"], "PUBLIC");
}

#[tokio::test]
async fn a_ca_holder_needs_a_presence_that_is_never_guessed() {
    let it = Bench::start("fury").await;
    let faults = it.holder(json!({}), "a.ca", "registrant").await.unwrap_err();
    assert!(matches!(&faults[..], [only] if only.contains("fury_contact.cpr") && only.contains("RES")), "{faults:?}");
    let company = json!({"kind": "organisation", "org": "Muster Inc.", "cpr": "CCO", "agreement": "2.0"});
    for (holder, domain, role, expected) in [
        (json!({"citizenship": "CA"}), "a.ca", "registrant", json!({"CPR": "CCT"})),
        (company.clone(), "a.ca", "registrant", json!({"AGREEMENT_VERSION": "2.0", "CPR": "CCO"})),
        (company.clone(), "a.ca", "admin", json!({})),
        (company, "a.kiwi", "registrant", json!({})),
    ] {
        let id = it.holder(holder, domain, role).await.unwrap();
        assert_eq!(properties(&it, "info contact", json!({"id": id})).await, expected, "{domain} {role}");
    }
    let mut contact = json!({"name": "Jo", "city": "Ottawa", "country": "CA", "email": "jo@example.com"});
    contact["extensions"] = json!({"fury_contact": {"cpr": "cco"}});
    assert!(it.refuse("create contact", contact).await.to_string().contains("as `org`"));
}

#[tokio::test]
async fn a_refusal_shows_furys_own_code() {
    let it = Bench::start("fury").await;
    let reply = format!(
        "<epp xmlns='{}'><response><result code='2303'><msg>Object does not exist</msg><extValue><value>\
         <ciraCode xmlns='urn:ietf:params:xml:ns:fury-2.1'>8010</ciraCode></value><reason>No such domain</reason>\
         </extValue></result><trID><svTRID>s-1</svTRID></trID></response></epp>",
        ns::EPP
    );
    it.sandbox.inject("info", Fault::Reply(reply));
    let error = it.try_run("info domain", json!({"name": "a.ca"})).await.unwrap_err().to_string();
    assert!(error.contains("No such domain (ciraCode: 8010)"), "{error}");
}
