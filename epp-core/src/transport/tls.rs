//! TLS 1.2 and 1.3, set up afresh for each connection so that renewed files are picked up.

use std::io;
use std::sync::{Arc, OnceLock};

use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::{ResolvesClientCert, WebPkiServerVerifier};
use tokio_rustls::rustls::crypto::{CryptoProvider, aws_lc_rs};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName};
use tokio_rustls::rustls::sign::CertifiedKey;
use tokio_rustls::rustls::{
    self, AlertDescription as Alert, CertificateError, ClientConfig, RootCertStore, SignatureScheme,
};

use super::identity::{Facts, read_certificates};
use super::verifier::{Trust, Verifier, fingerprint, parse_pin};
use super::{Identity, Stream, Trace};
use crate::text::unknown_choice;
use crate::{Error, RegistryConfig, Result, Stage};

const OLD_CIPHERS: &str = "If the server has only CBC, static RSA or DHE cipher suites, or TLS before 1.2, rustls cannot reach \
                           it: go through a TLS tunnel, or supply the stream with `RegistryConfig::connector`";

/// The process's crypto provider, or else the default one.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn provider() -> CryptoProvider {
    CryptoProvider::get_default().map_or_else(aws_lc_rs::default_provider, |provider| (**provider).clone())
}

pub(super) fn load_identity(config: &RegistryConfig) -> Result<Option<Identity>> {
    let place = &config.place;
    let Some(cert) = config.cert.as_deref().or(config.key.as_deref()) else { return Ok(None) };
    let (env, file) = (config.key_password_env.as_deref(), config.key_password_file.as_deref());
    let passphrase = place.secret("key_password", config.key_password.as_ref(), env, file)?;
    let key = config.key.as_deref().map(|key| place.resolve(key));
    let identity = Identity::load(&place.resolve(cert), key.as_deref(), passphrase.as_ref());
    identity.map(Some).map_err(|error| place.error("cert", error))
}

/// One handshake's settings.
pub(super) struct Tls {
    connector: TlsConnector,
    name: ServerName<'static>,
    verifier: Arc<Verifier>,
}

impl Tls {
    pub(super) fn new(config: &RegistryConfig, host: &str, identity: Option<&Identity>) -> Result<Self> {
        let provider = Arc::new(with_ciphers(config)?);
        let (trust, algorithms) = (trust(config, &provider)?, provider.signature_verification_algorithms);
        let verifier = Arc::new(Verifier { trust, algorithms, presented: OnceLock::new() });
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder.map_err(|error| config.place.error("ciphers", error))?;
        let client = builder.dangerous().with_custom_certificate_verifier(verifier.clone());
        let client = client.with_client_cert_resolver(Arc::new(Presents(identity.map(Identity::certified_key))));
        let name = config.server_name.as_deref().unwrap_or(host);
        let invalid = |_| config.place.error("server_name", format!("{name:?} is not a host name or an address"));
        Ok(Self { connector: Arc::new(client).into(), name: name.to_owned().try_into().map_err(invalid)?, verifier })
    }

    pub(super) async fn handshake(&self, stream: Box<dyn Stream>, trace: &mut Trace) -> io::Result<Box<dyn Stream>> {
        let result = self.connector.connect(self.name.clone(), stream).await;
        if let Some(certificate) = self.verifier.presented.get() {
            let described = Facts::of(certificate).map_or("unreadable".to_owned(), |facts| facts.describe());
            trace.server_certificate = Some(format!("{described}, SHA-256 {}", fingerprint(certificate)));
        }
        let stream = result?;
        let session = stream.get_ref().1;
        if let (Some(version), Some(suite)) = (session.protocol_version(), session.negotiated_cipher_suite()) {
            trace.note(Stage::Tls, format!("{}, {}", format!("{version:?}").replace('_', "."), iana_name(&suite)));
        }
        trace
            .note(Stage::Tls, format!("server certificate: {}", trace.server_certificate.as_deref().unwrap_or("none")));
        Ok(Box::new(stream))
    }
}

/// `with_client_auth_cert` would refuse a version 1 certificate; a resolver is not asked to parse it.
#[derive(Debug)]
struct Presents(Option<Arc<CertifiedKey>>);

impl ResolvesClientCert for Presents {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.0.clone()
    }

    fn has_certs(&self) -> bool {
        self.0.is_some()
    }
}

fn iana_name(suite: &rustls::SupportedCipherSuite) -> String {
    format!("{:?}", suite.suite()).replace("TLS13_", "TLS_")
}

fn with_ciphers(config: &RegistryConfig) -> Result<CryptoProvider> {
    // What is left is the same in IANA's name for a suite and in OpenSSL's.
    let essence = |name: &str| {
        name.to_ascii_uppercase()
            .replace(['_', '-'], "")
            .replace("TLS", "")
            .replace("WITH", "")
            .replace("POLY1305SHA256", "POLY1305")
    };
    let mut provider = provider();
    let find = |wanted: &String| {
        let found = provider.cipher_suites.iter().find(|suite| essence(&iana_name(suite)) == essence(wanted));
        let choices: Vec<_> = provider.cipher_suites.iter().map(iana_name).collect();
        found.copied().ok_or_else(|| config.place.error("ciphers", unknown_choice("cipher suite", wanted, &choices)))
    };
    if !config.ciphers.is_empty() {
        provider.cipher_suites = config.ciphers.iter().map(find).collect::<Result<_>>()?;
    }
    Ok(provider)
}

