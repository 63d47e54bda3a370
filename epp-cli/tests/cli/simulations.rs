//! Every profile that the program links has a simulation, and passes the behaviour suite on it.

use epp_cli as _;
use epp_core::Profile;
use epp_sandbox::suite::Suite;
use epp_sandbox::{OTHER_USER, PASSWORD, Sandbox};

use crate::operator::Operator;

#[test]
fn every_profile_passes_the_suite_in_each_zone_of_its_simulation() {
    let user = Operator::new();
    assert_eq!(Profile::all().len(), user.epp("--json profiles").exits(0).json().len());
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let mut faults = Vec::new();
    for profile in Profile::all() {
        let sandbox = user.start(Sandbox::simulate(profile));
        for zone in Sandbox::zones_of(profile) {
            let outcome = runtime.block_on(async {
                let theirs = sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap();
                Suite::new(&*sandbox.config().build().unwrap(), &*theirs, zone).run().await
            });
            match outcome {
                Ok(report) if report.passed.len() > report.skipped.len() => {}
                other => faults.push(format!("{} in {zone}: {other:?}", profile.name())),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn each_simulated_zone_is_routed_to_its_own_profile() {
    let user = Operator::new();
    let runs = user.epp("--sandbox --json doctor").exits(0).json();
    let first: Vec<_> = runs.iter().take(4).map(|it| it["registry"].as_str().unwrap()).collect();
    assert_eq!(first, ["test", "uk", "xyz", "com"]);
    // The two Nominet platforms take turns.
    assert_eq!(runs.len(), Profile::all().len() - 1);
    let names: Vec<_> =
        Profile::all().into_iter().flat_map(Sandbox::zones_of).map(|zone| format!("a.{zone}")).collect();
    let answers = user.epp(&format!("--sandbox --json check domain net.net {}", names.join(" "))).exits(0).json();
    assert!(answers.len() > runs.len() && answers.iter().all(|it| it["available"] == true), "{answers:?}");
}

#[test]
fn only_the_registry_that_is_used_opens_its_state() {
    let user = Operator::new();
    let files = || std::fs::read_dir(user.home.path()).unwrap().map(|it| it.unwrap().file_name());
    user.epp("--sandbox check domain a.com").exits(0);
    assert_eq!(files().collect::<Vec<_>>(), ["sandbox-verisign.json.lock"]);
    user.write("sandbox-generic.json", "{");
    user.epp("--sandbox create domain a.com").exits(0);
    user.epp("--sandbox create domain a.test").exits(2).says("sandbox-generic.json is damaged");
}

#[test]
fn a_users_own_file_is_simulated_and_keeps_its_state() {
    let user = Operator::new();
    user.write(
        "mu.toml",
        "version = 1\nname = 'mu'\nzones = ['mu']\n[[extension]]\nname = 'sea'\nnamespace = 'urn:example:sea-1.0'\n\
         object = 'domain'\ncreate = 'create'\nread = 'infData'\n\
         field = [{ name = 'depth', element = 'depth', type = 'integer', required = true }]",
    );
    user.epp("--sandbox --profile mu.toml create domain a.mu depth 12").exits(0);
    let shown = user.epp("--sandbox --profile mu.toml --json info domain a.mu").exits(0).json();
    assert_eq!(shown[0]["extensions"]["sea"]["depth"], 12);
    user.epp("--sandbox --profile mu.toml selftest").exits(0).says("14 passed");
}

#[test]
fn an_info_that_makes_a_code_is_held_by_a_dry_run() {
    let user = Operator::new();
    user.epp("--sandbox create domain a.eu").exits(0);
    for command in ["transfer-out a.eu", "info domain a.eu new-code request"] {
        user.epp(&format!("--sandbox --json --dry-run {command}")).exits(0).says("\"dry_run\":true");
    }
    assert!(user.epp("--sandbox --json info domain a.eu").exits(0).json()[0]["data"]["auth_code"].is_null());
    user.epp("--sandbox transfer-out a.eu").exits(0).says("expires");
}

#[test]
fn what_few_registries_have_is_refused_elsewhere_with_the_alternative() {
    let user = Operator::new();
    user.epp("--sandbox schedule-delete a.com 2118-01-01").exits(2).says("`delete domain` on the day");
    user.epp("--sandbox transfer domain a.com request a-code ns ns.example.net").exits(2).says("once it has arrived");
}
