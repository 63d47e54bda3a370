//! Lost replies, the journal, and the hit point guard.

use std::time::Duration;

use epp_core::reconcile::Verdict::{Applied, CannotTell, NotApplied};
use epp_core::{ErrorKind, RawCommand, ns};
use epp_evidence::Bench;
use epp_journal::{Journal, Search, State};
use epp_sandbox::Fault::{self, CutAfter, CutBefore};
use serde_json::json;

use crate::behaviour::{in_days, with_domain};

const HIT_POINTS: &str = "http://www.eurid.eu/xml/epp/registrarHitPoints-1.0";

fn count(it: &Bench, part: &str) -> usize {
    it.commands().iter().filter(|frame| frame.contains(part) && !frame.contains("<login")).count()
}

#[tokio::test]
async fn an_info_that_makes_a_code_is_a_change_however_it_is_sent() {
    let mut it = with_domain().await;
    let directory = tempfile::tempdir().unwrap();
    let journal = Journal::open_file(directory.path().join("journal.db")).await.unwrap();
    it.ours = journal.attach_to(it.sandbox.config()).build().unwrap();
    let code = "http://www.eurid.eu/xml/epp/authInfo-1.1";
    it.sandbox.set_faults(move |request| request.extension(code).map(|_| CutAfter));

    let frame = format!(
        "<epp xmlns='{}'><command><info><info xmlns='{}'><name>a.eu</name></info></info><extension>\
         <authInfo:info xmlns:authInfo='{code}'><authInfo:request/></authInfo:info></extension></command></epp>",
        ns::EPP,
        ns::DOMAIN
    );
    let extended = json!({"name": "a.eu", "extensions": {"eurid_code": {"new_code": "cancel"}}});
    let errors = [
        it.try_run("transfer-out", json!({"name": "a.eu"})).await.unwrap_err(),
        it.try_run("info domain", extended).await.unwrap_err(),
        it.session().send_raw(&RawCommand::parse(frame.as_bytes()).unwrap()).await.unwrap_err(),
    ];
    for error in errors {
        assert_eq!(it.reconcile(error.unresolved().unwrap()).await.unwrap().verdict, CannotTell);
    }
    assert_eq!(count(&it, code), 3, "none is sent twice, and none is held back as if it had a price");
    let entries = journal.search(&Search::new()).await.unwrap();
    let entries: Vec<_> = entries.iter().map(|entry| (&*entry.command, entry.state)).collect();
    assert_eq!(entries, [("info domain a.eu", State::Unknown); 3]);
}

#[tokio::test]
async fn a_lost_schedule_or_its_undoing_is_not_taken_for_a_delete() {
    let (it, name) = (with_domain().await, json!({"name": "a.eu"}));
    let on = |days| json!({"name": "a.eu", "date": in_days(&it, days)});
    for (fault, operation, args, verdict) in [
        (CutBefore, "schedule-delete", on(5), NotApplied),
        (CutAfter, "schedule-delete", on(5), Applied),
        (CutBefore, "schedule-delete", on(9), CannotTell),
        (CutBefore, "delete domain", name.clone(), CannotTell),
        (CutBefore, "cancel-delete", name.clone(), NotApplied),
        (CutAfter, "cancel-delete", name.clone(), Applied),
        (CutBefore, "delete domain", name.clone(), NotApplied),
        (CutAfter, "delete domain", name.clone(), Applied),
        (CutBefore, "cancel-delete", name.clone(), CannotTell),
    ] {
        assert_eq!(it.verdict("delete", fault.clone(), operation, args).await, verdict, "{operation} {fault:?}");
    }
    assert_eq!(it.verdict("renew", CutBefore, "restore", name.clone()).await, NotApplied);
    // The deletion took back the first year, so the name was due to renew by itself.
    assert_eq!(it.verdict("renew", CutAfter, "restore", name.clone()).await, CannotTell);
    assert_eq!(it.verdict("renew", CutAfter, "renew", name).await, Applied);
    assert_eq!(it.verdict("create", CutBefore, "create nsgroup", json!({"name": "main"})).await, NotApplied);
    assert_eq!(it.verdict("create", CutAfter, "create nsgroup", json!({"name": "main"})).await, CannotTell);
}

