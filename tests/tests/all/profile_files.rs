//! A registry that is only a file: its rules, its flat fields, and the mistakes that the file can have.

use std::sync::Arc;

use epp_core::domain::Role;
use epp_core::ext::fields::Fields;
use epp_core::ext::secdns::{Dnssec, Key};
use epp_core::{
    Config, ContactId, Environment, ErrorKind, Feature, Period, Profile, Registry, RegistryConfig, Status, TransferOp,
    contact, domain,
};
use epp_profile_files as _;
use epp_sandbox::{Dialect, Sandbox, Script};
use serde_json::json;

use crate::fixture::{Fixture, fails, name, person};

const URI: &str = "urn:example:lemuria-1.0";
const HEAD: &str = "version = 1\nname = 'lemuria'\n";
const LEGAL: &str = r#"
[[extension]]
name = "legal"
namespace = ["urn:example:lemuria-2.0", "urn:example:lemuria-1.0"]
object = "contact"
create = "ext/create/contact"
update = "ext/update/contact"
read = "ext/infData/contact"
field = [
    { name = "form", element = "status/@kind", choices = ["person", "other"], required = true, help = "its kind" },
    { name = "detail", element = "status", max_length = 20 },
    { name = "born", element = "birth/date", type = "date", on = ["create", "read"] },
    { name = "floor", element = "birth/floor", type = "integer" },
    { name = "aliases", element = "alias", repeated = true },
    { name = "hidden", element = "hidden", type = "flag" },
]
"#;

