//! A status and a JSON body.

use std::fmt::Display;

use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use epp_core::{Error, ErrorKind};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// The kinds of failure that only the gateway has, with what each means.
pub(super) const OWN_KINDS: [(&str, &str); 6] = [
    ("unauthorized", "The token is missing or wrong."),
    ("forbidden", "This client may not do that."),
    ("not_found", "There is no such path or operation."),
    ("in_progress", "The first request with this idempotency key is still running."),
    ("key_reused", "The idempotency key was used for a different request."),
    ("throttled", "Too many wrong tokens came from this address."),
];

/// Its serde form is stored under idempotency keys, so later releases must be able to read it.
#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    pub(super) status: u16,
    pub(super) body: Value,
    #[serde(skip)]
    pub(super) is_replayed: bool,
}

impl Outcome {
    pub(super) fn results(results: impl Serialize) -> Self {
        Self::new(StatusCode::OK, json!({"results": results}))
    }

    /// Like [`results`](Self::results), without copying them.
    pub(super) fn lines(lines: Vec<Value>) -> Self {
        Self::new(StatusCode::OK, Value::from_iter([("results", lines)]))
    }

    /// A failure of the gateway's own, in the shape of an [`Error`].
    pub(super) fn failure(status: StatusCode, kind: &str, message: impl Display) -> Self {
        Self::new(status, json!({"error": {"kind": kind, "message": message.to_string()}}))
    }

    pub(super) fn forbidden(why: String) -> Self {
        Self::failure(StatusCode::FORBIDDEN, "forbidden", why)
    }

    pub(super) fn with(mut self, key: &str, value: impl Serialize) -> Self {
        if let Value::Object(body) = &mut self.body {
            body.insert(key.to_owned(), json!(value));
        }
        self
    }

    pub(super) fn is_success(&self) -> bool {
        self.status == StatusCode::OK
    }

    fn new(status: StatusCode, body: Value) -> Self {
        Self { status: status.as_u16(), body, is_replayed: false }
    }
}

impl From<Error> for Outcome {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Invalid | ErrorKind::Unsupported => StatusCode::BAD_REQUEST,
            ErrorKind::Withheld => StatusCode::CONFLICT,
            ErrorKind::Refused => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Quota => StatusCode::TOO_MANY_REQUESTS,
            ErrorKind::Protocol => StatusCode::BAD_GATEWAY,
            ErrorKind::OutcomeUnknown => StatusCode::GATEWAY_TIMEOUT,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        Self::new(status, json!(error))
    }
}

impl From<QueryRejection> for Outcome {
    fn from(rejection: QueryRejection) -> Self {
        Error::invalid(rejection.body_text()).into()
    }
}

impl IntoResponse for Outcome {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, [(header::CACHE_CONTROL, "no-store")], Json(self.body)).into_response();
        let headers = response.headers_mut();
        if status == StatusCode::UNAUTHORIZED {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        if self.is_replayed {
            headers.insert("idempotent-replayed", HeaderValue::from_static("true"));
        }
        response
    }
}
