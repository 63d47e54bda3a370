//! `epp selftest`, against sandboxes that stand in for a registry's test environment.

use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Script, USER};
use serde_json::{Value, json};

use crate::operator::Operator;

const OTE: &str = "environment = 'ote'";

fn behaviour<'a>(report: &'a Value, start: &str) -> &'a Value {
    let all = report["runs"][0]["behaviours"].as_array().unwrap();
    all.iter().find(|it| it["name"].as_str().unwrap().starts_with(start)).unwrap()
}

#[test]
fn nothing_is_sent_to_a_server_that_is_live_or_not_known_to_be_for_tests() {
    for (setting, words) in [("environment = 'live'", "is live"), ("", "environment = \"ote\"")] {
        let user = Operator::new();
        let sandbox = user.registry("test", Dialect::Generic, setting);
        user.write("report.json", "earlier");
        user.epp("selftest --output report.json").exits(2).says(words);
        assert!(sandbox.history().is_empty() && user.read("report.json") == "earlier");
    }
}

/// The profile's live server is this test's own sandbox.
#[test]
fn a_host_that_a_profile_lists_as_live_is_refused_whatever_the_configuration_says() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, OTE);
    user.write("mu.toml", "version = 1\nname = 'mu'\nservers.live = '127.0.0.1'");
    user.write("epp.toml", user.read("epp.toml").replace("'generic'", "'mu.toml'"));
    user.epp("selftest").exits(2).says("is live");
    assert!(sandbox.history().is_empty());
}

#[test]
fn one_account_skips_the_transfers_and_keeps_its_poll_messages() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, OTE);
    let id = sandbox.push_message(USER, "For you", None);
    user.epp("selftest --output missing/report.json").exits(2).says("cannot write");
    assert!(sandbox.history().is_empty());
    user.epp("selftest --output report.json").exits(0).says("12 passed, 2 skipped");
    let report: Value = serde_json::from_str(&user.read("report.json")).unwrap();
    assert_eq!((&report["version"], &report["runs"][0]["environment"]), (&json!(1), &json!("ote")));
    assert_eq!(behaviour(&report, "a locked name")["detail"], "it needs a second account");
    assert_eq!(sandbox.queued(USER), [id]);
}

#[test]
fn a_second_account_is_held_to_the_same_rule_and_tests_transfers() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, OTE);
    let first = user.read("epp.toml");
    let second = first.replace("registry.test", "registry.twin").replace(USER, OTHER_USER);
    user.write("epp.toml", first.clone() + &second.replace(OTE, ""));
    user.epp("selftest").exits(2).says("say with -r");
    user.epp("selftest --other twin").exits(2).says("[registry.twin]");
    user.epp("-r test selftest --other test").exits(2).says("another account");
    assert!(sandbox.history().is_empty());
    user.write("epp.toml", first + &second);
    user.epp("selftest --other twin").exits(0).says("14 passed");
}

#[test]
fn the_report_says_what_was_refused_or_not_understood_and_holds_nothing_private() {
    let user = Operator::new();
    let sandbox = user.registry("test", Dialect::Generic, OTE);
    let own = "<x:who xmlns:x='urn:x' born='1970-01-02'>Zebedee</x:who>";
    sandbox.push_message(USER, "Zebedee has moved", Some(own.parse().unwrap()));
    sandbox.script(move |request| match (request.verb(), request.object()?.namespace()) {
        ("renew", _) => Some(Script::reply(2105).reason(format!("{USER} may not renew for pat@example.com"))),
        ("info", epp_core::ns::CONTACT) => Some(Script::standard().extension(own)),
        ("delete", _) => Some(Script::reply(1000)),
        _ => None,
    });
    let run = user.epp("selftest --output report.json").exits(1);
    let text = user.read("report.json");
    let report: Value = serde_json::from_str(&text).unwrap();

    let renewal = behaviour(&report, "a renewal");
    assert_eq!((&renewal["outcome"], &renewal["code"]), (&json!("refused"), &json!(2105)));
    assert!(renewal["detail"].as_str().unwrap().contains("******** may not renew for ********"), "{renewal}");
    assert!(renewal["frames"].to_string().contains("<curExpDate>20"));
    let contact = behaviour(&report, "a contact");
    assert_eq!(
        (&contact["outcome"], &contact["not_understood"][0]["namespace"]),
        (&json!("not_understood"), &json!("urn:x"))
    );
    assert_eq!(behaviour(&report, "a poll message")["outcome"], "not_understood");
    assert_eq!(behaviour(&report, "a deleted name")["outcome"], "failed");
    assert_eq!(behaviour(&report, "a host")["frames"], json!([]));

    let commands: Vec<_> = sandbox.history().into_iter().map(|exchange| exchange.command).collect();
    let codes = commands.iter().filter_map(|command| Some(command.split_once(":pw>")?.1.split_once('<')?.0));
    let codes: Vec<_> = codes.filter(|code| !code.is_empty()).collect();
    assert!(!codes.is_empty());
    let personal = ["Zebedee", "1970", "Neil", "Oxford", "OX1", "example.com", "1632960001", USER, PASSWORD];
    for private in personal.into_iter().chain(codes) {
        assert!(!text.contains(private) && !run.out.contains(private), "{private} in {text}");
    }
}

#[test]
fn a_failed_login_is_reported_too() {
    let user = Operator::new();
    let _sandbox = user.registry("test", Dialect::Generic, OTE);
    let report = user.epp("--pass Wrong-pass-01 --json selftest").exits(3).json().remove(0);
    assert_eq!(behaviour(&report, "the account logs in")["code"], 2200);
    assert!(!report.to_string().contains("Wrong-pass"));
}
