use derive_setters::Setters;
use serde::{Deserialize, Serialize};

use super::{NAMESPACE, PHASE, Phase};
use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};

/// Points a domain info, update or delete at a launch application.
#[derive(Clone, Debug, Deserialize, Setters)]
#[serde(deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct Application {
    /// The phase.
    pub phase: Phase,
    /// The application's id, which only an info can do without.
    pub id: Option<String>,
    /// Whether an info should return the marks.
    #[serde(default)]
    pub include_marks: bool,
}

impl Application {
    /// An application in this phase.
    pub fn new(phase: impl Into<Phase>) -> Self {
        Self { phase: phase.into(), id: None, include_marks: false }
    }
}

impl Extension for Application {
    const NAME: &'static str = "launch";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Info, ns::DOMAIN), (Verb::Update, ns::DOMAIN), (Verb::Delete, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        PHASE,
        Arg::keyword("id", Kind::Text, "the launch application's id").word("application-id"),
        Arg::keyword("include_marks", Kind::Boolean, "return the application's marks"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let verb = context.request().verb();
        if verb != Verb::Info && (self.id.is_none() || self.include_marks) {
            return Err(Error::invalid(format!("to {verb} a launch application, give its phase and id, and no more")));
        }
        let name = format!("launch:{verb}");
        w.element(&name).xmlns(NAMESPACE).maybe_attr("includeMark", self.include_marks.then_some(true)).children(|w| {
            self.phase.write(w);
            w.leaves("launch:applicationID", &self.id);
        });
        Ok(())
    }
}

/// A launch application or registration: comes with a create, an info or a poll message.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct ApplicationState {
    /// The phase.
    pub phase: Option<Phase>,
    /// The application's id.
    pub id: Option<String>,
    /// Its status, such as `pendingValidation` or `allocated`.
    pub status: Option<String>,
    /// The name of a custom status, or of a substatus.
    pub status_name: Option<String>,
    /// What the registry says of the status.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
    /// The marks, as XML.
    pub marks: Vec<String>,
}

impl Decode for ApplicationState {
    const NAME: &'static str = "launch";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["creData", "infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let status = node.child("status");
        let attribute = |name| status.and_then(|status| status.attr_as(name));
        Ok(Self {
            phase: node.nested("phase", Phase::read),
            id: node.get("applicationID"),
            status: attribute("s"),
            status_name: attribute("name"),
            reason: status.and_then(Node::value),
            lang: attribute("lang"),
            marks: node
                .children_in("urn:ietf:params:xml:ns:mark-1.0", "mark")
                .filter_map(|it| it.decode(mark))
                .collect(),
        })
    }
}

fn mark(node: Node<'_>) -> Result<String, Malformed> {
    match node.text() {
        "" => Ok(node.to_xml()),
        _ => Err(Malformed::new("a mark that holds text where elements belong")),
    }
}
