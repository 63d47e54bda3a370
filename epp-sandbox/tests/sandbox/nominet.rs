//! Today's .UK.

use epp_sandbox::{Dialect, Handshake, OTHER_USER, PASSWORD, Sandbox, USER};

use crate::client::*;
use crate::extensions::{DS, KEY};

scenarios!(
    login_sets_cannot_be_mixed,
    extension_fields_are_kept_set_and_cleared,
    refusals_have_v_codes_and_ignored_fields_warn,
    names_lapse_and_drop,
    releases_follow_the_receiving_tags_policy,
    contacts_fork_lock_and_need_validating,
    renewals_can_be_taken_back_once,
    referrals_are_decided_by_poll,
    abuse_is_counted_and_barred,
);

fn nom(schema: &str, start: &str, content: &str) -> String {
    element(&format!("http://www.nominet.org.uk/epp/xml/{schema}"), start, content)
}

fn own(verb: &str, schema: &str, start: &str, content: &str) -> String {
    format!("<{verb}>{}</{verb}>", nom(schema, start, content))
}

fn register(name: &str) -> String {
    create(name, "<d:registrant>zoe</d:registrant>")
}

fn release(subject: &str, tag: &str) -> String {
    own("update", "std-release-1.0", "release", &format!("{subject}<registrarTag>{tag}</registrarTag>"))
}

const A: &str = "<domainName>a.uk</domainName>";

/// The first tag holds a.uk, on the contact zoe.
async fn start() -> (Sandbox, Client, Client) {
    let (sandbox, mut me, other) = pair(Dialect::Nominet).await;
    me.ok(create_contact("zoe", "")).await;
    me.ok(register("a.uk")).await;
    (sandbox, me, other)
}

async fn login_sets_cannot_be_mixed() -> Sandbox {
    let sandbox = plain(Dialect::Nominet).account("AB", PASSWORD).start().await.unwrap();
    let mut client = Client::connect(&sandbox).await;
    client.raw(HELLO).await;
    client.expect(2306, client.login("#AB", PASSWORD, |_| true)).await;
    client.expect(2306, client.login("#AB", PASSWORD, |uri| uri.contains("host") || uri.contains("domain-nom"))).await;
    client.ok(client.login("#AB", PASSWORD, |uri| uri.contains("nom-tag"))).await;
    let greeting = client.raw(HELLO).await.unwrap();
    assert!(greeting.all("objURI").len() == 1 && greeting.one("extURI").ends_with("std-warning-1.1"));
    assert_eq!(client.ok(own("info", "nom-tag-1.0", "list", "")).await.all("registrar-tag"), ["AB", "EXAMPLE"]);

    let mut client = Client::log_in_to(&sandbox, "#AB", |uri| uri.contains("nom-reseller")).await;
    let reseller = |verb, rest| own(verb, "nom-reseller-1.0", verb, &format!("<reference>R-1</reference>{rest}"));
    client.expect(2003, reseller("create", "<tradingName>Shop</tradingName><url>shop.example</url>")).await;
    client.ok(reseller("create", "<tradingName>Shop</tradingName><url>shop.example</url><email>a@b.uk</email>")).await;
    client.ok(reseller("update", "<voice>+44.1</voice>")).await;
    assert!(!client.ok(reseller("info", "")).await.has("email"));
    assert!(client.ok(own("info", "nom-reseller-1.0", "list fields='all'", "")).await.has("tradingName"));
    client.ok(reseller("delete", "")).await;
    sandbox
}

async fn extension_fields_are_kept_set_and_cleared() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    let update = |content| with(domain("update", "a.uk", ""), &nom("domain-nom-ext-1.2", "update", content));
    me.ok(update("<next-bill>10</next-bill><auto-period>3</auto-period><next-period>1</next-period><notes>hi</notes>"))
        .await;
    me.expect(2306, update("<auto-bill>5</auto-bill>")).await;
    me.expect(2004, update("<auto-bill>183</auto-bill>")).await;
    me.expect(2303, update("<reseller>R-1</reseller>")).await;
    me.ok(domain("info", "a.uk", "")).await;
    me.ok(update("<auto-bill>5</auto-bill><next-bill/>")).await;
    let info = me.ok(domain("info", "a.uk", "")).await;
    assert!(info.has("notes") && info.has("auto-bill") && !info.has("next-bill") && !info.has("authInfo"));
    sandbox.advance(days(2 * 365));
    assert!(sandbox.domain("a.uk").unwrap().expires > sandbox.now() + days(3 * 364));

    let contact = |content| with(on("c", "update", "zoe", ""), &nom("contact-nom-ext-1.0", "update", content));
    me.expect(2003, contact("<type>LTD</type>")).await;
    me.ok(contact("<trad-name>Fish</trad-name><type>LTD</type><co-no>123</co-no>")).await;
    me.ok(contact("<trad-name/>")).await;
    for (flag, items) in [(1, "<c:org type='loc'/><c:addr type='loc'/>"), (0, "<c:addr type='loc'/>")] {
        me.ok(on("c", "update", "zoe", &format!("<c:chg><c:disclose flag='{flag}'>{items}</c:disclose></c:chg>")))
            .await;
    }
    let info = me.ok(on("c", "info", "zoe", "")).await;
    assert!(info.one("org") == "Zoë Smith" && info.has("co-no") && !info.has("trad-name"));
    assert!(info.has("org@type") && !info.has("addr@type"));
    sandbox
}

