//! A name's life, and lost replies.

use std::time::Duration;

use epp_core::reconcile::Verdict::{Applied, CannotTell, NotApplied};
use epp_core::{ErrorKind, ns};
use epp_evidence::Bench;
use epp_journal::Journal;
use epp_sandbox::Fault::{CutAfter, CutBefore};
use epp_sandbox::USER;
use serde_json::{Value, json};

pub(crate) const SIDN: &str = "http://rxsd.domain-registry.nl/sidn-ext-epp-1.0";

pub(crate) async fn with_domain() -> Bench {
    let it = Bench::start("sidn").await;
    let id = it.holder(json!({}), "a.nl", "registrant").await.unwrap();
    it.run("create domain", json!({"name": "a.nl", "period": "3m", "registrant": id, "admin": [id], "tech": [id]}))
        .await;
    it
}

fn name() -> Value {
    json!({"name": "a.nl"})
}

async fn details(it: &Bench) -> Value {
    it.run("info domain", name()).await["extensions"]["sidn"].clone()
}

pub(crate) async fn deletion() -> Bench {
    let it = with_domain().await;
    it.run("schedule-delete", json!({"name": "a.nl", "date": "2118-01-01"})).await;
    assert_eq!(details(&it).await["deletion_date"], "2118-01-01T00:00:00Z");
    it.run("cancel-delete", name()).await;
    assert_eq!(details(&it).await["deletion_date"], Value::Null);
    it.run("schedule-delete", name()).await;
    it.sandbox.advance(Duration::from_hours(24 * 95));
    assert!(it.sandbox.domain("a.nl").unwrap().statuses.contains(&"pendingDelete".to_owned()));
    assert_eq!(it.run("restore", name()).await["data"]["outcome"], "restored");
    it
}

pub(crate) async fn renewal() -> Bench {
    let it = with_domain().await;
    assert!(it.refuse("renew", json!({"name": "a.nl", "period": "2"})).await.to_string().contains("1m, 3m, 12m"));
    assert_eq!(it.run("renew", json!({"name": "a.nl", "period": "1"})).await["warnings"][0]["kind"], "no_time_added");
    assert_eq!(details(&it).await["period"], "12m");
    it
}

#[tokio::test]
async fn it_passes_the_suite() {
    let skipped = Bench::start("sidn").await.suite("nl").await;
    assert_eq!(skipped, ["a renewal adds to the expiry", "a pending transfer can be rejected or cancelled"]);
}

#[tokio::test]
async fn a_deletion_is_scheduled_called_off_and_undone() {
    deletion().await;
}

#[tokio::test]
async fn a_renewal_sets_the_period_in_months() {
    renewal().await;
}

#[tokio::test]
async fn a_name_moves_by_its_token_and_the_wrapped_message_says_so() {
    let mut it = with_domain().await;
    let token = it.run("transfer-out", name()).await["data"]["auth_code"].clone();
    std::mem::swap(&mut it.ours, &mut it.theirs);
    let mut request = json!({"name": "a.nl", "op": "request", "auth_code": token, "name_servers": ["ns.example.net"]});
    assert!(it.refuse("transfer domain", request.clone()).await.to_string().contains("update the domain once"));
    request["name_servers"] = Value::Null;
    it.run("transfer domain", request).await;
    let message = it.run("poll req", json!({})).await;
    assert_eq!(message["event"], json!({"kind": "transfer_arrived", "names": ["a.nl"]}));
    assert_eq!(
        (&message["data_type"], &message["more_data"][0]["data_type"]),
        (&json!("sidn_notice"), &json!("transfer"))
    );
}

