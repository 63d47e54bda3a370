use std::time::Duration;

use epp_core::reconcile::Verdict;
use epp_core::{ErrorKind, RawCommand, Result, domain, ns};
use epp_journal::State::{Applied, InFlight, NotApplied, NotSent, Unknown};
use epp_sandbox::{Fault, OTHER_USER, PASSWORD};
use futures_util::future::join_all;

use crate::bench::{Bench, Process, eventually, name};

on_both!(
    an_unknown_renewal_holds_back_the_next_until_it_is_reconciled,
    a_change_in_flight_holds_back_its_repeat_from_every_process,
    a_retry_that_waited_behind_its_first_try_does_not_renew_again,
    what_can_be_charged_for_is_held_however_it_is_written,
    what_is_free_or_no_repeat_goes,
    unknown_changes_of_an_earlier_release_hold_too,
);

const RESTORE: &str = "<r:update xmlns:r='urn:ietf:params:xml:ns:rgp-1.0'><r:restore op='request'/></r:update>";
const FEE: &str = "<f:update xmlns:f='urn:ietf:params:xml:ns:epp:fee-1.0'><f:fee>5</f:fee></f:update>";

async fn renew(process: &Process) -> Result<()> {
    process.registry.renew_domain(domain::Renew::new(name("a.test"))).await.map(drop)
}

/// `verb` may have attributes.
fn frame(verb: &str, namespace: &str, inner: &str, extension: &str) -> String {
    let element = verb.split(' ').next().unwrap();
    let extension = if extension.is_empty() { String::new() } else { format!("<extension>{extension}</extension>") };
    let object = format!("<{element} xmlns='{namespace}'>{inner}</{element}>");
    format!("<epp xmlns='{}'><command><{verb}>{object}</{element}>{extension}</command></epp>", ns::EPP)
}

fn on_domain(verb: &str, name: &str, rest: &str, extension: &str) -> String {
    frame(verb, ns::DOMAIN, &format!("<name>{name}</name>{rest}"), extension)
}

/// Sends a frame whose reply is lost, and says how that failed.
async fn send(process: &Process, frame: &str) -> ErrorKind {
    let sent = process.registry.session().send_raw(&RawCommand::parse(frame.as_bytes()).unwrap()).await;
    sent.unwrap_err().kind()
}

fn lose_changes(bench: &Bench) {
    bench.sandbox.set_faults(|request| (!matches!(request.verb(), "login" | "hello")).then_some(Fault::Garbage));
}

async fn an_unknown_renewal_holds_back_the_next_until_it_is_reconciled(bench: Bench) {
    let (process, other) = (bench.start().await, bench.start().await);
    process.create("a.test").await.unwrap();
    bench.sandbox.inject("renew", Fault::CutAfter);
    assert_eq!(renew(&process).await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
    for process in [&process, &other] {
        let error = renew(process).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Withheld);
        assert!(["reconcile 2`", "settle 2 "].iter().all(|way| error.to_string().contains(way)), "{error}");
    }
    assert_eq!(bench.received("renew"), 1);
    assert_eq!(other.reconcile().await, [Applied, Applied]);
    renew(&other).await.unwrap();
    renew(&other).await.unwrap();
}

async fn a_change_in_flight_holds_back_its_repeat_from_every_process(bench: Bench) {
    let config = || bench.sandbox.config().timeout(Duration::from_secs(600));
    let processes = join_all((0..4).map(|_| bench.start_with(config()))).await;
    bench.sandbox.inject("create", Fault::Stall(Duration::from_secs(600)));
    let create = |process: &Process| {
        let registry = process.registry.clone();
        tokio::spawn(async move { registry.create_domain(domain::Create::new(name("a.test"))).await })
    };
    let mut tries: Vec<_> = processes.iter().map(create).collect();
    eventually(async || tries.iter().filter(|it| it.is_finished()).count() == 3 && bench.received("create") > 0).await;
    for finished in tries.iter_mut().filter(|it| it.is_finished()) {
        let error = finished.await.unwrap().unwrap_err();
        assert!(error.kind() == ErrorKind::Withheld && error.to_string().contains("waiting for its reply"), "{error}");
    }
    assert_eq!((bench.received("create"), processes[0].states().await), (1, vec![InFlight]));
}

