use serde::{Serialize, Serializer};
use smallvec::SmallVec;

use super::{Code, Decoder, Greeting, Part, Parts, Queue, Reason, Response, USUAL_MESSAGE, Warning};
use crate::protocol::event::EventKind;
use crate::protocol::{check, pending, transfer};
use crate::xml::{Document, LocalTime, Malformed, Node, Options, Span, mask, mask_prose};
use crate::{Error, ErrorKind, Result, contact, domain, ext, host, ns};

pub(crate) const STANDARD: &[Decoder] = &[
    Decoder::data::<check::CheckData>(),
    Decoder::data::<domain::Domain>(),
    Decoder::data::<domain::Created>(),
    Decoder::data::<domain::Renewed>(),
    Decoder::data::<contact::Contact>(),
    Decoder::data::<contact::Created>(),
    Decoder::data::<host::Host>(),
    Decoder::data::<host::Created>(),
    Decoder::data::<transfer::TransferState>(),
    Decoder::data::<pending::PendingAction>(),
];

/// A frame from a server.
#[derive(Debug)]
#[non_exhaustive]
pub enum ServerFrame {
    /// A greeting.
    Greeting(Box<Greeting>),
    /// A response, successful or not.
    Response(Response),
}

impl ServerFrame {
    /// The frame as it arrived, secrets included.
    pub fn raw(&self) -> &[u8] {
        match self {
            Self::Greeting(greeting) => greeting.raw(),
            Self::Response(response) => response.raw(),
        }
    }

    /// The response, if it is one.
    pub fn into_response(self) -> Option<Response> {
        match self {
            Self::Response(response) => Some(response),
            Self::Greeting(_) => None,
        }
    }
}

/// A greeting has the same fields as a response, so that one consumer can read both.
impl Serialize for ServerFrame {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Response(response) => response.serialize(serializer),
            Self::Greeting(greeting) => serde_json::json!({
                "code": null, "message": greeting.server, "reasons": [], "data_type": "greeting", "data": greeting,
                "extensions": {}, "warnings": [], "queue": null, "client_transaction_id": null,
                "server_transaction_id": null, "unrecognized": greeting.unrecognized,
            })
            .serialize(serializer),
        }
    }
}

/// Turns a server's frames into [`ServerFrame`]s. A session has its own; make one to read saved frames.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) vocabularies: Vec<Vocabulary>,
    pub(crate) options: Options,
    /// Whose replies it reads, if that is known.
    pub(crate) account: Option<std::sync::Arc<crate::protocol::Account>>,
    /// The currency of amounts that name none.
    pub(crate) currency: Option<crate::Currency>,
}

/// What one kind of registry says beyond the standards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vocabulary {
    /// Those of its code, and those of its file.
    pub(crate) decoders: [&'static [Decoder]; 2],
    pub(crate) local_time: Option<LocalTime>,
    pub(crate) poll_texts: Option<&'static std::collections::BTreeMap<String, EventKind>>,
}

impl Reader {
    /// What a poll message with this text reports, if a profile says.
    fn event_of(&self, text: &str) -> Option<EventKind> {
        let mut known = self.vocabularies.iter().filter_map(|it| it.poll_texts).flatten();
        known.find(|(wording, _)| wording.eq_ignore_ascii_case(text.trim())).map(|(_, kind)| *kind)
    }

    /// A reader for the RFC objects and the standard extensions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads one frame. This fails only when there is no greeting or result code to be had from it.
    pub fn read(&self, frame: impl Into<Vec<u8>>) -> Result<ServerFrame> {
        let broken = |why: &dyn std::fmt::Display, frame: &[u8]| {
            Error::new(ErrorKind::Protocol, format!("the server's frame cannot be read: {why}")).with_frame(frame)
        };
        let mut document =
            Document::salvage(frame.into(), &self.options).map_err(|(why, frame)| broken(&why, &frame))?;
        if self.vocabularies.len() > 1 {
            let is_used =
                |decoder: &Decoder| document.root().descendants().any(|it| decoder.handles(it.namespace(), it.name()));
            let zone = self
                .vocabularies
                .iter()
                .filter(|it| it.decoders.into_iter().flatten().any(is_used))
                .find_map(|it| it.local_time);
            document.set_local_time(zone);
        }
        let root = document.root();
        if !root.is(ns::EPP, "epp") {
            let why = match (root.name(), root.namespace()) {
                ("epp", "") => "its envelope has no namespace".to_owned(),
                ("epp", uri) => format!(
                    "its envelope is in the namespace {uri}: if that is the registry's way, map it under `namespaces` in the profile's options"
                ),
                (name, _) => format!("it is <{name}>, not <epp>"),
            };
            return Err(broken(&why, document.as_bytes()));
        }
        if let Some(node) = root.child("greeting").filter(|node| !node.is_damaged()) {
            let mut greeting = Greeting::read(node, document.as_bytes(), &self.options.aliases);
            greeting.unrecognized = document.unrecognized();
            return Ok(ServerFrame::Greeting(Box::new(greeting)));
        }
        match root.child("response").and_then(|node| self.response(node)) {
            Some(build) => Ok(ServerFrame::Response(build.finish(document, self))),
            None if root.child("command").is_some() => {
                Err(broken(&"it is a command, not a reply", document.as_bytes()))
            }
            None => {
                let defect = document.defect().map(|defect| format!(" ({defect})")).unwrap_or_default();
                Err(broken(&format!("it has no greeting or result code{defect}"), document.as_bytes()))
            }
        }
    }

