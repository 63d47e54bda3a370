//! What a reply does not say is looked up, or reported as not known.

use epp_core::ErrorKind::{Invalid, Refused, Unsupported};
use epp_core::domain::{self, Restored};
use epp_core::ext::fee::{self, Action};
use epp_core::ext::{launch, rgp};
use epp_core::reconcile::Verdict;
use epp_core::{Registry, Response, ns};
use epp_sandbox::{Dialect, Fault, Sandbox, USER};
use serde_json::{Value, json};

use crate::fixture::{Fixture, days, fails, name, response};

fn info(status: &str, dates: &str, grace: Option<&str>) -> Fault {
    let data = format!("<name>a.test</name><status s='{status}'/><clID>{USER}</clID>{dates}");
    let grace = grace.map(|it| {
        format!("<extension><infData xmlns='{}'><rgpStatus s='{it}'/></infData></extension>", rgp::NAMESPACE)
    });
    let inner =
        format!("<resData><infData xmlns='{}'>{data}</infData></resData>{}", ns::DOMAIN, grace.unwrap_or_default());
    Fault::Reply(response(1000, &inner))
}

pub(crate) fn free(names: &[&str], extension: &str) -> Fault {
    let answers: String = names.iter().map(|name| format!("<cd><name avail='1'>{name}</name></cd>")).collect();
    let data = format!("<resData><chkData xmlns='{}'>{answers}</chkData></resData>", ns::DOMAIN);
    Fault::Reply(response(1000, &format!("{data}<extension>{extension}</extension>")))
}

fn warnings(response: &Response) -> Vec<&str> {
    response.warnings().iter().map(|warning| warning.kind.as_str()).collect()
}

pub(crate) async fn run(registry: &dyn Registry, operation: &str, args: Value) -> epp_core::Result<Vec<Value>> {
    let operation = registry.session().profile().operations().find(|it| it.name() == operation).unwrap();
    let mut lines = Vec::new();
    operation.run(registry, args.as_object().unwrap().clone(), &mut lines).await.map(|()| lines)
}

#[tokio::test]
async fn reconcile_gives_no_verdict_on_what_is_pending_or_dated_by_another_clock() {
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("create", Fault::CutBefore);
    let create = it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap_err();
    let create = create.unresolved().unwrap();
    for (status, seconds_before, verdict) in [
        ("ok", 0, Verdict::Applied),
        ("pendingCreate", 0, Verdict::CannotTell),
        ("ok", 4, Verdict::CannotTell),
        ("ok", 300, Verdict::CannotTell),
        ("ok", 3000, Verdict::NotApplied),
    ] {
        let created = create.sent_at() - std::time::Duration::from_secs(seconds_before);
        it.sandbox.inject("info", info(status, &format!("<crDate>{}</crDate>", created.to_rfc3339()), None));
        assert_eq!(it.registry.reconcile(create).await.unwrap().verdict, verdict, "{status} {seconds_before}");
    }

    it.sandbox.inject("renew", Fault::CutBefore);
    let renew =
        domain::Renew::new(name("a.test")).current_expiry("2030-01-05".parse::<epp_core::chrono::NaiveDate>().unwrap());
    let renew = it.registry.renew_domain(renew).await.unwrap_err();
    for (status, year, verdict) in [
        ("ok", 2030, Verdict::NotApplied),
        ("pendingRenew", 2030, Verdict::CannotTell),
        ("pendingRenew", 2031, Verdict::CannotTell),
    ] {
        it.sandbox.inject("info", info(status, &format!("<exDate>{year}-01-05T10:00:00Z</exDate>"), None));
        assert_eq!(it.registry.reconcile(renew.unresolved().unwrap()).await.unwrap().verdict, verdict);
    }
}