async fn a_retry_that_waited_behind_its_first_try_does_not_renew_again(bench: Bench) {
    let process = bench.start().await;
    process.create("a.test").await.unwrap();
    let expiry = bench.sandbox.domain("a.test").unwrap().expires.date_naive();
    let first = process.registry.renew_domain(domain::Renew::new(name("a.test")).current_expiry(expiry));
    let (first, retry) = tokio::join!(biased; first, renew(&process));
    first.unwrap();
    assert_eq!(retry.unwrap_err().kind(), ErrorKind::Withheld);
    assert_eq!((bench.received("renew"), process.states().await), (1, vec![Applied, Applied, NotSent]));
}

async fn what_can_be_charged_for_is_held_however_it_is_written(bench: Bench) {
    let process = bench.start().await;
    lose_changes(&bench);
    let (period, request) = ("<period unit='y'>2</period>", "transfer op='request'");
    let own = |id| frame("trade", ns::DOMAIN, "<holder>someone</holder>", "").replace("</command>", id);
    for (first, repeat) in [
        (on_domain("create", "xn--bcher-kva.test", "", ""), on_domain("create", " BÜCHER.test. ", period, "")),
        (
            on_domain("renew", "a.test", "<curExpDate>2027-01-01</curExpDate>", ""),
            on_domain("renew", "A.test", &format!("<curExpDate>2028-01-01</curExpDate>{period}"), ""),
        ),
        (on_domain(request, "a.test", "", ""), on_domain(request, "a.test", period, "")),
        (on_domain("update", "a.test", "", RESTORE), on_domain("update", "a.test", "", &format!("{FEE}{RESTORE}"))),
        (on_domain("update", "a.test", "", FEE), on_domain("update", "a.test", "<chg/>", FEE)),
        (own("<clTRID>one</clTRID></command>"), own("<clTRID>two</clTRID></command>")),
    ] {
        assert_eq!(send(&process, &first).await, ErrorKind::OutcomeUnknown, "{first}");
        assert_eq!(send(&process, &repeat).await, ErrorKind::Withheld, "{repeat}");
    }
}

async fn what_is_free_or_no_repeat_goes(bench: Bench) {
    let process = bench.start().await;
    let other = bench.start_with(bench.sandbox.config().credentials(OTHER_USER, PASSWORD)).await;
    lose_changes(&bench);
    let create = on_domain("create", "a.test", "", "");
    let paid = [&create, &on_domain("create", "b.test", "", ""), &on_domain("update", "a.test", "", RESTORE)];
    let free = [
        &on_domain("update", "a.test", "", &RESTORE.replace("request", "report")),
        &on_domain("update", "a.test", "<chg/>", ""),
        &on_domain("delete", "a.test", "", ""),
        &on_domain("transfer op='cancel'", "a.test", "", ""),
        &frame("create", ns::HOST, "<name>a.test</name>", ""),
        &frame("create", ns::CONTACT, "<id>ALICE1</id>", ""),
    ];
    for frame in paid.iter().chain(&free).chain(&free) {
        assert_eq!(send(&process, frame).await, ErrorKind::OutcomeUnknown, "{frame}");
    }
    assert_eq!(send(&other, &create).await, ErrorKind::OutcomeUnknown);
}

async fn unknown_changes_of_an_earlier_release_hold_too(bench: Bench) {
    let old = bench.start().await;
    for _ in 0..2 {
        bench.sandbox.inject("create", Fault::CutBefore);
        old.create("a.test").await.unwrap_err();
        bench.forget_holds().await;
    }
    let process = bench.start().await;
    assert_eq!(process.states().await, [Unknown, Unknown]);
    for id in [1, 2] {
        assert!(process.create("a.test").await.unwrap_err().to_string().contains(&format!("change {id} ")));
        process.journal.settle(id, Verdict::NotApplied, "support says so").await.unwrap();
    }
    process.create("a.test").await.unwrap();
    assert_eq!(process.states().await, [NotApplied, NotApplied, Applied]);
}
