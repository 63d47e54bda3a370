//! The IETF extensions, on the generic dialect.

use epp_sandbox::{Dialect, Sandbox, USER};

use crate::client::*;

scenarios!(
    dnssec_and_ttls_are_kept,
    premium_names_need_the_right_fee,
    claims_need_a_notice_and_applications_wait,
    reserved_names_need_a_token,
    organisations_link_by_role,
    long_passwords_go_in_login_security,
);

pub(crate) const DS: &str = "<dsData><keyTag>1</keyTag><alg>13</alg><digestType>1</digestType>\
     <digest>ab01ab01ab01ab01ab01ab01ab01ab01ab01ab01</digest></dsData>";
pub(crate) const KEY: &str =
    "<keyData><flags>257</flags><protocol>3</protocol><alg>13</alg><pubKey>AQID</pubKey></keyData>";

async fn dnssec_and_ttls_are_kept() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Generic).await;
    let (info, ttl) = (domain("info", "a.test", ""), |start, content| ietf("epp:ttl-1.0", start, content));
    let update = |extension: String| with(domain("update", "a.test", ""), &extension);
    let extensions = [
        ietf("secDNS-1.1", "create", &format!("<maxSigLife>600</maxSigLife>{DS}")),
        ttl("create", "<ttl for='NS'>300</ttl>"),
        ietf("idn-1.0", "data", "<table>latn</table>"),
    ];
    me.ok(with(create("a.test", ""), &extensions.concat())).await;
    let reply = me.ok(with(info.clone(), &ttl("info policy='true'", ""))).await;
    assert_eq!(
        [reply.one("digest"), reply.one("ttl"), reply.one("table"), reply.one("pw")],
        [&"AB01".repeat(10), "300", "latn", ""]
    );
    me.expect(2004, update(ttl("update", "<ttl for='NS'>1</ttl>"))).await;
    me.expect(2306, update(ttl("update", "<ttl for='A'>300</ttl>"))).await;
    me.expect(2306, update(ietf("secDNS-1.1", "update", &format!("<add>{KEY}</add>")))).await;
    me.ok(update(ietf("secDNS-1.1", "update", &format!("<rem>{DS}</rem><add>{KEY}</add>")))).await;
    assert_eq!(me.ok(&info).await.one("pubKey"), "AQID");

    let reply = Client::log_in_to(&sandbox, USER, |uri| uri.contains("domain")).await.ok(&info).await;
    assert_eq!((reply.has("pubKey"), reply.one("pw").as_str()), (false, CODE));
    let mut narrow = Client::log_in_to(&sandbox, USER, |uri| uri.contains("domain") || uri.contains("unhandled")).await;
    let reply = narrow.ok(&info).await;
    assert!(reply.has("pubKey") && reply.has("extValue") && !reply.has("extension"));
    sandbox
}

async fn premium_names_need_the_right_fee() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Generic).await;
    let check = domain("check", "premium.test", "<d:name>a.test</d:name>");
    assert_eq!(me.ok(&check).await.all("name@avail"), ["0", "1"]);
    let commands = "<command name='create'><period unit='y'>2</period></command><command name='restore'/>";
    let reply = me.ok(with(check, &ietf("epp:fee-1.0", "check", commands))).await;
    assert_eq!(reply.all("name@avail"), ["1", "1"]);
    assert_eq!(reply.all("class"), ["premium", "standard"]);
    assert_eq!(reply.all("fee"), ["600.00", "40.00", "20.00", "40.00"]);
    let offer = |fee| with(create("premium.test", ""), &ietf("epp:fee-1.0", "create", fee));
    me.expect(2003, create("premium.test", "")).await;
    me.expect(2004, offer("<fee>10.00</fee>")).await;
    me.expect(2004, offer("<currency>EUR</currency><fee>500</fee>")).await;
    assert_eq!(me.ok(offer("<fee>400</fee><fee>100.0</fee>")).await.one("balance"), "-500.00");
    assert_eq!(me.ok(domain("delete", "premium.test", "")).await.one("balance"), "0.00");
    sandbox.set_credit(USER, 9);
    me.expect(2104, create("a.test", "")).await;
    sandbox
}