    fn response(&self, node: Node<'_>) -> Option<Reading> {
        let code = |result: Node<'_>| result.attr_as("code").and_then(Code::new);
        let mut results = node.children("result").map(|result| Some((code(result)?, result)));
        let (code, first) = results.next()??;
        let (message, lang) = match first.child("msg") {
            Some(it) if it.is_leaf() && it.text() == USUAL_MESSAGE => (None, it.attr_as("lang")),
            other => {
                let (message, lang) = localized(other);
                (Some(message.unwrap_or_default()), lang)
            }
        };
        let mut reading = Reading {
            code,
            message,
            lang,
            reasons: Vec::new(),
            queue: node.child("msgQ").or_else(|| strays(node, "msgQ").next()).map(queue),
            ids: [None, None],
            data: SmallVec::new(),
            extensions: SmallVec::new(),
        };
        // The last, since a poll message may quote another command's.
        if let Some(ids) = node.child("trID").or_else(|| strays(node, "trID").last()) {
            // An id that was cut short must not pass for another command's.
            reading.ids = ["clTRID", "svTRID"]
                .map(|name| ids.child(name).filter(|it| !it.is_damaged()).and_then(Node::text_span));
        }
        for container in node.children("resData").chain(node.children("extension")) {
            container.elements().for_each(|part| self.part(part, &mut reading));
        }
        if !first.elements().all(|part| part.name() == "msg") {
            self.reasons(code, first, &mut reading);
        }
        for (code, result) in results.flatten() {
            let (text, lang) = localized(result.child("msg"));
            reading.reasons.push(Reason { code, text, lang, value: None });
            self.reasons(code, result, &mut reading);
        }
        if !code.is_success() {
            self.reasons_in_extensions(node, &mut reading);
        }
        Some(reading)
    }

    #[cold]
    fn reasons_in_extensions(&self, response: Node<'_>, reading: &mut Reading) {
        let parts = response.children("resData").chain(response.children("extension")).flat_map(Node::elements);
        let unknown = parts
            .filter(|part| self.decoder(*part).is_none() && self.wrapped(*part).is_empty())
            .filter_map(super::refusal::words);
        let known = reading.data.iter().chain(&reading.extensions).flat_map(|part| part.value.reasons());
        let reason = |text| Reason { code: reading.code, text: Some(text), lang: None, value: None };
        reading.reasons.extend(known.chain(unknown).map(reason));
    }

    #[cold]
    fn reasons(&self, code: Code, result: Node<'_>, reading: &mut Reading) {
        let values = result.children("value").map(|value| (Some(value), None));
        for (value, reason) in
            values.chain(result.children("extValue").map(|it| (it.child("value"), it.child("reason"))))
        {
            let (text, lang) = localized(reason);
            // RFC 9038 moves data here whose namespace login did not announce. A lone field is only what a remark is about.
            let is_data = |part: Node<'_>| !part.is_leaf() || self.decoder(part).is_some();
            let value = match value {
                Some(value) if code.is_success() && (value.has_text() || value.elements().any(is_data)) => {
                    value.elements().for_each(|part| self.part(part, reading));
                    None
                }
                value => value.map(|value| mask(value.to_xml().as_bytes())),
            };
            reading.reasons.push(Reason { code, text, lang, value });
        }
    }

    fn decoder(&self, node: Node<'_>) -> Option<&'static Decoder> {
        let (namespace, name) = (node.namespace(), node.name());
        self.own_decoders().chain(STANDARD).chain(ext::DECODERS).find(|decoder| decoder.handles(namespace, name))
    }

    fn own_decoders(&self) -> impl Iterator<Item = &'static Decoder> {
        self.vocabularies.iter().flat_map(|it| it.decoders).flatten()
    }

