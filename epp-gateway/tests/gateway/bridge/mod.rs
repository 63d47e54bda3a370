//! `speak = "nominet"`: today's .UK clients, in front of both of Nominet's platforms.

mod clients;
mod guarantees;
mod readiness;
mod translation;

use std::time::Duration;

use epp_core::{Config, Registries, RegistryConfig};
use epp_sandbox::{Dialect, PASSWORD, Sandbox, USER};
use serde_json::Value;
use tempfile::TempDir;

use crate::bench::{Running, tcp};
use crate::wire::{Epp, Frame, domain};

const NOMINET: &str = "http://www.nominet.org.uk/epp/xml/";
const IETF: &str = "urn:ietf:params:xml:ns:";

/// What most tests name at login, besides the objects.
const USUAL: &[&str] = &["domain-nom-ext-1.2", "contact-nom-ext-1.0", "std-notifications-1.2", "secDNS-1.1"];

/// On the sandbox's test data.
const DUNCAN: &str = "duncan-sandbox.co.uk";

/// A sandbox with its test data, behind a gateway whose client has the tag's own name and password.
struct Site {
    sandbox: Sandbox,
    gateway: Running,
    config: Config,
    directory: TempDir,
}

impl Site {
    async fn standard() -> Self {
        Self::new(Dialect::NominetStandard, "speak = 'nominet'", "refuse").await
    }

    async fn new(dialect: Dialect, speak: &str, auto_bill: &str) -> Self {
        Self::within(tempfile::tempdir().unwrap(), dialect, speak, auto_bill).await
    }

    async fn within(directory: TempDir, dialect: Dialect, speak: &str, auto_bill: &str) -> Self {
        let sandbox = Sandbox::builder(dialect).tls(false).start().await.unwrap();
        sandbox.load_test_data().unwrap();
        let path = directory.path().join("epp.toml");
        let settings = format!(
            "[journal]\npath = 'journal.db'\n\
             [gateway.client.{USER}]\npassword = '{PASSWORD}'\nregistries = ['uk']\n\
             [gateway.client.viewer]\npassword = '{PASSWORD}'\nregistries = ['uk']\nread_only = true\n\
             [[gateway.listen]]\naddress = '127.0.0.1:0'\nregistry = 'uk'\ntls = false\n{speak}"
        );
        std::fs::write(&path, settings).unwrap();
        let registry =
            sandbox.config().option("bridge_auto_bill", auto_bill).wire_log(directory.path().join("wire.log"));
        let config = Config::load(path).unwrap().with_registry("uk", registry);
        Self { gateway: Running::start(&config).await, sandbox, config, directory }
    }

    /// Starts another gateway on the same journal, with other settings for the registry.
    async fn reconfigure(&mut self, change: impl FnOnce(RegistryConfig) -> RegistryConfig) {
        self.config = self.config.clone().with_registry("uk", change(self.sandbox.config()));
        self.gateway = Running::start(&self.config).await;
    }

    async fn connect(&self) -> Epp {
        Epp::connect(tcp(&self.gateway.addresses[0])).await
    }

    async fn log_in(&self, extensions: &[&str]) -> Epp {
        let mut epp = self.connect().await;
        expect(&mut epp, 1000, &login(USER, &["domain", "contact", "host"], extensions)).await;
        epp
    }

    /// The commands with this verb that have reached the registry.
    fn received(&self, verb: &str) -> Vec<String> {
        self.sandbox.history().into_iter().filter(|it| it.verb == verb).map(|it| it.command).collect()
    }

    fn expiry(&self, name: &str) -> String {
        self.sandbox.domain(name).unwrap().expires.date_naive().to_string()
    }

    /// Runs one of the profile's operations, as the command line would.
    async fn run(&self, name: &str, args: Value) -> epp_core::Result<Vec<Value>> {
        let registries = Registries::new(&self.gateway.journal.attach(self.config.clone())).unwrap();
        let registry = registries.get("uk").unwrap();
        let operation = registry.session().profile().operations().find(|it| it.name() == name).unwrap();
        let mut lines = Vec::new();
        let outcome = operation.run(&**registry, args.as_object().unwrap().clone(), &mut lines).await;
        registries.close().await;
        outcome.map(|()| lines)
    }
}

