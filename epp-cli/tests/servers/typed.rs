//! The OpenAPI document of a gateway that has every linked profile.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use epp_cli as _;
use epp_core::Profile;
use epp_core::operation::{Kind, describe_replies};
use epp_core::schemars::SchemaGenerator;
use epp_sandbox::{Dialect, Handshake, OTHER_USER, PASSWORD, Sandbox, USER};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::site::{Daemon, Site};

#[test]
fn every_operation_has_a_named_result_and_a_whole_example() {
    let mut generator = SchemaGenerator::default();
    for operation in Profile::all().into_iter().flat_map(Profile::operations) {
        let (name, example) = (operation.name(), operation.json_example());
        let result = operation.result_schema(&mut generator);
        assert!(result.is_some_and(|it| it.get("$ref").is_some()), "`{name}` needs `with_result`");
        for arg in operation.args() {
            let given = example.get(arg.name());
            assert!(given.is_some() || !arg.is_required(), "the example of `{name}` lacks `{}`", arg.name());
            let is_file = matches!(arg.kind(), Kind::Json | Kind::Xml | Kind::File);
            let is_path = given.and_then(Value::as_str).is_some_and(|it| operation.example().contains(it));
            assert!(!(is_file && is_path), "`{name}` needs `with_json_example`");
        }
    }
}

#[test]
fn every_payload_and_extension_has_a_schema() {
    let mut generator = SchemaGenerator::default();
    describe_replies(&Profile::all(), &mut generator);
    let (definitions, unknown) = (generator.definitions(), "#/$defs/AnyObject");
    let extensions = definitions["ReplyExtensions"]["properties"].as_object().unwrap();
    let lacking: Vec<_> = extensions.iter().filter(|(_, schema)| schema.to_string().contains(unknown)).collect();
    assert!(extensions.len() > 20 && lacking.is_empty(), "these need `Decode::SHAPE`: {lacking:?}");
    assert!(!definitions["Payload"].to_string().contains(unknown), "a payload needs `Decode::SHAPE`");
}

struct Demo {
    site: Site,
    address: String,
    _gateway: Daemon,
}

impl Demo {
    async fn start() -> Self {
        let site = Site::new("").await;
        let (gateway, line) = site.serve("--sandbox gateway").await;
        Self { site, address: line["address"].as_str().unwrap().to_owned(), _gateway: gateway }
    }

    async fn ask(&self, request: &str, body: &str) -> Value {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).await.unwrap(), String::new());
        let head = format!("{request} HTTP/1.0\r\nAuthorization: Bearer demo-token\r\nContent-Length: {}", body.len());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await.unwrap();
        stream.read_to_string(&mut answer).await.unwrap();
        serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    /// Runs a script beside this file, which must succeed.
    async fn run(&self, script: &str, more: &[&str]) {
        let python =
            std::env::var("EPP_TEST_PYTHON").expect("set EPP_TEST_PYTHON to a Python with .ci/requirements.txt");
        let mut command = Command::new(python);
        command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/servers").join(script));
        command.args([&format!("http://{}", self.address), "demo-token"]).args(more).current_dir(self.site.path(""));
        let status = tokio::task::spawn_blocking(move || command.status()).await.unwrap().unwrap();
        assert!(status.success(), "{script} failed");
    }
}

#[tokio::test]
async fn no_two_types_share_a_name_and_every_reference_leads_to_one() {
    let document = Demo::start().await.ask("GET /openapi.json", "").await;
    let schemas = document["components"]["schemas"].as_object().unwrap();
    // schemars tells namesakes apart by a number, which would depend on the profiles in use.
    let is_namesake = |name: &&String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        stem != *name && schemas.contains_key(stem)
    };
    assert_eq!(schemas.keys().filter(is_namesake).collect::<Vec<_>>(), [""; 0], "give each `schemars(rename)`");
    for reference in document.to_string().split(r#""$ref":"#).skip(1) {
        let target = reference.split('"').nth(1).unwrap();
        assert!(document.pointer(&target[1..]).is_some(), "{target}");
    }
    let example =
        &document["paths"]["/v1/update-domain"]["post"]["requestBody"]["content"]["application/json"]["example"];
    let expected =
        json!({"name": "example.co.uk", "add_name_servers": ["ns2.example.net"], "add_statuses": ["clientHold"]});
    assert_eq!(*example, expected);
}

