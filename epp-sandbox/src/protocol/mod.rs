//! RFC 5730: the envelope, the greeting, login, and the routing of a command to the service that handles it.

mod context;
pub(crate) mod grammar;
mod greeting;
mod login;
mod menu;
mod reply;
mod request;
mod service;

pub(crate) use context::Context;
pub(crate) use greeting::greeting;
pub(crate) use login::{Attempt, Login};
pub(crate) use menu::Menu;
pub use reply::Refusal;
pub(crate) use reply::{Done, Part, Reply, ensure, escape, one_line, refuse};
pub(crate) use request::Fields;
pub use request::Request;
pub(crate) use service::{Event, Extension, Finding, Hook, Service, extend, handle};

const EPP: &str = "urn:ietf:params:xml:ns:epp-1.0";
const PROLOG: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#;
