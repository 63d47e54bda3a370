//! What a registry sends: greetings and responses.

mod code;
mod decode;
mod greeting;
mod json;
mod reader;
mod refusal;
mod reply;

use std::fmt;
use std::sync::Arc;

pub use code::Code;
use decode::Part;
pub use decode::{Decode, DecodeAs, Decoder};
pub use greeting::{DataPolicy, Greeting, PolicyStatement};
pub(crate) use json::{Hello, Payload, ReplyExtensions};
pub use reader::{Reader, ServerFrame};
pub(crate) use reader::{STANDARD, Vocabulary};
pub use reply::Reply;
use serde::Serialize;
use smallvec::SmallVec;

use crate::protocol::Account;
use crate::protocol::event::{Event, EventKind};
use crate::xml::{self, Document, Node, Span, Unrecognized, Writer};
use crate::{Error, Result, Timestamp, ns};

/// The text that RFC 5730 gives for 1000, which nearly every reply carries.
const USUAL_MESSAGE: &str = "Command completed successfully";

/// A registry's answer to a command.
///
/// The result, the transaction ids and the queue are read apart from the payload, so an odd payload never hides them.
pub struct Response(Box<Parts>);

/// Boxed, since a response is moved many times on its way to the caller.
struct Parts {
    code: Code,
    /// `None` for [`USUAL_MESSAGE`].
    message: Option<String>,
    lang: Option<String>,
    reasons: Vec<Reason>,
    queue: Option<Queue>,
    /// The `clTRID` and the `svTRID`.
    ids: [Option<Span>; 2],
    /// The name in JSON of what a typed command took out.
    data_type: Option<&'static str>,
    data: SmallVec<[Part; 1]>,
    extensions: SmallVec<[Part; 1]>,
    warnings: Vec<Warning>,
    unrecognized: Vec<Unrecognized>,
    document: Document,
    /// Whose poll message it is, if it is one.
    recipient: Option<Arc<Account>>,
    /// What a poll message's text is known to mean.
    told: Option<EventKind>,
    /// The command's secrets, which a failure may quote.
    secrets: Vec<String>,
}

/// Detail on a result: a `value`, an `extValue`, the message of a further `result`, or what a refusal says in an
/// extension.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Reason {
    /// The code of the result that it belongs to.
    pub code: Code,
    /// What the registry says.
    pub text: Option<String>,
    /// The language of the text.
    pub lang: Option<String>,
    /// The XML that it is about, with secrets masked.
    pub value: Option<String>,
}

/// The state of the poll queue, and its first message.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Queue {
    /// The message's id.
    pub id: Option<String>,
    /// How many messages there are.
    pub count: Option<u64>,
    /// When the message was queued.
    pub date: Option<Timestamp>,
    /// The message's text.
    pub message: Option<String>,
    /// The language of the text.
    pub lang: Option<String>,
    /// The text with its markup, where it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message_xml: Option<String>,
}

/// Something to know about a command that succeeded, such as a field that the registry ignored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "ReplyWarning")]
#[non_exhaustive]
pub struct Warning {
    /// A short name for programs, in snake case.
    pub kind: String,
    /// What happened, for people.
    pub message: String,
}

impl Warning {
    /// A warning.
    pub fn new(kind: impl Into<String>, message: impl Into<String>) -> Self {
        Self { kind: kind.into(), message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind, self.message)
    }
}

impl Response {
    /// The result code.
    pub fn code(&self) -> Code {
        self.0.code
    }

    /// Whether the command was accepted but is not yet complete (1001). The outcome comes by poll.
    pub fn is_pending(&self) -> bool {
        self.0.code == Code::PENDING
    }

    /// The text that goes with the code.
    pub fn message(&self) -> &str {
        self.0.message.as_deref().unwrap_or(USUAL_MESSAGE)
    }

    /// The language of the message.
    pub fn lang(&self) -> Option<&str> {
        self.0.lang.as_deref()
    }

