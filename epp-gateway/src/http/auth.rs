//! Bearer tokens.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};

use super::Outcome;
use crate::clients::{Client, Rejection};
use crate::gateway::Shared;
use crate::throttle::WINDOW;

/// Where a request came from; `None` on a Unix socket.
#[derive(Clone, Copy)]
pub(super) struct Peer(pub(super) Option<IpAddr>);

/// The client whose token a request has.
pub(super) struct Caller(pub(super) Arc<Client>);

impl FromRequestParts<Arc<Shared>> for Caller {
    type Rejection = Outcome;

    async fn from_request_parts(parts: &mut Parts, shared: &Arc<Shared>) -> Result<Self, Outcome> {
        let unknown = |message| Outcome::failure(StatusCode::UNAUTHORIZED, "unauthorized", message);
        let given = parts.headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let Some((_, token)) = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            return Err(unknown("send a client's token in the header `Authorization: Bearer TOKEN`"));
        };
        let ip = parts.extensions.get::<Peer>().and_then(|peer| peer.0);
        shared.clients.by_token(ip, token).await.map(Self).map_err(|rejection| {
            shared.metrics.count_failed_login("http");
            match rejection {
                Rejection::Wrong => unknown("that is no client's token"),
                Rejection::Throttled => {
                    let message = format!("too many wrong tokens: wait {} seconds", WINDOW.as_secs());
                    Outcome::failure(StatusCode::TOO_MANY_REQUESTS, "throttled", message)
                }
            }
        })
    }
}

/// Someone who may read the metrics: anyone on this machine, or any client.
pub(super) struct Monitor;

impl FromRequestParts<Arc<Shared>> for Monitor {
    type Rejection = Outcome;

    async fn from_request_parts(parts: &mut Parts, shared: &Arc<Shared>) -> Result<Self, Outcome> {
        match parts.extensions.get::<Peer>().is_some_and(|peer| peer.0.is_none_or(|ip| ip.is_loopback())) {
            true => Ok(Self),
            false => Caller::from_request_parts(parts, shared).await.map(|_| Self),
        }
    }
}