    /// What can be decoded inside an element that only wraps it.
    #[cold]
    fn wrapped<'a>(&self, wrapper: Node<'a>) -> Vec<(&'static Decoder, Node<'a>)> {
        self.own_decoders()
            .flat_map(|decoder| decoder.inside(wrapper).into_iter().map(move |node| (decoder, node)))
            .collect()
    }

    fn part(&self, node: Node<'_>, reading: &mut Reading) {
        if let Some(decoder) = self.decoder(node) {
            return self.decode(decoder, node, reading);
        }
        for (decoder, inner) in self.wrapped(node) {
            node.see_way_to(inner);
            self.decode(decoder, inner, reading);
        }
    }

    fn decode(&self, decoder: &Decoder, node: Node<'_>, reading: &mut Reading) {
        let parts = if decoder.is_data { &mut reading.data } else { &mut reading.extensions };
        if node.is_damaged() {
            return node.reject(Malformed::new("broken markup, so part of it may be missing"));
        }
        let Some(mut value) = node.decode(|node| decoder.decode(node)) else { return };
        let carried = (decoder.carried)(node);
        if let Some(currency) = &self.currency {
            ext::fee::assume_currency(&mut *value, currency);
        }
        let is_single = !decoder.is_data && !decoder.repeats;
        match is_single.then(|| parts.iter_mut().find(|part| part.name == decoder.name)).flatten() {
            None => parts.push(Part { name: decoder.name, repeats: decoder.repeats, value }),
            Some(first) => {
                if !first.value.merge(value) {
                    node.reject(Malformed::new("an extension that came twice"));
                }
            }
        }
        carried.into_iter().for_each(|inner| self.part(inner, reading));
    }
}

/// A response but for its document, which is borrowed while it is read.
struct Reading {
    code: Code,
    message: Option<String>,
    lang: Option<String>,
    reasons: Vec<Reason>,
    queue: Option<Queue>,
    ids: [Option<Span>; 2],
    data: SmallVec<[Part; 1]>,
    extensions: SmallVec<[Part; 1]>,
}

impl Reading {
    fn finish(self, document: Document, reader: &Reader) -> Response {
        let Self { code, message, lang, reasons, queue, ids, data, extensions } = self;
        let mut warnings = Vec::new();
        if document.root().is_damaged() {
            warnings.push(Warning::new("damaged", "the reply's markup is broken, so parts of it may be missing"));
        }
        for part in data.iter().chain(&extensions) {
            warnings.append(&mut part.value.warnings());
        }
        Response(Box::new(Parts {
            warnings,
            unrecognized: document.unrecognized(),
            data_type: None,
            secrets: Vec::new(),
            told: queue.as_ref().and_then(|queue| reader.event_of(queue.message.as_deref()?)),
            recipient: if code == Code::MESSAGE { reader.account.clone() } else { None },
            code,
            message,
            lang,
            reasons,
            queue,
            ids,
            data,
            extensions,
            document,
        }))
    }
}

/// What could be this child of the response, which a missing end tag has left somewhere deeper.
fn strays<'a>(response: Node<'a>, name: &'a str) -> impl Iterator<Item = Node<'a>> {
    let all = response.is_damaged().then(|| response.root().descendants());
    all.into_iter().flatten().filter(move |node| node.is(ns::EPP, name))
}

fn localized(node: Option<Node<'_>>) -> (Option<String>, Option<String>) {
    let unquoted = |text: String| if text.contains('<') { mask_prose(&text) } else { text };
    (node.map(Node::prose).map(unquoted).filter(|text| !text.is_empty()), node.and_then(|node| node.attr_as("lang")))
}

fn queue(node: Node<'_>) -> Queue {
    let text = node.child("msg");
    let message_xml = text.filter(|text| !text.is_leaf()).map(|text| mask(text.inner_xml().as_bytes()));
    let (message, lang) = localized(text);
    Queue { id: node.attr_as("id"), count: node.attr_as("count"), date: node.get("qDate"), message, lang, message_xml }
}

/// A `value` for an error message: `name: example.com`.
pub(super) fn summarize_value(xml: &str) -> String {
    let Ok(document) = Document::parse(xml.as_bytes()) else { return xml.to_owned() };
    let text = document.root().prose();
    match document.root().elements().next() {
        Some(element) if !text.is_empty() => format!("{}: {text}", element.name()),
        _ => text,
    }
}
