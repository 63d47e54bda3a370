//! Contacts, checks and transfers.

use epp_core::reconcile::Verdict;
use epp_evidence::Bench;
use epp_sandbox::Fault;
use serde_json::{Value, json};

/// Ours has `a.fr`, and the other account has asked for it with a contact of its own.
pub(crate) async fn requested() -> (Bench, String) {
    let mut it = Bench::start("afnic").await;
    let id = it.holder(json!({}), "a.fr", "registrant").await.unwrap();
    let created = it.run("create domain", json!({"name": "a.fr", "registrant": id, "admin": [id], "tech": [id]})).await;
    std::mem::swap(&mut it.ours, &mut it.theirs);
    let id = it.holder(json!({}), "a.fr", "admin").await.unwrap();
    let mut request = json!({"name": "a.fr", "op": "request", "auth_code": created["data"]["auth_code"]});
    request["extensions"] = json!({"afnic": {"keep_ds": false}});
    assert!(it.refuse("transfer domain", request.clone()).await.to_string().contains("give `admin` and `tech` too"));
    request["admin"] = json!([id]);
    assert!(it.refuse("transfer domain", request.clone()).await.to_string().contains("one to three `tech`"));
    request["tech"] = json!([id]);
    assert!(it.sent_by("transfer domain", request).await.contains(r#"keepDS="0""#));
    std::mem::swap(&mut it.ours, &mut it.theirs);
    (it, id)
}

#[tokio::test]
async fn it_passes_the_suite() {
    assert_eq!(Bench::start("afnic").await.suite("fr").await, [""; 0]);
}

#[tokio::test]
async fn a_transfer_brings_its_contacts() {
    let (mut it, id) = requested().await;
    it.run("transfer domain", json!({"name": "a.fr", "op": "approve"})).await;
    std::mem::swap(&mut it.ours, &mut it.theirs);
    let contacts = it.run("info domain", json!({"name": "a.fr"})).await["data"]["contacts"].clone();
    assert_eq!(contacts, json!([{"role": "admin", "id": id}, {"role": "tech", "id": id}]));
}

#[tokio::test]
async fn a_transfer_that_is_still_pending_may_have_been_rejected() {
    let ((it, _), reject) = (requested().await, json!({"name": "a.fr", "op": "reject"}));
    assert_eq!(it.verdict("transfer", Fault::CutBefore, "transfer domain", reject.clone()).await, Verdict::CannotTell);
    assert_eq!(it.run("transfer domain", reject).await["warnings"][0]["kind"], "postponed");
}

#[tokio::test]
async fn a_restriction_is_shown_on_its_own_name_alone() {
    let it = Bench::start("afnic").await;
    let names = ["reserved.fr", "a.fr", "forbidden.fr"].map(|name| name.parse::<epp_core::DomainName>().unwrap());
    let answers = it.check_domains(epp_core::domain::Check::new(names)).await.unwrap();
    let shown: Vec<_> =
        answers.iter().map(|it| (it.available, it.warnings().map(|it| &*it.kind).collect::<String>())).collect();
    assert_eq!(shown, [(true, "reserved".into()), (true, String::new()), (false, "forbidden".into())]);
}

#[tokio::test]
async fn a_contact_is_a_person_or_an_organisation() {
    let it = Bench::start("afnic").await;
    for (fields, fault) in [
        (Value::Null, "needs `first_name` for a person"),
        (json!({"first_name": "Jo", "legal_status": "company"}), "not both"),
        (json!({"first_name": "Jo", "siren": "123456789"}), "`siren` goes with `legal_status`"),
        (json!({"first_name": "Jo", "birth_date": "1980-01-01"}), "goes with `birth_country`"),
    ] {
        let mut contact = json!({"name": "Dupont", "city": "Paris", "country": "FR", "email": "jo@example.com"});
        contact["extensions"] = json!({"afnic_contact": fields});
        let error = it.refuse("create contact", contact).await.to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[tokio::test]
async fn a_holder_goes_by_family_name_or_by_the_organisations() {
    let it = Bench::start("afnic").await;
    let shown = async |changes, field: &str| {
        let id = it.holder(changes, "a.fr", "registrant").await.unwrap();
        let info = it.run("info contact", json!({"id": id})).await;
        json!([info["data"]["postal"][0]["name"], info["extensions"]["afnic_contact"][field]])
    };
    assert_eq!(shown(json!({}), "first_name").await, json!(["Muster", "Erika"]));
    let mut company =
        json!({"kind": "organisation", "org": "Muster SARL", "country": "FR", "company_number": "123 456 789"});
    assert!(it.holder(company.clone(), "a.fr", "registrant").await.unwrap_err()[0].contains("legal_status"));
    company["legal_status"] = json!("company");
    assert_eq!(shown(company, "siren").await, json!(["Muster SARL", "123456789"]));
    assert!(
        it.holder(json!({"given_name": null}), "a.fr", "registrant").await.unwrap_err()[0].contains("`given_name`")
    );
}
