//! What other clients' tests rely on at Nominet.

use epp_sandbox::{Dialect, PASSWORD, Sandbox, USER};

use crate::client::*;

scenarios!(
    the_perl_drivers_login_and_empty_elements_are_taken,
    the_testbeds_names_behave_as_its_tests_expect,
    the_standard_platform_prices_in_fee_0_23,
);

fn nom(schema: &str, start: &str, content: &str) -> String {
    element(&format!("http://www.nominet.org.uk/epp/xml/{schema}"), start, content)
}

async fn loaded(dialect: Dialect) -> (Sandbox, Client) {
    let (sandbox, me, _) = pair(dialect).await;
    sandbox.load_test_data().unwrap();
    (sandbox, me)
}

async fn the_perl_drivers_login_and_empty_elements_are_taken() -> Sandbox {
    let (sandbox, _) = loaded(Dialect::Nominet).await;
    let mut me = Client::connect(&sandbox).await;
    let odd = ["epp-1.0", "eppcom-1.0", "secDNS-1.1"].map(|it| format!("<objURI>urn:ietf:params:xml:ns:{it}</objURI>"));
    let login = me.login(USER, PASSWORD, |uri| uri.ends_with(":domain-1.0") || uri.ends_with("domain-nom-ext-1.2"));
    me.ok(login.replace("<svcs>", &format!("<svcs>{}", odd.concat()))).await;

    let update = |change: &str, fields: &str| {
        let extensions = nom("domain-nom-ext-1.2", "update", fields) + &ietf("secDNS-1.1", "update", "");
        with(domain("update", "ophelia-sandbox.co.uk", change), &extensions)
    };
    me.ok(update("", "<recur-bill>th</recur-bill><auto-bill>7</auto-bill>")).await;
    me.expect(2306, update("", "<recur-bill>bc</recur-bill>")).await;
    me.ok(update("<d:add><d:status s='clientUpdateProhibited'/></d:add>", "")).await;
    me.ok(update("<d:rem><d:status s='clientUpdateProhibited'/></d:rem>", "")).await;
    assert!(me.ok(domain("info", "ophelia-sandbox.co.uk", "")).await.has("dsData"));
    sandbox
}

async fn the_testbeds_names_behave_as_its_tests_expect() -> Sandbox {
    let (sandbox, mut me) = loaded(Dialect::Nominet).await;
    let unrenew = |name: &str| {
        format!("<update>{}</update>", nom("std-unrenew-1.0", "unrenew", &format!("<domainName>{name}</domainName>")))
    };
    me.ok(unrenew("lysander-sandbox.co.uk")).await;
    let wrong_day = "<d:curExpDate>2001-01-01</d:curExpDate>";
    for (code, v_code, command) in [
        (2306, "V270", unrenew("lysander-sandbox.co.uk")),
        (2306, "V265", unrenew("macbeth-sandbox.plc.uk")),
        (2303, "V208", unrenew("nobody.co.uk")),
        (2306, "V128", renew(&sandbox, "horatio-sandbox.co.uk", 10)),
        (2306, "V120", domain("renew", "ganymede-sandbox.co.uk", wrong_day)),
    ] {
        assert!(me.expect(code, command).await.one("reason").starts_with(v_code), "{v_code}");
    }
    assert_eq!(sandbox.domain("duncan-sandbox1.co.uk").unwrap().sponsor, "SANDBOX_");

    me.ok(renew(&sandbox, "ganymede-sandbox.co.uk", 1)).await;
    let renewed = sandbox.domain("ganymede-sandbox.co.uk");
    sandbox.load_test_data().unwrap();
    assert_eq!(sandbox.domain("ganymede-sandbox.co.uk"), renewed);
    assert!(Sandbox::start(Dialect::Generic).await.unwrap().load_test_data().is_err());
    sandbox
}

async fn the_standard_platform_prices_in_fee_0_23() -> Sandbox {
    let (sandbox, mut me) = loaded(Dialect::NominetStandard).await;
    let question = ietf("fee-0.23", "check", "<command name='create'/>");
    let prices = me.ok(with(domain("check", "a.uk", ""), &question)).await;
    assert_eq!([prices.one("fee"), prices.one("class")], ["10.00", "standard"]);
    let offer = |fee: &str| with(renew(&sandbox, "duncan-sandbox.co.uk", 1), &ietf("fee-0.23", "renew", fee));
    me.expect(2004, offer("<fee>9.00</fee>")).await;
    assert_eq!(me.ok(offer("<fee>10.00</fee>")).await.one("fee"), "10.00");
    sandbox
}
