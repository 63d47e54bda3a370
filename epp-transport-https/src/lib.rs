//! The transport `https`: each frame is the body of a `POST`, and the session is a set of cookies.
//!
//! Link it with `use epp_transport_https as _;`, and set `transport = "https"`. The registry's settings for TLS, the
//! source address, time-outs and the wire log apply as they do over TCP. The usual port is 443.
//!
//! No redirect is followed and no request is repeated. Once a change has been written, a time-out, a reset or any status
//! but 2xx leaves its outcome unknown. Cookies are never logged, and a long one that a reply quotes is masked in it.
//!
//! | Key of `[registry.NAME.transport_options]` | Meaning | Default |
//! |---|---|---|
//! | `path` | The URL's path and query | `"/"` |
//! | `media_type` | The `Content-Type` of a command | `"text/xml; charset=UTF-8"` |
//! | `greeting` | How to ask for the greeting: by posting `"hello"`, or by a `"get"` | `"hello"` |
//! | `reuse_connections` | Send a command on the last one's connection, if that was within a second | `true` |
//!
//! The defaults are what the clients of the one registry known to use HTTPS send. The IETF's draft is thought to need
//! `"get"` and `"application/epp+xml"`; its text was not checked, so conformance to it is not claimed.

mod channel;
mod config;
mod cookies;
mod link;

use std::sync::Arc;

use epp_core::transport::TransportType;

static HTTPS: TransportType =
    TransportType::new("https", |config| Ok(Arc::new(config::Settings::read(config)?))).with_ports(443, 80);

epp_core::register_transport!(HTTPS);
