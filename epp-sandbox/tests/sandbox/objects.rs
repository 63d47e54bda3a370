//! Domains, contacts, hosts, transfers and the poll queue, on the generic dialect.

use epp_sandbox::{Dialect, OTHER_USER, Sandbox, USER};

use crate::client::*;

scenarios!(
    linked_objects_hold_each_other,
    statuses_block_what_they_name,
    a_transfer_waits_for_an_answer_or_five_days,
    contacts_change_and_move,
    a_deleted_name_is_redeemable_and_then_purged,
    poll_messages_stay_until_acknowledged,
);

async fn linked_objects_hold_each_other() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::Generic).await;
    me.expect(2303, create("a.test", "<d:registrant>zoe</d:registrant>")).await;
    me.ok(create_contact("zoe", CODE)).await;
    me.ok(create("A.test", "<d:registrant>zoe</d:registrant><d:contact type='tech'>zoe</d:contact>")).await;
    let check = me.ok(domain("check", "a.test", "<d:name>b.test</d:name><d:name>_.test</d:name>")).await;
    assert_eq!(check.all("name@avail"), ["0", "1", "0"]);

    let glue = "<h:addr>192.0.2.1</h:addr><h:addr ip='v6'>2001:db8::1</h:addr>";
    me.expect(2303, on("h", "create", "ns.b.test", glue)).await;
    me.expect(2306, on("h", "create", "ns.example.net", glue)).await;
    other.expect(2201, on("h", "create", "ns.a.test", glue)).await;
    me.ok(on("h", "create", "ns.a.test", glue)).await;
    me.ok(domain("update", "a.test", "<d:add><d:ns><d:hostObj>ns.a.test</d:hostObj></d:ns></d:add>")).await;
    assert_eq!(me.ok(on("h", "info", "ns.a.test", "")).await.all("status@s"), ["ok", "linked"]);
    for command in [on("h", "delete", "ns.a.test", ""), on("c", "delete", "zoe", ""), domain("delete", "a.test", "")] {
        me.expect(2305, command).await;
    }
    let info = me.ok(domain("info", "a.test", "").replace("<d:name>", "<d:name hosts='sub'>")).await;
    assert!(info.has("host") && !info.has("ns"));
    assert!(!other.ok(domain("info", "a.test", "")).await.has("registrant"));
    assert!(other.ok(domain("info", "a.test", &auth(CODE))).await.has("registrant"));
    other.expect(2202, domain("info", "a.test", &auth("wrong"))).await;

    me.ok(on(
        "h",
        "update",
        "ns.a.test",
        &format!("<h:rem>{glue}</h:rem><h:chg><h:name>ns.example.net</h:name></h:chg>"),
    ))
    .await;
    assert_eq!(sandbox.domain("a.test").unwrap().name_servers, ["ns.example.net"]);
    me.ok(domain("delete", "a.test", "")).await;
    me.ok(on("h", "delete", "ns.example.net", "")).await;
    me.ok(on("c", "delete", "zoe", "")).await;
    me.ok(on("h", "check", "ns.example.net", "")).await;
    sandbox
}

async fn statuses_block_what_they_name() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::Generic).await;
    me.ok(create("a.test", "")).await;
    let all = ["Delete", "Renew", "Transfer", "Update"]
        .map(|it| format!("<d:status s='client{it}Prohibited'>why</d:status>"));
    me.expect(2306, domain("update", "a.test", "<d:add><d:status s='serverHold'/></d:add>")).await;
    me.expect(2003, domain("update", "a.test", "")).await;
    me.ok(domain("update", "a.test", &format!("<d:add>{}</d:add>", all.concat()))).await;
    assert_eq!(me.ok(domain("info", "a.test", "")).await.one("status"), "why");
    for command in
        [domain("delete", "a.test", ""), renew(&sandbox, "a.test", 1), domain("update", "a.test", "<d:chg/>")]
    {
        me.expect(2304, &command).await;
        other.expect(2201, &command).await;
    }
    other.expect(2304, domain("transfer op='request'", "a.test", &auth(CODE))).await;
    me.ok(domain("update", "a.test", &format!("<d:rem>{}</d:rem>", all.concat()))).await;
    let renewal = renew(&sandbox, "a.test", 2);
    me.ok(&renewal).await;
    me.expect(2306, &renewal).await;
    me.expect(2306, renew(&sandbox, "a.test", 8)).await;

    assert!(sandbox.set_server_statuses("a.test", &["serverRenewProhibited"]));
    me.expect(2304, renew(&sandbox, "a.test", 1)).await;
    assert_eq!(me.message().await.one("operation"), "update");
    sandbox
}

