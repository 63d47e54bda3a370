//! What an [`Error`] holds of the protocol: the reply, the change in doubt, and what was left behind.

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::Account;
use super::response::ReplyExtensions;
use crate::reconcile::Unresolved;
use crate::xml::Unrecognized;
use crate::{Code, Error, ErrorKind, Leftover, Reason, Response, Stage};

impl Error {
    /// An [`ErrorKind::Protocol`] about a successful reply that lacks what was asked for.
    #[cold]
    pub fn protocol(message: impl Display, response: impl Into<Arc<Response>>) -> Self {
        let response = response.into();
        let odd = response.unrecognized().first().map(|it| format!(": {} at {}", it.reason, it.path));
        let message = format!("{message}{}{}", odd.unwrap_or_default(), response.describe_ids());
        Self::new(ErrorKind::Protocol, message).with_masked_frame(response.masked_xml()).attach(response)
    }

    #[cold]
    pub(crate) fn refused(response: Response) -> Self {
        Self::new(ErrorKind::Refused, format!("the registry refused: {}", response.describe())).with_response(response)
    }

    /// An [`ErrorKind::OutcomeUnknown`]. `cause` completes "… was sent, but".
    pub fn outcome_unknown(unresolved: Unresolved, cause: impl Display) -> Self {
        let message = format!(
            "outcome unknown: {} was sent (clTRID {}), but {cause}. It may have been carried out, so do not send it \
             again before reconciling it",
            unresolved.describe(),
            unresolved.client_transaction_id(),
        );
        Self::new(ErrorKind::OutcomeUnknown, message).attach(unresolved)
    }

    /// The same error, with something that the failed method left behind. Its message says so too.
    #[must_use]
    pub fn leaving(self, leftover: Leftover) -> Self {
        let all = [self.leftovers(), std::slice::from_ref(&leftover)].concat();
        self.context(leftover).attach(all)
    }

    /// The result code, when the registry gave one.
    pub fn code(&self) -> Option<Code> {
        self.response().map(Response::code)
    }

    /// The registry's reply, with its reasons, extensions and transaction ids.
    pub fn response(&self) -> Option<&Response> {
        self.attached::<Arc<Response>>().map(Arc::as_ref)
    }

    /// The change whose outcome is unknown.
    pub fn unresolved(&self) -> Option<&Unresolved> {
        self.attached()
    }

    /// What the earlier commands of the failed method did, or may have done.
    pub fn leftovers(&self) -> &[Leftover] {
        self.attached::<Vec<Leftover>>().map_or(&[], Vec::as_slice)
    }

    #[cold]
    pub(crate) fn of(self, account: &Account) -> Self {
        self.of_registry(account.shared_name())
    }

    pub(crate) fn with_response(self, response: Response) -> Self {
        self.attach(Arc::new(response))
    }
}

/// A failure. The keys beside `error` are those of the registry's reply, if it gave one.
#[derive(Serialize, JsonSchema)]
struct Line<'a> {
    error: ErrorDetails<'a>,
    #[serde(flatten)]
    reply: Option<Refusal<'a>>,
    /// The `clTRID` of the command that was answered, or whose outcome is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    client_transaction_id: Option<Option<&'a str>>,
    /// The `svTRID`.
    #[serde(skip_serializing_if = "Option::is_none")]
    server_transaction_id: Option<Option<&'a str>>,
}

/// What went wrong.
#[derive(Serialize, JsonSchema)]
struct ErrorDetails<'a> {
    kind: ErrorKind,
    /// An explanation for people.
    message: String,
    /// The registry whose session failed. Input that is refused sooner has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    registry: Option<&'a str>,
    /// What the operation's earlier commands left behind.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    leftovers: &'a [Leftover],
    /// Where a connection failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    stage: Option<Stage>,
    /// When a quota has room again.
    #[serde(skip_serializing_if = "Option::is_none")]
    retry_at: Option<DateTime<Utc>>,
    /// The change to reconcile. Keep it whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    unresolved: Option<&'a Unresolved>,
    /// A reply that made no sense, masked.
    #[serde(skip_serializing_if = "Option::is_none")]
    frame: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct Refusal<'a> {
    /// The registry's result code.
    code: Code,
    /// The result's details, with the words of any unknown extension.
    reasons: &'a [Reason],
    #[schemars(with = "ReplyExtensions")]
    extensions: Map<String, Value>,
    /// What was not understood.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    unrecognized: &'a [Unrecognized],
}

/// The failure line of `--json` and the HTTP API: `error` (`kind`, `message` and any details), then `code` and the
/// rest of the reply when the registry gave one.
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (response, unresolved) = (self.response(), self.unresolved());
        let in_doubt = unresolved.map(|change| Some(change.client_transaction_id()));
        let error = ErrorDetails {
            kind: self.kind(),
            message: self.to_string(),
            registry: self.registry(),
            leftovers: self.leftovers(),
            stage: self.stage(),
            retry_at: self.retry_at(),
            unresolved,
            frame: self.frame(),
        };
        let reply = response.map(|response| Refusal {
            code: response.code(),
            reasons: response.reasons(),
            extensions: response.extensions_json(None),
            unrecognized: response.unrecognized(),
        });
        let client_transaction_id = response.map(Response::client_transaction_id).or(in_doubt);
        let server_transaction_id = response.map(Response::server_transaction_id);
        Line { error, reply, client_transaction_id, server_transaction_id }.serialize(serializer)
    }
}

impl JsonSchema for Error {
    fn schema_name() -> Cow<'static, str> {
        "Failure".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Line::json_schema(generator)
    }
}
