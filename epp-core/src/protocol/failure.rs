//! What an [`Error`] holds of the protocol: the reply, the change in doubt, and what was left behind.

use std::fmt::Display;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Account;
use crate::reconcile::Unresolved;
use crate::{Code, Error, ErrorKind, Leftover, Response, Stage};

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

/// The failure line of `--json` and the HTTP API: `error` (`kind`, `message` and any details), then `code` and the
/// rest of the reply when the registry gave one.
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        struct Body<'a> {
            kind: ErrorKind,
            message: &'a str,
            #[serde(skip_serializing_if = "Option::is_none")]
            registry: Option<&'a str>,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            leftovers: &'a [Leftover],
            #[serde(skip_serializing_if = "Option::is_none")]
            stage: Option<Stage>,
            #[serde(skip_serializing_if = "Option::is_none")]
            retry_at: Option<DateTime<Utc>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            unresolved: Option<&'a Unresolved>,
            #[serde(skip_serializing_if = "Option::is_none")]
            frame: Option<&'a str>,
        }
        let (stage, retry_at, unresolved, frame) = (self.stage(), self.retry_at(), self.unresolved(), self.frame());
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry(
            "error",
            &Body {
                kind: self.kind(),
                message: &self.to_string(),
                registry: self.registry(),
                leftovers: self.leftovers(),
                stage,
                retry_at,
                unresolved,
                frame,
            },
        )?;
        if let Some(response) = self.response() {
            map.serialize_entry("code", &response.code())?;
            map.serialize_entry("reasons", &response.reasons())?;
            map.serialize_entry("extensions", &response.extensions_json(None))?;
            if !response.unrecognized().is_empty() {
                map.serialize_entry("unrecognized", response.unrecognized())?;
            }
            map.serialize_entry("client_transaction_id", &response.client_transaction_id())?;
            map.serialize_entry("server_transaction_id", &response.server_transaction_id())?;
        } else if let Some(unresolved) = unresolved {
            map.serialize_entry("client_transaction_id", unresolved.client_transaction_id())?;
        }
        map.end()
    }
}