async fn a_transfer_waits_for_an_answer_or_five_days() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::Generic).await;
    me.ok(create("a.test", "")).await;
    me.ok(on("h", "create", "ns.a.test", "")).await;
    let expiry = sandbox.domain("a.test").unwrap().expires;
    let op = |op: &str| domain(&format!("transfer op='{op}'"), "a.test", "");
    let request = domain("transfer op='request'", "a.test", &auth(CODE));
    me.expect(2301, op("query")).await;
    me.expect(2106, &request).await;
    other.expect(2202, request.replace(CODE, "wrong")).await;
    other.expect(1001, &request).await;
    other.expect(2300, &request).await;
    other.expect(2201, op("approve")).await;
    me.expect(2304, domain("delete", "a.test", "")).await;
    assert_eq!(me.message().await.one("trStatus"), "pending");
    me.ok(op("reject")).await;
    assert_eq!(other.message().await.one("trStatus"), "clientRejected");
    other.expect(1001, &request).await;
    assert_eq!(other.ok(op("cancel")).await.one("trStatus"), "clientCancelled");

    other.expect(1001, &request).await;
    sandbox.advance(days(4));
    assert_eq!(sandbox.domain("a.test").unwrap().sponsor, USER);
    sandbox.advance(days(1));
    let moved = sandbox.domain("a.test").unwrap();
    assert!(moved.sponsor == OTHER_USER && moved.expires > expiry);
    assert_eq!(me.ok(op("query")).await.one("trStatus"), "serverApproved");
    assert_eq!(me.ok(on("h", "info", "ns.a.test", "")).await.one("clID"), OTHER_USER);
    me.expect(2202, &request).await;
    sandbox
}

async fn contacts_change_and_move() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::Generic).await;
    me.expect(2005, create_contact("zoe", CODE).replace("'loc'", "'int'")).await;
    me.ok(create_contact("zoe", CODE)).await;
    me.expect(2302, create_contact("zoe", CODE)).await;
    me.ok(on("c", "check", "zoe", "")).await;
    let change = "<c:chg><c:postalInfo type='loc'><c:org>Fish &amp; Co</c:org></c:postalInfo><c:voice/>\
                  <c:disclose flag='0'><c:name type='loc'/><c:addr type='loc'/><c:email/></c:disclose></c:chg>";
    me.ok(on("c", "update", "zoe", change)).await;
    let info = me.ok(on("c", "info", "zoe", "")).await;
    assert_eq!(
        (info.one("org").as_str(), info.has("voice"), info.one("city").as_str()),
        ("Fish & Co", false, "Oxford")
    );
    other.expect(2201, on("c", "info", "zoe", "")).await;
    other.expect(1001, on("c", "transfer op='request'", "zoe", &auth(CODE).replace("d:", "c:"))).await;
    me.ok(on("c", "transfer op='approve'", "zoe", "")).await;
    assert_eq!(other.message().await.one("trStatus"), "clientApproved");
    other.ok(on("c", "info", "zoe", "")).await;
    sandbox
}

async fn a_deleted_name_is_redeemable_and_then_purged() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Generic).await;
    let info = domain("info", "a.test", "");
    let restore = |op: &str| with(domain("update", "a.test", "<d:chg/>"), &ietf("rgp-1.0", "update", op));
    let report = "<restore op='report'><report><preData>a</preData><postData>b</postData>\
        <delTime>2030-01-01T00:00:00Z</delTime><resTime>2030-01-02T00:00:00.0Z</resTime><resReason lang='en'>c</resReason>\
        <statement>d</statement></report></restore>";
    me.ok(create("a.test", "")).await;
    assert_eq!(me.ok(&info).await.one("rgpStatus@s"), "addPeriod");
    sandbox.advance(days(370));
    assert_eq!(me.ok(&info).await.one("rgpStatus@s"), "autoRenewPeriod");
    assert_eq!(me.message().await.one("operation"), "autoRenew");
    assert_eq!(me.expect(1001, domain("delete", "a.test", "")).await.one("credit"), "-10.00");
    me.expect(2304, restore(report)).await;
    assert_eq!(me.ok(restore("<restore op='request'/>")).await.one("rgpStatus@s"), "pendingRestore");
    me.ok(restore(report)).await;
    assert!(sandbox.domain("a.test").unwrap().expires > sandbox.now());

    me.expect(1001, domain("delete", "a.test", "")).await;
    sandbox.advance(days(31));
    assert_eq!(me.ok(&info).await.one("rgpStatus@s"), "pendingDelete");
    me.expect(2304, restore("<restore op='request'/>")).await;
    sandbox.advance(days(4));
    me.expect(2303, &info).await;
    assert_eq!(me.message().await.one("operation"), "autoPurge");
    me.ok(create("a.test", "")).await;
    sandbox.advance(std::time::Duration::MAX);
    me.ok(&info).await;
    sandbox
}

async fn poll_messages_stay_until_acknowledged() -> Sandbox {
    let sandbox = plain(Dialect::Generic).start().await.unwrap();
    let mut me = Client::log_in_to(&sandbox, USER, |uri| uri.contains("domain")).await;
    me.expect(1300, POLL).await;
    let data = ietf("host-1.0", "creData", "<name>ns.a.test</name><crDate>2030-01-01T00:00:00Z</crDate>");
    let ids =
        [sandbox.push_message(USER, "one\0", Some(data.parse().unwrap())), sandbox.push_message(USER, "two", None)];
    let first = me.expect(1301, POLL).await;
    assert!(first.one("reason").ends_with("host-1.0 not in login services") && !first.has("resData"));
    assert_eq!(sandbox.queued(USER), ids);
    me.expect(2303, "<poll op='ack' msgID='0'/>").await;
    me.expect(2003, "<poll op='ack'/>").await;
    me.message().await;
    me.message().await;
    assert!(sandbox.queued(USER).is_empty());
    sandbox
}
