//! The frames of Google's own tests: its replies decode, and its fee commands are rebuilt.

use epp_core::ext::fee::{self, Accept, Action, Item};
use epp_core::ext::{allocation_token, rgp};
use epp_core::{Command, ErrorKind, Period, Profile, Reader, domain, ns};
use epp_sandbox::{Fault, Sandbox};
use serde_json::json;

use super::published::{assert_same, published, validate};
use crate::fixture::{Fixture, fails, name, response};
use crate::silence::run;
use epp_evidence::{decode_frames, expect};

#[test]
#[ignore = "needs ../shared"]
fn googles_replies_decode() {
    let frames = super::frames("google");
    assert_eq!(frames.len(), 30);
    let lines = decode_frames(frames, &Reader::new(), |_| false);
    let quote = |index, key| format!("/extensions/fee/quotes/{index}/{key}");
    let (renewal, v12) = ("domain_check_fee_premium_response_stdv1_with", "domain_check_fee_premium_response_v12");
    expect(
        &lines,
        &[
            ("domain_check_eap", &quote(1, "price"), json!("USD 113.00")),
            ("domain_check_fee_premium_eap", &quote(0, "price"), json!("USD 200.00")),
            ("domain_check_fee_premium_eap", &quote(3, "standard"), json!(null)),
            (renewal, &quote(3, "action"), json!("restore")),
            (renewal, &quote(3, "price"), json!("USD 117.00")),
            (renewal, &quote(3, "standard"), json!(false)),
            (renewal, &quote(4, "price"), json!("USD 0.00")),
            ("domain_check_fee_premium_response_v11", &quote(0, "price"), json!("USD 117.00")),
            (v12, &quote(2, "name"), json!("rich.example")),
            (v12, &quote(2, "action"), json!("transfer")),
            (v12, &quote(2, "class"), json!("premium")),
            (v12, &quote(2, "fees/0/amount"), json!("100.00")),
            // A reserved name has no fee, and is not free.
            ("domain_check_fee_reserved", &quote(0, "price"), json!(null)),
            ("domain_check_fee_reserved", &quote(0, "priced"), json!(false)),
            ("domain_check_fee_reserved", &quote(1, "price"), json!("USD 11.00")),
            ("domain_check_fee_response_raw", &quote(1, "price"), json!("USD 499.00")),
            ("domain_check_fee_xap", &quote(0, "price"), json!("USD 123.00")),
            ("domain_check_tiered", &quote(0, "standard"), json!(true)),
            ("domain_check_tiered", &quote(1, "standard"), json!(null)),
            ("domain_check_claims", "/data/claims/1/exists", json!(true)),
            ("domain_create_response_eap", "/extensions/charge/price", json!("USD 124.00")),
            ("domain_create_response_premium_xap", "/extensions/charge/price", json!("USD 300.00")),
            ("domain_delete_response_fee", "/extensions/charge/credits/0/amount", json!("-24.00")),
            ("domain_transfer_request", "/data/action_by", json!("TheRegistrar")),
            ("heppy-check_fee11", &quote(0, "price"), json!("USD 8.00")),
            ("poll_response_autorenew", "/data/expires", json!("2012-01-01T01:01:01Z")),
            ("poll_response_domain_transfer", "/data/status", json!("serverApproved")),
            ("poll_response_server_hold", "/data/approved", json!(true)),
            ("poll_response_unrenew", "/queue/id", json!("17-2001")),
        ],
    );
}

#[track_caller]
fn is(example: &str, version: &str, command: impl Command) {
    let fee = fee::NAMESPACES.iter().find(|uri| uri.ends_with(version)).unwrap();
    let ours =
        epp_core::encode(&command, &[ns::DOMAIN, rgp::NAMESPACE, allocation_token::NAMESPACE, fee], "abc").unwrap();
    assert_same(&ours, &published(&format!("google-commands/domain_{example}")));
    validate("google", &[ours]);
}

#[test]
#[ignore = "needs xmllint and ../shared"]
fn googles_fee_commands_are_rebuilt() {
    let (rich, usd) = (name("rich.example"), "USD".parse::<epp_core::Currency>().unwrap());
    let check = |prices: fee::Check| domain::Check::new([&rich]).with(prices);
    let four = fee::Check::new(Action::Create).and(Action::Renew).and(Action::Transfer).and(Action::Restore);
    is("check_fee_premium_stdv1", "1.0", check(four.clone().and(Action::Update)));
    is("check_fee_premium_v06", "0.6", check(four));
    is("check_fee_premium_v11_create", "0.11", check(fee::Check::new(Action::Create)));
    let names = domain::Check::new(["example1.tld", "example2.example", "reserved.tld", "rich.example"].map(name));
    let prices = fee::Check::new(Action::Create).and(Action::Renew).currency(usd.clone());
    is("check_allocationtoken_fee_stdv1", "1.0", names.with(allocation_token::Token::new("abc123")).with(prices));

    let create = |text, fees: [(&str, &str); 2]| {
        let fees = fees.map(|(amount, description)| Item::new(amount.parse().unwrap()).description(description));
        let create = domain::Create::new(name(text)).period(Period::TWO_YEARS).auth_code("2fooBAR");
        create.with(Accept::itemised(usd.clone(), fees).unwrap())
    };
    is("create_eap_fee", "1.0", create("example.tld", [("24.00", "create"), ("100.00", "Early Access Period")]));
    let dropped = create("rich.example", [("200.00", "create"), ("100.00", "Expiry Access Period")]);
    is("create_premium_xap", "1.0", dropped.name_server(name("ns1.example.net")).name_server(name("ns2.example.net")));
    is("update_restore_request", "1.0", domain::Update::new(name("example.tld")).with(rgp::Restore::Request));
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn the_restore_of_an_expired_premium_name_sends_its_two_described_fees() {
    let it = Fixture::with(Sandbox::simulate(Profile::find("google").unwrap()), |config| config).await;
    let quote = || it.sandbox.inject("check", super::replay("google", "domain_check_fee_premium_response_stdv1_with"));
    let at = |price| json!({"name": "rich.example", "extensions": {"fee": {"price": price}}});
    quote();
    fails(run(&*it.registry, "restore", at("USD100")).await, ErrorKind::Invalid, "asks USD 117.00");
    assert!(it.received("update").is_empty());

    it.sandbox.set_faults(|request| (request.verb() == "update").then(|| Fault::Reply(response(1000, ""))));
    quote();
    run(&*it.registry, "restore", at("USD117")).await.unwrap();
    quote();
    let offer = it.registry.check_price(name("rich.example"), Action::Restore).await.unwrap();
    let restore = domain::Restore::new(name("rich.example")).with(offer.accept().unwrap());
    it.registry.restore_domain(restore).await.unwrap();

    let sent: Vec<_> = it.received("update").into_iter().map(|exchange| exchange.command).collect();
    let fees = r#"<fee:fee description="renew">100.00</fee:fee><fee:fee description="restore">17.00</fee:fee>"#;
    assert_eq!(sent.iter().filter(|frame| frame.contains(fees)).count(), 2, "{sent:?}");
    assert_eq!(it.received("check").len(), 3);
    validate("google", &sent);
}
