//! Logging in and out, and the extractors that keep everything else behind the login.

use std::sync::Arc;

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{Extension, FromRequest, FromRequestParts, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::page::{Problem, document, parse, with_query};
use super::sessions::Session;
use super::{Console, HOME};
use crate::clients::{Client, Rejection};
use crate::http::auth::Peer;
use crate::throttle::WINDOW;

const COOKIE: &str = "epp_console";
const MAX_FORM: usize = 64 << 10;

/// Someone who is logged in.
pub(super) struct Visitor {
    pub(super) client: Arc<Client>,
    pub(super) session: Arc<Session>,
}

impl FromRequestParts<Arc<Console>> for Visitor {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, console: &Arc<Console>) -> Result<Self, Response> {
        let found = cookies(&parts.headers).find_map(|id| console.sessions.find(id, &console.shared.clients));
        found.map(|(session, client)| Self { client, session }).ok_or_else(|| turn_away(parts))
    }
}

fn cookies(headers: &HeaderMap) -> impl Iterator<Item = &str> {
    // Another program on this host may have set cookies that are not ASCII.
    let lines = headers.get_all(header::COOKIE).iter();
    let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(COOKIE)?.strip_prefix('='))
}

fn turn_away(parts: &Parts) -> Response {
    if parts.method == Method::POST {
        let why = "Your session has ended, so nothing was done. Log in again.";
        return form(StatusCode::FORBIDDEN, &Login::default(), Some(why));
    }
    if parts.uri.path() == HOME {
        return form(
            StatusCode::OK,
            &parse(parts.uri.query().unwrap_or_default().as_bytes()).unwrap_or_default(),
            None,
        );
    }
    let wanted = parts.uri.path_and_query().map_or(HOME, |wanted| wanted.as_str());
    Redirect::to(&with_query(HOME, &[("next", wanted)])).into_response()
}

/// A form that a visitor has sent from one of the console's own pages.
pub(super) struct Submitted<T>(pub(super) Visitor, pub(super) T);

#[derive(Deserialize)]
pub(super) struct Token {
    #[serde(default)]
    token: String,
}

impl<T: DeserializeOwned> FromRequest<Arc<Console>> for Submitted<T> {
    type Rejection = Response;

    async fn from_request(request: Request, console: &Arc<Console>) -> Result<Self, Response> {
        let (mut parts, body) = request.into_parts();
        let visitor = Visitor::from_request_parts(&mut parts, console).await?;
        let fields = async {
            let body = read(console, body).await?;
            if !visitor.session.has_token(&parse::<Token>(&body)?.token) {
                let why = "That form is not from this session, so nothing was done. Load its page again.";
                return Err(Problem::new(StatusCode::FORBIDDEN, why));
            }
            parse(&body)
        };
        let fields = fields.await.map_err(IntoResponse::into_response)?;
        Ok(Self(visitor, fields))
    }
}

async fn read(console: &Console, body: Body) -> Result<Bytes, Problem> {
    let read = tokio::time::timeout(console.shared.settings.login_timeout, to_bytes(body, MAX_FORM)).await;
    let failed = || Problem::new(StatusCode::BAD_REQUEST, "The form was too long, or did not arrive whole.");
    read.ok().and_then(Result::ok).ok_or_else(failed)
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Login {
    client: String,
    secret: String,
    next: String,
}

pub(super) async fn log_in(
    State(console): State<Arc<Console>>,
    Extension(Peer(ip)): Extension<Peer>,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let (shared, login) = (&console.shared, parse::<Login>(&read(&console, body).await?)?);
    let client = match shared.clients.by_password_or_token(ip, login.client.trim(), &login.secret).await {
        Ok(client) => client,
        Err(rejection) => {
            shared.metrics.count_failed_login("http");
            let wait = format!("Too many failed logins. Wait {} seconds.", WINDOW.as_secs());
            return Ok(match rejection {
                Rejection::Wrong => form(StatusCode::FORBIDDEN, &login, Some("Wrong client, password or token.")),
                Rejection::Throttled => form(StatusCode::TOO_MANY_REQUESTS, &login, Some(&wait)),
            });
        }
    };
    // A proxy in front may have taken the TLS off.
    let came_by_tls = headers.get(header::ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if shared.settings.http_tls || came_by_tls { "; Secure" } else { "" };
    let cookie = format!("{COOKIE}={}; Path={HOME}; HttpOnly; SameSite=Lax{secure}", console.sessions.begin(client));
    let is_own_page = login.next.starts_with(HOME) && login.next.bytes().all(|byte| byte.is_ascii_graphic());
    Ok(([(header::SET_COOKIE, cookie)], Redirect::to(if is_own_page { &login.next } else { HOME })).into_response())
}

pub(super) async fn log_out(State(console): State<Arc<Console>>, headers: HeaderMap, _: Submitted<Token>) -> Response {
    cookies(&headers).for_each(|id| console.sessions.end(id));
    ([(header::SET_COOKIE, format!("{COOKIE}=; Path={HOME}; Max-Age=0"))], Redirect::to(HOME)).into_response()
}

fn form(status: StatusCode, login: &Login, failure: Option<&str>) -> Response {
    let body = html! {
        main.narrow {
            h1 { "EPP gateway" }
            form.card.fields method="post" action="/console/login" {
                @if let Some(failure) = failure { p.notice.bad role="alert" { (failure) } }
                input type="hidden" name="next" value=(login.next);
                label for="client" { "Client" }
                input #client name="client" value=(login.client) autocomplete="username" autocapitalize="none"
                    spellcheck="false" required autofocus;
                label for="secret" { "Password or token" }
                input #secret name="secret" type="password" autocomplete="current-password" required;
                button.primary { "Log in" }
            }
            p.quiet { "Use the credentials of one of the gateway's clients, not those of a registry." }
        }
    };
    (status, document("Log in", body)).into_response()
}
