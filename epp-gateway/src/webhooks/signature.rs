//! The symmetric signatures of the Standard Webhooks specification.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use epp_core::Secret;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// The fewest bytes that the specification allows in a secret.
const SHORTEST: usize = 24;

pub(super) const FORM: &str = "a webhook's secret is `whsec_` and at least 24 random bytes in base64: make one with \
                               `echo whsec_$(openssl rand -base64 32)`";

/// Several keys let a receiver change over from one to another.
pub(super) struct Keys(Vec<Hmac<Sha256>>);

impl Keys {
    /// Reads secrets that are separated by white space.
    pub(super) fn parse(secrets: &Secret) -> Result<Self, &'static str> {
        let key = |secret: &str| {
            let encoded = secret.strip_prefix("whsec_").unwrap_or(secret).trim_end_matches('=');
            let bytes = STANDARD_NO_PAD.decode(encoded).ok().filter(|bytes| bytes.len() >= SHORTEST)?;
            Hmac::new_from_slice(&bytes).ok()
        };
        let keys: Option<Vec<_>> = secrets.expose().split_whitespace().map(key).collect();
        keys.filter(|keys| !keys.is_empty()).map(Self).ok_or(FORM)
    }

    /// The value of the header `webhook-signature`.
    pub(super) fn sign(&self, id: &str, timestamp: i64, body: &str) -> String {
        let content = format!("{id}.{timestamp}.{body}");
        let sign = |key: &Hmac<Sha256>| key.clone().chain_update(&content).finalize().into_bytes();
        self.0.iter().map(|key| format!("v1,{}", STANDARD.encode(sign(key)))).collect::<Vec<_>>().join(" ")
    }
}