fn file(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

async fn lemuria(body: &str, change: impl FnOnce(RegistryConfig) -> RegistryConfig) -> Fixture {
    let file = file(&format!("{HEAD}{body}"));
    let sandbox = Sandbox::builder(Dialect::Generic).offer(URI);
    Fixture::with(sandbox, |config| change(config.profile(file.path().to_str().unwrap()))).await
}

fn legal() -> Fields {
    Fields::new("legal")
}

#[tokio::test]
async fn fields_are_written_in_their_places_as_text_in_the_version_that_is_offered() {
    let it = lemuria(LEGAL, |config| config).await;
    let fields =
        legal().set("hidden", true).set("aliases", json!(["a", "b"])).set("floor", 3).set("born", "1970-01-02");
    let id = it.registry.create_contact(person().with(fields.set("detail", "</x>&").set("form", "OTHER"))).await;
    let expected = "<l:ext xmlns:l=\"urn:example:lemuria-1.0\"><l:create><l:contact>\
        <l:status kind=\"other\">&lt;/x&gt;&amp;</l:status><l:birth><l:date>1970-01-02</l:date><l:floor>3</l:floor></l:birth>\
        <l:alias>a</l:alias><l:alias>b</l:alias><l:hidden/></l:contact></l:create></l:ext>";
    let sent = it.last("create").replace("<lemuria:", "<l:").replace("</lemuria:", "</l:").replace(":lemuria=", ":l=");
    assert!(sent.contains(expected), "{sent}");

    let update = contact::Update::new(id.unwrap().data.id).with(legal().set("detail", ""));
    it.registry.update_contact(update).await.unwrap();
    assert!(it.last("update").contains("<lemuria:contact><lemuria:status/></lemuria:contact>"));
}

#[tokio::test]
async fn a_wrong_or_missing_field_is_refused_before_any_connection() {
    let it = lemuria(LEGAL, |config| config).await;
    let good = || legal().set("form", "person");
    fails(it.registry.create_contact(person()).await, ErrorKind::Invalid, "`form` (its kind: one of person, other)");
    for (fields, words) in [
        (legal().set("form", ""), "needs `form`"),
        (legal().set("form", "persn"), "did you mean `person`"),
        (good().set("detail", "x".repeat(21)), "at most 20"),
        (good().set("born", "02-01-70"), "YYYY-MM-DD"),
        (good().set("floor", "3rd"), "whole number"),
        (good().set("detail", json!(["a", "b"])), "one plain value"),
        (good().set("colour", "red"), "unknown field `colour`"),
    ] {
        fails(it.registry.create_contact(person().with(fields)).await, ErrorKind::Invalid, words);
    }
    let update = contact::Update::new("ANN1".parse::<ContactId>().unwrap());
    fails(
        it.registry.update_contact(update.with(legal().set("born", "1970-01-02"))).await,
        ErrorKind::Invalid,
        "`born`",
    );
    let stray = person().with(good()).with(Fields::new("regal"));
    fails(it.registry.create_contact(stray).await, ErrorKind::Unsupported, "did you mean `legal`");
    assert!(it.sandbox.history().is_empty());
}

#[tokio::test]
async fn a_flag_is_never_set_by_a_blank_and_is_not_dropped_when_it_cannot_be_unset() {
    let it = lemuria(LEGAL, |config| config).await;
    for no in [json!(""), json!(false)] {
        let fields = legal().set("form", "person").set("hidden", no);
        let id = it.registry.create_contact(person().with(fields.clone())).await.unwrap().data.id;
        assert!(!it.last("create").contains("hidden"));
        fails(it.registry.update_contact(contact::Update::new(id).with(fields)).await, ErrorKind::Invalid, "unset");
    }
}

#[test]
fn a_quoted_yes_or_no_is_not_taken_for_advice() {
    for rule in ["thin = 'false'", "renewal = 'True'", "renewal = ''"] {
        let file = file(&format!("{HEAD}[rules]\n{rule}"));
        let error = Profile::find(file.path().to_str().unwrap()).unwrap_err().to_string();
        assert!(error.contains(":4") && error.contains("without quotes"), "{error}");
    }
}

#[tokio::test]
async fn the_longer_zone_wins_and_a_general_default_gives_way_where_it_cannot_hold() {
    let zones = "[rules]\nmax_contact_id = 8\n[[zone]]\nzones = ['co.m']\nyears = '2..5'\ndefault_period = '2y'\n\
                 [[zone]]\nzones = ['m']\nyears = '1..10'";
    let it = lemuria(zones, |config| config.option("default_period", "1y")).await;
    let rules = |domain| it.registry.capabilities().for_name(&name(domain));
    assert_eq!((rules("a.co.m").years.clone(), rules("a.co.m").default_period), (Some(2..=5), Period::TWO_YEARS));
    assert_eq!((rules("a.m").years.clone(), rules("a.m").default_period), (Some(1..=10), Period::ONE_YEAR));
    assert_eq!(rules("a.m").new_contact_id().as_str().len(), 8);
}

#[tokio::test]
async fn a_price_is_looked_up_with_the_token_that_may_change_it() {
    let it = lemuria("[rules]\nitemised_fees = true", |config| config).await;
    let token = epp_core::ext::allocation_token::Token::new("abc123");
    let price = epp_core::ext::fee::Accept::new("USD10.00".parse().unwrap());
    it.registry.create_domain(domain::Create::new(name("reserved.test")).with(token).with(price)).await.unwrap();
    assert!(it.last("check").contains("allocationToken"));
}

#[tokio::test]
async fn fields_are_read_through_their_wrapper_and_the_rest_is_reported() {
    let it = lemuria(LEGAL, |config| config).await;
    let id = it.registry.create_contact(person().with(legal().set("form", "person"))).await.unwrap().data.id;
    let inner =
        "<status kind='guild'>Smiths</status><birth><floor>2</floor></birth><alias>a</alias><colour>red</colour>";
    let xml = format!("<ext xmlns='{URI}'><infData><contact>{inner}</contact></infData></ext>");
    it.sandbox.script(move |_| Some(Script::standard().extension(&xml)));
    let reply = it.registry.info_contact(contact::Info::new(id)).await.unwrap();
    let expected =
        json!({"form": "guild", "detail": "Smiths", "born": null, "floor": 2, "aliases": ["a"], "hidden": false});
    assert_eq!(json!(reply)["extensions"]["legal"], expected);
    assert_eq!(reply.fields("legal").unwrap().get("floor"), Some(&json!(2)));
    let paths: Vec<_> = reply.unrecognized().iter().map(|part| &part.path).collect();
    assert_eq!(paths, ["response/extension/ext/infData/contact/colour"]);
}

const ZONED: &str = r#"
[rules]
thin = true
name_servers = "objects"
years = "1..10"
[[zone]]
zones = ["thick"]
thin = false
roles = { registrant = 1, billing = 0 }
years = "2..10"
default_period = 2
[[zone]]
zones = ["short.thick"]
periods = ["24m", "36m"]
[[zone]]
zones = ["vague"]
thin = true
years = "1..2"
unconfirmed = ["thin", "years"]
"#;

#[tokio::test]
async fn rules_follow_the_zone_under_one_login_and_an_unconfirmed_one_refuses_nothing() {
    let it = lemuria(ZONED, |config| config).await;
    let holder = it.contact().await;
    let create = |text| domain::Create::new(name(text)).registrant(&holder);
    fails(it.registry.create_domain(create("a.test")).await, ErrorKind::Unsupported, "thin");
    fails(
        it.registry.create_domain(domain::Create::new(name("a.thick"))).await,
        ErrorKind::Invalid,
        "exactly 1 registrant",
    );
    let billed = create("a.thick").contact(Role::Billing, &holder);
    fails(it.registry.create_domain(billed).await, ErrorKind::Invalid, "no billing contacts");
    fails(
        it.registry.create_domain(create("a.thick").period(Period::ONE_YEAR)).await,
        ErrorKind::Invalid,
        "2 to 10 years",
    );

    it.registry.create_domain(create("a.thick")).await.unwrap();
    assert!(it.last("create").contains("unit=\"y\">2<"));
    it.registry.create_domain(create("a.short.thick")).await.unwrap();
    assert!(it.last("create").contains("unit=\"m\">24<"));

    assert!(!it.registry.capabilities().for_name(&name("a.vague")).supports(Feature::Contacts));
    it.registry.create_domain(create("a.vague").period(Period::years(5).unwrap())).await.unwrap();
}

#[tokio::test]
async fn a_configuration_overrides_any_rule_everywhere_or_by_zone() {
    let by_zone = json!([{ "zones": ["vague"], "years": "1..2" }]);
    let it = lemuria(ZONED, |config| config.option("thin", false).option("zone", by_zone)).await;
    it.domain("a.test").await;
    let long = it.creation("a.vague").await.period(Period::years(5).unwrap());
    fails(it.registry.create_domain(long).await, ErrorKind::Invalid, "1 to 2 years");
}

#[tokio::test]
async fn what_a_registry_lacks_is_refused_with_its_advice_and_nothing_is_sent() {
    let rules = "[rules]\nthin = false\nname_servers = 'objects'\nrenewal = 'names last for ever'\nclient_statuses = false\n\
        contact_check = false\ntransfer_approval = false\ntransfer_adds = 0\ndnssec = 'ds'\ncontact_needs = ['voice']\n\
        name_server_count = '0..1'\nauth_code_alphabet = 'a-f0-9'\nauth_code_lengths = '6..8'\nauth_code_length = 8\n";
    let it = lemuria(rules, |config| config).await;
    let (registry, a) = (&it.registry, name("a.test"));
    fails(registry.renew_domain(domain::Renew::new(&a)).await, ErrorKind::Unsupported, "names last for ever");
    fails(
        registry.update_domain(domain::Update::new(&a).add_status(Status::ClientHold)).await,
        ErrorKind::Unsupported,
        "no lock",
    );
    fails(registry.check_contacts(contact::Check::new([ContactId::random()])).await, ErrorKind::Unsupported, "checked");
    fails(registry.create_contact(person()).await, ErrorKind::Invalid, "needs its voice");
    fails(
        registry.transfer_domain(domain::Transfer::new(TransferOp::Reject, &a)).await,
        ErrorKind::Unsupported,
        "rejected",
    );
    let transfer = domain::Transfer::request(&a, "abcdef").period(Period::ONE_YEAR);
    fails(registry.transfer_domain(transfer).await, ErrorKind::Unsupported, "give no period");
    let create = || domain::Create::new(&a);
    let key = Dnssec::from_keys([Key::new(257, 3, 13, "AAAA")]);
    fails(registry.create_domain(create().with(key)).await, ErrorKind::Unsupported, "DS records, not keys");
    let two = create().name_server(name("a.example")).name_server(name("b.example"));
    fails(registry.create_domain(two).await, ErrorKind::Invalid, "at most 1 name server,");
    let error = fails(registry.create_domain(create().auth_code("secret")).await, ErrorKind::Invalid, "a-f0-9");
    assert!(!error.to_string().contains("secret"));
    fails(registry.create_domain(create().auth_code("abc")).await, ErrorKind::Invalid, "6 to 8 characters");
    assert!(it.sandbox.history().is_empty());

    let code = registry.capabilities().new_auth_code();
    assert!(code.expose().len() == 8 && code.expose().chars().all(|c| c.is_ascii_hexdigit()));
}

#[tokio::test]
async fn a_code_that_the_registry_makes_is_read_and_never_set() {
    let it = lemuria("[rules]\nauth_codes = 'registry'", |config| config).await;
    let a = name("a.test");
    let info = format!(
        "<infData xmlns='{}'><name>a.test</name><authInfo><pw>made-by-them</pw></authInfo></infData>",
        epp_core::ns::DOMAIN
    );
    it.sandbox.script(move |request| (request.verb() == "info").then(|| Script::reply(1000).data(&info)));
    let left = it.registry.transfer_out(domain::TransferOut::new(&a)).await.unwrap();
    assert_eq!(json!(left.data), json!({ "outcome": "auth_code", "auth_code": "made-by-them" }));
    fails(
        it.registry.update_domain(domain::Update::new(&a).auth_code(epp_core::AuthCode::new("mine-123"))).await,
        ErrorKind::Unsupported,
        "itself",
    );
    assert!(it.received("update").is_empty());
}

#[tokio::test]
async fn an_unannounced_extension_is_sent_although_login_leaves_it_out() {
    let it = lemuria(&format!("[login]\nunannounced = ['{URI}']\n{LEGAL}"), |config| config).await;
    it.sandbox.script(|request| (request.verb() == "create").then(|| Script::reply(1000)));
    let _ = it.registry.create_contact(person().with(legal().set("form", "person"))).await;
    assert!(!it.last("login").contains("lemuria") && it.last("create").contains(URI));
}

#[test]
fn a_mistake_in_a_file_is_reported_with_its_line() {
    let field = |more: &str| {
        format!(
            "[[extension]]\nname = 'x'\nnamespace = 'urn:x'\nobject = 'domain'\ncreate = 'c'\n[[extension.field]]\nname = 'f'\n{more}"
        )
    };
    for (body, line, words) in [
        ("zone_s = []".to_owned(), 3, "did you mean `zones`"),
        ("[rules]\nyears = '1..10'\nrenewl = false".into(), 5, "did you mean `renewal`"),
        ("[rules]\nyears = '2..10'".into(), 4, "`default_period`: the period here is 2 to 10 years"),
        ("[rules]\nroles = { owner = 1 }".into(), 4, "unknown role `owner`"),
        ("[rules]\nunconfirmed = ['year']".into(), 4, "did you mean `years`"),
        ("[rules]\nauth_code_lengths = '6..16'".into(), 4, "outside `auth_code_lengths`"),
        ("[rules]\nrenewal = 3".into(), 4, "true or false, without quotes, or the advice"),
        ("[[zone]]\nzones = ['a']\n[[zone]]\nthin = true".into(), 5, "list the zones"),
        ("[servers]\nlive = 'epp.example:700'".into(), 4, "only the host's name"),
        ("[login]\nwithout = ['contacts']".into(), 4, "did you mean `contact`"),
        (field("element = 'x:f'"), 10, "no prefix"),
        (field("element = 'a><b'"), 10, "not the name of an element"),
        (field("element = 'a/b/c/d/e/f/g/h/i'"), 10, "at most 8"),
        (field("element = 'f'\non = ['update']"), 11, "unknown use `update`"),
        (field("element = 'f'\ntype = 'integer'\nexample = 'x'"), 12, "whole number"),
        (field("element = 'f'\n[[extension.field]]\nname = 'g'\nelement = 'f/g'"), 13, "`f` stands there"),
        (format!("description = {}", "[".repeat(5000)), 3, "not valid TOML"),
    ] {
        let file = file(&format!("{HEAD}{body}"));
        let error = fails(Profile::load(&file), ErrorKind::Config, words);
        assert!(error.to_string().starts_with(&format!("{}:{line}: ", file.path().display())), "{error}");
    }
    fails(Profile::load(file("version = 2\nnovelty = 1")), ErrorKind::Config, "newer release");
    fails(Profile::load(file(&format!("{HEAD}# {}", "x".repeat(300_000)))), ErrorKind::Config, "256 KiB");
}

fn build(table: &str) -> epp_core::Result<Arc<dyn Registry>> {
    Config::parse(&format!("[registry.r]\n{table}"))?.registries()[0].build()
}

#[test]
fn a_server_named_after_its_zone_is_found_and_its_environment_is_known() {
    let account =
        |table: &str| build(&format!("profile = 'nominet-gtld'\n{table}")).map(|it| it.session().account().clone());
    assert_eq!(account("environment = 'ote'\nzones = ['gov.uk']").unwrap().address(), "ote-gov-uk.epp.nominet.uk:700");
    assert_eq!(
        account("host = 'wales.epp.nominet.uk'\nenvironment = 'ote'").unwrap().environment(),
        Some(Environment::Live)
    );
    assert_eq!(account("host = 'ote-wales.epp.nominet.uk'").unwrap().environment(), Some(Environment::Ote));
    fails(account("environment = 'live'\nzones = ['wales', 'cymru']"), ErrorKind::Config, "one zone");
}

#[test]
fn every_built_in_profile_has_a_file_and_takes_every_rule_as_an_option() {
    for profile in Profile::all() {
        assert!(profile.facts().is_some_and(|facts| facts.text().contains(profile.name())), "{}", profile.name());
        let table = format!("profile = '{}'\nhost = 'localhost'\n[registry.r.options]\n", profile.name());
        assert_eq!(build(&format!("{table}batch_size = 3")).unwrap().capabilities().check_batch, 3);
        fails(build(&format!("{table}auth_code = 'empty'")), ErrorKind::Config, "did you mean `auth_codes`");
    }
}