async fn refusals_have_v_codes_and_ignored_fields_warn() -> Sandbox {
    let (sandbox, mut me, mut other) = start().await;
    let rename = "<c:chg><c:postalInfo type='loc'><c:org>Someone Else</c:org></c:postalInfo></c:chg>";
    for (code, v_code, command) in [
        (2002, "V001", "<polish/>".to_owned()),
        (2001, "V007", create("b.uk", "<d:colour/>")),
        (2003, "V008", "<info><d:info/></info>".to_owned()),
        (2306, "V009", register("a.com")),
        (2201, "V013", on("c", "update", "zoe", rename)),
        (2303, "V016", release(A, "NOBODY")),
        (2005, "V029", create_contact("bob", "").replace("OX1 1AA", "12345")),
        (2306, "V128", renew(&sandbox, "a.uk", 9)),
        (2302, "V279", create_contact("zoe", "")),
    ] {
        assert!(me.expect(code, command).await.one("reason").starts_with(v_code));
    }
    other.expect(2201, domain("info", "a.uk", "")).await;
    other.expect(2201, register("b.uk")).await;
    other.expect(2101, domain("transfer op='request'", "a.uk", &auth(CODE))).await;
    me.expect(2306, with(register("b.uk"), &ietf("secDNS-1.1", "create", KEY))).await;
    let reply = me.ok(with(register("b.uk"), &ietf("secDNS-1.1", "create", DS))).await;
    assert_eq!(reply.one("ignored-field@field-name"), "domain:authInfo");

    assert!(me.ok(on("h", "create", "ns.example.net", "<h:addr>192.0.2.1</h:addr>")).await.has("glue-ignored"));
    me.ok(on("h", "create", "ns.a.uk.", "<h:addr>192.0.2.1</h:addr>")).await;
    assert!(me.ok(on("h", "check", "ns.a.uk", "")).await.one("reason").starts_with("V289"));
    let lock = "<d:status s='clientUpdateProhibited'/>";
    me.ok(domain("update", "b.uk", &format!("<d:add><d:ns><d:hostObj>ns.a.uk</d:hostObj></d:ns>{lock}</d:add>"))).await;
    me.expect(2304, domain("update", "b.uk", &format!("<d:rem><d:status s='clientHold'/>{lock}</d:rem>"))).await;
    me.ok(domain("update", "b.uk", &format!("<d:rem>{lock}</d:rem>"))).await;
    assert_eq!(me.ok(domain("info", "b.uk", "")).await.one("hostObj"), "ns.a.uk.");
    me.ok(domain("delete", "a.uk", "")).await;
    assert!(me.message().await.has("hostCancData") && sandbox.domain("b.uk").unwrap().name_servers.is_empty());
    sandbox
}

async fn names_lapse_and_drop() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    me.ok(register("b.uk")).await;
    let expiry = sandbox.domain("a.uk").unwrap().expires;
    let month = format!("<expiry>{}</expiry>", expiry.format("%Y-%m"));
    assert!(me.ok(own("info", "std-list-1.0", "list", &month)).await.all("domainName").contains(&"a.uk".to_owned()));
    assert!(!me.ok(own("info", "std-list-1.0", "list", "<month>2001-01</month>")).await.has("domainName"));
    let (check, drop) = (domain("check", "a.uk", ""), (expiry + days(95)).format("%Y-%m-%dT%H:%M:%SZ"));
    sandbox.advance((expiry - sandbox.now()).to_std().unwrap() + days(1));
    assert_eq!(me.ok(&check).await.one("reason"), "Registered");
    assert_eq!(me.ok(domain("info", "a.uk", "")).await.one("reg-status"), "Renewal required.");
    me.expect(2304, domain("delete", "a.uk", "")).await;
    sandbox.advance(days(30));
    assert_eq!(me.ok(&check).await.one("reason"), format!("May Drop {drop}"));
    me.ok(renew(&sandbox, "b.uk", 10)).await;
    assert_eq!(sandbox.domain("b.uk").unwrap().statuses, ["inactive"]);
    sandbox.advance(days(60));
    assert_eq!(me.ok(&check).await.one("reason"), format!("Drop {drop}"));
    me.expect(2304, renew(&sandbox, "a.uk", 1)).await;
    sandbox.advance(days(5));
    assert_eq!(me.ok(&check).await.one("name@avail"), "1");
    assert!(me.message().await.has("cancData"));
    sandbox
}

