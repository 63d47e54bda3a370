use std::sync::{Arc, Mutex};

use epp_core::ErrorKind::{Config, Connect, Login, OutcomeUnknown};
use epp_core::config::LoginServices;
use epp_core::ext::login_security;
use epp_core::ns;
use epp_core::transport::{Connector, Stream};
use epp_sandbox::{Dialect, Fault, PASSWORD, Sandbox, USER};
use futures_util::future::join_all;
use tokio::io::{AsyncWriteExt, DuplexStream};

use crate::fixture::{Fixture, fails, name, response};

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_password_is_tried_once_across_the_pool_until_it_changes() {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("password");
    std::fs::write(&file, "wrong-password\n").unwrap();
    let it = Fixture::generic(|mut config| {
        config.password = None;
        config.password_file(&file).connections(6)
    })
    .await;
    for _ in 0..2 {
        for result in join_all((0..30).map(|_| it.registry.check_domain(name("a.test")))).await {
            assert_eq!(fails(result, Login, "access list").code().unwrap(), 2200);
        }
    }
    assert_eq!(it.received("login").len(), 1);
    std::fs::write(&file, PASSWORD).unwrap();
    it.registry.check_domain(name("a.test")).await.unwrap();
}

#[tokio::test]
async fn after_a_password_change_reconnects_use_the_new_one() {
    let it = Fixture::new(Dialect::Generic).await;
    it.registry.session().login().await.unwrap();
    it.registry.session().change_password("New&<pass>1").await.unwrap();
    it.sandbox.disconnect_all();
    it.registry.session().ping().await.unwrap();
    let logins = it.received("login");
    assert_eq!(
        logins.iter().map(|it| (it.code.unwrap(), it.command.contains("newPW"))).collect::<Vec<_>>(),
        [(1000, false), (1000, true), (1000, false)]
    );
}

#[tokio::test]
async fn an_unanswered_password_change_is_not_repeated_and_the_session_finds_which_password_holds() {
    for fault in [Fault::CutAfter, Fault::CutBefore] {
        let it = Fixture::new(Dialect::Generic).await;
        it.sandbox.inject("login", fault);
        fails(it.registry.session().change_password("New-password-1").await, OutcomeUnknown, "Keep both passwords");
        it.registry.session().ping().await.unwrap();
        assert_eq!(it.received("login").iter().filter(|it| it.command.contains("newPW")).count(), 1);
    }
}

#[tokio::test]
async fn a_second_password_change_first_finds_out_what_became_of_an_unanswered_one() {
    let it = Fixture::new(Dialect::Generic).await;
    it.sandbox.inject("login", Fault::CutAfter);
    fails(it.registry.session().change_password("New-password-1").await, OutcomeUnknown, "Keep both passwords");
    it.registry.session().change_password("New-password-2").await.unwrap();
    it.sandbox.config().password("New-password-2").build().unwrap().session().ping().await.unwrap();
}

#[tokio::test]
async fn a_farewell_does_not_pass_for_the_answer_to_a_password_change() {
    for code in [1500, 2500] {
        let it = Fixture::new(Dialect::Generic).await;
        it.sandbox.inject("login", Fault::Reply(unlabelled(code)));
        fails(it.registry.session().change_password("New-password-1").await, OutcomeUnknown, "Keep both passwords");
        it.registry.session().ping().await.unwrap();

        // The registry makes the change only after it has taken the old password once more.
        it.sandbox.config().build().unwrap().session().change_password("New-password-1").await.unwrap();
        it.sandbox.disconnect_all();
        it.registry.session().ping().await.unwrap();
    }
}

#[tokio::test]
async fn a_refused_password_is_sent_once_with_a_change_or_under_another_transaction_id() {
    let it = Fixture::generic(|config| config.password("wrong-password")).await;
    fails(it.registry.session().change_password("New-password-1").await, Login, "This login changed nothing");
    it.registry.session().close().await;
    assert_eq!(it.received("login").len(), 1);

    it.sandbox.set_faults(|_| Some(Fault::WrongTransaction));
    for _ in 0..2 {
        assert_eq!(fails(it.registry.session().ping().await, Login, "not be tried again").registry(), Some("generic"));
    }
    assert_eq!(it.received("login").len(), 2);
}

