//! TLS as registries run it, and reaching the server at all.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use epp_core::ErrorKind::{Config, Connect};
use epp_core::config::AddressFamily;
use epp_core::transport::{Connector, Stream};
use epp_core::{RegistryConfig, Result, Stage, async_trait};
use epp_sandbox::{Dialect, Sandbox};
use rcgen::{CertificateParams, ExtendedKeyUsagePurpose, KeyPair, PublicKeyData, SigningKey};
use sha2::{Digest, Sha256};
use tokio_rustls::rustls::client::danger::HandshakeSignatureValid;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use tokio_rustls::rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_rustls::rustls::version::{TLS12, TLS13};
use tokio_rustls::rustls::{
    self, DigitallySignedStruct, DistinguishedName, ServerConfig, SignatureScheme, SupportedProtocolVersion,
};

use crate::fixture::{Fixture, fails};

/// Demands a client certificate, takes any but the one it is told to refuse, and keeps the chains it is shown.
#[derive(Debug, Default)]
pub(crate) struct Doorman {
    pub(crate) shown: Mutex<Vec<Vec<Vec<u8>>>>,
    refused: Mutex<Vec<u8>>,
}

impl ClientCertVerifier for Doorman {
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        own: &CertificateDer<'_>,
        rest: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, rustls::Error> {
        self.shown.lock().unwrap().push([own].into_iter().chain(rest).map(|it| it.to_vec()).collect());
        if **own == *self.refused.lock().unwrap() {
            Err(rustls::CertificateError::UnknownIssuer.into())
        } else {
            Ok(ClientCertVerified::assertion())
        }
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Ok(HandshakeSignatureValid::assertion())
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        default_provider().signature_verification_algorithms.supported_schemes()
    }
}

fn der(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let length = match body.len() {
        short @ ..128 => vec![short as u8],
        long @ ..256 => vec![0x81, long as u8],
        longer => vec![0x82, (longer >> 8) as u8, longer as u8],
    };
    [&[tag], &length[..], &body].concat()
}

/// An X.509 version 1 certificate with only a common name, which rcgen cannot make.
pub(crate) fn version_one() -> (Vec<u8>, KeyPair) {
    let key = KeyPair::generate().unwrap();
    let algorithm = der(0x30, &[b"\x06\x08\x2a\x86\x48\xce\x3d\x04\x03\x02"]);
    let name = der(0x30, &[&der(0x31, &[&der(0x30, &[b"\x06\x03\x55\x04\x03", &der(0x0c, &[b"localhost"])])])]);
    let validity = der(0x30, &[&der(0x17, &[b"200101000000Z"]), &der(0x17, &[b"490101000000Z"])]);
    let body = der(0x30, &[b"\x02\x01\x01", &algorithm, &name, &validity, &name, &key.subject_public_key_info()]);
    (der(0x30, &[&body, &algorithm, &der(0x03, &[b"\0", &key.sign(&body).unwrap()])]), key)
}

fn hex(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
}

pub(crate) async fn server(
    (certificate, key): &(Vec<u8>, KeyPair),
    version: &'static SupportedProtocolVersion,
    doorman: Option<Arc<Doorman>>,
) -> Sandbox {
    let key =
        default_provider().key_provider.load_private_key(PrivateKeyDer::Pkcs8(key.serialize_der().into())).unwrap();
    let builder =
        ServerConfig::builder_with_provider(default_provider().into()).with_protocol_versions(&[version]).unwrap();
    let builder = match doorman {
        Some(doorman) => builder.with_client_cert_verifier(doorman),
        None => builder.with_no_client_auth(),
    };
    let config = builder
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(CertifiedKey::new(vec![certificate.clone().into()], key))));
    Sandbox::builder(Dialect::Generic).tls_config(config.into()).start().await.unwrap()
}

pub(crate) async fn login(config: RegistryConfig) -> Result<()> {
    config.retries(0).build()?.session().login().await.map(drop)
}

struct Files(tempfile::TempDir);

impl Files {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.0.path().join(name), content).unwrap();
        self.0.path().join(name)
    }
}

#[tokio::test]
async fn the_server_is_verified_against_extra_roots_and_its_name() {
    let (it, files) = (Fixture::new(Dialect::Generic).await, Files::new());
    let mut untrusting = it.sandbox.config().system_roots(true);
    untrusting.ca_pem = Some(rcgen::generate_simple_self_signed(["x".into()]).unwrap().cert.pem());
    let error = fails(login(untrusting.clone()).await, Connect, "Give its CA as `ca_file`");
    assert!(error.stage() == Some(Stage::Tls) && error.to_string().contains("SHA-256"));
    assert!(it.sandbox.history().is_empty());

    files.write("README", "not a certificate");
    let file = files.write("ca.pem", it.sandbox.ca_pem().unwrap().replace('\n', "\r\n"));
    login(untrusting.clone().ca_file(file)).await.unwrap();
    login(untrusting.clone().ca_dir(files.0.path())).await.unwrap();
    login(it.sandbox.config().server_name("localhost")).await.unwrap();
    fails(login(it.sandbox.config().server_name("other.example")).await, Connect, "Set `server_name`");

    let steps = untrusting.insecure(true).build().unwrap().session().diagnose().await;
    assert!(steps.iter().all(|step| step.error.is_none()) && steps[3].warnings[0].kind == "insecure");
}

