//! A certificate and its key, in the forms that registries and CAs hand out.

use std::path::Path;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use p12_keystore::{KeyStore, Pkcs12ImportPolicy};
use pkcs8::{EncryptedPrivateKeyInfoRef, SecretDocument};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::sign::CertifiedKey;
use x509_parser::prelude::{FromDer, X509Certificate};

use crate::{Error, Result, Secret};

type Chain = Vec<CertificateDer<'static>>;

/// A certificate chain with the key that matches it.
#[derive(Clone, Debug)]
pub struct Identity(Arc<CertifiedKey>);

impl Identity {
    /// Reads a chain in PEM or DER, and a key in PKCS#1, PKCS#8, SEC1 or encrypted PKCS#8 from `key` or else from the
    /// same file; or both from PKCS#12. The certificate may be of X.509 version 1.
    pub fn load(cert: &Path, key: Option<&Path>, passphrase: Option<&Secret>) -> Result<Self> {
        let (mut chain, bundled) = read_chain(cert, passphrase).map_err(Error::config)?;
        let key_path = key.unwrap_or(cert);
        let key = match bundled.filter(|_| key_path == cert) {
            Some(key) => key,
            None => read_key(key_path, passphrase).map_err(Error::config)?,
        };
        let unusable = |error| Error::config(format!("the key in {} cannot be used: {error}", key_path.display()));
        let key = super::tls::provider().key_provider.load_private_key(key).map_err(unusable)?;
        // rustls would do this check itself, but with a parser that refuses version 1 certificates.
        let public = key.public_key();
        let matches = |it: &CertificateDer<'_>| {
            Facts::of(it).is_some_and(|it| public.as_ref().is_none_or(|key| **key == *it.public_key))
        };
        let Some(own) = chain.iter().position(matches) else {
            let (key, cert) = (key_path.display(), cert.display());
            return Err(Error::config(format!(
                "the key in {key} does not match the certificate in {cert}: give a pair"
            )));
        };
        chain[..=own].rotate_right(1);
        Ok(Self(Arc::new(CertifiedKey::new(chain, key))))
    }

    /// When the certificate ends.
    pub fn expiry(&self) -> Option<DateTime<Utc>> {
        self.facts().map(|facts| facts.expires)
    }

    /// The chain and key, for a rustls certificate resolver.
    #[doc(hidden)] // For the crates of this workspace, and not stable.
    pub fn certified_key(&self) -> Arc<CertifiedKey> {
        self.0.clone()
    }

    pub(super) fn facts(&self) -> Option<Facts> {
        Facts::of(self.0.cert.first()?)
    }
}

/// What is worth knowing about a certificate.
#[derive(Clone, Debug)]
pub(crate) struct Facts {
    pub(super) subject: String,
    pub(super) expires: DateTime<Utc>,
    pub(super) public_key: Vec<u8>,
    pub(super) allows_client_auth: bool,
}

impl Facts {
    pub(super) fn of(der: &[u8]) -> Option<Self> {
        let (_, certificate) = X509Certificate::from_der(der).ok()?;
        let usage = certificate.extended_key_usage().ok().flatten();
        Some(Self {
            subject: certificate.subject().to_string(),
            expires: DateTime::from_timestamp(certificate.validity().not_after.timestamp(), 0)?,
            public_key: certificate.public_key().raw.to_vec(),
            allows_client_auth: usage.is_none_or(|usage| usage.value.client_auth || usage.value.any),
        })
    }

    pub(super) fn describe(&self) -> String {
        let verb = if self.expires < Utc::now() { "expired" } else { "expires" };
        format!("{}, {verb} {}", self.subject, self.expires.date_naive())
    }

