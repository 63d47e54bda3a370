//! EPP over HTTPS keeps the promises that hold over TCP.

use std::sync::{Arc, Mutex};

use epp_core::ErrorKind::{Config, Connect, OutcomeUnknown};
use epp_core::{RegistryConfig, Stage, domain};
use epp_sandbox::{Dialect, PASSWORD, Sandbox};
use epp_transport_https as _;

use crate::fixture::{fails, name};
use crate::web_front::{COOKIE, Trouble, WebFront};

async fn start() -> (Sandbox, WebFront, RegistryConfig) {
    let sandbox = Sandbox::builder(Dialect::Generic).start().await.unwrap();
    let front = WebFront::start(sandbox.config(), None).await;
    let config = front.config().connections(1);
    (sandbox, front, config)
}

fn create(text: &str) -> domain::Create {
    domain::Create::new(name(text))
}

#[tokio::test]
async fn a_session_is_its_cookie_and_outlives_its_connections() {
    let (sandbox, front, config) = start().await;
    front.state().closes_each_time = true;
    let registry = config.build().unwrap();
    registry.create_domain(create("a.test")).await.unwrap();
    assert!(!registry.check_domain(name("a.test")).await.unwrap().available);
    let requests = front.state().requests.clone();
    assert!(requests[0].1.contains("<hello/>") && !requests[0].0.contains("Cookie"));
    assert!(
        requests.iter().all(|(head, _)| head.starts_with("POST / ") && head.contains("Type: text/xml; charset=UTF-8"))
    );
    let connections = front.state().sources.len();
    assert_eq!((requests.len(), connections, front.count("<login>")), (4, 4, 1));

    sandbox.forget_logins();
    registry.create_domain(create("b.test")).await.unwrap();
    registry.session().close().await;
    let has_cookie = |(head, body): &(String, String)| body.contains("<hello/>") && head.contains("Cookie");
    assert!(!front.state().requests.iter().any(has_cookie));
    assert_eq!((front.count("<login>"), front.count("<logout/>")), (2, 1));
}

#[tokio::test]
async fn a_change_that_was_written_is_never_sent_again_and_a_query_is() {
    let (sandbox, front, config) = start().await;
    let registry = config.max_frame(8192).build().unwrap();
    let troubles = [
        Trouble::HangUp,
        Trouble::Head("502 Bad Gateway"),
        Trouble::Head("307 Temporary Redirect\r\nLocation: /elsewhere"),
        Trouble::Head("204 No Content"),
        Trouble::Body("<html>Sorry</html>".into()),
        Trouble::Body(" ".repeat(9000)),
    ];
    for (index, trouble) in troubles.into_iter().enumerate() {
        let domain = format!("n{index}.test");
        front.state().trouble = Some(("<create>", trouble.clone()));
        fails(registry.create_domain(create(&domain)).await, OutcomeUnknown, "");
        assert!(sandbox.domain(&domain).is_some());
        assert_eq!(front.count("<create>"), index + 1);
        front.state().trouble = Some(("<check>", trouble));
        assert!(!registry.check_domain(name(&domain)).await.unwrap().available);
        assert_eq!(front.count("<check>"), 2 * (index + 1));
    }
    assert!(front.state().requests.iter().all(|(head, _)| !head.contains("elsewhere")));
}

#[tokio::test]
async fn a_change_that_found_no_connection_was_not_sent_and_is_tried_again() {
    let (_sandbox, front, config) = start().await;
    let registry = config.transport_option("reuse_connections", false).build().unwrap();
    registry.session().login().await.unwrap();
    front.state().connections_to_drop = 1;
    registry.create_domain(create("a.test")).await.unwrap();
    assert_eq!((front.count("<create>"), front.count("<login>")), (1, 2));
}

#[tokio::test]
async fn no_log_or_error_holds_the_cookie_or_the_password() {
    let (_sandbox, front, config) = start().await;
    let log = Arc::new(Mutex::new(String::new()));
    let writer = log.clone();
    let registry = config.on_frame(move |frame| *writer.lock().unwrap() += frame.xml).build().unwrap();
    front.state().trouble = Some(("<create>", Trouble::Body("<html>/sorry;id={cookie}</html>".into())));
    let error = fails(registry.create_domain(create("a.test")).await, OutcomeUnknown, "");
    let all = format!("{}{}", log.lock().unwrap(), serde_json::to_string(&error).unwrap());
    assert!(all.contains("<login>") && all.contains("/sorry;id=") && !all.contains(COOKIE) && !all.contains(PASSWORD));
}

#[tokio::test]
async fn the_settings_for_tls_and_the_source_address_apply_and_doctor_names_each_stage() {
    let sandbox = Sandbox::builder(Dialect::Generic).start().await.unwrap();
    let client = rcgen::generate_simple_self_signed(["client.test".to_owned()]).unwrap();
    let front = WebFront::start(sandbox.config(), Some(&client.cert)).await;
    let config = front.config().retries(0);
    let failure =
        async |config: RegistryConfig| config.build().unwrap().session().diagnose().await.pop().unwrap().error;

    let error = failure(config.clone()).await.unwrap();
    assert!(error.to_string().contains("client certificate") && error.stage() == Some(Stage::Tls), "{error}");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, client.cert.pem() + &client.signing_key.serialize_pem()).unwrap();
    let config = config.cert(file.path());
    assert!(failure(config.clone().pins(["00".repeat(32)])).await.unwrap().to_string().contains("none of `pins`"));

    front.state().closes_each_time = true;
    front.state().sources.clear();
    let source = std::net::IpAddr::from([127, 0, 0, if cfg!(target_os = "linux") { 2 } else { 1 }]);
    assert!(failure(config.source_address(source)).await.is_none());
    assert_eq!(front.state().sources, [source; 3]);
}

#[tokio::test]
async fn the_url_and_the_way_to_the_greeting_are_settings_and_a_wrong_one_is_named() {
    let (sandbox, front, config) = start().await;
    let draft = [("path", "/epp"), ("greeting", "get"), ("media_type", "application/epp+xml")];
    let draft = draft.into_iter().fold(config.clone(), |config, (key, value)| config.transport_option(key, value));
    draft.build().unwrap().session().login().await.unwrap();
    let requests = front.state().requests.clone();
    assert!(requests[0].0.starts_with("GET /epp ") && requests[1].0.contains("Content-Type: application/epp+xml"));

    front.state().trouble = Some(("<hello/>", Trouble::Head("404 Not Found")));
    fails(config.build().unwrap().session().login().await, Connect, "404 Not Found: check `path`");
    fails(sandbox.config().transport("https").build().unwrap().session().login().await, Connect, "to \"tcp\"");
    fails(config.clone().pipeline(2).build(), Config, "raise `connections`");
    fails(config.clone().transport_option("path", "epp").build(), Config, "transport_options.path");
    fails(config.transport("http").build(), Config, "did you mean `https`");

    let unconnected = RegistryConfig::new("generic").host("epp.example").transport("https").build().unwrap();
    assert!(unconnected.session().account().key().contains("epp.example:443"));
}
