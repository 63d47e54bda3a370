use std::time::Duration;

use epp_core::reconcile::Verdict;
use epp_core::{RawCommand, TransferOp, domain, ns};
use epp_journal::Search;
use epp_journal::State::{Applied, NotApplied, Pending, Refused, Unknown};
use epp_sandbox::{Fault, OTHER_USER, PASSWORD};

use crate::bench::{Bench, Process, name};

on_both!(
    a_verdict_settles_the_change_whose_ids_it_quotes,
    a_verdict_settles_a_change_whose_reply_was_lost,
    a_verdict_that_overtakes_its_reply_is_not_missed,
    each_transfer_message_settles_its_own_request,
    a_pending_change_can_be_settled_by_hand,
);

fn response(code: u16, body: &str, server_id: &str) -> String {
    let ids = format!("<trID><clTRID>{{clTRID}}</clTRID><svTRID>{server_id}</svTRID></trID>");
    format!(
        "<epp xmlns='{}'><response><result code='{code}'><msg>ok</msg></result>{body}{ids}</response></epp>",
        ns::EPP
    )
}

fn verdict(name: &str, result: u8, client_id: &str, server_id: &str) -> String {
    let ids = format!("<clTRID>{client_id}</clTRID><svTRID>{server_id}</svTRID>");
    let data = format!(
        "<d:panData xmlns:d='{}'><d:name paResult='{result}'>{name}</d:name><d:paTRID>{ids}</d:paTRID></d:panData>",
        ns::DOMAIN
    );
    response(1301, &format!("<msgQ count='1' id='7'><msg>No papers</msg></msgQ><resData>{data}</resData>"), "S-0")
}

async fn create_pending(bench: &Bench, process: &Process, name: &str, server_id: &str) {
    bench.sandbox.inject("create", Fault::Reply(response(1001, "", server_id)));
    process.create(name).await.unwrap();
}

async fn deliver(bench: &Bench, process: &Process, message: String) {
    bench.sandbox.inject("poll", Fault::Reply(message));
    assert_eq!(process.registry.poll().await.unwrap().warnings().iter().find(|it| it.kind == "hook_failed"), None);
}

async fn a_verdict_settles_the_change_whose_ids_it_quotes(bench: Bench) {
    let process = bench.start().await;
    for (name, id) in [("a.test", "S-1"), ("a.test", "S-2"), ("b.test", "S-3")] {
        create_pending(&bench, &process, name, id).await;
    }
    let other = bench.start_with(bench.sandbox.config().credentials(OTHER_USER, PASSWORD)).await;
    deliver(&bench, &other, verdict("a.test", 0, "C-0", "S-1")).await;
    deliver(&bench, &process, verdict("a.test", 0, "C-0", "S-3")).await;
    assert_eq!(process.find(Search::new().pending()).await.len(), 3);

    deliver(&bench, &process, verdict("A.test", 0, "C-0", "S-2")).await;
    let id = process.journal.entry(3).await.unwrap().client_transaction_id;
    deliver(&bench, &process, verdict("b.test", 1, &id, "another")).await;
    assert_eq!(process.states().await, [Pending, Refused, Applied]);
    let detail = process.journal.entry(2).await.unwrap().detail.unwrap();
    assert_eq!(detail, "message 7 says that it was rejected: No papers");
}

async fn a_verdict_settles_a_change_whose_reply_was_lost(bench: Bench) {
    let process = bench.start().await;
    bench.sandbox.inject("create", Fault::CutBefore);
    let id = process.create("a.test").await.unwrap_err().unresolved().unwrap().client_transaction_id().to_owned();
    assert_eq!(process.states().await, [Unknown]);
    deliver(&bench, &process, verdict("a.test", 1, &id, "S-1")).await;
    assert_eq!(process.states().await, [Applied]);
}

async fn a_verdict_that_overtakes_its_reply_is_not_missed(bench: Bench) {
    let process = bench.start().await;
    deliver(&bench, &process, verdict("a.test", 0, "", "S-1")).await;
    bench.execute("UPDATE epp_messages SET received_at = received_at + 3600000000").await;
    create_pending(&bench, &process, "a.test", "S-1").await;
    assert_eq!(process.states().await, [Refused]);
}