async fn claims_need_a_notice_and_applications_wait() -> Sandbox {
    let (sandbox, mut me, mut other) = pair(Dialect::Generic).await;
    let launch = |command, start, content: &str| with(command, &ietf("launch-1.0", start, content));
    let check = domain("check", "claim.test", "<d:name>a.test</d:name>");
    let reply = me.ok(launch(check, "check type='claims'", "<phase>claims</phase>")).await;
    assert!(reply.all("name@exists") == ["1", "0"] && reply.has("claimKey") && !reply.has("resData"));
    let notice = "<phase>claims</phase><notice><noticeID>n1</noticeID><notAfter>2999-01-01T00:00:00Z</notAfter>\
                  <acceptedDate>2020-01-01T00:00:00Z</acceptedDate></notice>";
    me.expect(2003, create("claim.test", "")).await;
    me.expect(2306, launch(create("claim.test", ""), "create", &notice.replace("2999", "2021"))).await;
    me.ok(launch(create("claim.test", ""), "create", notice)).await;
    me.ok(launch(domain("info", "claim.test", ""), "info", "<phase>claims</phase>")).await;

    let mark = element("urn:ietf:params:xml:ns:signedMark-1.0", "encodedSignedMark", "AQID");
    let apply = launch(create("a.test", ""), "create", &format!("<phase>sunrise</phase>{mark}"));
    let id = me.expect(1001, &apply).await.one("applicationID");
    other.expect(1001, &apply).await;
    let named = format!("<phase>sunrise</phase><applicationID>{id}</applicationID>");
    me.ok(launch(domain("update", "a.test", "<d:add><d:status s='clientHold'/></d:add>"), "update", &named)).await;
    assert!(me.ok(launch(domain("info", "a.test", ""), "info", &named)).await.0.contains("clientHold"));
    other.expect(2201, launch(domain("delete", "a.test", ""), "delete", &named)).await;
    sandbox.advance(days(6));
    assert_eq!([me.message().await.one("name@paResult"), other.message().await.one("name@paResult")], ["1", "0"]);
    sandbox
}

async fn reserved_names_need_a_token() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Generic).await;
    let token = |command, text| with(command, &ietf("allocationToken-1.0", "allocationToken", text));
    assert_eq!(me.ok(domain("check", "reserved.test", "")).await.one("name@avail"), "0");
    assert_eq!(me.ok(token(domain("check", "reserved.test", ""), "abc")).await.one("name@avail"), "1");
    me.expect(2201, create("reserved.test", "")).await;
    me.expect(2201, token(create("reserved.test", ""), "wrong")).await;
    me.ok(token(create("reserved.test", ""), "abc")).await;
    let info = with(domain("info", "reserved.test", ""), &ietf("allocationToken-1.0", "info", ""));
    assert_eq!(me.ok(info).await.one("allocationToken"), "abc");
    sandbox
}

async fn organisations_link_by_role() -> Sandbox {
    let (sandbox, mut me, _) = pair(Dialect::Generic).await;
    let link = |command, start, content| with(command, &ietf("epp:orgext-1.0", start, content));
    me.ok(create_contact("zoe", CODE)).await;
    let org = "<o:role><o:type>reseller</o:type></o:role><o:postalInfo type='int'><o:name>Shop</o:name></o:postalInfo>\
               <o:url>https://shop.example</o:url><o:contact type='admin'>zoe</o:contact>";
    me.ok(on("o", "create", "shop", org)).await;
    assert_eq!(me.ok(on("o", "check", "shop", "")).await.one("id@avail"), "0");
    me.expect(2306, on("o", "update", "shop", "<o:chg><o:parentId>shop</o:parentId></o:chg>")).await;
    me.expect(2306, link(create("a.test", ""), "create", "<id role='privacyproxy'>shop</id>")).await;
    me.ok(link(create("a.test", ""), "create", "<id role='reseller'>shop</id>")).await;
    assert_eq!(me.ok(domain("info", "a.test", "")).await.one("id@role"), "reseller");
    me.ok(on("o", "update", "shop", "<o:add><o:status>clientLinkProhibited</o:status></o:add>")).await;
    assert!(me.ok(on("o", "info", "shop", "")).await.all("status").contains(&"linked".to_owned()));
    me.expect(2305, on("o", "delete", "shop", "")).await;
    me.ok(link(domain("update", "a.test", ""), "update", "<rem><id role='reseller'/></rem>")).await;
    me.ok(on("o", "delete", "shop", "")).await;

    let maintenance = |content: &str| format!("<info>{}</info>", ietf("epp:maintenance-1.0", "info", content));
    let id = me.ok(maintenance("<list/>")).await.one("id");
    assert!(me.ok(maintenance(&format!("<id>{id}</id>"))).await.has("systems"));
    me.expect(2303, maintenance("<id>other</id>")).await;
    sandbox
}

async fn long_passwords_go_in_login_security() -> Sandbox {
    let long = "a password of more than sixteen characters";
    let sandbox = plain(Dialect::Generic).account("LONG", long).start().await.unwrap();
    let mut client = Client::connect(&sandbox).await;
    client.expect(2001, client.login("LONG", long, |_| true)).await;
    let login = client.login("LONG", "[LOGIN-SECURITY]", |_| true).replace("</pw>", "</pw><newPW>shortish</newPW>");
    client.expect(2003, &login).await;
    let reply = client.ok(with(login, &ietf("epp:loginSec-1.0", "loginSec", &format!("<pw>{long}</pw>")))).await;
    assert_eq!(reply.one("event@level"), "warning");
    sandbox
}