fn unlabelled(code: u16) -> String {
    response(code, "").replace("<clTRID>{clTRID}</clTRID>", "")
}

/// Streams that hold a greeting, a successful login and a farewell before anything is sent.
#[derive(Default)]
struct Curt(Mutex<Vec<DuplexStream>>);

#[epp_core::async_trait]
impl Connector for Curt {
    async fn connect(&self, _: &str, _: u16) -> std::io::Result<Box<dyn Stream>> {
        let (client, mut server) = tokio::io::duplex(1 << 16);
        let greeting = format!(
            "<epp xmlns='{}'><greeting><svcMenu><objURI>{}</objURI></svcMenu></greeting></epp>",
            ns::EPP,
            ns::DOMAIN
        );
        for frame in [greeting, unlabelled(1000), unlabelled(2500)] {
            server.write_u32(frame.len() as u32 + 4).await?;
            server.write_all(frame.as_bytes()).await?;
        }
        let mut opened = self.0.lock().unwrap();
        opened.push(server);
        assert!(opened.len() < 20, "the logins do not stop");
        Ok(Box::new(client))
    }
}

#[tokio::test]
async fn logins_stop_when_each_connection_ends_before_it_is_used() {
    let curt = Arc::new(Curt::default());
    let it = Fixture::generic(|config| config.tls(false).retries(2).connector(curt.clone())).await;
    fails(it.registry.session().ping().await, Connect, "straight after login");
    assert_eq!(curt.0.lock().unwrap().len(), 3);

    let it = Fixture::generic(|config| config.on_frame(|_| panic!("a mistake in the caller's code"))).await;
    fails(it.registry.session().ping().await, Connect, "panicked");
}

#[tokio::test]
async fn a_long_password_goes_by_login_security_or_not_at_all() {
    let long = "a pass phrase of more than sixteen";
    let builder = || Sandbox::builder(Dialect::Generic).account(USER, long);
    let it = Fixture::with(builder(), |config| config.password(long)).await;
    it.registry.session().change_password(long.repeat(2)).await.unwrap();
    assert_eq!(it.last("login").matches("[LOGIN-SECURITY]").count(), 2);

    let it = Fixture::with(builder().withhold(login_security::NAMESPACE), |config| config.password(long)).await;
    fails(it.registry.session().login().await, Config, "longer than 16 characters");
    assert!(it.sandbox.history().is_empty());
}

#[tokio::test]
async fn login_announces_what_is_offered_and_wanted_and_what_the_user_adds() {
    let builder = || Sandbox::builder(Dialect::Generic).offer("urn:x:odd");
    let announced = async |change: fn(_) -> _| {
        Fixture::with(builder(), change).await.registry.session().login().await.unwrap().announced("urn:x:odd")
    };
    assert!(!announced(|config| config).await);
    assert!(announced(|config| config.login_extra(["urn:x:odd".to_owned()])).await);
    assert!(announced(|config| config.login_extensions(LoginServices::Greeting)).await);

    let it = Fixture::generic(|config| {
        config
            .login_objects(LoginServices::Listed(vec![ns::DOMAIN.into()]))
            .login_extensions(LoginServices::Listed(vec![]))
    })
    .await;
    it.registry.check_domain(name("a.test")).await.unwrap();
    assert!(!it.last("login").contains("svcExtension") && !it.last("login").contains(ns::HOST));
    assert_eq!(it.sandbox.history()[0].verb, "login", "nothing comes between the greeting and the login");
}

#[tokio::test]
async fn the_smaller_greeting_after_login_changes_nothing() {
    let it = Fixture::new(Dialect::Nominet).await;
    let session = it.registry.session();
    assert!(session.hello().await.unwrap().objects.len() < session.login().await.unwrap().greeting().objects.len());
    it.profile::<epp_profile_nominet::Nominet>().list_tags().await.unwrap();
}