async fn each_transfer_message_settles_its_own_request(bench: Bench) {
    let losing = bench.sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap();
    let code = "Very-secret-code-123456";
    losing.create_domain(domain::Create::new(name("a.test")).auth_code(code)).await.unwrap();
    bench.sandbox.advance(Duration::from_secs(70 * 86_400));
    let process = bench.start().await;
    let transfer = |op| domain::Transfer::new(op, name("a.test"));
    for (registry, op) in
        [(&losing, TransferOp::Reject), (&process.registry, TransferOp::Cancel), (&losing, TransferOp::Approve)]
    {
        process.registry.transfer_domain(transfer(TransferOp::Request).auth_code(code)).await.unwrap();
        registry.transfer_domain(transfer(op)).await.unwrap();
        bench.sandbox.advance(Duration::from_secs(60));
    }
    assert_eq!(process.states().await, [Pending, NotApplied, Applied, Pending]);
    while let Some(message) = process.registry.poll().await.unwrap().into_message() {
        process.registry.ack(message.id()).await.unwrap();
    }
    assert_eq!(process.states().await[..4], [Refused, NotApplied, Applied, Applied]);
}

async fn a_pending_change_can_be_settled_by_hand(bench: Bench) {
    let process = bench.start().await;
    create_pending(&bench, &process, "a.test", "S-1").await;
    assert_eq!(process.journal.settle(1, Verdict::NotApplied, "by e-mail").await.unwrap().state, NotApplied);
}

/// Somebody else's frame, made to answer whatever command comes.
fn published(path: &str) -> String {
    let frame =
        std::fs::read_to_string(format!("{}/../../shared/frames/{path}.xml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (start, end) = (frame.rfind("<clTRID>").unwrap(), frame.rfind("</clTRID>").unwrap());
    format!("{}<clTRID>{{clTRID}}{}", &frame[..start], &frame[end..])
}

/// Sends a command about an object, and has it answered with `reply`.
async fn exchange(bench: &Bench, process: &Process, verb: &str, object: &str, reply: String) {
    let (element, (kind, name)) = (verb.split(' ').next().unwrap(), object.split_once(' ').unwrap());
    let key = if kind == "contact" { "id" } else { "name" };
    let object = format!("<{element} xmlns='urn:ietf:params:xml:ns:{kind}-1.0'><{key}>{name}</{key}></{element}>");
    let frame = format!("<epp xmlns='{}'><command><{verb}>{object}</{element}></command></epp>", ns::EPP);
    bench.sandbox.inject(element, Fault::Reply(reply));
    process.registry.session().send_raw(&RawCommand::parse(frame.as_bytes()).unwrap()).await.unwrap();
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn published_verdicts_settle_their_commands() {
    for (message, object, server_id) in [
        ("rfc/rfc5731-11-1301-domain-panData", "domain example.com", "54321-XYZ"),
        ("rfc/rfc5732-07-1301-host-panData", "host ns1.example.com", "54322-XYZ"),
        ("rfc/rfc5733-09-1301-contact-panData", "contact sh8013", "54321-XYZ"),
        ("rfc/rfc8334-02-1301-domain-panData", "domain domain.example", "54321-XYZ"),
        ("godaddy/domain-pending_action", "domain example.com", "54321-XYZ"),
    ] {
        let bench = Bench::sqlite().await;
        let process = bench.start().await;
        for id in ["another", server_id] {
            exchange(&bench, &process, "create", object, response(1001, "", id)).await;
        }
        deliver(&bench, &process, published(message)).await;
        assert_eq!(process.states().await, [Pending, Applied], "{message}");
    }
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn recorded_transfers_end_as_their_registries_said() {
    for (object, request, steps) in [
        (
            "domain t1.test",
            "namingo/062-domain-transfer-request-1001",
            [("namingo/064-poll-req-1301", Pending), ("namingo/065-domain-transfer-approve-1000", Applied)],
        ),
        (
            "domain t2.test",
            "namingo/066-domain-transfer-request-1001",
            // The first of these is the end of a later transfer of the same name.
            [("namingo/137-domain-transfer-query-1000", Pending), ("namingo/067-domain-transfer-reject-1000", Refused)],
        ),
        (
            "contact trans1",
            "namingo/108-contact-transfer-request-1000",
            [("namingo/110-poll-req-1301", Pending), ("namingo/111-contact-transfer-approve-1000", Applied)],
        ),
        (
            "domain t4.test",
            "namingo/131-domain-transfer-query-1000",
            [("namingo/139-domain-transfer-query-1000", Pending), ("namingo/132-domain-transfer-query-1000", Applied)],
        ),
    ] {
        let bench = Bench::sqlite().await;
        let process = bench.start().await;
        exchange(&bench, &process, "transfer op='request'", object, published(request)).await;
        for (frame, state) in steps {
            match frame.contains("poll") {
                true => deliver(&bench, &process, published(frame)).await,
                false => exchange(&bench, &process, "transfer op='query'", object, published(frame)).await,
            }
            assert_eq!(process.states().await, [state], "{frame}");
        }
    }
}
