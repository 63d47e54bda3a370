//! What surrounds every page, and the page for a request that failed.

use std::fmt::Display;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{Html, IntoResponse, Response};
use epp_core::{Error, ErrorKind};
use maud::{DOCTYPE, Markup, html};
use serde::de::DeserializeOwned;

use super::HOME;
use super::login::Visitor;
use super::parts::text;

pub(super) type Page = Html<String>;

const SECTIONS: [(&str, &str); 3] =
    [("Overview", HOME), ("Changes", "/console/changes"), ("Messages", "/console/messages")];

pub(super) fn document(title: &str, body: Markup) -> Page {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (text(title)) " · EPP gateway" }
                link rel="stylesheet" href="/console/console.css";
                link rel="icon" href="/console/icon.svg";
            }
            body { (body) }
        }
    };
    Html(document.into_string())
}

impl Visitor {
    /// `content` has the heading.
    pub(super) fn page(&self, title: &str, content: Markup) -> Page {
        let body = html! {
            a.skip href="#content" { "Skip to the content" }
            header {
                div.bar {
                    span.brand { img src="/console/icon.svg" alt="" width="22" height="22"; "EPP gateway" }
                    nav aria-label="Sections" {
                        @for (name, path) in SECTIONS {
                            a href=(path) aria-current=[(name == title).then_some("page")] { (name) }
                        }
                    }
                    form.find role="search" action="/console/name" {
                        input type="search" name="name" placeholder="Domain, host or contact" required
                            aria-label="Domain, host or contact" autocapitalize="none" spellcheck="false";
                        button { "Find" }
                    }
                    div.who {
                        span.quiet { (text(&self.client.name)) }
                        (self.form("/console/logout", html! { button.plain { "Log out" } }))
                    }
                }
            }
            main #content {
                @if let Some(notice) = self.session.take_notice() { p.notice role="status" { (text(&notice)) } }
                (content)
            }
        };
        document(title, body)
    }

    pub(super) fn form(&self, action: &str, fields: Markup) -> Markup {
        html! {
            form method="post" action=(action) {
                input type="hidden" name="token" value=(self.session.token);
                (fields)
            }
        }
    }
}

pub(super) struct Problem(StatusCode, String);

impl Problem {
    pub(super) fn new(status: StatusCode, why: impl Display) -> Self {
        Self(status, why.to_string())
    }

    /// Also for what exists but is another client's.
    pub(super) fn not_found(what: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("There is no such {what}, or this client may not see it."))
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Invalid => Self::new(StatusCode::BAD_REQUEST, error),
            _ => Self::new(StatusCode::SERVICE_UNAVAILABLE, error),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let Self(status, why) = self;
        let title = status.canonical_reason().unwrap_or_default();
        let body =
            html! { main.narrow { h1 { (title) } p { (text(&why)) } p { a href=(HOME) { "Go to the overview" } } } };
        (status, document(title, body)).into_response()
    }
}

/// The fields of a URL's query.
pub(super) struct Query<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        parse(parts.uri.query().unwrap_or_default().as_bytes()).map(Self)
    }
}

/// Reads a query or a form.
pub(super) fn parse<T: DeserializeOwned>(fields: &[u8]) -> Result<T, Problem> {
    let wrong = |error| Problem::new(StatusCode::BAD_REQUEST, format!("The address or the form is wrong: {error}."));
    serde_urlencoded::from_bytes(fields).map_err(wrong)
}

pub(super) fn with_query(path: &str, fields: &[(&str, &str)]) -> String {
    format!("{path}?{}", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish())
}
