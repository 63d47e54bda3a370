use std::sync::Arc;

use epp_core::transport::provider;
use serde_json::json;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use crate::bench::{Bench, Running};
use crate::metrics::sample;
use crate::wire::{Epp, check, create, login};

const TLS: &str = "http = '127.0.0.1:0'\nlisten = [{ address = '127.0.0.1:0', registry = 'test' }]\ncert = 'own.pem'";

/// Writes a certificate for loopback that ends as `year` begins, with its key.
pub(crate) fn issue(bench: &Bench, file: &str, year: i32) -> CertificateDer<'static> {
    let (mut params, key) = (
        rcgen::CertificateParams::new(["localhost".into(), "127.0.0.1".into()]).unwrap(),
        rcgen::KeyPair::generate().unwrap(),
    );
    params.not_after = rcgen::date_time_ymd(year, 1, 1);
    let certificate = params.self_signed(&key).unwrap();
    std::fs::write(bench.directory.path().join(file), certificate.pem() + &key.serialize_pem()).unwrap();
    certificate.der().clone()
}

async fn connect_trusting(gateway: &Running, certificate: &CertificateDer<'static>) -> Option<Epp> {
    let mut roots = RootCertStore::empty();
    roots.add(certificate.clone()).unwrap();
    let builder = ClientConfig::builder_with_provider(provider().into()).with_safe_default_protocol_versions().unwrap();
    let connector = TlsConnector::from(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()));
    let stream = TcpStream::connect(gateway.address("test")).await.unwrap();
    Some(Epp::over(connector.connect("localhost".try_into().unwrap(), stream).await.ok()?).await)
}

fn extra(token: &str, more: &str) -> String {
    format!(
        "[gateway.client.extra]\npassword = 'extra-password'\ntoken = '{token}-token'\nregistries = ['test']\n{more}"
    )
}

#[tokio::test]
async fn a_client_that_is_logged_in_keeps_its_connection_and_has_its_new_rights() {
    let bench = Bench::new().await;
    let gateway = bench.start(&extra("old", "")).await;
    let mut epp = gateway.log_in("test", "extra").await;
    let status = async |token| gateway.post(token, "check-domain", json!({"names": ["a.test"]})).await.status;
    assert_eq!((status("old").await, status("new").await), (200, 401));

    gateway.reloader.reload(&bench.config(&extra("new", "read_only = true"))).await.unwrap();
    assert_eq!((status("old").await, status("new").await), (401, 200));
    assert_eq!((epp.ask(&check("a.test")).await.code(), epp.ask(&create("a.test")).await.code()), (1000, 2201));

    gateway.reloader.reload(&bench.config("")).await.unwrap();
    assert_eq!((status("new").await, epp.ask(&check("a.test")).await.code()), (401, 2201));

    gateway.reloader.reload(&bench.config(&extra("new", ""))).await.unwrap();
    assert_eq!(epp.ask(&create("a.test")).await.code(), 1000);
}

#[tokio::test]
async fn a_new_certificate_is_shown_to_new_connections_and_a_bad_one_changes_nothing() {
    let bench = Bench::new().await;
    let old = issue(&bench, "own.pem", 2100);
    let gateway = Running::start(&bench.config(TLS)).await;
    let expiry = async || sample(&gateway, "certificate_expiry_timestamp_seconds").await;
    let mut epp = connect_trusting(&gateway, &old).await.unwrap();
    assert_eq!(epp.ask(&login("shop", "shop-password", "")).await.code(), 1000);

    let with_extra = format!("{TLS}\n{}", extra("extra", ""));
    std::fs::write(bench.directory.path().join("own.pem"), "half a file").unwrap();
    for (settings, why) in [(&*with_extra, "own.pem"), (&extra("extra", ""), "only a restart")] {
        let error = gateway.reloader.reload(&bench.config(settings)).await.unwrap_err();
        assert!(error.to_string().contains(why), "{error}");
    }
    assert_eq!(gateway.get("extra", "/v1/journal/changes").await.status, 401);
    assert!(connect_trusting(&gateway, &old).await.is_some());
    assert_eq!(expiry().await, Some(4_102_444_800.0));

    let new = issue(&bench, "own.pem", 2101);
    gateway.reloader.reload(&bench.config(&with_extra)).await.unwrap();
    assert_eq!(gateway.get("extra", "/v1/journal/changes").await.status, 200);
    assert!(connect_trusting(&gateway, &new).await.is_some() && connect_trusting(&gateway, &old).await.is_none());
    assert_eq!(expiry().await, Some(4_133_980_800.0));
    assert_eq!(epp.ask(&check("a.test")).await.code(), 1000);
}

#[tokio::test]
async fn a_registrys_renewed_certificate_is_read() {
    let bench = Bench::new().await;
    issue(&bench, "registrar.pem", 2100);
    let path = bench.directory.path().join("registrar.pem");
    let config = bench.config("http = '127.0.0.1:0'").with_registry("uk", bench.uk.config().cert(path));
    let gateway = Running::start(&config).await;
    let expiry = async || sample(&gateway, "registry_certificate_expiry_timestamp_seconds{registry=\"uk\"}").await;
    assert_eq!(expiry().await, Some(4_102_444_800.0));
    std::fs::write(bench.directory.path().join("registrar.pem"), "half a file").unwrap();
    assert!(gateway.reloader.reload(&config).await.unwrap_err().to_string().contains("registrar.pem"));
    assert_eq!(expiry().await, Some(4_102_444_800.0));
    issue(&bench, "registrar.pem", 2101);
    gateway.reloader.reload(&config).await.unwrap();
    assert_eq!(expiry().await, Some(4_133_980_800.0));
}
