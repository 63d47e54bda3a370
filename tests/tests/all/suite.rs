//! Every profile shows the same behaviour, with only its configuration differing.

use epp_core::{Config, Registries, domain, ns};
use epp_sandbox::suite::{Report, Suite};
use epp_sandbox::{Builder, Dialect, OTHER_USER, PASSWORD, Sandbox, USER};

use crate::fixture::name;

/// Runs the suite from a TOML file, over TLS. Gives the sandbox too, for its history.
pub(crate) async fn run(builder: Builder, options: &str) -> (Report, Sandbox) {
    let sandbox = builder.start().await.unwrap();
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("ca.pem"), sandbox.ca_pem().unwrap()).unwrap();
    let table = |user| {
        let (profile, port) = (sandbox.dialect().profile(), sandbox.address().port());
        format!(
            "[registry.{user}]\nprofile = '{profile}'\nhost = 'localhost'\nport = {port}\nca_file = 'ca.pem'\n\
             address_family = 'ipv4'\nuser = '{user}'\npassword = '{PASSWORD}'\noptions = {{ {options} }}\n"
        )
    };
    std::fs::write(directory.path().join("epp.toml"), table(USER) + &table(OTHER_USER)).unwrap();
    let all = Registries::new(&Config::load(directory.path().join("epp.toml")).unwrap()).unwrap();
    let suite = Suite::new(&**all.get(USER).unwrap(), &**all.get(OTHER_USER).unwrap(), sandbox.dialect().zone());
    let report = suite.run().await.unwrap();
    all.close().await;
    (report, sandbox)
}

#[tokio::test]
async fn every_dialect_passes_all_that_its_capabilities_allow() {
    for (dialect, skipped) in [
        (Dialect::Generic, 0),
        (Dialect::Nominet, 2),
        (Dialect::NominetStandard, 1),
        (Dialect::CentralNic, 0),
        (Dialect::Verisign, 2),
    ] {
        let (report, _) = run(Sandbox::builder(dialect), "").await;
        assert_eq!((report.passed.len(), report.skipped.len()), (13 - skipped, skipped), "{dialect}");
    }
}

#[tokio::test]
async fn the_generic_profile_finds_a_thin_registry_with_host_attributes_from_its_greeting() {
    let (report, sandbox) = run(Sandbox::builder(Dialect::Generic).withhold(ns::HOST).withhold(ns::CONTACT), "").await;
    assert_eq!(report.skipped.len(), 3);
    assert!(sandbox.history().iter().any(|exchange| exchange.applied && exchange.command.contains("hostAttr")));
}

#[tokio::test]
async fn the_generic_profile_takes_a_registrys_own_uris_and_batch_size_from_settings() {
    let builder = Sandbox::builder(Dialect::Generic)
        .namespace(ns::EPP, "urn:x:envelope")
        .namespace(ns::DOMAIN, "urn:x:names")
        .max_check(3);
    let (report, sandbox) =
        run(builder, "batch_size = 3, namespaces = { epp = 'urn:x:envelope', domain = 'urn:x:names' }").await;
    assert!(report.skipped.is_empty());
    assert!(
        sandbox
            .history()
            .iter()
            .all(|exchange| !exchange.command.contains(ns::EPP) && !exchange.command.contains(ns::DOMAIN))
    );
}

#[tokio::test]
async fn the_suite_fails_a_registry_that_misbehaves() {
    let fixture = crate::fixture::Fixture::new(Dialect::Generic).await;
    fixture.sandbox.script(|request| (request.verb() == "renew").then(|| epp_sandbox::Script::reply(1000)));
    let failures = Suite::new(&*fixture.registry, &*fixture.other(), "test").run().await.unwrap_err().to_string();
    let failed: Vec<_> = failures.lines().filter_map(|line| line.split(':').next()).collect();
    assert_eq!(failed, ["a renewal adds to the expiry", "what is not supported is refused as such"]);
}

#[tokio::test]
async fn a_mixed_check_is_routed_by_longest_zone_and_answered_in_order() {
    let mut config = Config::new();
    let mut sandboxes = Vec::new();
    for (registry, dialect, zones) in [
        ("com", Dialect::Verisign, vec![]),
        ("uk", Dialect::Nominet, vec![]),
        ("cnic", Dialect::CentralNic, vec![".UK.com".into()]),
        ("down", Dialect::Generic, vec!["test".into()]),
    ] {
        let sandbox = Sandbox::start(dialect).await.unwrap();
        config = config.with_registry(registry, sandbox.config().zones(zones).retries(0));
        sandboxes.push(sandbox);
    }
    sandboxes[3].stop().await;
    let zones =
        [("com", "com"), ("uk.com", "cnic"), ("net", "com"), ("co.uk", "uk"), ("test", "Connect"), ("org", "Invalid")];
    let asked: Vec<_> = (0..120).map(|n| (name(&format!("n{n}.{}", zones[n % 6].0)), zones[n % 6].1)).collect();
    let results =
        Registries::new(&config).unwrap().check_domains(domain::Check::new(asked.iter().map(|it| &it.0))).await;
    assert_eq!(results.len(), asked.len());
    for ((name, expected), result) in asked.iter().zip(results) {
        match result {
            Ok(answer) => assert_eq!((answer.name.as_str(), answer.registry()), (name.as_str(), *expected)),
            Err(error) => assert_eq!(format!("{:?}", error.kind()), *expected),
        }
    }
}

#[tokio::test]
async fn the_suite_does_not_run_on_a_live_account() {
    let sandbox = Sandbox::start(Dialect::Nominet).await.unwrap();
    let live = sandbox.config().environment(epp_core::Environment::Live).build().unwrap();
    assert_eq!(live.session().account().port(), sandbox.address().port());
    let failures = Suite::new(&*live, &*live, "co.uk").run().await.unwrap_err();
    assert!(failures.to_string().contains("live account") && sandbox.history().is_empty());
}