/// What a poll message wraps, in the shape that the schema gives.
pub(crate) async fn wrapped() -> Bench {
    let it = Bench::start("sidn").await;
    let token = "<resData><s:ext><s:trnData><s:pw>A-secret-token</s:pw><s:domainname>a.nl</s:domainname></s:trnData></s:ext></resData>";
    for (command, code, data, kind) in
        [("domain:transfer-token-supply", 1000, token, "other"), ("domain:create", 2308, "", "pending_action_decided")]
    {
        let xml = format!(
            "<s:pollData xmlns:s='{SIDN}' xmlns='{}'><s:command>{command}</s:command><s:data><result code='{code}'>\
             <msg lang='nl'>Done</msg></result>{data}<trID><clTRID>ours-1</clTRID><svTRID>theirs-1</svTRID></trID></s:data></s:pollData>",
            ns::EPP
        );
        let id = it.sandbox.push_message(USER, "1000 Bericht", Some(xml.parse().unwrap()));
        let message = it.run("poll req", json!({})).await;
        assert_eq!((&message["code"], &message["data"]["code"]), (&json!(1301), &json!(code)));
        assert_eq!(
            (&message["event"]["kind"], &message["data"]["client_transaction_id"]),
            (&json!(kind), &json!("ours-1"))
        );
        assert_eq!(message["extensions"]["sidn_token"]["auth_code"] == "A-secret-token", !data.is_empty());
        assert!(!format!("{:?}", it.poll().await.unwrap()).contains("A-secret-token"));
        it.ack(&id).await.unwrap();
    }
    it
}

#[tokio::test]
async fn a_wrapped_result_is_kept_apart_from_the_messages_own() {
    wrapped().await;
}

#[tokio::test]
async fn a_lost_change_gets_no_verdict_that_the_registry_does_not_show() {
    let it = with_domain().await;
    let dated = json!({"name": "a.nl", "date": "2118-01-01"});
    for (verb, fault, operation, args, verdict) in [
        ("renew", CutAfter, "renew", name(), CannotTell),
        ("update", CutBefore, "schedule-delete", dated.clone(), NotApplied),
        ("update", CutAfter, "schedule-delete", dated, Applied),
        ("update", CutBefore, "schedule-delete", name(), CannotTell),
        ("update", CutBefore, "cancel-delete", name(), NotApplied),
        ("update", CutAfter, "cancel-delete", name(), Applied),
        ("delete", CutBefore, "delete domain", name(), CannotTell),
        ("delete", CutAfter, "delete domain", name(), Applied),
        ("extension", CutBefore, "restore", name(), NotApplied),
        ("extension", CutAfter, "restore", name(), Applied),
    ] {
        assert_eq!(it.verdict(verb, fault.clone(), operation, args).await, verdict, "{operation} {fault:?}");
    }
}

#[tokio::test]
async fn a_lost_restore_holds_back_its_repeat_typed_or_raw() {
    let mut it = with_domain().await;
    let directory = tempfile::tempdir().unwrap();
    let journal = Journal::open_file(directory.path().join("journal.db")).await.unwrap();
    it.ours = journal.attach_to(it.sandbox.config()).build().unwrap();
    it.sandbox.inject("extension", CutBefore);
    let lost = it.try_run("restore", name()).await.unwrap_err();
    assert_eq!(lost.unresolved().unwrap().describe(), "domainCancelDelete a.nl");
    let raw = |name| {
        let action = format!("<domainCancelDelete><name>{name}</name><period unit='m'>3</period></domainCancelDelete>");
        json!({"frame": format!("<epp xmlns='{}'><extension><command xmlns='{SIDN}'>{action}</command></extension></epp>", ns::EPP)})
    };
    assert_eq!(it.refuse("restore", name()).await.kind(), ErrorKind::Withheld);
    assert_eq!(it.refuse("send", raw("A.nl")).await.kind(), ErrorKind::Withheld);
    assert!(it.sent_by("send", raw("b.nl")).await.contains("b.nl"));
}

#[tokio::test]
async fn an_organisations_legal_form_is_never_guessed() {
    let it = Bench::start("sidn").await;
    let id = it.holder(json!({}), "a.nl", "registrant").await.unwrap();
    assert_eq!(it.run("info contact", json!({"id": id})).await["extensions"]["sidn_contact"]["legal_form"], "PERSOON");
    let company = json!({"kind": "organisation", "org": "Muster", "country": "NL", "postcode": null});
    let faults = it.holder(company, "a.nl", "registrant").await.unwrap_err().join("\n");
    assert!(faults.contains("`postcode`") && faults.contains("sidn_contact.legal_form"), "{faults}");
}
