use std::time::Duration;

use epp_core::RegistryConfig;
use epp_core::reconcile::Verdict;
use epp_core::transport::Connection;
use epp_journal::State;
use epp_sandbox::Fault;
use futures_util::future::join_all;
use serde_json::json;

use crate::bench::{Bench, Running, eventually, tcp};
use crate::wire::{Epp, HELLO, check, command, create, domain, login};

#[tokio::test(flavor = "multi_thread")]
async fn two_hundred_clients_share_two_connections_and_each_gets_its_own_replies() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let clients = join_all((0..200).map(|_| gateway.log_in("test", "shop"))).await;
    let converse = async |(n, mut client): (usize, Epp)| {
        // Pipelined, and with the same ids as every other client.
        let names = [format!("a{n}.test"), format!("b{n}.test"), format!("b{n}.test")];
        for (index, inner) in [check(&names[0]), create(&names[1]), check(&names[2])].iter().enumerate() {
            client.send(command(inner, &format!("id-{index}"))).await;
        }
        for (index, available) in [Some("1"), None, Some("0")].into_iter().enumerate() {
            let reply = client.receive().await.unwrap();
            assert_eq!((reply.code(), reply.attr("name", "avail").as_deref()), (1000, available));
            assert_eq!(reply.text("name").as_ref(), Some(&names[index]));
            assert_eq!(reply.text("clTRID"), Some(format!("id-{index}")));
        }
    };
    join_all(clients.into_iter().enumerate().map(converse)).await;
    assert!(bench.test.peak_connections() <= 2);
    let changes = gateway.changes().await;
    assert_eq!(changes.iter().filter(|entry| entry.state == State::Applied).count(), 200);
    assert_eq!((changes[0].client.as_deref(), changes[0].reference.as_deref()), (Some("shop"), Some("id-1")));
}

#[tokio::test]
async fn hello_logout_and_password_changes_never_reach_the_registry() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.connect("test").await;
    assert_eq!(client.ask(&check("a.test")).await.code(), 2002);
    assert_eq!(client.ask(&login("shop", "shop-password", "<newPW>Other-pass-1</newPW>")).await.code(), 2102);
    assert_eq!(client.ask(&login("shop", "shop-password", "")).await.code(), 1000);
    assert_eq!(client.ask(&login("shop", "shop-password", "<newPW>Other-pass-1</newPW>")).await.code(), 2002);
    let own = "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><extension><x:set xmlns:x='urn:ietf:params:xml:ns:domain-1.0'>\
               <x:newPW>Other-pass-1</x:newPW></x:set></extension></epp>";
    assert_eq!(client.request(own).await.code(), 2201);
    assert!(client.request(HELLO).await.text("svID").is_some());
    assert_eq!(client.ask(&check("a.test")).await.code(), 1000);
    assert_eq!(client.ask("<logout/>").await.code(), 1500);
    assert!(client.receive().await.is_none());
    for exchange in bench.test.history() {
        assert!(matches!(&*exchange.verb, "login" | "check"), "{exchange:?}");
        assert!(!exchange.command.contains("shop") && !exchange.command.contains("newPW"));
    }
}

#[tokio::test]
async fn a_bad_frame_is_refused_and_the_connection_goes_on() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    for frame in ["<epp", "\u{1}\u{ffff}", "<!DOCTYPE epp><epp/>", &"<a>".repeat(10_000)] {
        assert_eq!(client.request(frame).await.code(), 2001);
    }
    let two_verbs = client.ask(&format!("{}{}", check("a.test"), create("a.test"))).await;
    assert_eq!((two_verbs.code(), two_verbs.text("clTRID").as_deref()), (2001, Some("same-id")));
    let reply = client.request(&command(&check("a.test"), "a&amp;&lt;é")).await;
    assert_eq!((reply.code(), reply.text("clTRID").as_deref()), (1000, Some("a&<é")));
    let reply = client.request(&command(&check("a.test"), "").replace("<clTRID></clTRID>", "")).await;
    assert_eq!((reply.code(), reply.text("clTRID")), (1000, None));
}

#[tokio::test]
async fn an_outage_tells_not_sent_from_outcome_unknown() {
    let bench = Bench::new().await;
    bench.test.stop().await;
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    assert_eq!(client.greeting.text("objURI").as_deref(), Some(epp_core::ns::DOMAIN));
    let reply = client.ask(&create("a.test")).await;
    assert_eq!((reply.code(), reply.attr("error", "outcome").as_deref()), (2400, Some("not_sent")));
    assert_eq!(reply.text("clTRID").as_deref(), Some("same-id"));

    bench.test.resume().await.unwrap();
    eventually(async || client.ask(&check("a.test")).await.code() == 1000).await;
    bench.test.inject("create", Fault::CutAfter);
    client.send(command(&create("a.test"), "lost")).await;
    client.send(command(&create("behind.test"), "behind")).await;
    let reply = client.receive().await.unwrap();
    assert_eq!((reply.code(), reply.attr("error", "outcome").as_deref()), (2500, Some("unknown")));
    assert!(client.receive().await.is_none());
    assert_eq!(bench.received("create"), 1);
    assert_eq!(gateway.changes().await[0].state, State::Unknown);
}

#[tokio::test]
async fn the_end_of_the_gateways_session_is_not_the_end_of_the_clients() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    bench.test.inject("create", Fault::Refuse(2502));
    assert_eq!(client.ask(&create("a.test")).await.code(), 2400);
    assert_eq!(client.ask(&create("a.test")).await.code(), 1000);
}

