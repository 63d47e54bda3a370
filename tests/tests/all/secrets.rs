//! Passwords and auth codes stay out of logs, errors and `Debug` output.

use std::sync::{Arc, Mutex};

use epp_core::domain;
use epp_sandbox::{Fault, PASSWORD, Script};

use crate::fixture::{Fixture, name, response};

#[tokio::test]
async fn no_log_error_or_debug_output_holds_a_secret_in_either_direction() {
    let directory = tempfile::tempdir().unwrap();
    let (file, seen) = (directory.path().join("wire.log"), Arc::new(Mutex::new(String::new())));
    let log = seen.clone();
    let no_9154 = epp_core::config::LoginServices::Listed(vec![epp_core::ext::login_security::NAMESPACE.into()]);
    let it = Fixture::generic(|config| {
        config
            .login_extensions(no_9154)
            .retries(0)
            .wire_log(&file)
            .on_frame(move |frame| log.lock().unwrap().push_str(frame.xml))
    })
    .await;
    let mut shown = format!("{:?}", it.registry.session().change_password("a long SECRET pass phrase").await.unwrap());
    let create = domain::Create::new(name("a.test")).auth_code("SECRET&<code>1");
    shown += &format!("{create:?} {:?}", it.registry.create_domain(create.clone()).await.unwrap());
    let info = it.registry.info_domain(domain::Info::new(name("a.test"))).await.unwrap();
    assert_eq!(info.data.auth_code.as_ref().unwrap().expose(), "SECRET&<code>1");
    shown += &format!("{info:?} {}", info.masked_xml());

    it.sandbox.inject("info", Fault::Reply(response(1000, "<resData><x><d:authInfo><d:pw>SECRET-in-broken</x>")));
    it.sandbox.inject("info", Fault::Reply("<pw>SECRET-in-garbage".into()));
    it.sandbox.inject("create", Fault::CutAfter);
    it.sandbox.script(|request| {
        (request.verb() == "update").then(|| Script::reply(2306).reason("SECRET&<code>2 is too weak"))
    });
    for error in [
        it.registry.info_domain(domain::Info::new(name("a.test"))).await.unwrap_err(),
        it.registry.info_domain(domain::Info::new(name("a.test"))).await.unwrap_err(),
        it.registry.create_domain(create).await.unwrap_err(),
        it.registry
            .update_domain(domain::Update::new(name("a.test")).auth_code(epp_core::AuthCode::new("SECRET&<code>2")))
            .await
            .unwrap_err(),
    ] {
        shown += &format!("{error} {error:?} {:?} {}", error.response(), serde_json::to_string(&error).unwrap());
    }
    assert!(std::fs::read_to_string(&file).unwrap().lines().all(|line| line.starts_with("v1 20")));
    for text in [shown, seen.lock().unwrap().clone(), std::fs::read_to_string(&file).unwrap()] {
        assert!(text.contains("******** is too weak") && text.contains("a.test"));
        assert!(!text.contains("SECRET") && !text.contains(PASSWORD), "{text}");
    }
}

#[tokio::test]
async fn a_secret_is_masked_where_a_success_or_a_farewell_quotes_it() {
    use epp_core::{AuthCode, domain};
    let it = crate::fixture::Fixture::new(epp_sandbox::Dialect::Generic).await;
    let (name, code) = (it.domain("a.test").await, "qu0ted-c0de");
    let quoting = |result| crate::fixture::response(result, "").replace(">m<", &format!(">about {code}<"));
    for frame in [quoting(1000), quoting(2500).replace("<clTRID>{clTRID}</clTRID>", "")] {
        it.sandbox.inject("update", epp_sandbox::Fault::Reply(frame));
        let shown = match it.registry.update_domain(domain::Update::new(&name).auth_code(AuthCode::new(code))).await {
            Ok(reply) => format!("{} {}", reply.message(), reply.masked_xml()),
            Err(error) => serde_json::to_string(&error).unwrap(),
        };
        assert!(shown.contains("about") && !shown.contains(code), "{shown}");
    }
}