    /// The details of the result.
    pub fn reasons(&self) -> &[Reason] {
        &self.0.reasons
    }

    /// The poll queue, when the registry mentions it.
    pub fn queue(&self) -> Option<&Queue> {
        self.0.queue.as_ref()
    }

    /// What it reports, if it is a poll message.
    pub fn event(&self) -> Option<Event> {
        if self.0.code != Code::MESSAGE {
            return None;
        }
        let standard = Event::of_standard(self, self.0.recipient.as_deref().unwrap_or(Account::nobody()));
        let own = self.0.data.iter().chain(&self.0.extensions).filter_map(|part| part.value.event());
        // The first that says the most: what happened, or at least to which names.
        let event =
            own.chain([standard]).min_by_key(|event| (event.kind == EventKind::Other, event.names.is_empty()))?;
        Some(Event { kind: self.0.told.unwrap_or(event.kind), ..event })
    }

    /// Our id for the command (`clTRID`).
    pub fn client_transaction_id(&self) -> Option<&str> {
        self.0.ids[0].map(|id| self.0.document.str(id))
    }

    /// The registry's id for the command (`svTRID`), which its support will ask for.
    pub fn server_transaction_id(&self) -> Option<&str> {
        self.0.ids[1].map(|id| self.0.document.str(id))
    }

    /// The data of this type, in a poll message or the answer to a raw frame. A typed command moves its data to
    /// [`Reply::data`].
    pub fn payload<T: Decode>(&self) -> Option<&T> {
        self.0.data.iter().chain(&self.0.extensions).find_map(Part::get)
    }

    /// Moves out the first data of this type, for [`Command::read`](crate::Command::read).
    pub fn take<T: Decode>(&mut self) -> Option<T> {
        self.0.data_type = Some(T::NAME);
        let index = self.0.data.iter().position(|part| part.get::<T>().is_some())?;
        self.0.data.remove(index).into_inner()
    }

    /// The extension of this type. Like [`payload`](Self::payload), it finds the type in either part of the reply.
    pub fn extension<T: Decode>(&self) -> Option<&T> {
        self.extensions().next().or_else(|| self.payload())
    }

    /// Every extension of this type.
    pub fn extensions<T: Decode>(&self) -> impl Iterator<Item = &T> {
        self.0.extensions.iter().filter_map(Part::get)
    }

    /// What the caller should know, although the command succeeded.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Adds a warning.
    pub fn warn(&mut self, warning: Warning) {
        self.0.warnings.push(warning);
    }

    /// What was not understood; empty when everything was.
    pub fn unrecognized(&self) -> &[Unrecognized] {
        &self.0.unrecognized
    }

    /// The frame as it arrived, secrets included.
    pub fn raw(&self) -> &[u8] {
        self.0.document.as_bytes()
    }

