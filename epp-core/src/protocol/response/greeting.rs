use std::sync::Arc;

use serde::Serialize;

use crate::Timestamp;
use crate::xml::{Malformed, Node, Unrecognized};

/// What a server says about itself on connecting, and in answer to `hello` (RFC 5730 section 2.4).
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Greeting {
    /// The server's name.
    pub server: Option<String>,
    /// The server's clock.
    pub date: Option<Timestamp>,
    /// The protocol versions that it speaks.
    pub versions: Vec<String>,
    /// The languages that it answers in.
    pub languages: Vec<String>,
    /// The namespaces of the objects that it manages.
    pub objects: Vec<String>,
    /// The namespaces of its extensions.
    pub extensions: Vec<String>,
    /// Its data collection policy.
    pub policy: Option<DataPolicy>,
    /// What was not understood.
    #[serde(skip)]
    pub unrecognized: Vec<Unrecognized>,
    #[serde(skip)]
    raw: Raw,
}

#[derive(Clone)]
struct Raw(Arc<[u8]>);

impl std::fmt::Debug for Raw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

/// A server's data collection policy, in the RFC's words.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DataPolicy {
    /// What data the client can get at.
    pub access: Option<String>,
    /// Why data is collected, for whom and for how long.
    pub statements: Vec<PolicyStatement>,
    /// When the policy ends: a date or a duration.
    pub expiry: Option<String>,
}

/// One statement of a [`DataPolicy`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct PolicyStatement {
    /// Why data is collected.
    pub purposes: Vec<String>,
    /// Who gets it. A description follows its recipient after a colon.
    pub recipients: Vec<String>,
    /// How long it is kept.
    pub retention: Option<String>,
}

impl Greeting {
    /// Whether the server lists a namespace, as an object or as an extension.
    pub fn offers(&self, uri: &str) -> bool {
        self.objects.iter().chain(&self.extensions).any(|offered| offered == uri)
    }

    /// The frame as it arrived.
    pub fn raw(&self) -> &[u8] {
        &self.raw.0
    }

    /// The registry's own URIs are given as the standard ones that they stand for.
    pub(super) fn read(node: Node<'_>, raw: &[u8], aliases: &[(String, String)]) -> Self {
        let menu = node.child("svcMenu");
        let list = |parent: Option<Node<'_>>, name| -> Vec<String> {
            let standard =
                |uri| aliases.iter().find(|(_, theirs)| *theirs == uri).map_or(uri, |(ours, _)| ours.clone());
            parent.map(|it| it.all(name)).unwrap_or_default().into_iter().map(standard).collect()
        };
        Self {
            server: node.get("svID"),
            date: node.get("svDate"),
            versions: list(menu, "version"),
            languages: list(menu, "lang"),
            objects: list(menu, "objURI"),
            extensions: list(menu.and_then(|menu| menu.child("svcExtension")), "extURI"),
            policy: node.nested("dcp", DataPolicy::read),
            unrecognized: Vec::new(),
            raw: Raw(raw.into()),
        }
    }
}

impl DataPolicy {
    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let statement = |node: Node<'_>| {
            let (purposes, recipients) = (words(node, "purpose"), words(node, "recipient"));
            Ok(PolicyStatement { purposes, recipients, retention: words(node, "retention").pop() })
        };
        Ok(Self {
            access: words(node, "access").pop(),
            statements: node.each("statement", statement),
            expiry: node.child("expiry").map(Node::prose),
        })
    }
}

/// A policy says things by the names of empty elements.
fn words(parent: Node<'_>, name: &str) -> Vec<String> {
    let word = |node: Node<'_>| match node.prose() {
        description if description.is_empty() => node.name().to_owned(),
        description => format!("{}: {description}", node.name()),
    };
    parent.child(name).into_iter().flat_map(Node::elements).map(word).collect()
}
