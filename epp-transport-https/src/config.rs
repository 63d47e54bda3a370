use epp_core::{RegistryConfig, Result};
use hyper::header::HeaderValue;
use hyper::http::uri::PathAndQuery;
use serde::Deserialize;

/// The crate's documentation describes each.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    path: Option<String>,
    media_type: Option<String>,
    greeting: Opening,
    reuse_connections: Option<bool>,
}

/// The request that the greeting answers.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Opening {
    #[default]
    Hello,
    Get,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) path: PathAndQuery,
    pub(crate) media_type: HeaderValue,
    pub(crate) opening: Opening,
    pub(crate) reuses_connections: bool,
    pub(crate) max_frame: usize,
    /// The port that the `Host` header leaves out.
    pub(crate) usual_port: u16,
    /// The name that TLS asks for, if not the host's. A server may refuse a `Host` that differs from it.
    pub(crate) server_name: Option<String>,
}

impl Settings {
    pub(crate) fn read(config: &RegistryConfig) -> Result<Self> {
        let options: Options = config.transport_options()?;
        let path = Some(options.path.as_deref().unwrap_or("/")).filter(|path| path.starts_with('/'));
        let bad_path =
            || config.transport_option_error("path", "give only the path, such as \"/epp\": the rest is `host`");
        let media_type = options.media_type.as_deref().unwrap_or("text/xml; charset=UTF-8");
        let bad_type = |_| config.transport_option_error("media_type", "give one such as \"application/epp+xml\"");
        Ok(Self {
            path: path.and_then(|path| path.parse().ok()).ok_or_else(bad_path)?,
            media_type: media_type.parse().map_err(bad_type)?,
            opening: options.greeting,
            reuses_connections: options.reuse_connections.unwrap_or(true),
            max_frame: config.max_frame,
            usual_port: if config.tls { 443 } else { 80 },
            server_name: config.server_name.clone(),
        })
    }
}