#[tokio::test]
async fn the_registrys_own_renewal_is_not_taken_for_a_lost_one() {
    let it = with_domain().await;
    it.sandbox.inject("renew", CutBefore);
    let error = it.try_run("renew", json!({"name": "a.eu"})).await.unwrap_err();
    it.sandbox.advance(Duration::from_hours(24 * 367));
    let later = it.sandbox.config().build().unwrap();
    let found = later.reconcile(error.unresolved().unwrap()).await.unwrap();
    assert!(found.verdict == CannotTell && found.evidence.contains("own renewal"), "{found:?}");
}

fn report_points(it: &Bench, fields: String) {
    let reply = format!(
        "<epp xmlns='{}'><response><result code='1000'><msg>ok</msg></result><resData><infData xmlns='{HIT_POINTS}'>\
         {fields}</infData></resData><trID><clTRID>{{clTRID}}</clTRID><svTRID>s-1</svTRID></trID></response></epp>",
        ns::EPP
    );
    it.sandbox
        .set_faults(move |request| (request.object()?.namespace() == HIT_POINTS).then(|| Fault::Reply(reply.clone())));
}

fn points(count: u32) -> String {
    format!("<nbrHitPoints>{count}</nbrHitPoints><maxNbrHitPoints>100</maxNbrHitPoints>")
}

#[tokio::test]
async fn changes_stop_short_of_the_hit_point_ceiling() {
    let mut it = with_domain().await;
    let group = |name| json!({"name": name});
    assert_eq!(count(&it, HIT_POINTS), 1, "one reading serves while nothing is refused");
    report_points(&it, points(89));
    assert!(it.try_run("delete nsgroup", group("none")).await.is_err());
    it.run("create nsgroup", group("first")).await;

    report_points(&it, points(90));
    assert!(it.try_run("delete nsgroup", group("none")).await.is_err());
    let error = it.refuse("create nsgroup", group("second")).await;
    assert!(error.kind() == ErrorKind::Quota && error.to_string().contains("90 hit points"), "{error}");
    it.run("info domain", json!({"name": "a.eu"})).await;

    report_points(&it, points(0));
    it.run("hit-points", json!({})).await;
    it.run("create nsgroup", group("second")).await;

    report_points(&it, points(101) + "<blockedUntil>2999-01-31T22:59:59.999Z</blockedUntil>");
    it.ours = it.sandbox.config().option("hit_point_reserve", 0).build().unwrap();
    assert!(it.refuse("create nsgroup", group("third")).await.retry_at().is_some());
    it.ours = it.sandbox.config().option("hit_point_guard", false).build().unwrap();
    it.run("create nsgroup", group("third")).await;
}

#[tokio::test]
async fn a_burst_of_refused_changes_cannot_run_past_the_guard() {
    let it = Bench::start("eurid").await;
    report_points(&it, points(85));
    let burst = (0..40).map(|number| it.try_run("delete nsgroup", json!({"name": format!("none-{number}")})));
    let results = futures_util::future::join_all(burst).await;
    assert!(results.iter().any(|result| result.as_ref().unwrap_err().kind() == ErrorKind::Quota));
    assert!(count(&it, "group:delete") < 15);
}

#[tokio::test]
async fn a_count_that_cannot_be_read_stops_nothing_and_is_not_asked_for_again() {
    let it = Bench::start("eurid").await;
    it.sandbox.set_faults(|request| (request.object()?.namespace() == HIT_POINTS).then_some(Fault::Refuse(2101)));
    assert_eq!(it.try_run("delete nsgroup", json!({"name": "none"})).await.unwrap_err().kind(), ErrorKind::Refused);
    it.run("create nsgroup", json!({"name": "main"})).await;
    assert_eq!(count(&it, HIT_POINTS), 1);
}

#[tokio::test]
async fn a_count_that_fails_for_a_moment_is_read_again() {
    let it = Bench::start("eurid").await;
    it.sandbox.set_faults(|request| (request.object()?.namespace() == HIT_POINTS).then_some(Fault::Refuse(2400)));
    it.run("create nsgroup", json!({"name": "first"})).await;
    report_points(&it, points(99));
    assert_eq!(it.refuse("create nsgroup", json!({"name": "second"})).await.kind(), ErrorKind::Quota);
}