async fn releases_follow_the_receiving_tags_policy() -> Sandbox {
    let (sandbox, mut me, mut other) = start().await;
    me.ok(register("b.uk")).await;
    me.ok(release(A, OTHER_USER)).await;
    assert_eq!(me.message().await.one("accountId@moved"), "N");
    assert_ne!(other.message().await.one("id"), "zoe");
    assert!(me.expect(2201, release(A, OTHER_USER)).await.one("reason").starts_with("V096"));

    let all = release("<registrant>zoe</registrant>", OTHER_USER);
    let answer =
        |verb, case: Xml| own("update", "std-handshake-1.0", verb, &format!("<caseId>{}</caseId>", case.one("caseId")));
    sandbox.set_handshake(OTHER_USER, Handshake::Reject);
    me.expect(2306, &all).await;
    sandbox.set_handshake(OTHER_USER, Handshake::Required);
    assert!(me.expect(1001, &all).await.has("releasePending"));
    me.expect(2304, domain("delete", "b.uk", "")).await;
    let case = other.message().await;
    other.ok(answer("reject", case)).await;
    assert!(me.message().await.0.contains("Handshake Rejected"));
    me.expect(1001, &all).await;
    sandbox.advance(days(5));
    let case = other.message().await;
    other.expect(2303, answer("accept", case)).await;
    let mut old =
        Client::log_in_to(&sandbox, USER, |it| it.contains(":domain") || it.ends_with("notifications-1.0")).await;
    assert!(old.message().await.0.contains("std-notifications-1.0"));
    me.expect(1001, &all).await;
    let case = other.message().await;
    assert_eq!(other.ok(answer("accept", case)).await.one("domainName"), "b.uk");
    assert_eq!(me.message().await.one("accountId@moved"), "Y");
    assert_eq!(other.message().await.one("id"), "zoe");
    sandbox
}

async fn contacts_fork_lock_and_need_validating() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    let id = me.ok(own("update", "std-fork-1.0", "fork", A)).await.one("id");
    me.ok(own("update", "std-contact-id-1.0", "update", &format!("<id>{id}</id><chg><id>bob</id></chg>"))).await;
    assert_eq!(sandbox.domain("a.uk").unwrap().registrant.unwrap(), "bob");
    let lock = |verb: &str| {
        own(
            "update",
            "std-locks-1.0",
            &format!("{verb} object='contact' type='investigation'"),
            "<contactId>bob</contactId>",
        )
    };
    me.ok(lock("lock")).await;
    me.expect(2304, renew(&sandbox, "a.uk", 1)).await;
    me.ok(lock("unlock")).await;

    me.ok(on("c", "update", "bob", "<c:chg><c:email>invalid@example.org</c:email></c:chg>")).await;
    assert!(me.message().await.has("processData"));
    sandbox.advance(days(30));
    assert!(me.message().await.has("suspData"));
    assert_eq!(me.ok(on("c", "info", "bob", "")).await.one("lockApplied"), "Y");
    me.expect(2304, release(A, OTHER_USER)).await;
    me.ok(with(on("c", "update", "bob", ""), &nom("nom-data-quality-1.1", "update", "<validate/>"))).await;
    assert_eq!(sandbox.domain("a.uk").unwrap().statuses, ["inactive"]);
    sandbox
}

async fn renewals_can_be_taken_back_once() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    let unrenew = own("update", "std-unrenew-1.0", "unrenew", A);
    me.expect(2306, &unrenew).await;
    sandbox.advance(days(40));
    let expiry = sandbox.domain("a.uk").unwrap().expires;
    me.ok(renew(&sandbox, "a.uk", 1)).await;
    assert!(me.ok(&unrenew).await.has("renData"));
    assert_eq!(sandbox.domain("a.uk").unwrap().expires, expiry);
    me.ok(renew(&sandbox, "a.uk", 1)).await;
    me.expect(2306, &unrenew).await;
    sandbox
}

async fn referrals_are_decided_by_poll() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    me.expect(1001, register("fish.ltd.uk")).await;
    me.expect(1001, register("reject.plc.uk")).await;
    sandbox.advance(days(3));
    assert!(me.message().await.has("creData") && me.message().await.has("domainFailData"));
    assert!(sandbox.domain("fish.ltd.uk").is_some() && sandbox.domain("reject.plc.uk").is_none());
    sandbox
}

async fn abuse_is_counted_and_barred() -> Sandbox {
    let (sandbox, mut me, _) = start().await;
    let check = domain("check", "a.uk", "<d:name>b.uk</d:name>");
    let rights = with(check.clone(), &nom("nom-direct-rights-1.0", "check", "<registrant>zoe</registrant>"));
    assert_eq!(me.ok(rights).await.one("chkData@abuse-limit"), "49998");
    sandbox.set_abuse_limit(Some(3));
    me.ok(&check).await;
    me.expect(2308, &check).await;
    sandbox.set_abuse_limit(None);
    assert!(!me.ok(&check).await.has("chkData@abuse-limit"));
    sandbox.set_create_limit(1);
    for code in [2302, 2302, 2104] {
        me.expect(code, register("a.uk")).await;
    }
    sandbox.advance(days(1));
    me.ok(register("b.uk")).await;
    sandbox
}
