//! A client's `webhook` table, and one post to its URL.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::http::{Request, StatusCode, Uri, header};
use chrono::Utc;
use epp_core::config::{Place, duration};
use epp_core::transport::{Stream, provider, read_certificates};
use epp_core::{Result, Secret};
use hyper::client::conn::http1;
use hyper_util::rt::TokioIo;
use serde::Deserialize;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::ClientConfig;
use url::{Host, Position, Url};

use super::signature::{self, Keys};

const TIMEOUT: Duration = Duration::from_secs(15);

type Failure = Box<dyn std::error::Error + Send + Sync>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReceiverSettings {
    /// Its path or query may be a credential, so only its origin is ever shown.
    url: Secret,
    secret: Option<Secret>,
    secret_env: Option<String>,
    secret_file: Option<PathBuf>,
    ca_file: Option<PathBuf>,
    #[serde(default, deserialize_with = "duration")]
    timeout: Option<Duration>,
    #[serde(default)]
    allow_plaintext: bool,
}

pub(crate) struct Receiver {
    url: Url,
    keys: Keys,
    tls: Option<TlsConnector>,
    timeout: Duration,
}

impl Receiver {
    pub(crate) fn new(settings: &ReceiverSettings, place: &Place) -> Result<Self> {
        let url = settings.url().map_err(|why| place.error("url", why))?;
        let (env, file) = (settings.secret_env.as_deref(), settings.secret_file.as_deref());
        let secret = place.secret("secret", settings.secret.as_ref(), env, file)?;
        let secret = secret.ok_or_else(|| place.error("", format!("set `secret_env`. {}", signature::FORM)))?;
        let keys = Keys::parse(&secret).map_err(|why| place.error("secret", why))?;
        let tls = (url.scheme() == "https").then(|| settings.connector(place)).transpose();
        let tls = tls.map_err(|why| place.error("ca_file", why))?;
        match settings.timeout.unwrap_or(TIMEOUT) {
            Duration::ZERO => Err(place.error("timeout", "it must be more than zero")),
            timeout => Ok(Self { url, keys, tls, timeout }),
        }
    }

    /// The scheme, host and port.
    pub(crate) fn origin(&self) -> &str {
        &self.url[..Position::BeforePath]
    }

    /// Says what went wrong, unless the receiver answers with a 2xx.
    pub(super) async fn post(&self, id: &str, body: String) -> Result<(), String> {
        let why = match tokio::time::timeout(self.timeout, self.exchange(id, body)).await {
            Ok(Ok(status)) if status.is_success() => return Ok(()),
            Ok(Ok(status)) if status.is_redirection() => {
                format!("answered {status}, and redirects are not followed: set `url` to where it leads")
            }
            Ok(Ok(status)) => format!("answered {status}"),
            Ok(Err(error)) => format!("cannot be reached: {error}"),
            Err(_) => format!("did not answer within {:?}", self.timeout),
        };
        Err(format!("{} {why}", self.origin()))
    }

    async fn exchange(&self, id: &str, body: String) -> Result<StatusCode, Failure> {
        let now = Utc::now().timestamp();
        let request = Request::post(target(&self.url))
            .header(header::HOST, &self.url[Position::BeforeHost..Position::AfterPort])
            .header(header::USER_AGENT, concat!("epp-gateway/", env!("CARGO_PKG_VERSION")))
            .header(header::CONTENT_TYPE, "application/json")
            .header(header::CONNECTION, "close")
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", self.keys.sign(id, now, &body))
            .body(body)?;
        let (mut sender, connection) = http1::handshake(TokioIo::new(self.connect().await?)).await?;
        let response = sender.send_request(request);
        tokio::pin!(response);
        // The body of the answer is never read. Should the connection end first, the response says how.
        let response = tokio::select! {
            response = &mut response => response,
            _ = connection => response.await,
        };
        Ok(response?.status())
    }

    async fn connect(&self) -> Result<Box<dyn Stream>, Failure> {
        let host = self.url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let stream = TcpStream::connect((host, self.url.port_or_known_default().unwrap_or_default())).await?;
        stream.set_nodelay(true)?;
        Ok(match &self.tls {
            Some(tls) => Box::new(tls.connect(host.to_owned().try_into()?, stream).await?),
            None => Box::new(stream),
        })
    }
}

impl ReceiverSettings {
    /// No error quotes the URL.
    fn url(&self) -> Result<Url, &'static str> {
        let is_usable = |url: &Url| matches!(url.scheme(), "http" | "https") && target(url).parse::<Uri>().is_ok();
        let url = Url::parse(self.url.expose()).ok().filter(is_usable);
        let url = url.ok_or("write it like https://shop.example/hooks/epp")?;
        if !url.username().is_empty() || url.password().is_some() {
            return Err("it cannot hold a user name or password: have the receiver check the signature");
        }
        if url.scheme() == "http" && !is_loopback(&url) && !self.allow_plaintext {
            return Err("events would cross the network in plaintext: use https, or set `allow_plaintext = true` here");
        }
        Ok(url)
    }

    /// Trusts the system's roots, and those of `ca_file`.
    fn connector(&self, place: &Place) -> Result<TlsConnector, Failure> {
        let provider = Arc::new(provider());
        let roots = self.ca_file.as_ref().map(|path| read_certificates(&place.resolve(path))).transpose()?;
        let verifier =
            rustls_platform_verifier::Verifier::new_with_extra_roots(roots.unwrap_or_default(), provider.clone())?;
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
        let config = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier)).with_no_client_auth();
        Ok(Arc::new(config).into())
    }
}

/// The path and the query.
fn target(url: &Url) -> &str {
    &url[Position::BeforePath..Position::AfterQuery]
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(ip)) => ip.is_loopback(),
        Some(Host::Ipv6(ip)) => ip.to_canonical().is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plaintext_is_for_loopback_unless_it_is_allowed() {
        let read = |url: &str, allow_plaintext: bool| {
            let settings = serde_json::json!({"url": url, "allow_plaintext": allow_plaintext});
            serde_json::from_value::<ReceiverSettings>(settings).expect("settings").url().map(String::from)
        };
        for url in ["http://localhost:81/a?b", "http://[::1]/", "http://127.0.0.2/", "https://shop.example/"] {
            assert_eq!(read(url, false).as_deref(), Ok(url));
        }
        for url in ["http://shop.example/", "http://localhost.example/", "http://192.0.2.1/"] {
            assert!(read(url, false).is_err_and(|why| why.contains("plaintext")) && read(url, true).is_ok(), "{url}");
        }
        for url in ["shop.example/hook", "ftp://shop.example/", "https://", "https://me:pw@shop.example/"] {
            assert!(read(url, true).is_err(), "{url}");
        }
    }
}
