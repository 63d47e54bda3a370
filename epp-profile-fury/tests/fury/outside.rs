//! CIRA's schemas, and sample frames.

use epp_core::{Profile, Reader};
use epp_evidence::{Bench, assert_covered, assert_same, decode_frames, expect, frames, published, validate};
use serde_json::json;

/// The samples have fury-2.0, and the schema and the simulation 2.1.
fn sample(name: &str) -> String {
    published(&format!("cira-fury-commands/{name}")).replace("fury-2.0", "fury-2.1")
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_kind_of_command_and_the_simulations_replies_validate() {
    let it = crate::behaviour::changes().await;
    it.suite("ca").await;
    for (operation, args) in [
        ("properties", json!({})),
        ("properties", json!({"keys": ["CPR"], "language": "fr"})),
        ("agreement", json!({})),
        ("restore", json!({"name": "b.ca"})),
        ("delete contact", json!({"id": "nobody"})),
        ("delete host", json!({"name": "ns.example.net"})),
    ] {
        it.sent_by(operation, args).await;
    }
    it.session().close().await;
    let frames: Vec<_> = it.sandbox.history().into_iter().flat_map(|it| [it.command, it.reply]).collect();
    assert_covered(&frames, &["<fury:create", "<fury:add", "<fury:rem", "<fury:language", "default=", "rgp:restore"]);
    validate("cira-fury", &frames);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_commands_are_rebuilt() {
    let it = Bench::start("fury").await;
    let contact = json!({
        "id": "agreed6", "name": "Test Contact1", "org": "Test Organization", "street": ["123 Main Street"],
        "city": "Ottawa", "province": "ON", "postcode": "K1R 7S8", "country": "CA", "voice": "+1.6471114444x333",
        "fax": "+1.6471114445", "email": "jdoe@example.com", "auth_code": "password",
        "extensions": {"fury_contact": {"language": "EN", "cpr": "CCT", "properties": ["agreement_version=current"]}},
    });
    assert_same(&it.sent_by("create contact", contact).await, &sample("contact-create"));
    let sent = it.sent_by("agreement", json!({"language": "en"})).await;
    assert!(!sent.contains("clTRID"));
    assert_same(&sent, &sample("properties-info_agreement"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_replies_decode() {
    let lines = decode_frames(frames("cira-fury"), &Reader::for_profile(Profile::find("fury").unwrap()), |_| false);
    assert_eq!(lines.len(), 3);
    expect(
        &lines,
        &[
            ("greeting", "/data/languages", json!(["fr", "en"])),
            ("properties", "/data/properties/0/key", json!("AGREEMENT_VERSION")),
            ("properties", "/data/properties/0/choices/0/value", json!("2.0")),
            ("properties", "/data/properties/0/choices/0/default", json!(true)),
            ("properties", "/data/properties/0/choices/0/detail", json!("Cogito ergo sum")),
            ("properties", "/data/properties/0/attributes/0", json!({"key": "entitytype", "values": ["contact"]})),
        ],
    );
}
