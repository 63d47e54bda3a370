//! A name's life.

use std::time::Duration;

use epp_core::{ErrorKind, domain};
use epp_evidence::Bench;
use epp_sandbox::{OTHER_USER, USER};
use serde_json::{Value, json};

pub(crate) const KEY: &str =
    "257 3 13 AQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAQIDAA==";

/// A create's or a transfer's contacts, made of the one holder.
pub(crate) async fn contacts(it: &Bench, name: &str) -> Value {
    let id = async |role| it.holder(json!({}), name, role).await.unwrap();
    json!({"name": name, "registrant": id("registrant").await, "billing": [id("billing").await], "tech": [id("tech").await]})
}

pub(crate) async fn with_domain() -> Bench {
    let it = Bench::start("eurid").await;
    it.run("create domain", contacts(&it, "a.eu").await).await;
    it
}

pub(crate) fn in_days(it: &Bench, days: i64) -> String {
    (it.sandbox.now() + epp_core::chrono::TimeDelta::days(days)).date_naive().to_string()
}

async fn details(it: &Bench) -> Value {
    it.run("info domain", json!({"name": "a.eu"})).await["extensions"]["eurid"].clone()
}

pub(crate) async fn transfer() -> Bench {
    let mut it = with_domain().await;
    assert_eq!(it.run("info domain", json!({"name": "a.eu"})).await["data"]["auth_code"], Value::Null);
    it.run("update domain", json!({"name": "a.eu", "add_statuses": ["clientTransferProhibited"]})).await;
    let out = it.run("transfer-out", json!({"name": "a.eu"})).await;
    assert_eq!(out["data"], json!({"outcome": "auth_code", "auth_code": out["data"]["auth_code"].as_str().unwrap()}));
    assert!(out["extensions"]["auth_code_expiry"]["expires"].as_str().unwrap().starts_with(&in_days(&it, 40)));

    std::mem::swap(&mut it.ours, &mut it.theirs);
    let bare = json!({"name": "a.eu", "op": "request", "auth_code": out["data"]["auth_code"]});
    assert!(it.refuse("transfer domain", bare.clone()).await.to_string().contains("needs `registrant`"));
    let mut request = contacts(&it, "a.eu").await;
    request.as_object_mut().unwrap().extend(bare.as_object().unwrap().clone());
    (request["name_servers"], request["keys"]) = (json!(["ns.a.eu=192.0.2.1"]), json!([KEY]));
    let mut with_admin = request.clone();
    with_admin["admin"] = json!(["c123"]);
    assert_eq!(it.refuse("transfer domain", with_admin).await.kind(), ErrorKind::Unsupported);
    it.run("transfer domain", request.clone()).await;
    it.run("transfer domain", json!({"name": "a.eu", "op": "query"})).await;

    let info = it.run("info domain", json!({"name": "a.eu"})).await;
    assert_eq!((&info["data"]["sponsor"], &info["data"]["registrant"]), (&json!(OTHER_USER), &request["registrant"]));
    assert_eq!(info["data"]["name_servers"], json!([{"name": "ns.a.eu", "addresses": ["192.0.2.1"]}]));
    assert_eq!(info["extensions"]["secdns"]["keys"][0]["algorithm"], 13);
    std::mem::swap(&mut it.ours, &mut it.theirs);
    assert_eq!(it.run("poll req", json!({})).await["event"], json!({"kind": "transfer_left", "names": ["a.eu"]}));
    it
}

pub(crate) async fn deletion() -> Bench {
    let (it, name) = (with_domain().await, json!({"name": "a.eu"}));
    assert!(it.refuse("restore", name.clone()).await.to_string().contains("not in quarantine"));
    let today = json!({"name": "a.eu", "date": in_days(&it, -1)});
    assert!(it.refuse("schedule-delete", today).await.to_string().contains("not in the future"));

    it.run("schedule-delete", name.clone()).await;
    let expiry = it.sandbox.domain("a.eu").unwrap().expires.date_naive();
    assert_eq!(details(&it).await["deletion_date"], format!("{expiry}T00:00:00Z"));
    it.run("cancel-delete", name.clone()).await;
    assert_eq!(details(&it).await["deletion_date"], Value::Null);

    let soon = json!({"name": "a.eu", "date": in_days(&it, 5)});
    it.run("schedule-delete", soon.clone()).await;
    assert_eq!(it.run("renew", name.clone()).await["warnings"][0]["kind"], "deletion_cancelled");
    it.run("schedule-delete", soon).await;
    it.sandbox.advance(Duration::from_hours(24 * 6));
    assert_eq!(details(&it).await["quarantined"], true);
    assert_eq!(it.run("restore", name).await["data"]["outcome"], "renewed");
    assert_eq!(details(&it).await["quarantined"], false);
    it
}

