//! Greeting, login, the grammar and the builder's settings.

use std::sync::Arc;
use std::time::Duration;

use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox, USER};
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

use crate::client::*;

scenarios!(
    login_rules_are_enforced,
    misshapen_commands_change_nothing,
    sessions_are_limited_per_account,
    every_greeting_says_simulation
);

async fn every_greeting_says_simulation() -> Sandbox {
    let mut last = None;
    for dialect in Dialect::ALL {
        assert_eq!(dialect.to_string().parse::<Dialect>().unwrap(), *dialect);
        let sandbox = plain(*dialect).start().await.unwrap();
        assert!(Client::connect(&sandbox).await.raw(HELLO).await.unwrap().one("svID").contains("simulation"));
        last = Some(sandbox);
    }
    assert!("nope".parse::<Dialect>().unwrap_err().to_string().contains("nominet-standard, centralnic"));
    last.unwrap()
}

async fn login_rules_are_enforced() -> Sandbox {
    let sandbox = plain(Dialect::Generic).start().await.unwrap();
    let mut client = Client::connect(&sandbox).await;
    assert!(client.raw(HELLO).await.unwrap().has("greeting"));
    client.expect(2002, POLL).await;
    let login = client.login(USER, PASSWORD, |uri| uri.contains("domain") || uri.contains("rgp"));
    client.expect(2307, login.replace("domain-1.0", "shop-1.0")).await;
    client.expect(2103, login.replace("rgp-1.0", "shop-1.0")).await;
    client.expect(2100, login.replace(">1.0<", ">2.0<")).await;
    client.expect(2102, login.replace(">en<", ">fr<")).await;
    client.expect(2200, login.replace(PASSWORD, "not-the-one")).await;
    client.ok(login.replace("</pw>", "</pw><newPW>a-new-password</newPW>")).await;
    client.expect(2002, &login).await;
    client.expect(2307, on("h", "check", "ns.example.net", "")).await;
    client.expect(2103, with(domain("info", "a.test", ""), &ietf("epp:ttl-1.0", "info", ""))).await;
    client.expect(1500, "<logout/>").await;
    assert!(client.read().await.is_none());

    let mut client = Client::connect(&sandbox).await;
    for code in [2200, 2200, 2501] {
        client.expect(code, &login).await;
    }
    assert!(client.read().await.is_none());
    Client::connect(&sandbox).await.ok(login.replace(PASSWORD, "a-new-password")).await;
    assert!(!format!("{:?}", sandbox.history()).contains(PASSWORD));
    sandbox
}

async fn misshapen_commands_change_nothing() -> Sandbox {
    let (sandbox, mut client, _) = pair(Dialect::Generic).await;
    for frame in ["not xml", "<epp/>", "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><command/></epp>"] {
        assert_eq!(client.raw(frame).await.unwrap().one("result@code"), "2001");
    }
    let period = "<d:period unit='y'>1</d:period>";
    for command in [
        create("a.test", "<d:colour>red</d:colour>"),
        create("a.test", "<d:period unit='y' colour='red'>1</d:period>"),
        create("a.test", "stray text"),
        create("a.test", &period.repeat(2)),
        create("a.test", "<d:ns/>"),
        domain("create", "a.test", &format!("{}{period}", auth(CODE))),
        domain("create", "a.test", ""),
        with(create("a.test", ""), ""),
        with(create("a.test", ""), &ietf("epp:fee-1.0", "renew", "<fee>10</fee>")),
    ] {
        assert_eq!(client.expect(2001, command).await.one("clTRID"), "T-1");
    }
    client.expect(2000, "<polish/>").await;
    client.expect(2101, on("h", "renew", "ns.example.net", "")).await;
    client.expect(2005, create("-a.test", "")).await;
    client.expect(2004, create("a.test", "<d:period unit='y'>0</d:period>")).await;
    assert!(sandbox.history().iter().all(|exchange| !exchange.applied));
    sandbox
}

async fn sessions_are_limited_per_account() -> Sandbox {
    let sandbox = plain(Dialect::Generic).max_connections(1).start().await.unwrap();
    let (mut first, _other) = (Client::log_in(&sandbox, USER).await, Client::log_in(&sandbox, OTHER_USER).await);
    let mut second = Client::connect(&sandbox).await;
    second.expect(2502, second.login(USER, PASSWORD, |_| true)).await;
    assert!(second.read().await.is_none());
    first.expect(1500, "<logout/>").await;
    let _third = Client::log_in(&sandbox, USER).await;
    assert_eq!((sandbox.connections(), sandbox.peak_connections()), (1, 1));
    sandbox
}

