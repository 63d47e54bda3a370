//! The sandbox's own certificates.

use std::sync::{Arc, LazyLock};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair,
    KeyUsagePurpose,
};
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;

use crate::Error;

/// A configuration for the loopback names, and the certificate of the new CA that vouches for it.
pub(crate) fn certify() -> Result<(Arc<ServerConfig>, String), Error> {
    generate().map_err(|error| Error::Tls(error.to_string()))
}

/// The same, made once for the process.
pub(crate) fn certify_once() -> Result<(Arc<ServerConfig>, String), Error> {
    type Certified = Result<(Arc<ServerConfig>, String), String>;
    static SHARED: LazyLock<Certified> = LazyLock::new(|| generate().map_err(|error| error.to_string()));
    SHARED.clone().map_err(Error::Tls)
}

fn generate() -> Result<(Arc<ServerConfig>, String), Box<dyn std::error::Error>> {
    let mut ca = CertificateParams::default();
    let ca_key = KeyPair::generate()?;
    // Verifiers find an issuer by name, so the CAs of two sandboxes in one trust store must differ in it.
    let mark: String = ca_key.public_key_raw().iter().rev().take(4).map(|byte| format!("{byte:02x}")).collect();
    ca.distinguished_name.push(DnType::CommonName, format!("EPP sandbox CA {mark} (simulation)"));
    ca.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    ca.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    let ca = CertifiedIssuer::self_signed(ca, ca_key)?;

    let mut server = CertificateParams::new(["localhost", "127.0.0.1", "::1"].map(String::from))?;
    server.distinguished_name.push(DnType::CommonName, "localhost");
    server.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    server.use_authority_key_identifier_extension = true;
    let key = KeyPair::generate()?;
    let chain = vec![server.signed_by(&key, &ca)?.der().clone()];
    let key = PrivatePkcs8KeyDer::from(key.serialize_der());
    let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key.into())?;
    Ok((Arc::new(config), ca.pem()))
}
