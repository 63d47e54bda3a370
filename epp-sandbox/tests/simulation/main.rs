//! Registries that the sandbox has never heard of: one that is only a file, and one that adds code.
#![allow(clippy::unwrap_used)]

mod code;
mod facts;

use std::sync::Arc;

use epp_core::{DomainName, Profile, Registry, ServerFrame};
use epp_sandbox::Sandbox;

async fn start(profile: &str) -> (Sandbox, Arc<dyn Registry>) {
    let sandbox = Sandbox::simulate(Profile::find(profile).unwrap()).start().await.unwrap();
    let registry = sandbox.config().build().unwrap();
    (sandbox, registry)
}

fn name(text: &str) -> DomainName {
    text.parse().unwrap()
}

/// Sends what the profile itself would refuse to, and gives the result code and the reply.
async fn send(registry: &dyn Registry, inner: &str) -> (u16, String) {
    let prefixes = "xmlns:d='urn:ietf:params:xml:ns:domain-1.0' xmlns:c='urn:ietf:params:xml:ns:contact-1.0'";
    let frame = format!("<epp xmlns='urn:ietf:params:xml:ns:epp-1.0' {prefixes}><command>{inner}</command></epp>");
    let session = registry.session();
    let reply = session.send_raw(&session.parse_raw(frame.as_bytes()).unwrap()).await.unwrap();
    let ServerFrame::Response(reply) = reply else { panic!("{reply:?}") };
    (reply.code().number(), String::from_utf8_lossy(reply.raw()).into_owned())
}

fn create(name: &str, middle: &str, extension: &str) -> String {
    let extension = if extension.is_empty() { String::new() } else { format!("<extension>{extension}</extension>") };
    format!(
        "<create><d:create><d:name>{name}</d:name>{middle}<d:authInfo><d:pw/></d:authInfo></d:create></create>{extension}"
    )
}
