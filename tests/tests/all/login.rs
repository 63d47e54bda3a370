use epp_core::ErrorKind::{Config, Login, OutcomeUnknown};
use epp_core::config::LoginServices;
use epp_core::ext::login_security;
use epp_core::ns;
use epp_sandbox::{Dialect, Fault, PASSWORD, Sandbox, USER};
use futures_util::future::join_all;

use crate::fixture::{Fixture, fails, name};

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
