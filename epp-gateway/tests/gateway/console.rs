use epp_core::xml::Fragment;
use epp_journal::State;
use epp_sandbox::{Fault, USER};
use serde_json::json;

use crate::bench::{Bench, Running, eventually};
use crate::receiver::Receiver;
use crate::reload::issue;
use crate::webhooks::{POLLER, hooked, lose_an_update};
use crate::wire::Http;

pub(crate) const OPS: &str = "[gateway.client.ops]\npassword = 'ops-password'\nregistries = ['test', 'uk']\n\
                              read_only = true\nall_changes = true\nsettle = true\n";

/// A logged-in session, without a browser.
struct Tab<'a> {
    gateway: &'a Running,
    cookie: String,
    token: String,
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap_or_else(|| panic!("no {start} in {text}")).1.split(end).next().unwrap()
}

impl<'a> Tab<'a> {
    async fn open(gateway: &'a Running, client: &str, secret: &str) -> Self {
        let login =
            gateway.http("POST /console/login", &[], &format!("client={client}&secret={client}-{secret}")).await;
        let cookie = format!("Cookie: other=é; {}", between(&login.head, "set-cookie: ", ";"));
        let mut tab = Self { gateway, cookie, token: String::new() };
        tab.token = between(&tab.page("changes").await, "name=\"token\" value=\"", "\"").to_owned();
        tab
    }

    async fn get(&self, path: &str) -> Http {
        self.gateway.http(&format!("GET /console/{path}"), std::slice::from_ref(&self.cookie), "").await
    }

    async fn page(&self, path: &str) -> String {
        let page = self.get(path).await;
        assert_eq!(page.status, 200, "{}", page.text);
        page.text
    }

    async fn post(&self, path: &str, fields: &str, headers: &[&str]) -> u16 {
        let headers: Vec<_> = headers.iter().map(|it| it.to_string()).chain([self.cookie.clone()]).collect();
        let form = format!("token={}&{fields}", self.token);
        self.gateway.http(&format!("POST /console/{path}"), &headers, &form).await.status
    }

    async fn shows(&self, path: &str, text: &str) -> String {
        eventually(async || self.page(path).await.contains(text)).await;
        self.page(path).await
    }
}

#[tokio::test]
async fn everything_is_behind_the_login() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let home = gateway.http("GET /console/", &[], "").await;
    assert!(home.status == 200 && home.text.contains("Log in") && home.head.contains("default-src 'none'"));
    for path in ["changes", "changes/1", "messages", "messages/1", "name?name=a.test"] {
        let page = gateway.get("shop", &format!("/console/{path}")).await;
        assert!(page.status == 303 && page.head.contains("location: /console/?next=%2Fconsole%2F"), "{path}");
    }
    let log_in = async |fields| gateway.http("POST /console/login", &[], fields).await;
    for wrong in ["client=shop&secret=billing-token", "client=nobody&secret=shop-token", "client=strong&secret=", "%"] {
        let refusal = log_in(wrong).await;
        assert!(refusal.status == 403 && !refusal.head.contains("set-cookie"), "{wrong}");
    }
    let onward = log_in("client=shop&secret=shop-token&next=/console/messages").await.head;
    assert!(onward.contains("location: /console/messages") && onward.contains("HttpOnly; SameSite=Lax"), "{onward}");
    for elsewhere in ["client=shop&secret=shop-token&next=/metrics", "client=shop&secret=shop-token&next=/console/%0A"]
    {
        assert_eq!(between(&log_in(elsewhere).await.head, "location: ", "\r"), "/console/");
    }
}

#[tokio::test]
async fn a_session_ends_with_its_logout_or_its_clients_credentials() {
    let bench = Bench::new().await;
    let gateway = bench.start(OPS).await;
    let (left, stayed) = (Tab::open(&gateway, "ops", "password").await, Tab::open(&gateway, "ops", "password").await);
    assert_eq!(left.post("logout", "", &[]).await, 303);
    gateway.reloader.reload(&bench.config(OPS)).await.unwrap();
    assert_eq!((left.get("changes").await.status, stayed.get("changes").await.status), (303, 200));
    gateway.reloader.reload(&bench.config(&OPS.replace("ops-password", "another"))).await.unwrap();
    assert_eq!(stayed.get("changes").await.status, 303);
}

