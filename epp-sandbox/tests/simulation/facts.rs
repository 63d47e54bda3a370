//! What follows from a profile's file alone.

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::ext::fields::Fields;
use epp_core::ns;
use epp_sandbox::suite::Suite;
use epp_sandbox::{OTHER_USER, PASSWORD};
use serde_json::json;

use crate::{create, send, start};

epp_core::register_file!("lemuria.toml");

const SERVERS: &str = "<d:ns><d:hostAttr><d:hostName>a.example</d:hostName></d:hostAttr>\
    <d:hostAttr><d:hostName>b.example</d:hostName></d:hostAttr></d:ns>";

fn person(fields: Fields) -> contact::Create {
    let mut create =
        contact::Create::new(PostalInfo::new("Ann", Address::new("Mu", "NL").province("X")), "a@example.com");
    create.voice = Some("+31.201234567".parse().unwrap());
    create.with(fields.set("form", "other").set("born", "1970-01-02"))
}

#[tokio::test]
async fn the_suite_follows_each_zones_capabilities() {
    let (sandbox, ours) = start("lemuria").await;
    let theirs = sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap();
    let odd = Suite::new(&*ours, &*theirs, "odd").run().await.unwrap().skipped;
    let host = "a host keeps its addresses";
    assert_eq!(odd, ["a renewal adds to the expiry", host, "a pending transfer can be rejected or cancelled"]);
    let thin = Suite::new(&*ours, &*theirs, "thin").run().await.unwrap().skipped;
    assert_eq!(thin, ["a contact keeps its text", "a role takes several contacts", host]);
    assert_eq!(Suite::alone(&*ours, "thin").run().await.unwrap().skipped.len(), thin.len() + 2);
}

#[tokio::test]
async fn the_greeting_has_what_the_profile_can_use() {
    let (_sandbox, registry) = start("lemuria").await;
    let login = registry.session().login().await.unwrap();
    assert!([ns::CONTACT, "urn:example:legal-1.0", "urn:example:purse-1.0"].iter().all(|uri| login.announced(uri)));
    let greeting = String::from_utf8_lossy(login.greeting().raw());
    assert!(["host-1.0", "rgp-1.0", "allocationToken"].iter().all(|name| !greeting.contains(name)), "{greeting}");
    assert_eq!(json!(registry.balance().await.unwrap().data)["currency"], "USD");
}

#[tokio::test]
async fn fields_are_kept_changed_and_cleared_under_an_id_of_the_registrys() {
    let (_sandbox, registry) = start("lemuria").await;
    let fields = Fields::new("legal").set("detail", "</x>&").set("floor", 3).set("aliases", json!(["a", "b"]));
    let create = person(fields.set("hidden", true));
    let id = registry.create_contact(create.clone()).await.unwrap().data.id;
    assert_ne!(id, create.id);
    let shown = async || {
        let reply = registry.info_contact(contact::Info::new(&id)).await.unwrap();
        assert!(reply.unrecognized().is_empty());
        json!(reply.fields("legal"))
    };
    let mut expected = json!({"form": "other", "detail": "</x>&", "born": "1970-01-02", "floor": 3, "aliases": ["a", "b"], "hidden": true});
    assert_eq!(shown().await, expected);
    let change = Fields::new("legal").set("floor", "").set("aliases", json!(["c"]));
    registry.update_contact(contact::Update::new(&id).with(change)).await.unwrap();
    (expected["floor"], expected["aliases"]) = (json!(null), json!(["c"]));
    assert_eq!(shown().await, expected);
}

#[tokio::test]
async fn what_a_confirmed_fact_rules_out_is_refused() {
    let (_sandbox, registry) = start("lemuria").await;
    let id = registry.create_contact(person(Fields::new("legal"))).await.unwrap().data.id;
    let holder = format!("{SERVERS}<d:registrant>{id}</d:registrant>");
    let all = format!("{holder}<d:contact type='tech'>{id}</d:contact><d:contact type='billing'>{id}</d:contact>");
    let on = |verb: &str, rest: &str| format!("<{verb}><d:{verb}><d:name>a.odd</d:name>{rest}</d:{verb}></{verb}>");
    let contact = |form: &str, extension: &str| {
        format!(
            "<create><c:create><c:id>ann</c:id><c:postalInfo type='{form}'><c:name>A</c:name><c:addr><c:city>B</c:city>\
             <c:sp>C</c:sp><c:cc>NL</c:cc></c:addr></c:postalInfo><c:voice>+31.201234567</c:voice><c:email>a@b.nl</c:email>\
             <c:authInfo><c:pw/></c:authInfo></c:create></create>{extension}"
        )
    };
    let guild = "<extension><ext xmlns='urn:example:legal-1.0'><create><contact><status kind='guild'/></contact></create></ext></extension>";
    let ds = "<create xmlns='urn:ietf:params:xml:ns:secDNS-1.1'><dsData><keyTag>1</keyTag><alg>13</alg>\
        <digestType>2</digestType><digest>AB</digest></dsData></create>";
    let token = "<allocationToken xmlns='urn:ietf:params:xml:ns:allocationToken-1.0'>abc</allocationToken>";
    for (command, code, words) in [
        (create("a.odd", &all, ""), 1000, ""),
        (create("reserved.odd", &all, token), 1000, ""),
        (create("a.vague", &holder, ""), 1000, ""),
        (create("a.thin", &holder, ""), 2306, "thin"),
        (create("b.odd", &holder, ""), 2306, "tech contacts: expected 1 to 3"),
        (create("b.thin", "", ""), 2306, "name servers: expected 2 to 6"),
        (create("b.odd", &format!("<d:period unit='y'>2</d:period>{all}"), ""), 2306, "period"),
        (create("b.odd", &all, ds), 2306, "no dsData"),
        (on("renew", "<d:curExpDate>2030-01-01</d:curExpDate>"), 2101, "no such command"),
        (on("update", "<d:add><d:status s='clientHold'/></d:add>"), 2306, "statuses"),
        (on("update", "<d:chg><d:authInfo><d:pw>mine-123</d:pw></d:authInfo></d:chg>"), 2306, "itself"),
        (on("transfer", "").replacen("<transfer>", "<transfer op='approve'>", 1), 2101, "no such command"),
        ("<check><c:check><c:id>ann</c:id></c:check></check>".to_owned(), 2101, "no such command"),
        (contact("int", ""), 2306, "type int"),
        (contact("loc", ""), 2003, "ext/create/contact/status/@kind"),
        (contact("loc", guild), 2306, "status/@kind cannot"),
    ] {
        let (seen, reply) = send(&*registry, &command).await;
        assert!(seen == code && reply.contains(words), "{command}\n{reply}");
    }
}
