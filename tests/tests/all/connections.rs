//! Framing, and the state of a session's connections.

use std::time::Duration;

use epp_core::ErrorKind::{Busy, Connect, Protocol, Refused};
use epp_core::transport::Connection;
use epp_core::{Stage, contact, domain, host};
use epp_sandbox::{Dialect, Fault, Sandbox};
use futures_util::FutureExt;
use futures_util::future::{join_all, try_join_all};

use crate::fixture::{Fixture, days, eventually, fails, name, person};

async fn check(it: &Fixture, text: &str) {
    assert_eq!(it.registry.check_domain(name(text)).await.unwrap().name, text);
}

#[tokio::test]
async fn split_padded_and_unlabelled_replies_are_read_on_the_same_connection() {
    let it = Fixture::new(Dialect::Generic).await;
    for fault in [Fault::Split, Fault::Padding, Fault::NoTransaction] {
        it.sandbox.inject("check", fault);
        assert_eq!(it.registry.check_domain(name("a.test")).await.unwrap().response().unrecognized(), []);
    }
    assert_eq!((it.received("login").len(), it.received("check").len()), (1, 3));
}

#[tokio::test]
async fn a_close_is_reported_as_a_close_with_its_stage() {
    let it = Fixture::generic(|config| config.retries(0)).await;
    for (verb, fault, stage, words) in [
        ("greeting", Fault::CutBefore, Stage::Greeting, "closed the connection before the greeting"),
        ("login", Fault::CutBefore, Stage::Login, "closed the connection between frames"),
        ("check", Fault::CutAfter, Stage::Command, "closed the connection between frames"),
        ("check", Fault::CutInside, Stage::Command, "inside a frame"),
        ("check", Fault::BadLength, Stage::Command, "max_frame"),
    ] {
        it.sandbox.inject(verb, fault);
        assert_eq!(fails(it.registry.check_domain(name("a.test")).await, Connect, words).stage(), Some(stage));
    }
}

#[tokio::test]
async fn a_query_is_tried_again_on_a_new_connection_whatever_became_of_the_last() {
    let it = Fixture::generic(|config| config.connections(1).timeout(Duration::from_secs(2))).await;
    let faults = [
        Fault::CutBefore,
        Fault::CutInside,
        Fault::Garbage,
        Fault::BadLength,
        Fault::WrongTransaction,
        Fault::Refuse(2500),
        Fault::Stall(days(1)),
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        it.sandbox.inject("check", fault);
        check(&it, &format!("n{index}.test")).await;
        let [.., first, second] = &it.received("check")[..] else { panic!() };
        assert!(
            first.name == second.name
                && first.connection != second.connection
                && first.client_transaction_id != second.client_transaction_id
        );
    }
}

#[tokio::test]
async fn another_commands_reply_is_never_delivered() {
    let it = Fixture::generic(|config| config.retries(0)).await;
    it.sandbox.inject("check", Fault::WrongTransaction);
    assert!(
        fails(it.registry.check_domain(name("a.test")).await, Protocol, "another command's reply").frame().is_some()
    );
    eventually(|| it.sandbox.connections() == 0).await;
}

#[tokio::test]
async fn a_dropped_request_leaves_nothing_for_the_next_caller() {
    let it = Fixture::generic(|config| config.connections(1)).await;
    it.sandbox.inject("check", Fault::Stall(Duration::from_millis(200)));
    tokio::select! {
        () = eventually(|| !it.received("check").is_empty()) => {}
        _ = it.registry.check_domain(name("dropped.test")) => {}
    }
    check(&it, "next.test").await;
    assert_eq!(it.received("login").len(), 1);

    let mut connection = Connection::open(&it.sandbox.config()).await.unwrap();
    let hello = b"<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><hello/></epp>";
    connection.request(hello).await.unwrap();
    assert!(connection.request(hello).now_or_never().is_none());
    fails(connection.request(hello).await, Connect, "did not finish");
}

#[tokio::test]
async fn idle_connections_are_kept_alive_replaced_when_old_and_reopened_when_cut() {
    let it = Fixture::generic(|config| config.keep_alive(Duration::from_millis(20))).await;
    check(&it, "a.test").await;
    eventually(|| it.received("hello").len() >= 3).await;
    assert_eq!(it.received("login").len(), 1);

    let it = Fixture::generic(|config| config.max_age(Duration::from_millis(100))).await;
    check(&it, "a.test").await;
    eventually(|| !it.received("logout").is_empty()).await;
    check(&it, "a.test").await;

    let it =
        Fixture::with(Sandbox::builder(Dialect::Generic).idle_timeout(Duration::from_secs(1)), |config| config).await;
    check(&it, "a.test").await;
    eventually(|| it.registry.session().open_connections() == 0).await;
    it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
}

