//! The server side of TLS.

use std::path::Path;
use std::sync::Arc;

use epp_core::transport::{Identity, provider, read_certificates};
use epp_core::{Error, Result};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::crypto::CryptoProvider;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_rustls::rustls::{RootCertStore, ServerConfig};

type Failure = Box<dyn std::error::Error>;

/// With no identity, a certificate is made up. With `client_ca`, every client needs a certificate from it.
pub(crate) fn acceptor(identity: Option<&Identity>, client_ca: Option<&Path>) -> Result<TlsAcceptor> {
    let provider = Arc::new(provider());
    let failed = |error: &dyn std::fmt::Display| Error::config(format!("TLS cannot be set up: {error}"));
    let key = match identity {
        Some(identity) => identity.certified_key(),
        None => self_signed(&provider).map_err(|error| failed(&error))?,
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
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(key)));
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
