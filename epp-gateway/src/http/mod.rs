//! The gateway's HTTP side: its connections and routes.

mod auth;
mod console;
mod idempotency;
mod openapi;
mod operations;
mod outcome;
mod records;
mod routing;

use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::{Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use futures_util::FutureExt;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::json;
use tokio::sync::watch;
use tokio::time::timeout;

use self::auth::{Monitor, Peer};
use self::outcome::Outcome;
use crate::gateway::Shared;
use crate::socket::{Accepted, Listener};

pub(crate) fn listen(shared: &Arc<Shared>, listener: Listener) {
    let document = Json(openapi::document(&shared.registries));
    let router = Router::new()
        .route("/healthz", get(health))
        .route("/metrics", get(metrics))
        .route("/openapi.json", get(move || std::future::ready(document.clone())))
        .route("/v1/journal/changes", get(records::changes))
        .route("/v1/journal/messages", get(records::messages))
        .route("/v1/{operation}", post(operations::handle))
        .fallback(async || Outcome::failure(StatusCode::NOT_FOUND, "not_found", "no such path: see /openapi.json"))
        .method_not_allowed_fallback(async || {
            Outcome::failure(StatusCode::METHOD_NOT_ALLOWED, "invalid", "operations take POST, and all else GET")
        })
        .with_state(shared.clone())
        .merge(console::router(shared));
    let own = shared.clone();
    shared.server.listen(listener, move |accepted| serve(own.clone(), router.clone(), accepted));
}

async fn serve(shared: Arc<Shared>, router: Router, accepted: Accepted) {
    let Accepted { stream, ip, is_excess, place, .. } = accepted;
    let (router, settings) = (TowerToHyperService::new(router), &shared.settings);
    let is_working = watch::Sender::new(false);
    let service = service_fn(|mut request: Request<Incoming>| {
        request.extensions_mut().insert(place.clone());
        is_working.send_replace(true);
        answer(&shared, &router, request, ip, is_excess).inspect(|_| _ = is_working.send_replace(false))
    });
    // The limit on headers also ends a kept-alive connection that has gone quiet.
    let patience = settings.login_timeout.min(settings.idle_timeout);
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(patience).keep_alive(!is_excess).max_buf_size(64 << 10);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    tokio::select! {
        _ = connection.as_mut() => {}
        () = stalled(is_working.subscribe(), settings.idle_timeout) => {}
        () = shared.server.stopping.cancelled() => {
            connection.as_mut().graceful_shutdown();
            let _ = connection.await;
        }
    }
}

/// Completes when no request has been worked on for so long, as when a client does not read its response.
async fn stalled(mut is_working: watch::Receiver<bool>, patience: Duration) {
    while timeout(patience, is_working.changed()).await.is_ok() || *is_working.borrow() {}
}

async fn answer(
    shared: &Shared,
    router: &TowerToHyperService<Router>,
    mut request: Request<Incoming>,
    ip: Option<IpAddr>,
    is_excess: bool,
) -> Result<Response, std::convert::Infallible> {
    request.extensions_mut().insert(Peer(ip));
    let response = match is_excess {
        true => Outcome::failure(StatusCode::SERVICE_UNAVAILABLE, "busy", "the gateway has `max_clients` already")
            .into_response(),
        false => router.call(request).await?,
    };
    shared.metrics.count_request("http", response.status().as_u16());
    Ok(response)
}

/// A registry that is down is no reason to restart the gateway, or to send its clients to another.
async fn health(State(shared): State<Arc<Shared>>) -> Response {
    match timeout(Duration::from_secs(5), shared.journal.ping()).await {
        Ok(Ok(())) => Json(json!({"status": "ok"})).into_response(),
        _ => Outcome::failure(StatusCode::SERVICE_UNAVAILABLE, "storage", "the journal cannot be written")
            .into_response(),
    }
}

async fn metrics(State(shared): State<Arc<Shared>>, _: Monitor) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], crate::metrics::render(&shared).await)
}