#[tokio::test]
async fn a_client_sees_only_its_own_and_settling_is_a_right() {
    let bench = Bench::new().await;
    let gateway = bench.start(&format!("poll = ['uk']\npoll_interval = '20ms'\n{OPS}")).await;
    let change = format!("changes/{}", lose_an_update(&bench, &gateway, "shop", "a.test").await);
    bench.uk.push_message(USER, "about a.test", None);
    let (shop, billing) = (Tab::open(&gateway, "shop", "token").await, Tab::open(&gateway, "billing", "token").await);
    let ops = Tab::open(&gateway, "ops", "password").await;
    shop.shows("messages", "about a.test").await;

    for path in ["", "changes", "changes?state=unknown", "name?name=a.test"] {
        let sees = async |tab: &Tab<'_>| tab.page(path).await.contains("update domain a.test");
        assert_eq!((sees(&shop).await, sees(&ops).await, sees(&billing).await), (true, true, false), "{path}");
    }
    for path in ["messages", "name?name=a.test"] {
        assert!(shop.page(path).await.contains("about a.test") && !billing.page(path).await.contains("about a.test"));
    }
    assert!(!billing.page("").await.contains("aria-label=\"uk\""));
    for path in [&change, "messages/1", "changes/x", "changes/99999999999999999999", "nothing"] {
        assert_eq!(billing.get(path).await.status, 404, "{path}");
    }

    let (settle, finding) = (format!("{change}/settle"), "verdict=applied&evidence=on+the+invoice");
    assert_eq!((billing.post(&settle, finding, &[]).await, shop.post(&settle, finding, &[]).await), (404, 403));
    assert_eq!(billing.post(&format!("{change}/reconcile"), "", &[]).await, 404);
    assert_eq!(ops.post(&settle, "verdict=applied&evidence=+", &[]).await, 303);
    assert!(ops.page(&change).await.contains("say how you know"));
    assert_eq!(ops.post(&settle, finding, &[]).await, 303);
    assert!(shop.page(&change).await.contains("settled by ops in the console: on the invoice"));
    assert_eq!(ops.post(&settle, "verdict=not_applied&evidence=too+late", &[]).await, 303);
    assert!(ops.page(&change).await.contains("It could not be settled"));
    assert!(!ops.page("").await.contains("update domain a.test"));
}

#[tokio::test]
async fn a_form_from_another_site_or_session_does_nothing() {
    let bench = Bench::new().await;
    let gateway = bench.start(OPS).await;
    let id = lose_an_update(&bench, &gateway, "shop", "a.test").await;
    let (ops, other) = (Tab::open(&gateway, "ops", "password").await, Tab::open(&gateway, "ops", "password").await);
    let (settle, finding) = (format!("changes/{id}/settle"), "verdict=applied&evidence=seen");
    for header in ["Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: http://x:81", "Origin: null"] {
        assert_eq!(ops.post(&settle, finding, &[header]).await, 403, "{header}");
        assert_eq!(ops.post("login", "client=ops&secret=ops-password", &[header]).await, 403, "{header}");
    }
    for token in [other.token, String::new()] {
        assert_eq!(Tab { gateway: &gateway, cookie: ops.cookie.clone(), token }.post(&settle, finding, &[]).await, 403);
    }
    assert_eq!(gateway.journal.entry(id).await.unwrap().state, State::Unknown);
    assert_eq!(ops.post(&settle, finding, &["Origin: http://x"]).await, 303);
    assert_eq!(gateway.journal.entry(id).await.unwrap().state, State::Applied);
}

#[tokio::test]
async fn reconciling_asks_the_registry_and_sends_nothing_again() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    bench.test.inject("create", Fault::CutAfter);
    assert_eq!(gateway.post("shop", "create-domain", json!({"name": "a.test"})).await.status, 504);
    let shop = Tab::open(&gateway, "shop", "password").await;
    assert_eq!(shop.post("changes/1/reconcile", "", &[]).await, 303);
    eventually(async || gateway.changes().await[0].state == State::Applied).await;
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn a_timeline_has_each_change_and_message_once_and_no_auth_code() {
    let bench = Bench::new().await;
    let gateway = bench.start(POLLER).await;
    let create = json!({"name": "a.test", "auth_code": "Very-secret-code-123456"});
    let data = Fragment::new("<x xmlns='urn:x'><name>a.test</name></x>").unwrap();
    for round in 0..30 {
        gateway.post("shop", "create-domain", create.clone()).await;
        bench.test.push_message(USER, &format!("news {round}"), Some(data.clone()));
        eventually(async || bench.test.queued(USER).is_empty()).await;
    }
    let shop = Tab::open(&gateway, "shop", "token").await;
    let first = shop.shows("name?name=+A.Test+", "At test now").await;
    let older = between(&first, "<a class=\"button\" href=\"/console/", "\"").replace("&amp;", "&");
    let second = shop.page(&older).await;
    assert!(!first.contains("Very-secret") && !second.contains("rel=\"next\""));
    let both = first + &second;
    let rows: Vec<_> = both.split("class=\"headline\">").skip(1).map(|row| between(row, ">", "<")).collect();
    let expected = (0..30).rev().flat_map(|round| [format!("news {round}"), "create domain a.test".to_owned()]);
    assert_eq!(rows, expected.collect::<Vec<_>>());
    shop.shows("name?name=free.test", "has no such domain").await;
}

