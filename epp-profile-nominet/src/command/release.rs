//! Releases, and the handshakes that some of them wait for.

use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, ContactId, Decode, DomainName, Error, Response, Result, Shape, Verb};
use serde::Serialize;

use crate::notification::Domains;
use crate::{Tag, ns, tag};

/// Pushes a name, or a registrant with all its names, to another tag.
#[derive(Clone, Debug)]
pub(crate) struct Release {
    element: &'static str,
    subject: String,
    tag: Tag,
}

impl Release {
    /// The release of one name.
    pub(crate) fn domain(name: impl Into<DomainName>, tag: Tag) -> Self {
        Self { element: "r:domainName", subject: name.into().into(), tag }
    }

    /// The release of every name of a registrant.
    pub(crate) fn registrant(id: impl Into<ContactId>, tag: Tag) -> Self {
        Self { element: "r:registrant", subject: id.into().to_string(), tag }
    }
}

impl Command for Release {
    type Data = Released;

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("r:release").xmlns(ns::RELEASE).children(|w| {
            w.element(self.element).subject(&self.subject);
            w.leaf("r:registrarTag", tag::on_the_wire(self.tag.as_str()));
        });
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Released> {
        Some(response.take().unwrap_or(Released { pending: response.is_pending(), note: None }))
    }
}

/// What a release did.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetReleased")]
#[non_exhaustive]
pub struct Released {
    /// Whether it waits for the other tag's handshake. One that goes unanswered for five days is rejected.
    pub pending: bool,
    /// What Nominet says of the wait.
    pub note: Option<String>,
}

impl Decode for Released {
    const NAME: &'static str = "nominet_release";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::RELEASE];
    const ELEMENTS: &'static [&'static str] = &["releasePending"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { pending: true, note: Some(node.prose()).filter(|note| !note.is_empty()) })
    }
}

pub(crate) struct Handshake<'a> {
    pub(crate) accepts: bool,
    pub(crate) case_id: &'a str,
    pub(crate) registrant: Option<&'a ContactId>,
}

impl Command for Handshake<'_> {
    type Data = HandshakeResult;

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if !(1..=12).contains(&self.case_id.trim().chars().count()) {
            return Err(Error::invalid(format!("{:?} is not a case id: take it from the poll message", self.case_id)));
        }
        w.element(if self.accepts { "h:accept" } else { "h:reject" }).xmlns(ns::HANDSHAKE).children(|w| {
            w.element("h:caseId").subject(self.case_id.trim());
            self.registrant.iter().for_each(|id| w.element("h:registrant").reference(id));
        });
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<HandshakeResult> {
        Some(
            response
                .take()
                .unwrap_or_else(|| HandshakeResult { case_id: self.case_id.to_owned(), domains: Domains::default() }),
        )
    }
}

/// The names that a handshake was about.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetHandshakeResult")]
#[non_exhaustive]
pub struct HandshakeResult {
    /// The case.
    pub case_id: String,
    /// The names, if the reply lists them.
    pub domains: Domains,
}

impl Decode for HandshakeResult {
    const NAME: &'static str = "nominet_handshake";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::HANDSHAKE];
    const ELEMENTS: &'static [&'static str] = &["hanData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { case_id: node.need("caseId")?, domains: Domains::inside(node) })
    }
}
