//! Registry maintenance (RFC 9167), asked for or announced by poll.

use serde::Serialize;

use super::Text;
use crate::xml::{Malformed, Node, Writer};
use crate::{Command, Decode, Response, Result, Shape, Timestamp, Verb};

/// The namespace.
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:maintenance-1.0";

/// Asks for the list of maintenance events, or for all about one.
#[derive(Clone, Debug)]
pub struct Info {
    id: Option<String>,
}

impl Info {
    /// The list.
    pub fn list() -> Self {
        Self { id: None }
    }

    /// One event.
    pub fn event(id: impl Into<String>) -> Self {
        Self { id: Some(id.into()) }
    }
}

impl Command for Info {
    type Data = Schedule;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("maint:info").xmlns(NAMESPACE).children(|w| match &self.id {
            Some(id) => w.element("maint:id").subject(id),
            None => w.element("maint:list").empty(),
        });
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<Schedule> {
        response.take()
    }
}

/// Maintenance events: the data of an [`Info`], or a poll payload.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "MaintenanceSchedule")]
#[non_exhaustive]
pub struct Schedule {
    /// The events. Those of a list have only an id and dates.
    pub events: Vec<Event>,
}

/// One maintenance event.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "MaintenanceEvent")]
#[non_exhaustive]
pub struct Event {
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: Option<String>,
    /// The language of the name.
    pub lang: Option<String>,
    /// What kind of work it is.
    pub types: Vec<Text>,
    /// What a poll message announces: `create`, `update`, `delete`, `courtesy` or `end`.
    pub poll_type: Option<String>,
    /// The systems affected.
    pub systems: Vec<System>,
    /// `production`, `ote`, `staging`, `dev` or `custom`.
    pub environment: Option<String>,
    /// The name of a custom environment.
    pub environment_name: Option<String>,
    /// When it starts.
    pub start: Option<Timestamp>,
    /// When it ends.
    pub end: Option<Timestamp>,
    /// `planned` or `emergency`.
    pub reason: Option<String>,
    /// Where to read more.
    pub detail: Option<String>,
    /// Descriptions.
    pub descriptions: Vec<Description>,
    /// The zones affected; all of them if none is listed.
    pub tlds: Vec<String>,
    /// Whether clients must reconnect.
    pub needs_reconnection: Option<bool>,
    /// Whether clients must change their code.
    pub needs_implementation: Option<bool>,
    /// When it was announced.
    pub created: Option<Timestamp>,
    /// When the announcement last changed.
    pub updated: Option<Timestamp>,
}

/// A system that an event affects.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "MaintenanceSystem")]
#[non_exhaustive]
pub struct System {
    /// Its name, such as `EPP`.
    pub name: String,
    /// Its host.
    pub host: Option<String>,
    /// `none`, `partial` or `full`.
    pub impact: Option<String>,
}

/// A description of an event.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "MaintenanceDescription")]
#[non_exhaustive]
pub struct Description {
    /// The text.
    pub text: String,
    /// Its language.
    pub lang: Option<String>,
    /// `plain` or `html`.
    pub format: Option<String>,
}

impl Decode for Schedule {
    const NAME: &'static str = "maintenance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let mut events = node.each("item", Event::read);
        events.extend(node.children("list").flat_map(|list| list.each("listItem", Event::read)));
        Ok(Self { events })
    }
}

impl Event {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let (id, environment, intervention) =
            (node.need_child("id")?, node.child("environment"), node.child("intervention"));
        let system =
            |it: Node<'_>| Ok(System { name: it.need("name")?, host: it.get("host"), impact: it.get("impact") });
        let description = |it: Node<'_>| {
            Ok(Description { text: it.text().to_owned(), lang: it.attr_as("lang"), format: it.attr_as("type") })
        };
        Ok(Self {
            id: id.need_value()?,
            name: id.attr_as("name"),
            lang: id.attr_as("lang"),
            types: node.each("type", Text::read),
            poll_type: node.get("pollType"),
            systems: node.children("systems").flat_map(|list| list.each("system", system)).collect(),
            environment: environment.and_then(|it| it.attr_as("type")),
            environment_name: environment.and_then(|it| it.attr_as("name").or_else(|| it.value())),
            start: node.get("start"),
            end: node.get("end"),
            reason: node.get("reason"),
            detail: node.get("detail"),
            descriptions: node.each("description", description),
            tlds: node.children("tlds").flat_map(|list| list.all("tld")).collect(),
            needs_reconnection: intervention.and_then(|it| it.get("connection")),
            needs_implementation: intervention.and_then(|it| it.get("implementation")),
            created: node.get("crDate"),
            updated: node.get("upDate"),
        })
    }
}
