use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use epp_core::transport::Connection;
use epp_core::{Error, RegistryConfig, Result, async_trait};
use epp_gateway::proxy::{Peer, Proxy, ProxyBuilder, Rewrite};
use epp_sandbox::{Dialect, Fault, PASSWORD, Sandbox, USER};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use crate::bench::{eventually, tcp};
use crate::example::TwoYears;
use crate::wire::{Epp, check, command, create, domain, login};

pub(crate) fn plain(upstream: RegistryConfig) -> ProxyBuilder {
    Proxy::builder("0".parse().unwrap(), upstream).tls(false)
}

pub(crate) async fn start(builder: ProxyBuilder) -> SocketAddr {
    let proxy = builder.bind().await.unwrap();
    let address = tcp(proxy.address());
    tokio::spawn(proxy.run(std::future::pending()));
    address
}

async fn log_in(address: SocketAddr) -> Epp {
    let mut client = Epp::connect(address).await;
    assert_eq!(client.ask(&login(USER, PASSWORD, "")).await.code(), 1000);
    client
}

#[tokio::test]
async fn frames_pass_byte_for_byte_on_a_connection_for_each_client() {
    let sandbox = Sandbox::start(Dialect::Generic).await.unwrap();
    let address = start(plain(sandbox.config())).await;
    let (mut client, other) = (log_in(address).await, log_in(address).await);
    assert_eq!(sandbox.connections(), 2);
    for frame in [format!("<!-- é -->\r\n{}  ", command(&check("A.test"), "x&#45;y")), "not XML".to_owned()] {
        let reply = client.request(&frame).await;
        let seen = sandbox.history().pop().unwrap();
        assert_eq!((seen.command, seen.reply), (frame, reply.0));
    }
    sandbox.inject("check", Fault::Padding);
    assert!(client.ask(&check("a.test")).await.0.ends_with('\0'));

    drop(other);
    eventually(async || sandbox.connections() == 1).await;
    sandbox.inject("create", Fault::CutAfter);
    client.send(command(&create("a.test"), "abc")).await;
    assert!(client.receive().await.is_none());
}

#[tokio::test]
async fn a_hook_rewrites_both_ways_and_its_own_answers_keep_their_place() {
    let sandbox = Sandbox::start(Dialect::Generic).await.unwrap();
    let mut client = log_in(start(plain(sandbox.config()).rewrite(TwoYears)).await).await;
    let long = create("a.test").replace("</d:name>", "</d:name><d:period unit='y'>9</d:period>");
    for (inner, id) in [(long, "one"), (domain("delete", "a.test", ""), "two"), (check("a.test"), "three")] {
        client.send(command(&inner, id)).await;
    }
    for (code, id, is_capped) in [(1000, "one", true), (2306, "two", false), (1000, "three", false)] {
        let reply = client.receive().await.unwrap();
        assert_eq!(
            (reply.code(), reply.text("clTRID").as_deref(), reply.0.contains("capped")),
            (code, Some(id), is_capped)
        );
    }
    assert_eq!((sandbox.domain("a.test").unwrap().expires - sandbox.now()).num_days() / 360, 2);
}

#[tokio::test]
async fn a_registry_that_is_down_is_reported_in_place_of_the_greeting() {
    let sandbox = Sandbox::start(Dialect::Generic).await.unwrap();
    sandbox.stop().await;
    assert_eq!(Epp::connect(start(plain(sandbox.config())).await).await.greeting.code(), 2500);
}

#[tokio::test]
async fn plaintext_beyond_loopback_is_refused() {
    let builder = Proxy::builder("0.0.0.0:0".parse().unwrap(), RegistryConfig::new("generic")).tls(false);
    assert!(builder.bind().await.unwrap_err().to_string().contains("plaintext"));
}

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    fn new(name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    fn issue(&self, name: &str, directory: &Path) -> PathBuf {
        let (mut params, key) = (CertificateParams::default(), KeyPair::generate().unwrap());
        params.distinguished_name.push(DnType::CommonName, name);
        let path = directory.join(name);
        std::fs::write(&path, params.signed_by(&key, &self.0).unwrap().pem() + &key.serialize_pem()).unwrap();
        path
    }
}

struct ByName(PathBuf);

#[async_trait]
impl Rewrite for ByName {
    async fn upstream(&self, peer: &Peer, upstream: RegistryConfig) -> Result<RegistryConfig> {
        match peer.common_name().as_deref() {
            Some("alice") => Ok(upstream.cert(&self.0)),
            Some("bob") => Ok(upstream),
            _ => Err(Error::config("no such client")),
        }
    }
}

#[tokio::test]
async fn the_upstream_certificate_can_depend_on_the_clients() {
    let (directory, ours, theirs) = (tempfile::tempdir().unwrap(), Authority::new("ours"), Authority::new("theirs"));
    let (directory, mut roots) = (directory.path(), RootCertStore::empty());
    roots.add(theirs.0.der().clone()).unwrap();
    let server = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let provider = Arc::new(tokio_rustls::rustls::crypto::aws_lc_rs::default_provider());
    let tls = ServerConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(WebPkiClientVerifier::builder_with_provider(roots.into(), provider).build().unwrap())
        .with_single_cert(vec![server.cert.der().clone()], server.signing_key.serialize_der().try_into().unwrap());
    let sandbox = Sandbox::builder(Dialect::Generic).tls_config(Arc::new(tls.unwrap())).start().await.unwrap();
    std::fs::write(directory.join("ca.pem"), ours.0.pem()).unwrap();
    let proxy = plain(sandbox.config().ca_pem(server.cert.pem())).tls(true).client_ca(directory.join("ca.pem"));
    let address = start(proxy.rewrite(ByName(theirs.issue("registrar", directory)))).await;

    let anonymous = RegistryConfig::new("generic").host("127.0.0.1").port(address.port()).insecure(true);
    let with = |ca: &Authority, name| anonymous.clone().cert(ca.issue(name, directory));
    assert!(Connection::open(&with(&ours, "alice")).await.is_ok());
    assert!(Connection::open(&with(&ours, "bob")).await.is_err());
    assert!(Connection::open(&with(&ours, "carol")).await.is_err());
    assert!(Connection::open(&with(&theirs, "alice")).await.is_err());
    assert!(Connection::open(&anonymous).await.is_err());
}