#[tokio::test]
async fn its_certificate_is_good_for_the_loopback_names() {
    let sandbox = Sandbox::start(Dialect::Generic).await.unwrap();
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_slice(sandbox.ca_pem().unwrap().as_bytes()).unwrap()).unwrap();
    let config = ClientConfig::builder_with_provider(crypto::aws_lc_rs::default_provider().into());
    let config = config.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let connector = tokio_rustls::TlsConnector::from(Arc::new(config.with_no_client_auth()));
    for name in ["localhost", "127.0.0.1", "::1"] {
        let stream = TcpStream::connect(sandbox.address()).await.unwrap();
        let mut stream = connector.connect(ServerName::try_from(name).unwrap(), stream).await.unwrap();
        assert!(stream.read_u32().await.unwrap() > 4);
    }
}

#[tokio::test]
async fn replaced_namespaces_are_used_both_ways() {
    let swaps = [
        ("urn:ietf:params:xml:ns:domain-1.0", "urn:example:dom"),
        ("urn:ietf:params:xml:ns:epp-1.0", "urn:example:epp"),
    ];
    let builder = swaps.iter().fold(plain(Dialect::Generic), |builder, (from, to)| builder.namespace(*from, *to));
    let sandbox = builder.start().await.unwrap();
    let theirs = |command: &str| swaps.iter().fold(frame(command), |xml, (from, to)| xml.replace(from, to));
    let mut client = Client::connect(&sandbox).await;
    assert_eq!(client.greeting.one("objURI"), "urn:example:dom");
    client.expect(2001, POLL).await;
    client.raw(theirs(&client.login(USER, PASSWORD, |_| true))).await;
    let reply = client.raw(theirs(&domain("check", "a.test", ""))).await.unwrap();
    assert!(reply.has("cd") && !reply.0.contains("urn:ietf"), "{reply:?}");
}

#[tokio::test]
async fn withholding_objects_gives_host_attributes_and_a_thin_registry() {
    let builder = plain(Dialect::Generic).withhold("urn:ietf:params:xml:ns:host-1.0").max_check(1);
    let sandbox = builder.withhold("urn:ietf:params:xml:ns:contact-1.0").start().await.unwrap();
    let mut client = Client::log_in(&sandbox, USER).await;
    client.expect(2102, create("a.test", "<d:ns><d:hostObj>ns.example.net</d:hostObj></d:ns>")).await;
    client.expect(2306, create("a.test", "<d:registrant>zoe</d:registrant>")).await;
    client.expect(2306, domain("check", "a.test", "<d:name>b.test</d:name>")).await;
    let ns =
        "<d:ns><d:hostAttr><d:hostName>ns.a.test</d:hostName><d:hostAddr>192.0.2.1</d:hostAddr></d:hostAttr></d:ns>";
    client.ok(create("a.test", ns)).await;
    assert_eq!(client.ok(domain("info", "a.test", "")).await.one("hostAddr"), "192.0.2.1");
}

#[tokio::test]
async fn only_the_generic_dialect_forgives_the_empty_elements_of_net_epp() {
    for (dialect, code) in [(Dialect::Generic, 1000), (Dialect::CentralNic, 2001)] {
        let (_sandbox, mut client, _) = pair(dialect).await;
        client.ok(create_contact("zoe", CODE)).await;
        client.expect(code, create("a.test", "<d:registrant/>")).await;
        client.expect(code, on("c", "update", "zoe", "<c:add/><c:rem/><c:chg><c:voice/></c:chg>")).await;
    }
}

#[tokio::test]
async fn an_idle_connection_is_closed() {
    let sandbox = plain(Dialect::Generic).idle_timeout(Duration::from_millis(20)).start().await.unwrap();
    assert!(Client::connect(&sandbox).await.read().await.is_none());
}

#[tokio::test]
async fn no_mangling_of_a_command_goes_unanswered() {
    for dialect in [Dialect::Generic, Dialect::Nominet] {
        let (_sandbox, mut client, _) = pair(dialect).await;
        let lists = "<d:add><d:ns><d:hostObj>é.a.uk</d:hostObj></d:ns><d:status s='clientHold' lang='en'/></d:add>";
        let renewal = "<d:curExpDate>2030-01-01é</d:curExpDate><d:period unit='y'>99</d:period>";
        for command in [create_contact("zoe", CODE), domain("update", "a.uk", lists), domain("renew", "a.uk", renewal)]
        {
            let bytes = frame(&command).into_bytes();
            for cut in (200..bytes.len()).step_by(3) {
                assert!(client.raw([&bytes[..cut - 1], &bytes[cut..]].concat()).await.unwrap().has("result@code"));
            }
        }
    }
}