#[tokio::test]
async fn a_message_is_shown_with_its_event_and_a_link_to_its_name() {
    let bench = Bench::new().await;
    let verdict = "<panData xmlns='urn:ietf:params:xml:ns:domain-1.0'><name paResult='1'>a.test</name>\
        <paTRID><svTRID xmlns='urn:ietf:params:xml:ns:epp-1.0'>S-1</svTRID></paTRID>\
        <paDate>2027-01-01T00:00:00Z</paDate></panData>";
    bench.test.push_message(USER, "news", Some(Fragment::new(verdict).unwrap()));
    let gateway = bench.start(POLLER).await;
    let shop = Tab::open(&gateway, "shop", "token").await;
    shop.shows("messages", "news").await;
    let stored = gateway.get("shop", "/v1/journal/messages").await;
    let event = stored.first()["reply"]["event"]["kind"].as_str().unwrap().replace('_', " ");
    for path in ["messages", "messages/1"] {
        let page = shop.page(path).await;
        assert!(page.contains(&event) && page.contains("href=\"/console/name?name=a.test\""), "{page}");
    }
}

#[tokio::test]
async fn with_the_journal_down_the_overview_says_so_and_a_token_can_be_revoked() {
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    let settings = format!("{OPS}{}", hooked("own", &receiver, ""));
    let gateway = bench.start(&settings).await;
    let ops = Tab::open(&gateway, "ops", "password").await;
    gateway.journal.close().await;
    assert!(ops.shows("", ">Up<").await.contains("The journal is down"));
    assert_eq!(ops.get("changes").await.status, 503);
    gateway.reloader.reload(&bench.config(&settings.replace("own-token", "another"))).await.unwrap();
    assert_eq!(gateway.get("own", "/v1/journal/changes").await.status, 401);
}

#[tokio::test]
async fn the_overview_has_what_is_down_failing_or_near_its_end() {
    let (bench, receiver) = (Bench::new().await, Receiver::start().await);
    receiver.answer(Some("500 Oops"));
    issue(&bench, "own.pem", 2020);
    let config =
        bench.config(&format!("http = '127.0.0.1:0'\ncert = 'own.pem'\n{POLLER}{OPS}{}", hooked("own", &receiver, "")));
    let gateway =
        Running::start(&config.with_registry("uk", bench.uk.config().credentials(USER, "Wrong-pass-01"))).await;
    bench.test.push_message(USER, "news", None);
    let allowance = epp_core::quota::Allowance::new("creates", 1, chrono::TimeDelta::hours(24));
    let quotas = gateway.journal.attach_to(bench.test.config().name("test")).quotas();
    quotas.take(&allowance, "1", chrono::Utc::now()).await.unwrap();

    let (ops, billing) = (Tab::open(&gateway, "ops", "password").await, Tab::open(&gateway, "billing", "token").await);
    for concern in [
        "The webhook of own is failing, with 1 event waiting",
        "answered 500",
        "uk is not taking commands",
        ">Up<",
        "test has used 1 of 1 in 24 hours",
        "certificate ended",
    ] {
        assert!(!ops.shows("", concern).await.contains("private-key"));
    }
    assert!(!billing.page("").await.contains("webhook"));
    assert_eq!(billing.post("webhook/retry", "client=own", &[]).await, 403);

    let subscription = gateway.journal.subscription("own", epp_journal::Scope::new(["test"]));
    subscription.failed("put off", chrono::Utc::now() + chrono::TimeDelta::hours(1)).await.unwrap();
    receiver.answer(Some("200 OK"));
    assert_eq!(ops.post("webhook/retry", "client=own", &[]).await, 303);
    eventually(async || !ops.page("").await.contains("is failing")).await;
}

#[tokio::test]
async fn hosts_and_contacts_have_their_state_too() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let contact = json!({"id": "BOB1", "name": "Bob", "city": "Oxford", "country": "GB", "email": "bob@example.com"});
    for (operation, args) in [
        ("create-contact?registry=test", contact),
        ("create-domain", json!({"name": "a.test", "registrant": "BOB1"})),
        ("create-host?registry=test", json!({"name": "ns.a.test", "addresses": ["192.0.2.7"]})),
    ] {
        assert_eq!(gateway.post("shop", operation, args).await.status, 200, "{operation}");
    }
    let tab = Tab::open(&gateway, "shop", "token").await;
    assert!(tab.page("name?name=ns.a.test").await.contains("192.0.2.7"));
    assert!(tab.page("name?name=BOB1").await.contains("bob@example.com"));
    assert!(tab.page("name?name=none.test").await.contains("no such domain or host"));
}

#[tokio::test]
async fn a_poller_that_fails_needs_attention_until_it_works() {
    let bench = Bench::new().await;
    bench.test.set_faults(|request| (request.verb() == "poll").then_some(Fault::CutBefore));
    let gateway = bench.start("poll = ['test']\npoll_interval = '100ms'").await;
    let tab = Tab::open(&gateway, "shop", "token").await;
    let failing = async || crate::metrics::sample(&gateway, "poll_failing{registry=\"test\"}").await;
    tab.shows("", "The messages of test are not being read").await;
    assert_eq!(failing().await, Some(1.0));
    bench.test.set_faults(|_| None);
    eventually(async || failing().await == Some(0.0)).await;
    assert!(!tab.page("").await.contains("not being read"));
}