#[tokio::test]
async fn an_empty_list_is_an_empty_object_and_a_wrong_value_is_named_by_its_key() {
    let demo = Demo::start().await;
    assert_eq!(demo.ask("POST /v1/hello?registry=com", "[]").await["results"][0]["data_type"], "greeting");
    for body in [r#"{"name": "a.com", "extensions": []}"#, r#"{"name": "b.xyz", "extensions": {"art_record": []}}"#] {
        assert_eq!(demo.ask("POST /v1/create-domain", body).await["results"][0]["code"], 1000, "{body}");
    }
    let wrong = [
        (json!({"name": "c.com", "extensions": ["secdns"]}), "extensions: "),
        (json!({"name": "c.com", "extensions": {"secdns": {"ds": {"1": "x"}}}}), "secdns: ds: "),
        (json!({"name": "c.com", "extensions": {"idn": []}}), "idn: the field `table` is missing"),
        (json!({"name": "c.com", "period": []}), "period: "),
        (json!({"name": "c d.com"}), "name: "),
    ];
    for (body, start) in wrong {
        let error = demo.ask("POST /v1/create-domain", &body.to_string()).await["error"].take();
        assert!(error["kind"] == "invalid" && error["message"].as_str().unwrap().starts_with(start), "{body}: {error}");
    }
}

#[tokio::test]
#[ignore = "needs Python with jsonschema"]
async fn requests_and_replies_of_every_operation_fit_the_document() {
    let (demo, site) = (Demo::start().await, Site::new("").await);
    let uk = Sandbox::builder(Dialect::Nominet).tls(false).start().await.unwrap();
    uk.set_handshake(OTHER_USER, Handshake::Required);
    // Past its grace period, so that it can be restored once it is deleted.
    assert_eq!(site.run("create domain old.test").await.0, 0);
    site.sandbox.advance(Duration::from_secs(10 * 24 * 3600));

    let accounts = [
        ("ours", "generic", &site.sandbox, USER),
        ("theirs", "generic", &site.sandbox, OTHER_USER),
        ("our-uk", "nominet", &uk, USER),
        ("their-uk", "nominet", &uk, OTHER_USER),
    ];
    let names = accounts.map(|(name, ..)| name);
    let mut config =
        format!("[gateway]\nhttp = '127.0.0.1:0'\nclient.demo = {{ token = 'demo-token', registries = {names:?} }}\n");
    for (name, profile, sandbox, user) in accounts {
        let port = sandbox.address().port();
        config += &format!(
            "[registry.{name}]\nprofile = '{profile}'\nhost = '127.0.0.1'\nport = {port}\ntls = false\n\
             user = '{user}'\npassword = '{PASSWORD}'\n"
        );
    }
    std::fs::write(site.path("pair.toml"), config).unwrap();
    let (_pair, line) = site.serve("--config pair.toml gateway").await;

    let pair = format!("http://{}", line["address"].as_str().unwrap());
    let (_, runs) = site.json("--sandbox doctor").await;
    let registries = runs.iter().map(|run| run["registry"].as_str().unwrap());
    demo.run("validate_replies.py", &Vec::from_iter([&*pair].into_iter().chain(registries))).await;
}

#[tokio::test]
#[ignore = "needs Python with openapi-python-client"]
async fn a_generated_client_registers_reads_and_renews_through_typed_attributes() {
    Demo::start().await.run("generate_client.py", &[]).await;
}