pub(crate) async fn groups() -> Bench {
    let it = with_domain().await;
    for (kind, first, second) in [("nsgroup", "ns1.example.net", "ns2.example.net"), ("keygroup", KEY, "256 3 13 AQID")]
    {
        let run = async |verb: &str, args| it.run(&format!("{verb} {kind}"), args).await["data"].clone();
        run("create", json!({"name": "main", "members": [first]})).await;
        run("create", json!({"name": "spare"})).await;
        run("update", json!({"name": "main", "members": [first, second]})).await;
        run("delete", json!({"name": "spare"})).await;
        assert_eq!(run("info", json!({"name": "main"})).await["members"].as_array().unwrap().len(), 2);
        let answers = run("check", json!({"names": ["main", "spare"]})).await;
        assert_eq!(
            (&answers["results"][0]["available"], &answers["results"][1]["available"]),
            (&json!(false), &json!(true))
        );
        it.refuse(&format!("update {kind}"), json!({"name": "main", "members": vec![first; 10]})).await;
    }
    let update = async |links| it.run("update domain", json!({"name": "a.eu", "extensions": {"eurid": links}})).await;
    update(json!({"add_nsgroups": ["main"], "add_keygroup": "main", "reference": "order <7>"})).await;
    update(json!({"remove_keygroup": "main"})).await;
    let shown = details(&it).await;
    assert_eq!((&shown["nsgroups"], &shown["keygroup"]), (&json!(["main"]), &Value::Null));
    it
}

pub(crate) async fn figures() -> Bench {
    let it = with_domain().await;
    it.sandbox.set_credit(USER, 75);
    assert_eq!(it.run("balance", json!({})).await["data"]["available_credit"], "75.00");
    assert_eq!(it.run("hit-points", json!({})).await["data"]["ceiling"], 2000);
    assert_eq!(it.run("registration-limit", json!({})).await["data"]["count"], 0);
    for operation in ["dns-quality", "dnssec-discount"] {
        assert_eq!(it.run(operation, json!({"name": "a.eu"})).await["data"]["name"], "a.eu");
    }
    it
}

#[tokio::test]
async fn it_passes_the_suite() {
    assert_eq!(
        Bench::start("eurid").await.suite("eu").await.len(),
        2,
        "only hosts and stopping a transfer are skipped"
    );
}

#[tokio::test]
async fn a_name_leaves_with_a_code_that_the_registry_makes_and_arrives_with_its_contacts() {
    transfer().await;
}

#[tokio::test]
async fn a_deletion_is_scheduled_called_off_and_undone() {
    deletion().await;
}

#[tokio::test]
async fn groups_are_kept_and_linked() {
    groups().await;
}

#[tokio::test]
async fn the_accounts_figures_are_read() {
    figures().await;
}

#[tokio::test]
async fn what_a_transfer_carries_is_never_dropped_on_the_way_round_the_registry() {
    let it = with_domain().await;
    let request = domain::Transfer::request("a.eu".parse::<epp_core::DomainName>().unwrap(), "a-code");
    let request = request.name_server("ns.example.net".parse::<domain::NameServer>().unwrap());
    assert_eq!(it.session().send(&request).await.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[tokio::test]
async fn a_holder_outside_the_eea_needs_a_citizenship_in_it() {
    let it = Bench::start("eurid").await;
    let id = it.holder(json!({"country": "US"}), "a.eu", "registrant").await.unwrap();
    let shown = it.run("info contact", json!({"id": id})).await["extensions"]["eurid_contact"].clone();
    let fields = ["contact_type", "language", "natural_person", "citizenship"].map(|field| shown[field].clone());
    assert_eq!(fields, [json!("registrant"), json!("de"), json!(true), json!("DE")]);
    for (changes, fault) in [
        (json!({"country": "US", "citizenship": null}), "`citizenship`"),
        (json!({"country": "US", "citizenship": "US"}), "not of US"),
        (json!({"country": "GB", "kind": "organisation", "org": "Muster Ltd"}), "GB is not"),
        (json!({"kind": null}), "`kind`"),
        (json!({"language": null}), "`language`"),
    ] {
        let faults = it.holder(changes, "a.eu", "registrant").await.unwrap_err();
        assert!(matches!(&faults[..], [only] if only.contains(fault)), "{faults:?}");
    }
}
