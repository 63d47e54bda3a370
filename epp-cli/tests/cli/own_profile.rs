//! A user's own profile file, and the advice on which profile to use.

use epp_sandbox::Dialect;
use serde_json::json;

use crate::operator::{Operator, received};

/// The manual's own example.
fn lemuria() -> &'static str {
    let page = include_str!("../../../docs/writing-a-profile.md");
    page.split("```toml\n").nth(1).unwrap().split("```").next().unwrap()
}

#[test]
fn a_file_of_under_forty_lines_gives_a_registry_its_words_help_and_json() {
    let user = Operator::new();
    assert!(lemuria().lines().count() < 40);
    user.write("lemuria.toml", lemuria());
    let epp = |words: &str| user.epp(&format!("--sandbox --profile lemuria.toml -r lemuria {words}"));
    let create = "create contact id ANN1 name Ann city Mu cc NL email ann@example.com";
    epp(create).exits(2).says("needs `legal_form`");
    epp(&format!("{create} legal-form firm")).exits(2).says("person, company");
    epp(&format!("{create} legal-form person")).exits(0);
    epp("update contact ANN1 chg legal-form company").exits(0);
    assert_eq!(
        epp("--json info contact ANN1").exits(0).json()[0]["extensions"]["legal"],
        json!({ "legal_form": "company" })
    );
    epp("help create contact").exits(0).says("what the holder is in law (required)");
    epp("update domain a.lemuria add status clientHold").exits(2).says("Lemuria has no locks");
}

#[test]
fn a_field_named_like_a_standard_one_gets_a_word_of_its_own() {
    let user = Operator::new();
    user.write("lemuria.toml", lemuria().replace("legal_form", "type"));
    let create =
        "--sandbox --profile lemuria.toml -r lemuria create contact name Ann city Mu cc NL email ann@example.com";
    user.epp(&format!("{create} type loc legal-type person")).exits(0);

    let of_domains = lemuria().replace("legal_form", "price").replace("\"contact\"", "\"domain\"");
    user.write("lemuria.toml", of_domains);
    let create = "--sandbox --dry-run --profile lemuria.toml create domain a.lemuria registrant ANN1";
    user.epp(&format!("{create} price USD10.00 legal-price person")).exits(0).says("fee:fee").says("person");
}

#[test]
fn a_mistake_in_the_file_is_reported_before_a_word_that_it_would_have_defined() {
    let user = Operator::new();
    let sandbox = user.registry("lemuria", Dialect::Generic, "");
    user.write("epp.toml", user.read("epp.toml").replace("'generic'", "'lemuria.toml'"));
    user.write("lemuria.toml", lemuria().replace("choices", "choises"));
    user.epp("create contact name Ann city Mu cc NL email a@example.com legal-form person")
        .exits(2)
        .says("lemuria.toml:");
    user.epp("profiles lemuria.toml").exits(2).says("did you mean `choices`");
    assert!(received(&sandbox, "login").is_empty());
}

#[test]
fn a_built_in_profile_prints_as_a_file_that_can_be_used() {
    let user = Operator::new();
    user.write("mine.toml", user.epp("profiles switch").exits(0).out);
    assert_eq!(user.epp("--json profiles mine.toml").exits(0).json()[0]["facts"]["rules"]["dnssec"], "ds");
}

#[test]
fn a_name_in_no_zone_is_not_routed_but_its_operator_is_named() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, "");
    user.epp("info domain example.dev").exits(2).says("Google Registry: use `profile = \"google\"`");
    assert!(sandbox.history().is_empty());
}

#[test]
fn init_makes_an_account_for_each_operator_of_some_tlds() {
    let user = Operator::new();
    user.epp("init --tlds .COM,app,co.uk,net,wales,cymru,com,みんな --tlds zz").exits(0);
    let config = epp_core::Config::load(user.home.path().join("epp.toml")).unwrap();
    let accounts: Vec<_> =
        config.registries().iter().map(|it| format!("{} {}", it.profile, it.zones.join(","))).collect();
    let expected = [
        "verisign com,net",
        "google app,xn--q9jyb4c",
        "nominet co.uk",
        "nominet-gtld wales",
        "nominet-gtld cymru",
        "generic zz",
    ];
    assert_eq!(accounts, expected);
    epp_core::Registries::new(&config).unwrap();
    user.epp("init apart.toml --tlds ca,kiwi").exits(0);
    assert_eq!(epp_core::Config::load(user.home.path().join("apart.toml")).unwrap().registries().len(), 2);
    user.epp("init other.toml --tlds c_m").exits(2).says("not a TLD");
}

#[test]
fn doctor_suggests_the_profile_that_a_greeting_fits() {
    let user = Operator::new();
    let _sandboxes = [user.registry("com", Dialect::Verisign, ""), user.registry("test", Dialect::Generic, "")];
    assert!(!user.epp("doctor").exits(0).out.contains("fits the profile"));
    user.epp("-r com --profile generic doctor").exits(0).says("fits the profile `verisign` better than `generic`");
}