    pub(super) fn expires_soon(&self) -> bool {
        self.expires - Utc::now() < TimeDelta::days(14)
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = crate::text::read_file(path, crate::text::LARGEST_SETTINGS)
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    // PEM may have been through an editor; anything else is binary.
    let pem = crate::text::decode_file(&bytes).ok().filter(|text| text.contains("-----BEGIN"));
    Ok(pem.map_or(bytes, |text| text.lines().flat_map(|line| line.trim().bytes().chain([b'\n'])).collect()))
}

fn is_pem(bytes: &[u8]) -> bool {
    bytes.windows(10).any(|window| window == b"-----BEGIN")
}

/// The certificates of a PEM or DER file.
#[doc(hidden)] // For the crates of this workspace, and not stable.
pub fn read_certificates(path: &Path) -> Result<Chain, String> {
    let bytes = read(path)?;
    let chain = match is_pem(&bytes) {
        true => CertificateDer::pem_slice_iter(&bytes).filter_map(Result::ok).collect(),
        false => Vec::from_iter(Facts::of(&bytes).map(|_| bytes.into())),
    };
    if chain.is_empty() { Err(format!("{} holds no certificate in PEM or DER", path.display())) } else { Ok(chain) }
}

fn read_chain(path: &Path, passphrase: Option<&Secret>) -> Result<(Chain, Option<PrivateKeyDer<'static>>), String> {
    let bytes = read(path)?;
    if is_pem(&bytes) || Facts::of(&bytes).is_some() {
        return Ok((read_certificates(path)?, None));
    }
    let file = path.display();
    let store = KeyStore::from_pkcs12(&bytes, passphrase.map_or("", Secret::expose), Pkcs12ImportPolicy::Relaxed)
        .map_err(|error| {
            format!("{file} is not PEM or DER, and does not open as PKCS#12 ({error}): check `key_password`")
        })?;
    let (_, entry) = store.private_key_chain().ok_or_else(|| format!("{file} holds no private key"))?;
    let chain = entry.certs().iter().map(|certificate| certificate.as_der().to_vec().into()).collect();
    Ok((chain, Some(PrivateKeyDer::Pkcs8(entry.key().as_der().to_vec().into()))))
}

fn read_key(path: &Path, passphrase: Option<&Secret>) -> Result<PrivateKeyDer<'static>, String> {
    const ENCRYPTED: [&str; 2] = ["-----BEGIN ENCRYPTED PRIVATE KEY-----", "-----END ENCRYPTED PRIVATE KEY-----"];
    let (bytes, file) = (read(path)?, path.display());
    let text = String::from_utf8_lossy(&bytes);
    let convert = format!("openssl pkcs8 -topk8 -v2 aes-256-cbc -in {file} -out converted.key");
    if text.contains("Proc-Type: 4,ENCRYPTED") {
        return Err(format!("{file} is an old-style encrypted PEM key: convert it with `{convert}`"));
    }
    let block = text
        .find(ENCRYPTED[0])
        .zip(text.find(ENCRYPTED[1]))
        .and_then(|(start, end)| text.get(start..end + ENCRYPTED[1].len()));
    let document =
        block.map(SecretDocument::from_pem).transpose().map_err(|error| format!("{file} is damaged: {error}"))?;
    let der = document.as_ref().map_or(&bytes[..], |(_, document)| document.as_bytes());
    match EncryptedPrivateKeyInfoRef::try_from(der) {
        Ok(encrypted) => {
            let passphrase = passphrase.ok_or_else(|| format!("the key in {file} is encrypted: set `key_password`"))?;
            let wrong = |_| {
                format!("the key in {file} cannot be decrypted: check `key_password`, or convert it with `{convert}`")
            };
            Ok(PrivateKeyDer::Pkcs8(encrypted.decrypt(passphrase.expose()).map_err(wrong)?.as_bytes().to_vec().into()))
        }
        Err(_) if document.is_some() => {
            Err(format!("the key in {file} is encrypted in an old way: convert it with `{convert}`"))
        }
        Err(_) => {
            let key =
                if is_pem(&bytes) { PrivateKeyDer::from_pem_slice(&bytes).ok() } else { bytes.clone().try_into().ok() };
            key.ok_or_else(|| format!("{file} holds no private key: set `key` to the file that does"))
        }
    }
}
