//! Responses (RFC 5730 sections 2.6 and 3).

use std::fmt::{self, Write};

use epp_core::xml::{Element, Node, Writer, mask};
use serde::{Deserialize, Serialize};

use super::{EPP, PROLOG, Request};

/// A longer element is not quoted back.
const LONGEST_QUOTE: usize = 2048;

pub(crate) type Done = Result<(), Refusal>;

/// Why a command fails.
#[derive(Clone)]
pub struct Refusal {
    pub(crate) code: u16,
    pub(crate) reason: String,
    value: Option<String>,
    pub(crate) extension: Option<Part>,
}

pub(crate) fn refuse<T>(code: u16, reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal::new(code, reason))
}

pub(crate) fn ensure(condition: bool, code: u16, reason: impl Into<String>) -> Done {
    if condition { Ok(()) } else { refuse(code, reason) }
}

impl Refusal {
    /// A failure with this result code. The reason goes in an `extValue`.
    pub fn new(code: u16, reason: impl Into<String>) -> Self {
        Self { code, reason: reason.into(), value: None, extension: None }
    }

    /// Its result code.
    pub fn code(&self) -> u16 {
        self.code
    }

    /// Its reason. With an empty one, the reply has no `extValue`.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// Sets the `value` that stands beside the reason.
    pub fn with_value(self, write: impl FnOnce(&mut Writer<'_>)) -> Self {
        Self { value: Some(Part::written(write).xml), ..self }
    }

    /// Sets the reply's `extension`.
    pub fn with_extension(self, write: impl FnOnce(&mut Writer<'_>)) -> Self {
        Self { extension: Some(Part::written(write)), ..self }
    }

    /// Names the element at fault. By default it is the command's name or id.
    pub fn at(self, node: Node<'_>) -> Self {
        Self { value: quote(node), ..self }
    }

    pub(crate) fn because(self, detail: String) -> Self {
        Self { reason: format!("{}: {detail}", self.reason), ..self }
    }

    pub(crate) fn into_reply(self, request: &Request<'_>) -> Reply {
        let value = self.value.or_else(|| quote(request.subject()?));
        let extensions = self.extension.into_iter().collect();
        let reasons = Vec::from_iter((!self.reason.is_empty()).then_some((value, self.reason)));
        Reply { reasons, extensions, ..Reply::new(self.code) }
    }
}

impl fmt::Debug for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Refusal").field("code", &self.code).field("reason", &self.reason).finish_non_exhaustive()
    }
}

/// Only leaves are quoted: masking a subtree could leave it ill-formed.
fn quote(node: Node<'_>) -> Option<String> {
    node.elements().next().is_none().then(|| mask(node.to_xml().as_bytes())).filter(|xml| xml.len() <= LONGEST_QUOTE)
}

/// One child of `resData` or `extension`.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Part {
    /// The service that a session must have announced to receive it.
    pub(crate) namespace: Option<String>,
    pub(crate) xml: String,
}

impl Part {
    pub(crate) fn new(name: &str, uri: &'static str, children: impl FnOnce(&mut Writer<'_>)) -> Self {
        Self::element(name, uri, |element| element.children(children))
    }

    /// For a part whose own element has attributes or text.
    pub(crate) fn element(name: &str, uri: &'static str, finish: impl FnOnce(Element<'_, '_>)) -> Self {
        let mut writer = Writer::new();
        finish(writer.element(name).xmlns(uri));
        // All text comes from parsed XML or from this crate, so XML can carry it.
        Self { namespace: Some(uri.to_owned()), xml: writer.finish().unwrap_or_default() }
    }

    /// A simulation's own part, which every session receives.
    pub(crate) fn written(write: impl FnOnce(&mut Writer<'_>)) -> Self {
        let mut writer = Writer::new();
        write(&mut writer);
        Self::verbatim(writer.finish().unwrap_or_default())
    }

    pub(crate) fn verbatim(xml: String) -> Self {
        Self { namespace: None, xml }
    }
}

pub(crate) struct Reply {
    pub(crate) code: u16,
    /// Each `extValue`: the element that it is about, and its reason.
    pub(crate) reasons: Vec<(Option<String>, String)>,
    /// The `msgQ` element.
    pub(crate) queue: String,
    pub(crate) data: Vec<Part>,
    pub(crate) extensions: Vec<Part>,
}

impl Reply {
    pub(crate) fn new(code: u16) -> Self {
        Self { code, reasons: Vec::new(), queue: String::new(), data: Vec::new(), extensions: Vec::new() }
    }

    pub(crate) fn to_xml(&self, cl_trid: Option<&str>, transaction: u64) -> String {
        let (code, message) = (self.code, message(self.code));
        let mut xml = format!("{PROLOG}<epp xmlns=\"{EPP}\"><response><result code=\"{code}\"><msg>{message}</msg>");
        for (value, reason) in &self.reasons {
            let value = value.as_deref().unwrap_or("<undef/>");
            xml.extend(["<extValue><value>", value, "</value><reason>", &escape(reason), "</reason></extValue>"]);
        }
        xml.extend(["</result>", &self.queue]);
        for (name, parts) in [("resData", &self.data), ("extension", &self.extensions)] {
            if !parts.is_empty() {
                xml.extend(["<", name, ">"]);
                xml.extend(parts.iter().map(|part| part.xml.as_str()));
                xml.extend(["</", name, ">"]);
            }
        }
        xml.push_str("<trID>");
        if let Some(id) = cl_trid {
            xml.extend(["<clTRID>", &escape(id), "</clTRID>"]);
        }
        // Writing to a `String` cannot fail.
        let _ = write!(xml, "<svTRID>SIM-{transaction}</svTRID></trID></response></epp>");
        xml
    }
}

/// The text with a space for each control character, and for whatever else XML cannot carry.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c| matches!(c, '\0'..' ' | '\u{fffe}' | '\u{ffff}'), " ")
}

pub(crate) fn escape(text: &str) -> String {
    let mut writer = Writer::new();
    writer.text(one_line(text));
    writer.finish().unwrap_or_default()
}

fn message(code: u16) -> &'static str {
    match code {
        1000 => "Command completed successfully",
        1001 => "Command completed successfully; action pending",
        1300 => "Command completed successfully; no messages",
        1301 => "Command completed successfully; ack to dequeue",
        1500 => "Command completed successfully; ending session",
        2000 => "Unknown command",
        2001 => "Command syntax error",
        2002 => "Command use error",
        2003 => "Required parameter missing",
        2004 => "Parameter value range error",
        2005 => "Parameter value syntax error",
        2100 => "Unimplemented protocol version",
        2101 => "Unimplemented command",
        2102 => "Unimplemented option",
        2103 => "Unimplemented extension",
        2104 => "Billing failure",
        2105 => "Object is not eligible for renewal",
        2106 => "Object is not eligible for transfer",
        2200 => "Authentication error",
        2201 => "Authorization error",
        2202 => "Invalid authorization information",
        2300 => "Object pending transfer",
        2301 => "Object not pending transfer",
        2302 => "Object exists",
        2303 => "Object does not exist",
        2304 => "Object status prohibits operation",
        2305 => "Object association prohibits operation",
        2306 => "Parameter value policy error",
        2307 => "Unimplemented object service",
        2308 => "Data management policy violation",
        2400 => "Command failed",
        2500 => "Command failed; server closing connection",
        2501 => "Authentication error; server closing connection",
        2502 => "Session limit exceeded; server closing connection",
        _ => "Simulated result",
    }
}
