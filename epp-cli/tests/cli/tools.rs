//! The commands that are not operations on a registry.

use std::io::{BufRead, BufReader};

use epp_sandbox::{Dialect, Fault};
use serde_json::{Value, json};

use crate::operator::Operator;
use epp_cli as _;

#[test]
fn init_writes_a_private_starter_that_loads_and_never_overwrites() {
    let user = Operator::new();
    user.epp("init").exits(0);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&user.home.path().join("epp.toml").metadata().unwrap()) & 0o777,
        0o600
    );
    let config = epp_core::Config::load(user.home.path().join("epp.toml")).unwrap();
    assert_eq!(config.registries()[0].environment, Some(epp_core::Environment::Ote));
    user.write("epp.toml", "mine");
    user.epp("init").exits(2).says("exists");
    assert_eq!(user.read("epp.toml"), "mine");
}

#[test]
fn doctor_names_the_step_that_failed_for_each_registry() {
    let user = Operator::new();
    let _good = user.registry("good", Dialect::Generic, "");
    let down = user.registry("down", Dialect::Generic, "");
    let _misnamed = user.registry("misnamed", Dialect::Generic, "server_name = 'other.example'");
    let rude = user.registry("rude", Dialect::Generic, "");
    let strict = user.registry("strict", Dialect::Generic, "");
    let _keyless = user.registry("keyless", Dialect::Generic, "cert = 'missing.pem'");
    let _family = user.registry("family", Dialect::Generic, "address_family = 'ipv6'");
    user.stop(&down);
    rude.inject("greeting", Fault::CutBefore);
    strict.inject("login", Fault::Refuse(2200));
    let stages: Vec<_> =
        user.epp("--json doctor").exits(3).json().iter().map(|line| line["error"]["stage"].clone()).collect();
    assert_eq!(json!(stages), json!([null, "tcp", "tls", "greeting", "login", "configuration", "dns"]));
    user.epp("-r good doctor")
        .exits(0)
        .says("source address 127.0.0.1")
        .says("expires")
        .says("clock skew")
        .says("offered:")
        .says("chosen:");
}

#[test]
fn decode_reads_offline_and_an_error_reply_is_not_a_failure() {
    let user = Operator::new();
    user.write("a.xml", "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='2303'/><resData><x xmlns='urn:x'/></resData></response></epp>");
    user.write("b.xml", "<html>");
    let line = user.epp("--json decode --profile nominet a.xml").exits(0).json().remove(0);
    assert_eq!((&line["code"], &line["unrecognized"][0]["xml"]), (&json!(2303), &json!("<x xmlns=\"urn:x\"/>")));
    assert_eq!(user.epp("--json decode b.xml a.xml").exits(3).says("not <epp>").json().len(), 2);
    user.epp("decode missing.xml").exits(2);
}

#[test]
fn a_served_sandbox_takes_its_own_accounts_over_tls() {
    let user = Operator::new();
    let mut server = user.spawn(
        user.command("--json sandbox serve --dialect nominet --listen 127.0.0.1:0 --account AB:pass:word-12345"),
        "",
    );
    let ready: Value =
        serde_json::from_str(&BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap()).unwrap();
    let (port, ca) =
        (ready["address"].as_str().unwrap().rsplit(':').next().unwrap(), ready["ca_file"].as_str().unwrap());
    let run = user.epp(&format!(
        "--host 127.0.0.1 --port {port} --ca-file {ca} --profile nominet --user AB --pass pass:word-12345 list-tags"
    ));
    server.kill().and_then(|()| server.wait()).unwrap();
    run.exits(0).says("AB Ltd");
}

#[test]
fn every_command_has_help_and_is_in_the_manual_and_the_completions() {
    let user = Operator::new();
    assert_eq!(user.epp("--json profiles").exits(0).json().len(), epp_core::Profile::all().len());
    let (manual, completions) = (user.epp("man").exits(0).out, user.epp("completions zsh").exits(0).out);
    for shell in ["bash", "fish"] {
        user.epp(&format!("completions {shell}")).exits(0).says("list-tags");
    }
    let operations =
        ["nominet", "verisign"].into_iter().flat_map(|name| epp_core::Profile::find(name).unwrap().operations());
    for operation in operations {
        user.epp(&format!("help {}", operation.name())).exits(0).says(&format!("Example: {}", operation.example()));
        assert!(
            manual.contains(&operation.name().replace('-', "\\-"))
                && operation.name().split(' ').all(|word| completions.contains(word))
        );
    }
}
