//! Configuration. Nothing here connects.

use epp_core::ErrorKind::{Config as Wrong, Invalid};
use epp_core::{Config, Environment, Registries, RegistryConfig, Result};

use crate::fixture::{fails, name};

const UK: &str = "[registry.uk]\nprofile = 'nominet'\nenvironment = 'ote'\nuser = 'TAG'\n";

fn build(text: &str) -> Result<Registries> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("epp.toml");
    std::fs::write(&path, text).unwrap();
    Registries::new(&Config::load(path)?)
}

#[test]
fn a_mistake_is_named_with_its_line_and_the_choices() {
    for (text, words) in [
        (
            UK.replace("nominet", "nomnet"),
            "epp.toml:2: registry.uk.profile: unknown profile `nomnet` (did you mean `nominet`?): the choices are afnic, centralnic",
        ),
        (
            format!("{UK}pasword = 'x'"),
            "epp.toml:5: registry.uk.pasword: unknown key `pasword` (did you mean `password`?): the choices are profile,",
        ),
        (
            format!("{UK}[registry.uk.options]\n\nbatch = 1"),
            "epp.toml:7: registry.uk.options.batch: unknown key `batch`: the choices are abuse_reserve",
        ),
        (
            UK.replace("ote", "prod"),
            "epp.toml:3: registry.uk.environment: unknown value `prod`: the choices are live, ote, testbed",
        ),
        (UK.replace("environment = 'ote'", ""), "set it to one of live, ote, testbed, or set `host`"),
        (format!("{UK}timeout = 'soon'"), "epp.toml:5: registry.uk.timeout: \"soon\" is not a duration"),
        (format!("{UK}pipeline = 0"), "epp.toml:5: registry.uk.pipeline: it must be from 1"),
        (format!("{UK}zones = ['u k']"), "epp.toml:5: registry.uk.zones: \"u k\" is not a zone"),
        (format!("{UK}host = 'a.example:700'"), "any port as `port`"),
        (
            format!("{UK}port = '700'"),
            "epp.toml:5: registry.uk.port: invalid type: string \"700\", expected a whole number",
        ),
        (format!("{UK}port\u{a0}= 700"), "no-break space"),
        ("[registery.uk]".into(), "epp.toml:1: registery: unknown key `registery` (did you mean `registry`?)"),
        ("version = 2\nnew = true".into(), "newer release"),
    ] {
        fails(build(&text), Wrong, words);
    }
}

#[test]
fn a_missing_password_variable_is_named_and_does_not_stop_other_registries() {
    let registries =
        build(&format!("{UK}password_env = 'EPP_TEST_UNSET'\n{}password = 'x'", UK.replace("uk]", "two]"))).unwrap();
    let words = "epp.toml:5: registry.uk.password_env: the environment variable EPP_TEST_UNSET is not set";
    fails(registries.get("uk").unwrap().session().verify(), Wrong, words);
    registries.get("two").unwrap().session().verify().unwrap();
    fails(registries.route(&name("a.co.uk")), Invalid, "is in both uk (uk) and uk (two)");
    fails(registries.route(&name("a.com")), Invalid, "a.com is in no configured zone");
}

#[test]
fn no_error_or_debug_output_quotes_a_password() {
    for line in [
        "password = hunter22",
        "password = 'hunter22",
        "password = 22222222",
        "password = ['hunter22']",
        "pasword = 'hunter22'",
    ] {
        let error = build(&format!("{UK}{line}")).unwrap_err().to_string();
        assert!(error.contains("epp.toml:5") && !error.contains("hunter22") && !error.contains("22222222"), "{error}");
    }
    let config = Config::parse(&format!("{UK}password = 'hunter22'")).unwrap();
    assert!(!format!("{config:?} {:?}", Registries::new(&config)).contains("hunter22"));
}

#[test]
fn environments_resolve_to_the_documented_servers() {
    use Environment::{Live, Ote, Testbed};
    for (profile, environment, tls, host, port) in [
        ("nominet", Live, true, "epp.nominet.org.uk", 700),
        ("nominet", Ote, false, "ote-epp.nominet.org.uk", 8700),
        ("nominet", Testbed, true, "testbed-epp.nominet.org.uk", 700),
        ("nominet-standard", Live, true, "uk.epp.nominet.uk", 700),
        ("nominet-standard", Ote, true, "ote-uk.epp.nominet.uk", 700),
        ("centralnic", Ote, true, "epp-ote.centralnic.com", 700),
        ("verisign", Ote, true, "epp-ote.verisign-grs.com", 700),
    ] {
        let registry = RegistryConfig::new(profile).environment(environment).tls(tls).build().unwrap();
        assert_eq!((registry.session().account().host(), registry.session().account().port()), (host, port));
    }
    fails(RegistryConfig::new("nominet").environment(Live).tls(false).build(), Wrong, "no port without TLS");
    let mislabelled = RegistryConfig::new("generic").environment(Ote).host("EPP.nominet.org.uk").build().unwrap();
    assert_eq!(mislabelled.session().account().environment(), Some(Live));
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("epp.toml");
    let text = format!("\u{feff}{}", UK.replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(Config::load(&path).unwrap().registries()[0].user.as_deref(), Some("TAG"));
    }
    std::fs::write(&path, b"# ok\npassword = 'caf\xe9'").unwrap();
    fails(Config::load(&path), Wrong, "epp.toml:2: this is not UTF-8");
}

#[test]
fn net_epp_simples_file_gives_each_host_the_common_options_and_its_own() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("rc");
    std::fs::write(&path, "[default]\ndefault=b.example\nssl=0\n\n[a.example]\nuser=al\n\n[b.example]\nuser = bo\npass=p=q\nport=701\nssl=1\n").unwrap();
    let config = Config::load_net_epp(&path).unwrap();
    assert_eq!(
        Registries::new(&config).unwrap().route(&name("x.com")).unwrap().session().account().key(),
        "bo@b.example:701"
    );
    assert_eq!(config.for_host("b.example").password.unwrap().expose(), "p=q");
    assert_eq!(["a.example", "b.example", "c.example"].map(|host| config.for_host(host).tls), [false, true, false]);
}

#[test]
fn settings_that_could_only_fail_later_are_refused_when_the_registry_is_made() {
    let config = |profile| epp_core::RegistryConfig::new(profile).environment(epp_core::Environment::Ote);
    let other = epp_profile_verisign::Verisign::new(&config("nominet"));
    crate::fixture::fails(other, epp_core::ErrorKind::Config, "settings for `nominet`, not for `verisign`");
    for (profile, period) in [("centralnic", "15y"), ("verisign", "0"), ("generic", "0")] {
        let built = config(profile).host("127.0.0.1").option("default_period", period).build();
        crate::fixture::fails(built, epp_core::ErrorKind::Config, "default_period");
    }
}