    /// The frame's root element, for reading what no decoder does.
    pub fn xml(&self) -> Node<'_> {
        self.0.document.root()
    }

    /// The frame as text, with secrets masked.
    pub fn masked_xml(&self) -> String {
        let mut text = xml::mask(self.raw());
        xml::scrub(&mut text, &self.0.secrets);
        text
    }

    /// The frame as it arrived, but for its `clTRID`, which is replaced, added or removed. This is for handing the
    /// reply on to whoever first wrote the command.
    pub fn raw_with_transaction_id(&self, id: Option<&str>) -> Result<Vec<u8>> {
        let ids = self.xml().descendants().filter(|node| node.is(ns::EPP, "trID")).last();
        let old = ids.and_then(|ids| ids.child("clTRID"));
        let Some(anchor) = old.or(ids.and_then(|ids| ids.child("svTRID"))) else { return Ok(self.raw().to_vec()) };
        let place = if old.is_some() { anchor.extent() } else { anchor.extent().start..anchor.extent().start };
        let mut w = Writer::new();
        w.leaves(format!("{}:clTRID", ids.map_or("", Node::prefix)).trim_start_matches(':'), id);
        Ok(self.0.document.spliced(place, &w.finish()?).into_bytes())
    }

    /// The response if it is a success, and otherwise an [`ErrorKind::Refused`](crate::ErrorKind::Refused).
    pub fn into_result(self) -> Result<Self> {
        if self.0.code.is_success() { Ok(self) } else { Err(Error::refused(self)) }
    }

    /// Reads data that no decoder could be registered for, since only the settings know its namespace.
    pub(crate) fn read_data<T>(
        &mut self,
        (namespace, name): (&str, &str),
        read: impl FnOnce(Node<'_>) -> Result<T, xml::Malformed>,
    ) -> Option<T> {
        let node = self.xml().child("response")?.child("resData")?.child_in(namespace, name)?;
        let data = (!node.is_damaged()).then(|| node.decode(read))?;
        self.0.unrecognized = self.0.document.unrecognized();
        for part in &mut self.0.unrecognized {
            xml::scrub(&mut part.xml, &self.0.secrets);
        }
        data
    }

    /// Warns if the reply is about another object than the command was.
    pub(crate) fn expect_subject(&mut self, asked: &str, answered: &str) {
        if !asked.eq_ignore_ascii_case(answered) {
            self.warn(Warning::new(
                "other_object",
                format!("the command was about {asked}, but the reply is about {answered}"),
            ));
        }
    }

    /// Whether it has any free text, in which a secret could be quoted. Most replies to queries have none.
    pub(crate) fn has_own_words(&self) -> bool {
        let Parts { message, warnings, reasons, unrecognized, .. } = &*self.0;
        !(message.is_none() && warnings.is_empty() && reasons.is_empty() && unrecognized.is_empty())
    }

    /// Masks the secrets of the command wherever the registry has quoted them back.
    pub(crate) fn scrub(&mut self, secrets: Vec<String>) {
        let reasons = self.0.reasons.iter_mut().flat_map(|reason| reason.text.iter_mut().chain(&mut reason.value));
        let unrecognized = self.0.unrecognized.iter_mut().map(|part| &mut part.xml);
        let warnings = self.0.warnings.iter_mut().map(|warning| &mut warning.message);
        for text in reasons.chain(unrecognized).chain(warnings).chain(&mut self.0.message) {
            xml::scrub(text, &secrets);
        }
        self.0.secrets = secrets;
    }

    pub(crate) fn describe(&self) -> String {
        let mut text = format!("{} {}", self.0.code, self.message()).trim_end().to_owned();
        for (index, reason) in self.0.reasons.iter().enumerate() {
            text.push_str(if index == 0 { ": " } else { "; " });
            let value = reason.value.as_deref().map(reader::summarize_value).filter(|value| !value.is_empty());
            text.push_str(&match (&reason.text, value) {
                (Some(text), Some(value)) => format!("{text} ({value})"),
                (Some(text), None) => text.clone(),
                (None, value) => value.unwrap_or_default(),
            });
        }
        text + &self.describe_ids()
    }

    pub(crate) fn describe_ids(&self) -> String {
        let labelled = |label, id: Option<&str>| id.map(|id| format!("{label} {id}"));
        let ids: Vec<_> = labelled("clTRID", self.client_transaction_id())
            .into_iter()
            .chain(labelled("svTRID", self.server_transaction_id()))
            .collect();
        if ids.is_empty() { String::new() } else { format!(" [{}]", ids.join(", ")) }
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Response")
            .field("result", &self.describe())
            .field("queue", &self.0.queue)
            .field("data", &self.0.data)
            .field("extensions", &self.0.extensions)
            .field("warnings", &self.0.warnings)
            .field("unrecognized", &self.0.unrecognized)
            .finish()
    }
}

#[cfg(test)]
mod tests;
