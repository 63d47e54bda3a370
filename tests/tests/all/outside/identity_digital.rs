//! The profile `identity-digital` against the registry's schemas and the frames that others published.

use epp_core::ext::fee::{Accept, Action};
use epp_core::ext::fields::Fields;
use epp_core::{Profile, Reader, domain};
use serde_json::json;

use super::published::{assert_same, published, validate, validate_with_suite};
use crate::fixture::{name, response};
use crate::identity_digital::{fixture, tour};
use epp_evidence::{decode_frames, expect};

const CHECK: &str = "domain-check_charge";

#[test]
#[ignore = "needs ../shared"]
fn identity_digitals_replies_decode() {
    let frames = super::frames("identity-digital");
    assert_eq!(frames.len(), 6);
    let lines = decode_frames(frames, &Reader::for_profile(Profile::find("identity-digital").unwrap()), |_| false);
    expect(
        &lines,
        &[
            (CHECK, "/extensions/fee/quotes/0/class", json!("premium BBB+")),
            (CHECK, "/extensions/fee/quotes/0/fees/1/amount", json!("2500.00")),
            (CHECK, "/extensions/fee/quotes/3/action", json!("restore")),
            (CHECK, "/extensions/fee/quotes/3/fees/0/amount", json!("50.00")),
            ("au-domain-info", "/extensions/au/registrant_id_type", json!("ACN")),
            ("au-domain-info", "/extensions/au/eligibility_id", json!("987654321")),
            ("au-domain-info", "/extensions/au/policy_reason", json!(2)),
            ("former-afilias-domain-check", "/data/results/1/reason", json!("In use")),
            ("former-afilias-domain-create", "/data/expires", json!("2020-10-04T13:17:43Z")),
            ("former-afilias-error-host-create", "/code", json!(2005)),
        ],
    );
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn a_published_quote_is_agreed_to_set_by_set() {
    let (it, gem) = (fixture(|config| config).await, name("good.memorial"));
    it.sandbox.inject("check", super::replay("identity-digital", CHECK));
    let offer = it.registry.check_price(&gem, Action::Create).await.unwrap();
    assert_eq!(offer.price().unwrap().to_string(), "USD 2600.00");

    it.sandbox.inject("check", super::replay("identity-digital", CHECK));
    it.sandbox.inject("create", epp_sandbox::Fault::Reply(response(1000, "")));
    let create = domain::Create::new(&gem).with(Accept::new("USD2600".parse().unwrap()));
    it.registry.create_domain(create).await.unwrap();
    let sent = it.last("create");
    let plain = sent.replace("charge:", "");
    for set in [
        r#"<category name="BBB+">premium</category><type>price</type><amount command="create">100.00</amount></set>"#,
        r#"<category>earlyAccess</category><type>fee</type><amount command="create">2500.00</amount></set>"#,
    ] {
        assert!(plain.contains(set), "{sent}");
    }
    validate("identity-digital", &[sent]);
}

#[tokio::test]
#[ignore = "needs ../shared"]
async fn the_published_au_commands_are_rebuilt() {
    let (it, domain) = (fixture(|config| config).await, name("jtkutest.com.au"));
    let id = |text: &str| text.parse::<epp_core::ContactId>().unwrap();
    let fields = Fields::new("au")
        .set("registrant_name", "AusRegistry")
        .set("registrant_id", "01241326211")
        .set("registrant_id_type", "ACN")
        .set("eligibility_type", "Company")
        .set("eligibility_name", "Blah")
        .set("eligibility_id", "1231239523")
        .set("eligibility_id_type", "OTHER")
        .set("policy_reason", 1);
    let create = domain::Create::new(&domain)
        .name_server(name("ns1.ausregistry.net"))
        .name_server(name("ns2.ausregistry.net"))
        .registrant(id("JTKCON"))
        .contact(domain::Role::Admin, id("JTKCON"))
        .contact(domain::Role::Admin, id("JTKCON2"))
        .contact(domain::Role::Tech, id("JTKCON2"))
        .auth_code("jtkUT3st");
    let sent = super::published::sent(&it, &create.with(fields.clone())).await;
    assert_same(&sent, &published("identity-digital-commands/au-domain-create"));
    let sent =
        super::published::sent(&it, &domain::Update::new(&domain).with(fields.set("explanation", "testing"))).await;
    assert_same(&sent, &published("identity-digital-commands/au-domain-update"));
}

#[tokio::test]
#[ignore = "needs xmllint and ../shared"]
async fn identity_digitals_commands_validate() {
    let wanted = ["charge:agreement", "charge:renData", r#"name="restore""#, "finance:info", "rgp:report"];
    validate_with_suite("identity-digital", [tour().await], &wanted).await;
}
