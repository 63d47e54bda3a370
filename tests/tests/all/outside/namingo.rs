//! What an independent server really answered decodes with the right values, and is acted on rightly.

use std::collections::HashMap;

use epp_core::ext::fee::{Action, Query};
use epp_core::xml::{Document, Node};
use epp_core::{ErrorKind, Period, Reader, Timestamp, domain, ns};
use epp_sandbox::Dialect;
use serde_json::{Value, json};

use crate::fixture::{Fixture, fails, name};
use epp_evidence::{decode_frames, expect};

/// The one reply whose result has no code.
const NO_CODE: &str = "094";

fn replies() -> Vec<(String, Vec<u8>)> {
    let mut all = super::frames("namingo");
    all.retain(|(name, _)| name != "commands" && !name.starts_with(NO_CODE));
    assert_eq!(all.len(), 147);
    all
}

fn lines() -> HashMap<String, Value> {
    // These two put on a claim key an attribute that it does not have.
    decode_frames(replies(), &Reader::for_all_profiles(), |name| name.starts_with("092") || name.starts_with("093"))
}

/// The key of `data` in which an element of an object belongs, and whether it is a time.
fn place(element: Node<'_>) -> Option<(&'static str, bool)> {
    Some(match element.name() {
        "name" => ("name", false),
        "id" => ("id", false),
        "roid" => ("roid", false),
        "registrant" => ("registrant", false),
        "email" => ("email", false),
        "voice" => ("voice", false),
        "fax" => ("fax", false),
        "clID" => ("sponsor", false),
        "crID" => ("created_by", false),
        "upID" => ("updated_by", false),
        "trStatus" => ("status", false),
        "reID" => ("requested_by", false),
        "acID" => ("action_by", false),
        "crDate" => ("created", true),
        "upDate" => ("updated", true),
        "exDate" => ("expires", true),
        "trDate" => ("transferred", true),
        "reDate" => ("requested", true),
        "acDate" => ("action_date", true),
        _ => return None,
    })
}

#[test]
#[ignore = "needs ../shared"]
fn each_field_of_each_reply_lands_under_its_own_key() {
    let (lines, mut compared) = (lines(), 0);
    for (name, frame) in replies() {
        let (line, document) = (&lines[&name], Document::parse(&frame).unwrap());
        let find = |wanted| document.root().descendants().find(|node| node.is(ns::EPP, wanted));
        assert_eq!(line["client_transaction_id"].as_str(), find("clTRID").map(Node::text), "{name}");
        assert_eq!(line["server_transaction_id"].as_str(), find("svTRID").map(Node::text), "{name}");
        let Some(object) = find("resData").and_then(|data| data.elements().next()) else { continue };
        for (element, (mut key, is_time)) in object.elements().filter_map(|it| Some((it, place(it)?))) {
            if key == "id" && object.name() == "trnData" {
                key = "name";
            }
            let written = match is_time {
                true => element.value::<Timestamp>().map(|time| time.to_string()),
                false => element.value::<String>(),
            };
            assert_eq!(line["data"][key].as_str(), written.as_deref(), "{name}: {key} in {line}");
            compared += 1;
        }
        let written: Vec<_> = object.children("status").map(|status| json!(status.attr("s"))).collect();
        let read = line["data"]["statuses"].as_array().into_iter().flatten().map(|entry| entry["status"].clone());
        assert_eq!(read.collect::<Vec<_>>(), written, "{name}");
    }
    assert!(compared > 350, "{compared}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_nested_parts_decode() {
    let quote = |index, key| format!("/extensions/fee/quotes/{index}/{key}");
    expect(
        &lines(),
        &[
            ("001", "/data/extensions/3", json!("urn:ietf:params:xml:ns:epp:fee-1.0")),
            ("004", "/data/results/1", json!({"name": "reserved.test", "available": false, "reason": "Reserved"})),
            ("005", &quote(0, "price"), json!("EUR 15.00")),
            ("005", &quote(0, "period"), json!("3y")),
            ("005", &quote(0, "standard"), json!(null)),
            ("008", &quote(5, "name"), json!("premium.test")),
            ("008", &quote(5, "action"), json!("renew")),
            ("008", &quote(5, "price"), json!("EUR 10.00")),
            ("008", &quote(8, "priced"), json!(false)),
            ("009", &quote(0, "price"), json!("EUR 0.00")),
            ("010", &quote(0, "price"), json!(null)),
            ("010", &quote(0, "reason"), json!(null)),
            ("011", "/data/postal/0/org", json!("A & B Ltd")),
            ("011", "/data/postal/0/address/street", json!(["1 High St", "Floor 2"])),
            ("011", "/data/auth_code", json!("PI.j2i7PuS5oOD3Z@I6+g9")),
            ("012", "/data/postal/0/name", json!("Іван Франко")),
            ("012", "/data/postal/0/org", json!(null)),
            ("013", "/data/results/1", json!({"name": "nobody1", "available": true, "reason": null})),
            ("023", "/data/addresses", json!(["192.0.2.1", "3fff::1"])),
            ("027", "/data/contacts/1", json!({"role": "billing", "id": "alice1"})),
            ("027", "/data/name_servers/1/name", json!("ns2.one.test")),
            ("032", "/extensions/secdns/ds/1/key_tag", json!(54321)),
            ("032", "/extensions/secdns/keys/0/flags", json!(257)),
            ("038", "/data/auth_code", json!(null)),
            ("056", "/extensions/rgp/statuses/0/status", json!("pendingRestore")),
            ("064", "/queue/message", json!("Transfer requested.")),
            ("078", "/queue/count", json!(4)),
            ("081", "/queue/message", json!("Low balance & <alert>")),
            ("081", "/data/threshold", json!({"fixed": "500.00"})),
            ("081", "/data/available_credit", json!("200.00")),
            ("092", "/data/claims/0/keys/0/value", json!("2013041500/2/6/9/rJ1NrDO92vDsAzf7EQzgjX4R0000000001")),
            ("092", "/data/claims/1", json!({"name": "plain.test", "exists": false, "keys": []})),
            ("092", "/unrecognized/0/path", json!("response/extension/chkData/cd/claimKey/@exists")),
            ("093", "/data/claims/0/exists", json!(true)),
            ("118", "/extensions/launch/id", json!("84e9929c-8358-5fe5-8597-db88469dfd2d")),
            ("123", "/data/name_servers/1/name", json!("ns1.thin3.test")),
            ("148", "/extensions/secdns/max_sig_life", json!(86400)),
        ],
    );
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_client_draws_the_right_conclusions() {
    let recorded = |number| super::replay("namingo", number);
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("update", recorded("055"));
    it.sandbox.inject("info", recorded("056"));
    let restored = it.registry.restore_domain(domain::Restore::new(name("r1.test"))).await.unwrap();
    assert!(matches!(restored.data, domain::Restored::AwaitingReport));

    it.sandbox.inject("check", recorded("005"));
    let three_years = Query::new(Action::Create).period(Period::years(3).unwrap());
    let offer = it.registry.check_price(name("one.test"), three_years).await.unwrap();
    assert_eq!(offer.accept().unwrap().price.to_string(), "EUR 15.00");
    it.sandbox.inject("check", recorded("010"));
    let offer = it.registry.check_price(name("reserved.test"), Action::Create).await.unwrap();
    fails(offer.accept(), ErrorKind::Invalid, "no price");

    let (_, no_code) = super::frames("namingo").into_iter().find(|(name, _)| name.starts_with(NO_CODE)).unwrap();
    fails(Reader::new().read(no_code), ErrorKind::Protocol, "no greeting or result code");
}