fn trust(config: &RegistryConfig, provider: &Arc<CryptoProvider>) -> Result<Trust> {
    let place = &config.place;
    if config.insecure {
        return Ok(Trust::Anything);
    }
    if !config.pins.is_empty() {
        let pin = |text: &String| {
            parse_pin(text).ok_or_else(|| place.error("pins", "a pin is a SHA-256 digest: 64 hexadecimal digits"))
        };
        return config.pins.iter().map(pin).collect::<Result<_>>().map(Trust::Pins);
    }
    let mut extra = Vec::new();
    if let Some(path) = &config.ca_file {
        extra.extend(read_certificates(&place.resolve(path)).map_err(|why| place.error("ca_file", why))?);
    }
    if let Some(path) = config.ca_dir.as_deref().map(|path| place.resolve(path)) {
        let entries = path
            .read_dir()
            .map_err(|error| place.error("ca_dir", format!("cannot read {}: {error}", path.display())))?;
        let found: Vec<_> =
            entries.flatten().filter_map(|entry| read_certificates(&entry.path()).ok()).flatten().collect();
        if found.is_empty() {
            return Err(place.error("ca_dir", format!("{} holds no certificate", path.display())));
        }
        extra.extend(found);
    }
    for certificate in config.ca_pem.iter().flat_map(|pem| CertificateDer::pem_slice_iter(pem.as_bytes())) {
        extra.push(certificate.map_err(|error| place.error("ca_pem", error))?);
    }
    let unusable = |error: &dyn std::fmt::Display| {
        place.error("", format!("no usable root certificates ({error}): set `ca_file` or `pins`"))
    };
    if config.system_roots {
        let verifier = rustls_platform_verifier::Verifier::new_with_extra_roots(extra, provider.clone());
        return Ok(Trust::Roots(Arc::new(verifier.map_err(|error| unusable(&error))?)));
    }
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(extra);
    let verifier = WebPkiServerVerifier::builder_with_provider(roots.into(), provider.clone()).build();
    Ok(Trust::Roots(verifier.map_err(|error| unusable(&error))?))
}

pub(super) fn cause(error: &io::Error) -> Option<&rustls::Error> {
    // A transport's error has it further down.
    let mut causes = std::iter::successors(Some(error as &(dyn std::error::Error + 'static)), |error| match error
        .downcast_ref::<io::Error>(
    ) {
        Some(io) => io.get_ref().map(|inner| inner as _),
        None => error.source(),
    });
    causes.find_map(|error| error.downcast_ref())
}

/// A failed handshake, with its likely cause.
pub(super) fn explain(error: &io::Error, address: &str, trace: &Trace) -> Error {
    let client = match &trace.client_certificate {
        None => "The server may want a client certificate, and none is configured: set `cert` and `key`".to_owned(),
        Some(facts) => format!(
            "The server may have refused the client certificate ({}{}): check that the registry has it on file",
            facts.describe(),
            if facts.allows_client_auth { "" } else { ", and it lacks the clientAuth usage" },
        ),
    };
    let advice = match cause(error) {
        Some(rustls::Error::InvalidCertificate(why)) => {
            let fix = match why {
                CertificateError::ApplicationVerificationFailure => {
                    "It matches none of `pins`: confirm it with the registry, then add it"
                }
                CertificateError::UnknownIssuer => {
                    "Give its CA as `ca_file`, or confirm its fingerprint and put that in `pins`"
                }
                CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
                    "Check this machine's clock, or tell the registry"
                }
                CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
                    "Set `server_name` to a name that it has or, if it has only a common name, put its fingerprint in `pins`"
                }
                _ => "If it is self-signed or of version 1, confirm its fingerprint and put that in `pins`",
            };
            format!(
                "The server's certificate is {}. {fix}",
                trace.server_certificate.as_deref().unwrap_or("unreadable")
            )
        }
        Some(rustls::Error::InvalidMessage(_)) => {
            "The port may not speak TLS: check `port`, or set `tls = false`".to_owned()
        }
        Some(
            rustls::Error::AlertReceived(Alert::ProtocolVersion | Alert::InsufficientSecurity)
            | rustls::Error::PeerIncompatible(_),
        ) => OLD_CIPHERS.to_owned(),
        // Past the server's certificate, the version and the cipher suite have been agreed.
        _ if trace.server_certificate.is_some() => client,
        Some(_) => format!("The two sides may have no cipher suite in common: check `ciphers`. {OLD_CIPHERS}"),
        None => format!("{}. {OLD_CIPHERS}", trace.access_list_advice()),
    };
    Error::connect(Stage::Tls, format!("TLS handshake with {address} failed: {error}. {advice}"))
        .transient(cause(error).is_none())
}
