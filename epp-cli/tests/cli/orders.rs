//! Orders, and a portfolio through a spreadsheet.

use epp_sandbox::{Dialect, Fault, Sandbox};
use serde_json::json;

use crate::operator::{Operator, eventually, received};

const SERVERS: &str = "ns ns1.dns.example ns ns2.dns.example";

/// The manual's own holder file.
fn erika() -> &'static str {
    let page = include_str!("../../../docs/orders.md");
    page.split("```json\n").nth(1).unwrap().split("```").next().unwrap()
}

/// An operator with these names at a .test and a .com registry.
pub(crate) fn with_names(names: &[&str]) -> (Operator, Sandbox, Sandbox) {
    let user = Operator::new();
    let (test, com) = (user.registry("test", Dialect::Generic, ""), user.registry("com", Dialect::Verisign, ""));
    user.write("holder.json", erika());
    let script: String = names.iter().map(|name| format!("register {name} holder holder.json {SERVERS}\n")).collect();
    user.pipe("", script).exits(0);
    (user, test, com)
}

#[test]
fn one_line_registers_at_each_registry_and_buys_nothing_the_second_time() {
    let user = Operator::new();
    user.write("holder.json", erika());
    for name in ["a.co.uk", "a.com", "a.xyz", "a.ch", "a.it", "a.app"] {
        let line = format!("--sandbox --json register {name} holder holder.json {SERVERS}");
        let first = user.epp(&line).exits(0).json().remove(0);
        assert!(first["changes"].as_array().unwrap().iter().any(|it| it["kind"] == "register"), "{first}");
        assert_eq!(user.epp(&line).exits(0).json()[0]["changes"], json!([]), "{name}");
    }
    user.epp(&format!("--sandbox register a.us holder holder.json {SERVERS}")).exits(2).says("nexus");
    user.epp("--sandbox requirements us").exits(0).says("nexus_category");
}

#[test]
fn an_unedited_export_plans_nothing_and_an_edited_one_is_applied_once() {
    let (user, test, com) = with_names(&["a.test", "b.test", "c.com"]);
    user.write("names.txt", "a.test\nb.test\nc.com\nmissing.test\n");
    user.epp("export --from names.txt --output all.csv").exits(1).says("1 of 4 names could not be read");
    user.epp("plan all.csv").exits(0).says("0 to change, 4 unchanged");

    user.write("new.csv", user.read("all.csv").replace("ns2.dns.example", "ns9.dns.example") + "not a name\n");
    user.epp("plan new.csv").exits(2).says("3 to change, 1 unchanged, 1 failed").says("line 6");
    user.epp("apply new.csv").exits(2).says("--yes");
    user.epp("--dry-run apply new.csv --yes").exits(2).says("3 to change");
    assert!(received(&test, "update").is_empty());

    let results = user.epp("--json apply new.csv --yes").exits(2).json();
    let statuses: Vec<_> = results.iter().map(|line| line["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, ["done", "done", "done", "unchanged", "failed"]);
    assert_eq!(com.domain("c.com").unwrap().name_servers, ["ns1.dns.example", "ns9.dns.example"]);
    user.epp("apply new.csv --yes").exits(2).says("0 changed, 4 unchanged");
    assert_eq!(received(&test, "update").len(), 2);
}

#[test]
fn apply_stops_short_of_its_budget_and_never_registers() {
    let (user, test, _com) = with_names(&["a.test", "b.test", "c.test"]);
    let until = test.now().date_naive() + chrono::Months::new(18);
    user.write("plan.csv", format!("name;until\na.test;{until}\nb.test;{until}\nc.test;{until}\nfree.test;{until}\n"));
    user.epp("plan plan.csv").exits(1).says("Cost: USD 30.00");
    user.epp("apply plan.csv --yes --max-cost USD25").exits(1).says("2 changed, 2 failed").says("USD 5.00 is left");
    user.epp("apply plan.csv --yes --max-cost GBP100").exits(1).says("0 changed");
    user.epp("apply plan.csv --yes").exits(1).says("1 changed, 2 unchanged");
    assert_eq!(received(&test, "renew").len(), 3);
    assert!(test.domain("free.test").is_none());
}

#[test]
fn a_lock_that_a_crash_left_off_is_put_back_by_the_next_run() {
    let (user, test, _com) = with_names(&["a.test"]);
    user.epp("update domain a.test add status clientUpdateProhibited").exits(0);
    user.write("plan.csv", "name,locked\na.test,yes\n");
    test.inject("update", Fault::Stall(std::time::Duration::from_secs(600)));
    let mut child = user.spawn(user.command("apply plan.csv --yes"), "");
    eventually(|| received(&test, "update").len() == 2);
    child.kill().and_then(|()| child.wait()).unwrap();

    user.epp("apply plan.csv --yes").exits(0).says("put back clientUpdateProhibited");
    let statuses = test.domain("a.test").unwrap().statuses;
    assert!(["clientUpdateProhibited", "clientTransferProhibited"].iter().all(|it| statuses.contains(&it.to_string())));
}

#[cfg(unix)]
#[test]
fn ctrl_c_finishes_the_names_in_hand_and_a_second_run_does_the_rest() {
    let names: Vec<_> = (0..80).map(|n| format!("n{n}.test")).collect();
    let (user, test, _com) = with_names(&names.iter().map(String::as_str).collect::<Vec<_>>());
    user.write("plan.csv", names.iter().fold("name,locked\n".to_owned(), |text, name| text + name + ",yes\n"));
    test.set_faults(|request| (request.verb() == "update").then_some(Fault::Stall(std::time::Duration::from_secs(2))));
    let child = user.spawn(user.command("apply plan.csv --yes"), "");
    eventually(|| !received(&test, "update").is_empty());
    std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
    crate::operator::Run::of(child).exits(130).says("run it again to finish");

    test.clear_faults();
    user.epp("apply plan.csv --yes").exits(0);
    assert_eq!(received(&test, "update").len(), names.len());
}

#[test]
fn a_nominet_exports_renewals_become_a_plan_that_renews_each_name_when_it_is_due_and_once() {
    let user = Operator::new();
    user.write("holder.json", erika());
    for (name, fields) in [("auto", "auto-bill 30 auto-period 3"), ("next", "next-bill 30"), ("never", "notes none")] {
        user.epp(&format!("--sandbox register {name}.co.uk holder holder.json period 1")).exits(0);
        user.epp(&format!("--sandbox update domain {name}.co.uk chg {fields}")).exits(0);
    }
    user.epp("--sandbox -r uk export --output all.csv").exits(0);
    user.epp("--sandbox renewal-plan all.csv --output plan.csv").exits(0).says("2 rows");
    assert!(user.read("plan.csv").contains("auto.co.uk,30,3,\n"));
    user.epp("--sandbox migration-report").says("renewal-plan");

    let standard = |words: &str| user.epp(&format!("--sandbox --profile nominet-standard {words}")).exits(0);
    standard("register auto.co.uk holder holder.json period 1");
    standard("register next.co.uk holder holder.json period 1");
    standard("apply plan.csv --yes").says("0 changed");
    standard("sandbox advance 345d");
    standard("apply plan.csv --yes").says("2 changed").says("renew it for 3y").says("renew it for 2y");
    standard("apply plan.csv --yes").says("0 changed");
}
