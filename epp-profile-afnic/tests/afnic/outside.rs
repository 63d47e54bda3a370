//! AFNIC's sample frames, and the schema of its previous platform.

use epp_core::{Profile, Reader};
use epp_evidence::{Bench, assert_covered, assert_same, decode_frames, expect, frames, published, replay, validate};
use serde_json::json;

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_kind_of_command_validates_against_the_nearest_schema() {
    let (it, _) = crate::behaviour::requested().await;
    it.suite("fr").await;
    let person = json!({
        "list": "restrictedPublication", "birth_date": "1980-01-31", "birth_city": "Bonn", "birth_postcode": "53111",
        "birth_country": "DE",
    });
    let id = it.holder(person, "a.fr", "registrant").await.unwrap();
    for field in ["remove_list", "add_list"] {
        it.run("update contact", json!({"id": id, "extensions": {"afnic_contact": {field: "restrictedPublication"}}}))
            .await;
    }
    it.run("delete contact", json!({"id": id})).await;
    let other = json!({
        "kind": "organisation", "org": "Stift", "legal_status": "other", "legal_status_text": "foundation", "vat": "DE1",
        "trademark": "2", "waldec": "W3", "duns": "4", "company_number": "HRB 5",
    });
    it.holder(other, "a.fr", "registrant").await.unwrap();
    it.sent_by("restore", json!({"name": "b.fr"})).await;
    it.sent_by("delete host", json!({"name": "ns.example.net"})).await;
    it.session().close().await;
    let frames: Vec<_> = it.commands().iter().map(|frame| frame.replace("frnic-2.0", "frnic-1.4")).collect();
    assert_covered(&frames, &["keepDS", "birthPc", "frnic:rem", "waldec", "frnic:local", "rgp:restore"]);
    validate("afnic", &frames);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_contacts_are_rebuilt() {
    let it = Bench::start("afnic").await;
    let association = json!({
        "legal_status": "association", "declared": "2011-05-02", "published": "2011-05-07", "announcement": 123_456, "page": 15,
    });
    for (frame, [id, name, street, code], fields) in [
        (
            "company",
            ["XXXXXXX", "SARL DUPONT", "1 Rue des coquelicots", "Afn-123456"],
            json!({"legal_status": "company"}),
        ),
        ("natural-person", ["XXX000", "Dupont", "1 Rue des fleurs", "Afn-12345678"], json!({"first_name": "Michel"})),
        ("non-profit", ["XXXX0000", "Dupont JO", "1 Rue des Fleurs", "Afn-123456"], association),
        (
            "siren",
            ["XXXX0000", "SARL DUPONT SIREN", "1 Rue des Sirenes", "Afn-123456"],
            json!({"legal_status": "company", "siren": "123456789"}),
        ),
    ] {
        let contact = json!({
            "id": id, "name": name, "street": [street], "city": "Paris", "postcode": "75000", "country": "FR",
            "voice": "+33.1234567890", "email": "test@test.fr", "auth_code": code, "extensions": {"afnic_contact": fields},
        });
        assert_same(
            &it.sent_by("create contact", contact).await,
            &published(&format!("afnic-commands/create-contact-{frame}")),
        );
    }
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_checks_decode() {
    let lines = decode_frames(frames("afnic"), &Reader::for_profile(Profile::find("afnic").unwrap()), |_| false);
    assert_eq!(lines.len(), 2);
    expect(
        &lines,
        &[
            ("domain-check-forbidden", "/extensions/afnic_check/names/0/forbidden", json!(true)),
            ("domain-check-forbidden", "/extensions/afnic_check/names/0/reserved", json!(false)),
        ],
    );
    let it = Bench::start("afnic").await;
    it.sandbox.inject("check", replay("afnic", "domain-check-reserved"));
    let answer = it.run("check domain", json!({"names": ["frety.fr"]})).await;
    assert_eq!(
        (&answer["available"], &answer["extensions"]["afnic_check"]["names"][0]["reserved"]),
        (&json!(true), &json!(true))
    );
    assert!(answer["warnings"][0]["message"].as_str().unwrap().starts_with("frety.fr is reserved (City name)"));
}
