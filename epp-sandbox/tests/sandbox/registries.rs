//! Nominet's standard platform, CentralNic and Verisign.

use epp_sandbox::{Dialect, OTHER_USER, Sandbox, USER};

use crate::client::*;

scenarios!(
    standard_uk_names_are_pulled_at_once_with_a_fresh_code,
    standard_uk_names_are_deleted_unless_renewed,
    centralnic_prices_in_both_drafts,
    centralnic_keeps_its_own_extensions,
    verisign_needs_the_right_product,
    verisign_polls_about_credit_and_restores,
);

fn restore(name: &str, extension: &str) -> String {
    with(domain("update", name, "<d:chg/>"), &(ietf("rgp-1.0", "update", "<restore op='request'/>") + extension))
}

async fn standard_uk_names_are_pulled_at_once_with_a_fresh_code() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::NominetStandard).await;
    assert!(!me.raw(HELLO).await.unwrap().0.contains("nominet.org.uk"));
    me.ok(create_contact("zoe", "")).await;
    assert_eq!(other.ok(on("c", "info", "zoe", "")).await.one("email"), "REDACTED");
    me.expect(2306, create("a.uk", "")).await;
    me.ok(create("a.uk", "<d:registrant>zoe</d:registrant>").replace(CODE, "")).await;
    let expiry = sandbox.domain("a.uk").unwrap().expires;
    let set = |code| domain("update", "a.uk", &format!("<d:chg>{}</d:chg>", auth(code)));
    let pull = |years| {
        domain("transfer op='request'", "a.uk", &format!("<d:period unit='y'>{years}</d:period>{}", auth(CODE)))
    };
    me.expect(2202, set("weak")).await;
    me.ok(set(CODE)).await;
    sandbox.advance(days(14));
    other.expect(2202, pull(0)).await;
    me.ok(set(CODE)).await;
    other.expect(2306, pull(2)).await;
    assert!(!other.ok(pull(0)).await.has("exDate"));
    let moved = sandbox.domain("a.uk").unwrap();
    assert!(moved.sponsor == OTHER_USER && moved.expires == expiry && moved.registrant.unwrap() != "zoe");
    assert!(me.message().await.one("msgQ@id").starts_with('-'));
    other.ok(set(CODE)).await;
    assert_eq!(me.ok(pull(1)).await.one("fee"), "10.00");
    sandbox
}

async fn standard_uk_names_are_deleted_unless_renewed() -> Sandbox {
    let (sandbox, mut me, mut twin) = pair(Dialect::NominetStandard).await;
    me.ok(domain("create", "lapses.uk", &auth(""))).await;
    me.ok(domain("create", "renewed.uk", &auth(""))).await;
    twin.ok(domain("create", "twin.uk", &auth(""))).await;
    let renewal = renew(&sandbox, "renewed.uk", 1);
    sandbox.advance(days(370));
    let shown = sandbox.domain("renewed.uk").unwrap().expires;
    me.ok(renewal).await;
    assert_eq!(sandbox.domain("renewed.uk").unwrap().expires.date_naive(), shown.date_naive());
    sandbox.advance(days(45));
    let is_going = |name| sandbox.domain(name).unwrap().statuses.contains(&"pendingDelete".to_owned());
    assert_eq!(["lapses.uk", "renewed.uk", "twin.uk"].map(is_going), [true, false, false]);
    me.message().await;
    me.ok(restore("lapses.uk", "")).await;
    assert!(!is_going("lapses.uk"));
    sandbox
}

async fn centralnic_prices_in_both_drafts() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::CentralNic).await;
    me.raw(HELLO).await;
    let check = |extension: String| with(domain("check", "premium.xyz", ""), &extension);
    let reply = me
        .ok(check(ietf("fee-0.5", "check", "<domain><name>premium.xyz</name><command>create</command></domain>")))
        .await;
    assert_eq!([reply.one("class"), reply.one("fee")], ["premium", "500.00"]);
    let question = "<currency>USD</currency><action>renew</action><period unit='y'>2</period>";
    assert_eq!(
        me.ok(check(ietf("fee-0.4", "check", &format!("<domain>premium.xyz</domain>{question}")))).await.one("fee"),
        "200.00"
    );
    me.expect(2003, create("premium.xyz", "")).await;
    me.expect(2306, create("a.xyz", "").replace(CODE, "Short-1")).await;
    me.ok(with(create("premium.xyz", ""), &ietf("fee-0.4", "create", "<currency>USD</currency><fee>500</fee>"))).await;
    let questions = ietf("fee-0.4", "info", question) + &ietf("fee-0.5", "info", "<command>renew</command>");
    assert!(!me.ok(with(domain("info", "premium.xyz", ""), &questions)).await.has("authInfo"));
    me.ok(domain("delete", "premium.xyz", "")).await;

    me.ok(create("a.xyz", "")).await;
    me.ok(create("a.uk.com", "")).await;
    other.expect(2106, domain("transfer op='request'", "a.uk.com", &auth(CODE))).await;
    other.expect(1001, domain("transfer op='request'", "a.xyz", &auth(CODE))).await;
    let message = me.message().await;
    assert!(!message.has("qDate") && !message.has("exDate"));
    sandbox.advance(days(6));
    me.expect(1001, domain("delete", "a.uk.com", "")).await;
    me.ok(restore("a.uk.com", "")).await;
    assert_eq!(sandbox.domain("a.uk.com").unwrap().statuses, ["inactive"]);
    sandbox
}