fn days(count: u64) -> Duration {
    Duration::from_secs(count * 86_400)
}

fn uri(schema: &str) -> String {
    let is_nominets = schema.contains("nom-") || schema.starts_with("std-");
    format!("{}{schema}", if is_nominets { NOMINET } else { IETF })
}

fn login(user: &str, objects: &[&str], extensions: &[&str]) -> String {
    let objects: String = objects.iter().map(|it| format!("<objURI>{IETF}{it}-1.0</objURI>")).collect();
    let list: String = extensions.iter().map(|it| format!("<extURI>{}</extURI>", uri(it))).collect();
    let list = if list.is_empty() { list } else { format!("<svcExtension>{list}</svcExtension>") };
    format!(
        "<login><clID>{user}</clID><pw>{PASSWORD}</pw><options><version>1.0</version><lang>en</lang></options>\
         <svcs>{objects}{list}</svcs></login>"
    )
}

fn element(schema: &str, name: &str, content: &str) -> String {
    format!("<{name} xmlns='{}'>{content}</{name}>", uri(schema))
}

fn extended(command: String, schema: &str, name: &str, content: &str) -> String {
    format!("{command}<extension>{}</extension>", element(schema, name, content))
}

fn contact(verb: &str, id: &str, rest: &str) -> String {
    format!("<{verb}>{}</{verb}>", element("contact-1.0", verb, &format!("<id>{id}</id>{rest}")))
}

fn host(verb: &str, name: &str, rest: &str) -> String {
    format!("<{verb}>{}</{verb}>", element("host-1.0", verb, &format!("<name>{name}</name>{rest}")))
}

fn new_contact(id: &str, code: &str) -> String {
    let postal = "<postalInfo type='loc'><name>Al Smith</name><addr><street>1 High St</street><city>Oxford</city>\
                  <pc>OX1 1AA</pc><cc>GB</cc></addr></postalInfo>";
    contact("create", id, &format!("{postal}<email>al@example.com</email><authInfo><pw>{code}</pw></authInfo>"))
}

fn servers(hosts: &[&str]) -> String {
    let list: String = hosts.iter().map(|it| format!("<d:hostObj>{it}</d:hostObj>")).collect();
    if list.is_empty() { list } else { format!("<d:ns>{list}</d:ns>") }
}

/// On the contact `holder`, with no period.
fn new_domain(name: &str, hosts: &[&str], code: &str) -> String {
    let rest = format!("<d:registrant>holder</d:registrant><d:authInfo><d:pw>{code}</d:pw></d:authInfo>");
    domain("create", name, &(servers(hosts) + &rest))
}

fn renew(name: &str, expiry: &str) -> String {
    domain("renew", name, &format!("<d:curExpDate>{expiry}</d:curExpDate><d:period unit='y'>1</d:period>"))
}

fn set_fields(name: &str, fields: &str) -> String {
    extended(domain("update", name, ""), "domain-nom-ext-1.2", "update", fields)
}

async fn expect(epp: &mut Epp, code: u16, command: &str) -> Frame {
    let reply = epp.ask(command).await;
    assert_eq!((reply.code(), reply.text("clTRID").as_deref()), (code, Some("same-id")), "{command}\n{}", reply.0);
    reply
}

/// Holds replies to the published schemas, which have only the newest `domain-nom-ext`.
fn assert_valid(replies: &[Frame]) {
    let schema = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/schemas/all.xsd");
    let directory = tempfile::tempdir().unwrap();
    let write = |(index, reply): (usize, &Frame)| {
        let path = directory.path().join(format!("{index}.xml"));
        std::fs::write(&path, reply.0.replace("domain-nom-ext-1.0", "domain-nom-ext-1.2")).unwrap();
        path
    };
    let mut xmllint = std::process::Command::new("xmllint");
    let output =
        xmllint.args(["--noout", "--schema", schema]).args(replies.iter().enumerate().map(write)).output().unwrap();
    assert!(output.status.success() && !replies.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
}
