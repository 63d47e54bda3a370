//! SIDN's schemas and sample frames.

use epp_core::{DomainName, Period, Profile, Reader};
use epp_evidence::{Bench, assert_covered, assert_same, decode_frames, expect, frames, published, replay, validate};
use epp_profile_sidn::CancelDelete;
use serde_json::json;

use crate::behaviour;

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn every_kind_of_command_validates() {
    let it = Bench::start("sidn").await;
    it.suite("nl").await;
    let id = it.holder(json!({}), "a.nl", "registrant").await.unwrap();
    let fields = json!({"sidn_contact": {"legal_form": "BV", "registration_number": "1234"}});
    it.run("update contact", json!({"id": id, "extensions": fields})).await;
    it.run("delete contact", json!({"id": id})).await;
    it.sent_by("delete host", json!({"name": "ns.example.net"})).await;
    let undo = CancelDelete::new("a.nl".parse::<DomainName>().unwrap()).period(Period::ONE_YEAR);
    it.session().send(&undo).await.unwrap_err();
    it.session().close().await;
    let mut frames: Vec<_> =
        [behaviour::deletion().await, behaviour::renewal().await, it].iter().flat_map(Bench::commands).collect();
    assert_covered(
        &frames,
        &["<sidn:period", "</sidn:clTRID>", "<schedule:date", "setDateToEnd", ">cancel<", "legalFormRegNo"],
    );
    // No wrapped message was published, so the schema at least holds those that the tests read.
    frames.extend(behaviour::wrapped().await.sandbox.history().into_iter().map(|exchange| exchange.reply));
    validate("sidn", &frames);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_renewal_is_rebuilt() {
    let renew = json!({"name": "domain100-renew.nl", "period": "1m", "current_expiry": "2012-01-01"});
    assert_same(&Bench::start("sidn").await.sent_by("renew", renew).await, &published("sidn-commands/domain-renew"));
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_replies_decode() {
    let lines = decode_frames(frames("sidn"), &Reader::for_profile(Profile::find("sidn").unwrap()), |_| false);
    assert_eq!(lines.len(), 2);
    expect(
        &lines,
        &[
            ("poll-contacts-deleted", "/data/ids", json!(["ABC123-XYZ", "ABC456-XYZ", "ABC789-XYZ"])),
            ("error-new-password", "/extensions/sidn_remarks/messages/0/code", json!("C0033a")),
        ],
    );
    let it = Bench::start("sidn").await;
    it.sandbox.inject("info", replay("sidn", "error-new-password"));
    let error = it.try_run("info domain", json!({"name": "a.nl"})).await.unwrap_err().to_string();
    assert!(error.contains("a minimum of 10 characters. (C0033a, New password)"), "{error}");
}