#[tokio::test]
async fn a_pin_reaches_version_one_and_common_name_only_certificates_over_both_versions() {
    let key = KeyPair::generate().unwrap();
    let common_name_only = (CertificateParams::default().self_signed(&key).unwrap().der().to_vec(), key);
    for identity in [version_one(), common_name_only] {
        for version in [&TLS12, &TLS13] {
            let sandbox = server(&identity, version, None).await;
            let other_root = rcgen::generate_simple_self_signed(["x".into()]).unwrap().cert.pem();
            fails(login(sandbox.config().ca_pem(other_root)).await, Connect, "`pins`");
            login(sandbox.config().pins([hex(b"old"), hex(&identity.0)])).await.unwrap();
            login(sandbox.config().pins([format!("sha256:{}", hex(&identity.1.subject_public_key_info()))]))
                .await
                .unwrap();
            fails(login(sandbox.config().pins([hex(b"another")])).await, Connect, "matches none of `pins`");

            let impostor = server(&(identity.0.clone(), KeyPair::generate().unwrap()), version, None).await;
            fails(login(impostor.config().pins([hex(&identity.0)])).await, Connect, "TLS handshake");
        }
    }
}

#[tokio::test]
async fn cipher_suites_can_be_restricted_and_a_mismatch_is_explained() {
    let sandbox = server(&version_one(), &TLS12, None).await;
    let config = |name: &str| sandbox.config().insecure(true).ciphers([name.to_owned()]);
    for name in ["ECDHE-ECDSA-CHACHA20-POLY1305", "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256"] {
        assert!(
            config(name).build().unwrap().session().diagnose().await[3].notes[0]
                .contains("TLSv1.2, TLS_ECDHE_ECDSA_WITH_CHACHA20")
        );
    }
    fails(login(config("ECDHE-RSA-AES128-GCM-SHA256")).await, Connect, "CBC, static RSA or DHE");
    fails(login(config("AES128-SHA")).await, Config, "the choices are TLS_AES");
}

#[tokio::test]
async fn a_missing_or_refused_client_certificate_is_named_over_both_versions() {
    let (files, key) = (Files::new(), KeyPair::generate().unwrap());
    let mut params = CertificateParams::default();
    (params.extended_key_usages, params.not_after) =
        (vec![ExtendedKeyUsagePurpose::ServerAuth], rcgen::date_time_ymd(2020, 1, 2));
    let certificate = params.self_signed(&key).unwrap();
    let both = files.write("both.pem", key.serialize_pem() + &certificate.pem());
    for version in [&TLS12, &TLS13] {
        let doorman = Arc::new(Doorman { refused: certificate.der().to_vec().into(), ..Doorman::default() });
        let sandbox = server(&version_one(), version, Some(doorman)).await;
        let error =
            fails(login(sandbox.config().insecure(true)).await, Connect, "none is configured: set `cert` and `key`");
        assert_eq!(error.stage(), Some(Stage::Tls));
        fails(
            login(sandbox.config().insecure(true).cert(&both)).await,
            Connect,
            "expired 2020-01-02, and it lacks the clientAuth usage",
        );
    }
}

#[tokio::test]
async fn a_version_one_client_certificate_is_sent_and_a_renewed_one_is_picked_up() {
    let (files, doorman) = (Files::new(), Arc::new(Doorman::default()));
    let sandbox = server(&version_one(), &TLS13, Some(doorman.clone())).await;
    let (old, new) = (version_one(), version_one());
    let config = sandbox
        .config()
        .insecure(true)
        .cert(files.write("cert", &old.0))
        .key(files.write("key", old.1.serialize_pem()));
    let registry = config.build().unwrap();
    let reconnect = async || {
        registry.session().close().await;
        registry.session().ping().await.unwrap();
        doorman.shown.lock().unwrap().pop().unwrap().remove(0)
    };
    assert_eq!(reconnect().await, old.0);
    files.write("cert", &new.0);
    assert_eq!(reconnect().await, old.0, "half of a renewal");
    fails(login(config).await, Config, "does not match the certificate");
    files.write("key", new.1.serialize_der());
    assert_eq!(reconnect().await, new.0);
}

#[tokio::test]
async fn tls_on_one_side_only_is_explained() {
    let plain = Sandbox::builder(Dialect::Generic).tls(false).start().await.unwrap();
    fails(login(plain.config().tls(true).insecure(true)).await, Connect, "set `tls = false`");
    let secure = Sandbox::start(Dialect::Generic).await.unwrap();
    fails(
        login(secure.config().tls(false).timeout(std::time::Duration::from_millis(500))).await,
        Connect,
        "whether the port expects TLS",
    );
}

#[tokio::test]
async fn the_source_address_and_family_can_be_chosen() {
    let it = Fixture::new(Dialect::Generic).await;
    let source: std::net::IpAddr = if cfg!(target_os = "linux") { "127.0.0.2" } else { "127.0.0.1" }.parse().unwrap();
    let steps = it.sandbox.config().source_address(source).build().unwrap().session().diagnose().await;
    assert!(steps[2].notes[0].ends_with(&format!("source address {source}")) && steps[5].error.is_none());
    let error =
        fails(login(it.sandbox.config().address_family(AddressFamily::Ipv6)).await, Connect, "suits `address_family`");
    assert_eq!(error.stage(), Some(Stage::Dns));
}

struct Tunnel(std::net::SocketAddr);

#[async_trait]
impl Connector for Tunnel {
    async fn connect(&self, host: &str, port: u16) -> std::io::Result<Box<dyn Stream>> {
        assert_eq!((host, port), ("localhost", 1));
        Ok(Box::new(tokio::net::TcpStream::connect(self.0).await?))
    }
}

#[tokio::test]
async fn the_caller_can_supply_the_stream() {
    let it = Fixture::new(Dialect::Generic).await;
    login(it.sandbox.config().host("localhost").port(1).connector(Arc::new(Tunnel(it.sandbox.address()))))
        .await
        .unwrap();
    assert_eq!(it.received("login").len(), 1);
}
