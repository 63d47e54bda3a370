//! The server side of TLS.

use std::path::Path;
use std::sync::{Arc, Mutex};

use chrono::{DateTime, Utc};
use epp_core::transport::{Identity, provider, read_certificates};
use epp_core::{Error, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::CryptoProvider;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tokio_rustls::rustls::server::{ClientHello, ResolvesServerCert, WebPkiClientVerifier};
use tokio_rustls::rustls::sign::CertifiedKey;
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

use crate::lock;

type Failure = Box<dyn std::error::Error>;

/// What clients are shown. A replacement is used from the next handshake on.
#[derive(Debug)]
pub(crate) struct Certificate(Mutex<Option<Identity>>);

impl Certificate {
    pub(crate) fn new(identity: Option<Identity>) -> Arc<Self> {
        Arc::new(Self(identity.into()))
    }

    pub(crate) fn replace(&self, identity: &Identity) {
        *lock(&self.0) = Some(identity.clone());
    }

    /// `None` if no certificate is set.
    pub(crate) fn expiry(&self) -> Option<DateTime<Utc>> {
        lock(&self.0).as_ref()?.expiry()
    }

    fn key(&self) -> Option<Arc<CertifiedKey>> {
        lock(&self.0).as_ref().map(Identity::certified_key)
    }
}

#[derive(Debug)]
struct Resolver {
    certificate: Arc<Certificate>,
    temporary: Option<Arc<CertifiedKey>>,
}

impl ResolvesServerCert for Resolver {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        self.certificate.key().or_else(|| self.temporary.clone())
    }
}

/// While no certificate is set, one is made up. With `client_ca`, every client needs a certificate from it.
pub(crate) fn acceptor(certificate: Arc<Certificate>, client_ca: Option<&Path>) -> Result<TlsAcceptor> {
    let provider = Arc::new(provider());
    let failed = |error: &dyn std::fmt::Display| Error::config(format!("TLS cannot be set up: {error}"));
    let temporary = match certificate.key() {
        Some(_) => None,
        None => Some(self_signed(&provider).map_err(|error| failed(&error))?),
    };
    let verifier = match client_ca {
        Some(path) => verifier(path, provider.clone()).map_err(|error| {
            Error::config(format!("{} must hold the clients' CA certificates: {error}", path.display()))
        })?,
        None => WebPkiClientVerifier::no_client_auth(),
    };
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| failed(&error))?
        .with_client_cert_verifier(verifier)
        .with_cert_resolver(Arc::new(Resolver { certificate, temporary }));
    Ok(Arc::new(config).into())
}

fn self_signed(provider: &CryptoProvider) -> Result<Arc<CertifiedKey>, Failure> {
    tracing::warn!("no certificate is set to listen with, so a temporary one is used, which clients cannot verify");
    let made = rcgen::generate_simple_self_signed(["localhost", "127.0.0.1", "::1"].map(String::from))?;
    let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
    Ok(CertifiedKey::from_der(vec![made.cert.der().clone()], key.into(), provider)?.into())
}

fn verifier(path: &Path, provider: Arc<CryptoProvider>) -> Result<Arc<dyn ClientCertVerifier>, Failure> {
    let mut roots = RootCertStore::empty();
    for certificate in read_certificates(path)? {
        roots.add(certificate)?;
    }
    Ok(WebPkiClientVerifier::builder_with_provider(roots.into(), provider).build()?)
}