#[tokio::test]
async fn a_forgotten_login_is_made_again_but_another_2002_is_the_callers() {
    let it = Fixture::generic(|config| config.connections(1)).await;
    it.registry.session().ping().await.unwrap();
    it.sandbox.forget_logins();
    it.registry.session().hello().await.unwrap();
    it.registry.create_domain(domain::Create::new(name("a.test"))).await.unwrap();
    assert_eq!(it.received("create").iter().map(|it| it.code.unwrap()).collect::<Vec<_>>(), [2002, 1000]);

    it.sandbox.inject("delete", Fault::Refuse(2002));
    fails(it.registry.delete_domain(domain::Delete::new(name("a.test"))).await, Refused, "2002");
    assert_eq!((it.received("delete").len(), it.received("login").len()), (1, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_pool_opens_on_demand_stays_in_bounds_and_logs_out() {
    let it = Fixture::with(Sandbox::builder(Dialect::Generic).delay(Duration::from_millis(2)), |config| {
        config.connections(3)
    })
    .await;
    for _ in 0..5 {
        check(&it, "a.test").await;
    }
    assert_eq!(it.sandbox.peak_connections(), 1);
    while it.sandbox.peak_connections() < 3 {
        join_all((0..50).map(|_| check(&it, "a.test"))).await;
    }
    assert_eq!(it.registry.session().close().await.unwrap().code(), 1500);
    assert_eq!((it.sandbox.peak_connections(), it.sandbox.connections(), it.received("logout").len()), (3, 0, 3));

    check(&it, "a.test").await;
    let Fixture { sandbox, registry } = it;
    drop(registry);
    eventually(|| sandbox.history().iter().filter(|it| it.verb == "logout").count() == 4).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn at_the_accounts_limit_the_pool_makes_do_with_what_it_has() {
    let builder = Sandbox::builder(Dialect::Generic).max_connections(1).delay(Duration::from_millis(2));
    let it = Fixture::with(builder, |config| config.connections(4)).await;
    while it.received("login").len() < 2 {
        join_all((0..50).map(|_| check(&it, "a.test"))).await;
    }
    let second = it.sandbox.config().retries(1).build().unwrap();
    fails(second.session().login().await, epp_core::ErrorKind::Login, "lower `connections`");
}

#[tokio::test]
async fn the_registry_is_reached_again_after_an_outage() {
    let it = Fixture::generic(|config| config.retries(1)).await;
    check(&it, "a.test").await;
    it.sandbox.stop().await;
    eventually(|| it.registry.session().open_connections() == 0).await;
    let error = fails(
        it.registry.create_domain(domain::Create::new(name("a.test"))).await,
        Connect,
        "TCP connection to 127.0.0.1",
    );
    assert_eq!(error.stage(), Some(Stage::Tcp));
    it.sandbox.resume().await.unwrap();
    check(&it, "a.test").await;
}

#[tokio::test]
async fn the_rate_limit_counts_logins_and_the_queue_is_bounded() {
    let it = Fixture::generic(|config| {
        config.rate("3/1h".parse::<epp_core::config::Rate>().unwrap()).connections(1).queue(2)
    })
    .await;
    check(&it, "a.test").await;
    check(&it, "b.test").await;
    let mut held = Box::pin(join_all((0..3).map(|_| check(&it, "c.test"))));
    assert!(tokio::time::timeout(Duration::from_millis(100), &mut held).await.is_err());
    fails(it.registry.check_domain(name("d.test")).await, Busy, "raise `queue`");
    assert_eq!(it.sandbox.history().len(), 3);
}

#[tokio::test]
async fn a_pipeline_sends_without_waiting_and_no_deeper_than_it_is_set() {
    let it = Fixture::generic(|config| config.connections(1).pipeline(8)).await;
    it.sandbox.inject("check", Fault::Stall(days(1)));
    let mut all = Box::pin(join_all((0..20).map(|_| check(&it, "a.test"))));
    tokio::select! {
        () = eventually(|| it.received("check").len() >= 8) => {}
        _ = &mut all => panic!("the first reply is held back"),
    }
    assert!(tokio::time::timeout(Duration::from_millis(100), &mut all).await.is_err());
    assert_eq!(it.received("check").len(), 8);
}

#[tokio::test(flavor = "multi_thread")]
async fn commands_that_depend_on_one_another_keep_their_order() {
    let it = Fixture::generic(|config| config.connections(4).pipeline(4)).await;
    it.registry.session().login().await.unwrap();
    let registry = &it.registry;
    let chain = |n| {
        let (holder, domain, server) = (person(), name(&format!("n{n}.test")), name(&format!("ns.n{n}.test")));
        try_join_all([
            registry.create_contact(holder.clone()).map(|it| it.map(drop)).boxed(),
            registry.create_domain(domain::Create::new(&domain).registrant(&holder.id)).map(|it| it.map(drop)).boxed(),
            registry
                .create_host(host::Create::new(&server).address([192, 0, 2, 1].into()))
                .map(|it| it.map(drop))
                .boxed(),
            registry
                .update_domain(domain::Update::new(&domain).add_name_server(&server))
                .map(|it| it.map(drop))
                .boxed(),
            registry
                .info_domain(domain::Info::new(&domain))
                .map(|it| it.map(|it| assert_eq!(it.data.name_servers.len(), 1)))
                .boxed(),
            registry.info_contact(contact::Info::new(&holder.id)).map(|it| it.map(drop)).boxed(),
        ])
    };
    try_join_all((0..25).map(chain)).await.unwrap();
}