#[tokio::test]
async fn a_change_is_recorded_even_if_its_client_goes() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    bench.test.inject("create", Fault::Stall(Duration::from_millis(300)));
    client.send(command(&create("a.test"), "gone")).await;
    eventually(async || bench.received("create") == 1).await;
    drop(client);
    eventually(async || gateway.changes().await[0].state == State::Applied).await;
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn nominets_login_sets_and_quota_hold_for_raw_frames_and_across_a_restart() {
    let bench = Bench::new().await;
    let limited: fn(RegistryConfig) -> _ = |it| if it.name == "uk" { it.option("create_limit", 1) } else { it };
    let gateway = bench.start_with("", limited).await;
    let contact = json!({
        "id": "ALICE1", "name": "Alice Smith", "street": ["1 High St"], "city": "Oxford", "postcode": "OX1 1AA",
        "country": "GB", "email": "alice@example.com", "voice": "+44.1865332211",
    });
    assert_eq!(gateway.post("shop", "create-contact?registry=uk", contact).await.first()["code"], 1000);
    let mut client = gateway.log_in("uk", "shop").await;
    let tags = "<info><t:list xmlns:t='http://www.nominet.org.uk/epp/xml/nom-tag-1.0'/></info>";
    assert_eq!(client.ask(tags).await.code(), 1000);
    assert!(client.request(HELLO).await.0.contains("nom-tag-1.0"));
    let register = domain("create", "a.co.uk", "<d:registrant>ALICE1</d:registrant><d:authInfo><d:pw/></d:authInfo>");
    assert_eq!(client.ask(&register).await.code(), 1000);
    assert_eq!(client.ask(&register).await.code(), 2302);
    drop(client);
    gateway.stop().await;

    let gateway = bench.start_with("", limited).await;
    let reply = gateway.log_in("uk", "shop").await.ask(&register).await;
    assert_eq!((reply.code(), reply.attr("error", "kind").as_deref()), (2306, Some("quota")));
}

#[cfg(unix)]
#[tokio::test]
async fn clients_can_come_by_tls_or_a_unix_socket() {
    let bench = Bench::new().await;
    let (directory, made) = (bench.directory.path(), rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
    std::fs::write(directory.join("own.pem"), made.cert.pem() + &made.signing_key.serialize_pem()).unwrap();
    // As a killed gateway would have left it.
    drop(std::os::unix::net::UnixListener::bind(directory.join("epp.sock")).unwrap());
    let listen = "listen = [{ address = '0', registry = 'test' }, { address = 'unix:epp.sock', registry = 'test' }]";
    let gateway = Running::start(&bench.config(&format!("cert = 'own.pem'\n{listen}"))).await;

    let own = RegistryConfig::new("generic").host("127.0.0.1").port(tcp(&gateway.addresses[0]).port());
    let own = own.server_name("localhost").system_roots(false).ca_pem(made.cert.pem());
    assert!(Connection::open(&own).await.unwrap().greeting().offers(epp_core::ns::DOMAIN));
    let registry = own.credentials("shop", "shop-password").build().unwrap();
    assert!(registry.check_domain("a.test".parse::<epp_core::DomainName>().unwrap()).await.unwrap().available);

    let mut local = Epp::over(tokio::net::UnixStream::connect(directory.join("epp.sock")).await.unwrap()).await;
    assert_eq!(local.ask(&login("shop", "shop-password", "")).await.code(), 1000);
    gateway.stop().await;
    assert!(!directory.join("epp.sock").exists());
}

#[tokio::test]
async fn our_own_client_does_not_take_the_gateways_unknown_outcome_for_a_refusal() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let config = RegistryConfig::new("generic").host("127.0.0.1").port(gateway.address("test").port()).tls(false);
    let config = config.credentials("shop", "shop-password");
    let (client, informed) = (config.build().unwrap(), config.sponsor_id(epp_sandbox::USER).build().unwrap());
    let name: epp_core::DomainName = "a.test".parse().unwrap();
    bench.test.inject("create", Fault::CutAfter);
    let error = client.create_domain(epp_core::domain::Create::new(name)).await.unwrap_err();
    for (registry, verdict) in [(client, Verdict::CannotTell), (informed, Verdict::Applied)] {
        assert_eq!(registry.reconcile(error.unresolved().unwrap()).await.unwrap().verdict, verdict);
    }
    assert_eq!(bench.received("create"), 1);
}

#[tokio::test]
async fn the_greeting_tells_the_registrys_time() {
    let bench = Bench::new().await;
    bench.test.advance(Duration::from_secs(10 * 24 * 3600));
    let gateway = bench.start("").await;
    let told = gateway.connect("test").await.greeting.text("svDate").unwrap();
    let told = epp_core::chrono::DateTime::parse_from_rfc3339(&told).unwrap();
    assert_eq!((bench.test.now() - told.to_utc()).num_hours(), 0);
}

#[tokio::test]
async fn pipelined_queries_run_at_once_and_a_change_keeps_its_place_among_them() {
    let bench = Bench::new().await;
    let gateway = bench.start("").await;
    let mut client = gateway.log_in("test", "shop").await;
    bench.test.inject("check", Fault::Stall(Duration::from_secs(1)));
    for (id, body) in [check("a.test"), check("a.test"), create("a.test"), check("a.test")].iter().enumerate() {
        client.send(command(body, &format!("id-{id}"))).await;
    }
    for (id, available) in [Some("1"), Some("1"), None, Some("0")].into_iter().enumerate() {
        let reply = client.receive().await.unwrap();
        assert_eq!((reply.code(), reply.text("clTRID")), (1000, Some(format!("id-{id}"))));
        assert_eq!(reply.attr("name", "avail").as_deref(), available);
    }
    // Only a check that ran beside the stalled one could have needed a second connection.
    assert_eq!(bench.received("login"), 2);
}
