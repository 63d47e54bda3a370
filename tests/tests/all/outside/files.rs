//! The profiles that are only a file, against their registries' frames and schemas.

use epp_core::ext::allocation_token::Token;
use epp_core::ext::fee::Accept;
use epp_core::xml::Document;
use epp_core::{Profile, Reader, domain};
use epp_sandbox::suite::Suite;
use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox};
use serde_json::json;

use super::replay;
use crate::fixture::{Fixture, name};
use epp_evidence::{decode_frames, expect};
use epp_evidence::{published, validate};

fn profile(name: &str) -> &'static Profile {
    Profile::find(name).unwrap()
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn switchs_frames_decode() {
    let polls = super::frames("switch").into_iter().filter(|(name, _)| name.starts_with("poll")).collect();
    let lines = decode_frames(polls, &Reader::for_profile(profile("switch")), |_| false);
    assert_eq!(lines.len(), 4);
    expect(
        &lines,
        &[
            ("poll-transfer", "/data/status", json!("serverApproved")),
            ("poll-transfer", "/data/requested", json!("2007-09-18T22:43:00+02:00")),
            ("poll-dnssec-initialized", "/extensions/secdns/ds/1/digest_type", json!(2)),
            ("poll-dnssec-deactivated", "/data/name", json!("polltest-cds-delete.ch")),
            ("poll-registry-delete", "/data/statuses/0/status", json!("serverHold")),
            ("poll-registry-delete", "/queue/id", json!("46535949")),
        ],
    );

    let it = Fixture::with(Sandbox::simulate(profile("switch")), |config| config).await;
    it.sandbox.inject("info", replay("switch", "balance"));
    let reply = it.registry.balance().await.unwrap();
    assert_eq!(json!([reply.data.balance, reply.data.currency, reply.unrecognized()]), json!(["27.05", "CHF", []]));
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn google_is_sent_only_a_login_that_its_greeting_allows_and_a_token_all_the_same() {
    // The generic sandbox offers more than Google does, and all of that must be left out.
    let it = Fixture::with(Sandbox::builder(Dialect::Generic), |config| config.profile("google")).await;
    let _ = it.registry.create_domain(domain::Create::new(name("a.app")).with(Token::new("abc123"))).await;
    assert!(it.last("create").contains("allocationToken"));

    let greeting = Document::parse(published("google/greeting").as_bytes()).unwrap();
    let offered: Vec<_> = greeting.root().descendants().map(|node| node.text()).collect();
    let login = it.registry.session().login().await.unwrap();
    let announced = [login.objects(), login.extensions()].concat();
    assert_eq!(announced.len(), 6);
    assert!(announced.iter().all(|uri| offered.contains(&uri.as_str())), "{announced:?}");
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn googles_restore_of_an_expired_premium_name_sends_its_two_described_fees() {
    let it = Fixture::with(Sandbox::builder(Dialect::Generic), |config| config.profile("google")).await;
    it.sandbox.inject("check", replay("google", "domain_check_fee_premium_response_stdv1_with_renewal"));
    let restore = domain::Restore::new(name("rich.example")).with(Accept::new("USD117.00".parse().unwrap()));
    let _ = it.registry.restore_domain(restore).await;
    let sent = it.last("update");
    let document = Document::parse(sent.as_bytes()).unwrap();
    let fees = document.root().descendants().filter(|node| node.name() == "fee");
    let fees: Vec<_> = fees.map(|fee| (fee.attr("description").unwrap(), fee.text())).collect();
    assert_eq!(fees, [("renew", "100.00"), ("restore", "17.00")]);
    validate("google", &[sent]);
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn all_that_the_behaviour_suite_sends_for_them_is_valid() {
    for (name, schemas) in [("google", "google"), ("tucows", "."), ("nominet-gtld", "."), ("switch", ".")] {
        let it = Fixture::with(Sandbox::simulate(profile(name)), |config| config).await;
        let other = it.sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap();
        let zone = &profile(name).facts().unwrap().sandbox_zones()[0];
        Suite::new(&*it.registry, &*other, zone).run().await.unwrap();
        // No schema of SWITCH's balance was found.
        let sent = it.sandbox.history().into_iter().map(|exchange| exchange.command);
        let sent: Vec<_> = sent.filter(|command| !command.contains("<balance:info")).collect();
        assert!(sent.len() > 30, "{name}");
        validate(schemas, &sent);
    }
}