#[tokio::test]
async fn a_renewal_on_top_of_an_automatic_one_warns_or_stops() {
    let it = Fixture::new(Dialect::Generic).await;
    let renew = domain::Renew::new(it.domain("a.test").await);
    let plain = it.registry.renew_domain(renew.clone().unless_auto_renewed(true)).await.unwrap();
    assert!(plain.warnings().is_empty());
    it.sandbox.advance(days(2 * 366 + 2));
    let args = json!({"name": "a.test", "current_expiry": "2030-01-01", "unless_auto_renewed": true});
    fails(run(&*it.registry, "renew", args).await, Invalid, "autoRenewPeriod");
    assert_eq!(it.received("renew").len(), 1);
    assert_eq!(warnings(&it.registry.renew_domain(renew.clone()).await.unwrap()), ["auto_renewed"]);

    let blind = Fixture::with(Sandbox::builder(Dialect::Generic).withhold(rgp::NAMESPACE), |config| config).await;
    fails(blind.registry.renew_domain(renew.unless_auto_renewed(true)).await, Unsupported, "give the expiry date");
}

#[tokio::test]
async fn a_restore_is_called_done_only_when_an_info_shows_it() {
    let it = Fixture::new(Dialect::Generic).await;
    let (restore, silent) = (domain::Restore::new(name("a.test")), Fault::Reply(response(1000, "")));
    let Fault::Reply(back) = info("ok", "", None) else { panic!() };
    let of_another = back.replace("a.test", "b.test");
    for (shown, outcome, warned) in [
        (info("pendingDelete", "", Some("pendingRestore")), "awaiting_report", false),
        (info("pendingDelete", "", Some("redemptionPeriod")), "unconfirmed", true),
        (info("pendingDelete", "", None), "unconfirmed", true),
        (Fault::Refuse(2400), "unconfirmed", true),
        (Fault::Reply(of_another), "unconfirmed", true),
        (info("ok", "", None), "restored", false),
    ] {
        it.sandbox.inject("update", silent.clone());
        it.sandbox.inject("info", shown);
        let reply = it.registry.restore_domain(restore.clone()).await.unwrap();
        assert_eq!((&json!(reply.data)["outcome"], warnings(&reply) == ["unconfirmed"]), (&json!(outcome), warned));
    }

    for grace in ["redemptionPeriod", "pendingRestore"] {
        it.sandbox.inject("info", info("pendingDelete", "", Some(grace)));
        it.sandbox.inject("update", silent.clone());
    }
    it.sandbox.inject("info", info("ok", "", None));
    let reply = it.registry.restore_domain(restore.report(crate::generic::report())).await.unwrap();
    assert!(matches!(reply.data, Restored::Restored) && it.last("update").contains(r#"op="report""#));
}

#[tokio::test]
async fn a_price_that_is_missing_or_not_understood_is_said_of_its_own_name() {
    let it = Fixture::new(Dialect::Generic).await;
    let kinds = |answer: &epp_core::Availability| answer.warnings().map(|it| it.kind.clone()).collect::<Vec<_>>();
    it.sandbox.inject("check", free(&["a.test"], ""));
    let offer = it.registry.check_price(name("a.test"), Action::Create).await.unwrap();
    assert_eq!((offer.price(), kinds(&offer.availability)), (None, vec!["no_price".to_owned()]));

    let check = domain::Check::new([name("gem.test"), name("a-gem.test")]);
    for (inside, expected) in [("<n>GEM.test</n><cost>950</cost>", [1, 0]), ("<cost>950</cost>", [1, 1])] {
        it.sandbox
            .inject("check", free(&["gem.test", "a-gem.test"], &format!("<x xmlns='urn:example:x'>{inside}</x>")));
        let answers = it.registry.check_domains(check.clone()).await.unwrap();
        assert_eq!([kinds(&answers[0]).len(), kinds(&answers[1]).len()], expected);
        assert_eq!(json!(answers[0])["warnings"][0]["kind"], "unread_extension");
    }
}

#[tokio::test]
async fn the_currency_setting_is_asked_for_and_fills_in_where_the_reply_names_none() {
    let it = Fixture::generic(|config| config.currency("EUR".parse::<epp_core::Currency>().unwrap())).await;
    for (currency, price, warnings) in [("", "EUR 5", 0), ("<currency>USD</currency>", "USD 5", 1)] {
        let body = format!("{currency}<cd><objID>a.test</objID><command name='create'><fee>5</fee></command></cd>");
        it.sandbox
            .inject("check", free(&["a.test"], &format!("<chkData xmlns='{}'>{body}</chkData>", fee::NAMESPACES[0])));
        let offer = it.registry.check_price(name("a.test"), Action::Create).await.unwrap();
        assert_eq!(
            (offer.price().unwrap().to_string().as_str(), offer.availability.warnings().count()),
            (price, warnings)
        );
        assert!(it.last("check").contains("<fee:currency>EUR<"));
    }
}

#[tokio::test]
async fn an_application_with_no_id_is_not_passed_over() {
    let it = Fixture::new(Dialect::Generic).await;
    let apply =
        domain::Create::new(name("a.test")).with(launch::Create::new(launch::PhaseKind::Landrush).application(true));
    let id = format!(
        "<extension><creData xmlns='{}'><applicationID>A1</applicationID></creData></extension>",
        launch::NAMESPACE
    );
    for (inner, expected) in [("", &["no_application_id"][..]), (&id, &[])] {
        it.sandbox.inject("create", Fault::Reply(response(1000, inner)));
        assert_eq!(warnings(&it.registry.create_domain(apply.clone()).await.unwrap()), expected);
    }
}

#[tokio::test]
async fn a_refusal_keeps_the_reason_in_its_extension_and_no_secret() {
    let it = Fixture::new(Dialect::Generic).await;
    let why =
        "<extension><e xmlns='urn:example:r'><m n='K1'>the-code-1 is too old</m><pw>other-secret</pw></e></extension>";
    it.sandbox.inject("transfer", Fault::Reply(response(2306, why)));
    let sent = it.registry.transfer_domain(domain::Transfer::request(name("a.test"), "the-code-1")).await;
    let line = json!(fails(sent, Refused, " is too old (n K1)"));
    assert!(line["reasons"][0]["text"].as_str().unwrap().contains("is too old"));
    assert_eq!(line["unrecognized"][0]["namespace"], "urn:example:r");
    assert!(!line.to_string().contains("the-code-1") && !line.to_string().contains("other-secret"), "{line}");
}

#[tokio::test]
async fn a_name_that_the_registry_refuses_fails_alone() {
    let it = Fixture::new(Dialect::Generic).await;
    let mut names: Vec<_> = (0..12).map(|index| format!("n{index}.test")).collect();
    names[4] = "bad.test".to_owned();
    for (operation, key) in [("check domain", "names"), ("check host", "names"), ("check contact", "ids")] {
        it.sandbox.set_faults(|request| {
            request.object()?.elements().any(|name| name.text() == "bad.test").then_some(Fault::Refuse(2005))
        });
        let lines = run(&*it.registry, operation, json!({ key: names })).await.unwrap();
        let failed: Vec<_> = lines.iter().filter(|line| line["available"] != true).collect();
        assert_eq!(
            (lines.len(), failed.len(), &lines[4]["name"], &lines[4]["code"]),
            (12, 1, &json!("bad.test"), &json!(2005))
        );
    }
    let before = it.received("check").len();
    it.sandbox.inject("check", Fault::Refuse(2400));
    fails(run(&*it.registry, "check domain", json!({"names": ["a.test", "b.test"]})).await, Refused, "2400");
    assert_eq!(it.received("check").len(), before + 1);
}

#[tokio::test]
async fn reconcile_takes_neither_an_old_expiry_nor_a_rejected_request_for_success() {
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("renew", Fault::CutBefore);
    let stale =
        domain::Renew::new(name("a.test")).current_expiry("2030-01-05".parse::<epp_core::chrono::NaiveDate>().unwrap());
    let error = it.registry.renew_domain(stale).await.unwrap_err();
    let dates = "<upDate>2020-03-01T10:00:00Z</upDate><exDate>2031-01-05T10:00:00Z</exDate>";
    it.sandbox.inject("info", info("ok", dates, None));
    assert_eq!(it.registry.reconcile(error.unresolved().unwrap()).await.unwrap().verdict, Verdict::CannotTell);

    for (op, status, verdict) in [
        (epp_core::TransferOp::Request, "clientRejected", Verdict::NotApplied),
        (epp_core::TransferOp::Approve, "serverApproved", Verdict::CannotTell),
    ] {
        it.sandbox.inject("transfer", Fault::CutBefore);
        let error = it
            .registry
            .transfer_domain(domain::Transfer::new(op, name("a.test")).auth_code("Code-123"))
            .await
            .unwrap_err();
        let now = it.sandbox.now().to_rfc3339();
        let state = format!(
            "<resData><trnData xmlns='{}'><name>a.test</name><trStatus>{status}</trStatus><reID>{USER}</reID>\
             <reDate>{now}</reDate><acID>other</acID><acDate>{now}</acDate></trnData></resData>",
            ns::DOMAIN
        );
        it.sandbox.inject("transfer", Fault::Reply(response(1000, &state)));
        assert_eq!(it.registry.reconcile(error.unresolved().unwrap()).await.unwrap().verdict, verdict, "{status}");
    }
}

#[tokio::test]
async fn a_greeting_in_local_time_does_not_disown_our_create() {
    let (it, hour) = (Fixture::new(Dialect::Generic).await, std::time::Duration::from_secs(3600));
    it.sandbox.advance(hour);
    it.sandbox.inject("create", Fault::CutBefore);
    let error = it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap_err();
    let created = error.unresolved().unwrap().sent_at() - hour;
    it.sandbox.inject("info", info("ok", &format!("<crDate>{}</crDate>", created.to_rfc3339()), None));
    assert_eq!(it.registry.reconcile(error.unresolved().unwrap()).await.unwrap().verdict, Verdict::CannotTell);
}

#[tokio::test]
async fn what_is_pending_is_neither_renewed_again_nor_called_restored() {
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("info", info("pendingRenew", "<exDate>2031-01-05T10:00:00Z</exDate>", None));
    fails(
        it.registry.renew_domain(domain::Renew::new(name("a.test"))).await,
        epp_core::ErrorKind::Withheld,
        "pendingRenew",
    );
    assert!(it.received("renew").is_empty());

    for (status, outcome) in [("pendingRestore", "AwaitingReport"), ("pendingUpdate", "Unconfirmed")] {
        it.sandbox.inject("update", Fault::Reply(response(1001, "")));
        it.sandbox.inject("info", info(status, "", None));
        let restored = it.registry.restore_domain(domain::Restore::new(name("a.test"))).await.unwrap().data;
        assert_eq!(format!("{restored:?}"), outcome);
    }
}

#[tokio::test]
async fn a_price_for_another_period_is_not_the_one_that_was_asked_for() {
    let it = Fixture::new(Dialect::Generic).await;
    let prices = "<chkData xmlns='urn:ietf:params:xml:ns:epp:fee-1.0'><currency>USD</currency><cd><objID>a.test</objID>\
                  <command name='create'><period unit='y'>1</period><fee>5</fee></command></cd></chkData>";
    it.sandbox.inject("check", free(&["a.test"], prices));
    let query = fee::Query::new(Action::Create).period(epp_core::Period::TWO_YEARS);
    let offer = it.registry.check_price(name("a.test"), query).await.unwrap();
    assert!(offer.availability.warnings().any(|warning| warning.kind == "no_price"));
}