async fn centralnic_keeps_its_own_extensions() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::CentralNic).await;
    me.ok(create_contact(&"long-id-".repeat(8), CODE)).await;
    let identity = "<legalForm>PERS</legalForm><identValue><persIdent>1990-01-01</persIdent></identValue>";
    let identity = element("http://www.sk-nic.sk/xml/epp/sk-contact-ident-0.2", "create", identity);
    me.ok(with(create_contact("zoe", CODE), &identity)).await;
    assert!(me.ok(on("c", "info", "zoe", "")).await.has("persIdent"));
    let abuse = "<contact type='abuse'>zoe</contact>";
    let extensions = ietf("regtype-0.1", "create", "<type>hosted</type>") + &ietf("auxcontact-0.1", "create", abuse);
    me.ok(with(create("a.art", ""), &extensions)).await;
    let info = me.ok(domain("info", "a.art", "")).await;
    assert_eq!([info.one("type"), info.one("contact@type")], ["hosted", "abuse"]);
    let artwork = "<objectType/><materialsAndTechniques/><dimensions/><title>Fish</title><dateOrPeriod/><maker/><subject/>\
                   <inscriptionsAndMarkings/><features/><reference/>";
    let extensions =
        ietf("artRecord-0.2", "update", artwork) + &ietf("auxcontact-0.1", "update", &format!("<rem>{abuse}</rem>"));
    me.ok(with(domain("update", "a.art", ""), &extensions)).await;
    let info = me.ok(domain("info", "a.art", "")).await;
    assert!(info.one("title") == "Fish" && !info.has("contact"));
    sandbox
}

fn product(name: &str) -> String {
    element(
        "http://www.verisign-grs.com/epp/namestoreExt-1.1",
        "namestoreExt",
        &format!("<subProduct>{name}</subProduct>"),
    )
}

fn verisign(schema: &str, start: &str, content: &str) -> String {
    element(&format!("http://www.verisign.com/epp/{schema}"), start, content)
}

async fn verisign_needs_the_right_product() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Verisign).await;
    me.raw(HELLO).await;
    let com = product("dotCOM");
    me.expect(2003, create("a.com", "")).await;
    assert_eq!(me.expect(2306, with(create("a.com", ""), &product("dotXYZ"))).await.one("msg@code"), "1");
    assert!(me.expect(2306, with(domain("check", "a.com", "<d:name>a.net</d:name>"), &com)).await.has("nsExtErrData"));
    me.expect(2306, with(domain("check", "a.com", &"<d:name>b.com</d:name>".repeat(13)), &com)).await;
    me.expect(2306, with(create("a.com", "<d:registrant>zoe</d:registrant>"), &com)).await;
    assert_eq!(me.ok(with(create("a.com", ""), &product("com"))).await.one("subProduct"), "com");
    let sync = verisign("sync-1.0", "update", "<expMonthDay>--05-31</expMonthDay>");
    me.ok(with(domain("update", "a.com", "<d:chg/>"), &(sync + &com))).await;
    let info = me
        .ok(with(domain("info", "a.com", ""), &(verisign("whoisInf-1.0", "whoisInf", "<flag>1</flag>") + &com)))
        .await;
    assert!(info.one("exDate").contains("-05-31T") && info.has("whoisServer"));
    sandbox
}

async fn verisign_polls_about_credit_and_restores() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Verisign).await;
    let com = product("dotCOM");
    sandbox.set_credit(USER, 505);
    me.ok(with(create("a.com", ""), &com)).await;
    assert_eq!(me.message().await.one("availableCredit"), "495.00");
    assert_eq!(me.ok(format!("<info>{}</info>", verisign("balance-1.0", "info", ""))).await.one("balance"), "10.00");
    sandbox.advance(days(6));
    me.expect(1001, with(domain("delete", "a.com", ""), &com)).await;
    me.ok(restore("a.com", &com)).await;
    assert!(me.message().await.has("reportDueDate"));
    sandbox.advance(days(8));
    assert_eq!(me.ok(with(domain("info", "a.com", ""), &com)).await.one("rgpStatus@s"), "redemptionPeriod");
    sandbox
}
