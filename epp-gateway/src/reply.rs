//! The responses that the gateway and the proxy write themselves.

use epp_core::xml::Writer;
use epp_core::{Code, Error, ErrorKind, Stage, ns};

pub(crate) const PROLOG: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

pub(crate) struct LocalReply {
    pub(crate) code: Code,
    message: String,
    /// The kind of failure, and what became of the command.
    failure: Option<(String, &'static str)>,
}

impl LocalReply {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), failure: None }
    }

    pub(crate) fn not_sent(code: Code, kind: &str, why: impl std::fmt::Display) -> Self {
        Self { code, message: format!("not sent: {why}"), failure: Some((kind.to_owned(), "not_sent")) }
    }

    /// EPP has no code for an unknown outcome. Clients retry a 2400, so that gets 2500 and a closed connection, which
    /// is what they would have met at the registry, and stops the commands pipelined behind it.
    pub(crate) fn from_error(error: &Error, is_change: bool) -> Self {
        let kind = serde_json::to_value(error.kind()).ok().and_then(|it| it.as_str().map(str::to_owned));
        let kind = kind.unwrap_or_default();
        let was_asked = error.stage() == Some(Stage::Command) || error.kind() == ErrorKind::Protocol;
        let (code, message, outcome) = match error.kind() {
            ErrorKind::OutcomeUnknown => (Code::FAILED_CLOSING, error.to_string(), "unknown"),
            _ if was_asked && !is_change => (Code::FAILED, format!("no answer: {error}"), "no_answer"),
            ErrorKind::Invalid => return Self::not_sent(Code::SYNTAX_ERROR, &kind, error),
            ErrorKind::Unsupported => return Self::not_sent(Code::UNIMPLEMENTED_EXTENSION, &kind, error),
            ErrorKind::Quota | ErrorKind::Withheld => return Self::not_sent(Code::POLICY_ERROR, &kind, error),
            _ => return Self::not_sent(Code::FAILED, &kind, error),
        };
        Self { code, message, failure: Some((kind, outcome)) }
    }

    pub(crate) fn to_frame(&self, transaction_id: Option<&str>) -> Vec<u8> {
        self.to_frame_with(transaction_id, |_| {})
    }

    /// `body` writes what goes between the result and the transaction ids.
    pub(crate) fn to_frame_with(&self, transaction_id: Option<&str>, body: impl FnOnce(&mut Writer<'_>)) -> Vec<u8> {
        // The message may quote a client's bytes, and XML cannot carry every character.
        let message = epp_core::text::printable(&self.message).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        let mut w = Writer::new();
        w.element("epp").xmlns(ns::EPP).children(|w| {
            w.element("response").children(|w| {
                w.element("result").attr("code", self.code).children(|w| {
                    w.leaf("msg", &message);
                    if let Some((kind, outcome)) = &self.failure {
                        w.element("extValue").children(|w| {
                            w.element("value").children(|w| {
                                let error = w.element("gateway:error").xmlns(ns::GATEWAY_ERROR);
                                error.attr("kind", kind).attr("outcome", outcome).empty();
                            });
                            w.leaf("reason", &message);
                        });
                    }
                });
                body(w);
                w.element("trID").children(|w| {
                    w.leaves("clTRID", transaction_id);
                    w.leaf("svTRID", format_args!("gateway-{:016x}", rand::random::<u64>()));
                });
            })
        });
        match w.finish() {
            Ok(xml) => format!("{PROLOG}{xml}").into_bytes(),
            Err(_) if transaction_id.is_some() => self.to_frame(None),
            Err(_) => Self::new(self.code, "the message cannot be written in XML").to_frame(None),
        }
    }
}
