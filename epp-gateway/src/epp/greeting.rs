//! The greeting that clients get: the registry's, less the services that the gateway's logins cannot use. A bridge has
//! its own.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use chrono::{SecondsFormat, TimeDelta, Utc};
use epp_core::ext::{login_security, secdns};
use epp_core::session::Login;
use epp_core::xml::{Document, Fragment, Node, Writer};
use epp_core::{Registry, bridge, ns};

use crate::lock;
use crate::reply::PROLOG;

/// How long a client waits for the gateway's first login before it gets a greeting of the standard objects.
const PATIENCE: Duration = Duration::from_secs(3);
const REFRESH: Duration = Duration::from_secs(600);

const POLICY: &str = "<dcp><access><all/></access><statement><purpose><admin/><prov/></purpose>\
    <recipient><ours/></recipient><retention><stated/></retention></statement></dcp>";

pub(super) struct Greeter {
    registry: Arc<dyn Registry>,
    pub(super) bridge: Option<String>,
    /// From the latest login, and kept while the registry is down.
    menu: Mutex<Option<Arc<Menu>>>,
}

struct Menu {
    server: Option<String>,
    envelope: String,
    objects: Vec<String>,
    extensions: Vec<String>,
    policy: Option<Fragment>,
    /// Clients compare `svDate` with the dates in replies, so it must be on the registry's clock.
    skew: TimeDelta,
}

impl Greeter {
    pub(super) fn new(registry: Arc<dyn Registry>, bridge: Option<String>) -> Self {
        Self { registry, bridge, menu: Mutex::default() }
    }

    pub(super) async fn keep_fresh(self: Arc<Self>) {
        loop {
            if let Err(error) = self.refresh().await {
                tracing::warn!(registry = self.registry.name(), "{error}");
            }
            tokio::time::sleep(REFRESH).await;
        }
    }

    pub(super) async fn first(&self) -> Vec<u8> {
        if lock(&self.menu).is_none() {
            let _ = tokio::time::timeout(PATIENCE, self.refresh()).await;
        }
        self.again(None)
    }

    /// `announced` has the services of the client's login, for a bridge.
    pub(super) fn again(&self, announced: Option<&[String]>) -> Vec<u8> {
        let bridge = self.bridge.as_ref().and_then(|name| self.registry.bridge(name).ok());
        let write = |menu: &Menu| match bridge {
            Some(bridge) => menu.bridged(bridge.menu(announced)).write(self.registry.name()),
            None => menu.write(self.registry.name()),
        };
        let menu = lock(&self.menu).clone();
        menu.and_then(|menu| write(&menu)).or_else(|| write(&Menu::standard())).unwrap_or_default().into_bytes()
    }

    async fn refresh(&self) -> epp_core::Result<()> {
        let login = self.registry.session().login().await?;
        *lock(&self.menu) = Some(Arc::new(Menu::of(&login, &*self.registry)));
        Ok(())
    }
}

impl Menu {
    fn standard() -> Self {
        Self {
            server: None,
            envelope: ns::EPP.to_owned(),
            objects: [ns::DOMAIN, ns::CONTACT, ns::HOST].map(String::from).into(),
            extensions: vec![secdns::NAMESPACE.to_owned()],
            policy: None,
            skew: TimeDelta::zero(),
        }
    }

    fn of(login: &Login, registry: &dyn Registry) -> Self {
        let greeting = login.greeting();
        let document = Document::parse(greeting.raw()).ok();
        let nodes = |name| document.iter().flat_map(|it| it.root().descendants()).filter(move |it| it.name() == name);
        // Clients' frames go as they are written, so they need the registry's own URIs where a profile maps them.
        let usable = |uris: &[String], name| -> Vec<String> {
            let mut theirs = nodes(name).map(Node::text).filter(|uri| !uri.is_empty());
            let pairs = uris.iter().map(|uri| (uri, theirs.next().unwrap_or(uri)));
            pairs
                .filter(|(uri, _)| login.announced(uri) || registry.session().logs_in_apart_for(uri))
                .filter(|(uri, _)| *uri != login_security::NAMESPACE)
                .map(|(_, theirs)| theirs.to_owned())
                .collect()
        };
        Self {
            server: greeting.server.clone(),
            envelope: document.as_ref().map_or(ns::EPP, |it| it.root().namespace()).to_owned(),
            objects: usable(&greeting.objects, "objURI"),
            extensions: usable(&greeting.extensions, "extURI"),
            policy: nodes("dcp").next().and_then(|policy| Fragment::new(&policy.to_xml()).ok()),
            skew: login.registry_time() - Utc::now(),
        }
    }

    /// A bridge's services, with the registry's policy and clock.
    fn bridged(&self, bridge::Menu { server, objects, extensions, .. }: bridge::Menu) -> Self {
        let (envelope, policy) = (self.envelope.clone(), self.policy.clone());
        Self { server: Some(server), envelope, objects, extensions, policy, skew: self.skew }
    }

    fn write(&self, registry: &str) -> Option<String> {
        let policy = self.policy.clone().or_else(|| Fragment::new(POLICY).ok())?;
        let server = format!("Gateway to {}", self.server.as_deref().unwrap_or(registry));
        let mut w = Writer::new();
        w.element("epp").xmlns(self.envelope.clone()).children(|w| {
            w.element("greeting").children(|w| {
                w.leaf("svID", server.chars().take(64).collect::<String>());
                w.leaf("svDate", (Utc::now() + self.skew).to_rfc3339_opts(SecondsFormat::Secs, true));
                w.element("svcMenu").children(|w| {
                    w.leaf("version", "1.0");
                    w.leaf("lang", "en");
                    w.leaves("objURI", &self.objects);
                    if !self.extensions.is_empty() {
                        w.element("svcExtension").children(|w| w.leaves("extURI", &self.extensions));
                    }
                });
                w.fragment(&policy);
            })
        });
        Some(format!("{PROLOG}{}", w.finish().ok()?))
    }
}
