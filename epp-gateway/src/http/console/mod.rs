//! `/console/`: pages for an operator, made on the server. They have no script, and `maud` escapes all their text.

mod attention;
mod changes;
mod health;
mod login;
mod messages;
mod name;
mod overview;
mod page;
mod parts;
mod sessions;
mod state;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::{Next, from_fn};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};

use self::health::Health;
use self::page::Problem;
use self::sessions::Sessions;
use crate::gateway::Shared;

const HOME: &str = "/console/";

/// How many rows a list has.
const PAGE: usize = 50;

const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; \
                      frame-ancestors 'none'";

const HEADERS: [(HeaderName, &str); 3] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
];

struct Console {
    shared: Arc<Shared>,
    sessions: Sessions,
    health: Health,
}

pub(super) fn router(shared: &Arc<Shared>) -> Router {
    let console = Console { shared: shared.clone(), sessions: Sessions::default(), health: Health::new(shared) };
    Router::new()
        .route("/console", get(async || Redirect::permanent(HOME)))
        .route(HOME, get(overview::show))
        .route("/console/console.css", get(async || asset("text/css; charset=utf-8", include_str!("console.css"))))
        .route("/console/icon.svg", get(async || asset("image/svg+xml", include_str!("icon.svg"))))
        .route("/console/login", get(async || Redirect::to(HOME)).post(login::log_in))
        .route("/console/logout", post(login::log_out))
        .route("/console/changes", get(changes::list))
        .route("/console/changes/{id}", get(changes::show))
        .route("/console/changes/{id}/reconcile", post(changes::reconcile))
        .route("/console/changes/{id}/settle", post(changes::settle))
        .route("/console/messages", get(messages::list))
        .route("/console/messages/{cursor}", get(messages::show))
        .route("/console/name", get(name::show))
        .route("/console/webhook/retry", post(overview::retry_webhook))
        .route("/console/{*rest}", get(async || Problem::not_found("page")))
        .route_layer(from_fn(guard))
        .with_state(Arc::new(console))
}

fn asset(kind: &'static str, content: &'static str) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "max-age=300")], content)
}

async fn guard(request: Request, next: Next) -> Response {
    let is_reading = matches!(*request.method(), Method::GET | Method::HEAD);
    let mut response = match is_reading || is_same_origin(request.headers()) {
        true => next.run(request).await,
        false => Problem::new(StatusCode::FORBIDDEN, "That form came from another site, so nothing was done.")
            .into_response(),
    };
    let headers = response.headers_mut();
    headers.extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    response
}

/// Browsers say where a form came from, and pages cannot change that. This also guards the login, which has no token.
fn is_same_origin(headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => origin.split_once("://").is_some_and(|(_, host)| Some(host) == text("host")),
        (None, None) => true,
    }
}
