//! A sandbox with a client on it, and the objects that most tests start from.

use std::sync::Arc;
use std::time::Duration;

use epp_core::contact::{self, Address, PostalInfo};
use epp_core::{ContactId, DomainName, Error, ErrorKind, Feature, Registry, RegistryConfig, Result, domain};
use epp_sandbox::{Builder, Dialect, Exchange, OTHER_USER, PASSWORD, Sandbox};

pub(crate) struct Fixture {
    pub(crate) sandbox: Sandbox,
    pub(crate) registry: Arc<dyn Registry>,
}

impl Fixture {
    pub(crate) async fn new(dialect: Dialect) -> Self {
        Self::with(Sandbox::builder(dialect), |config| config).await
    }

    pub(crate) async fn generic(change: impl FnOnce(RegistryConfig) -> RegistryConfig) -> Self {
        Self::with(Sandbox::builder(Dialect::Generic), change).await
    }

    pub(crate) async fn with(builder: Builder, change: impl FnOnce(RegistryConfig) -> RegistryConfig) -> Self {
        let sandbox = builder.start().await.unwrap();
        // A store of its own, since a later test's sandbox may get the same port.
        let config = sandbox.config().quota_store(Arc::new(epp_core::quota::MemoryStore::default()));
        Self { registry: change(config).build().unwrap(), sandbox }
    }

    /// The second account.
    pub(crate) fn other(&self) -> Arc<dyn Registry> {
        self.sandbox.config().credentials(OTHER_USER, PASSWORD).build().unwrap()
    }

    pub(crate) fn profile<T: Registry>(&self) -> &T {
        self.registry.downcast_ref().unwrap()
    }

    pub(crate) async fn contact(&self) -> ContactId {
        self.registry.create_contact(person()).await.unwrap().data.id
    }

    /// A create that the registry will take.
    pub(crate) async fn creation(&self, text: &str) -> domain::Create {
        let create = domain::Create::new(name(text));
        if self.registry.capabilities().supports(Feature::Contacts) {
            create.registrant(self.contact().await)
        } else {
            create
        }
    }

    pub(crate) async fn domain(&self, text: &str) -> DomainName {
        self.registry.create_domain(self.creation(text).await).await.unwrap().data.name
    }

    /// What the sandbox has received with this verb.
    pub(crate) fn received(&self, verb: &str) -> Vec<Exchange> {
        self.sandbox.history().into_iter().filter(|exchange| exchange.verb == verb).collect()
    }

    pub(crate) fn last(&self, verb: &str) -> String {
        self.received(verb).pop().unwrap().command
    }
}

pub(crate) fn name(text: &str) -> DomainName {
    text.parse().unwrap()
}

pub(crate) fn postal() -> PostalInfo {
    PostalInfo::new("Alice Smith", Address::new("Oxford", "GB").street("1 High Street").postcode("OX1 1AA"))
}

pub(crate) fn person() -> contact::Create {
    contact::Create::new(postal(), "alice@example.com")
}

pub(crate) fn days(count: u64) -> Duration {
    Duration::from_secs(count * 24 * 3600)
}

/// Asserts the kind of a failure and a part of its message.
#[track_caller]
pub(crate) fn fails<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) -> Error {
    let error = result.unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "expected {kind:?} with {words:?}, got {error:?}"
    );
    error
}

/// Waits for something that must come about. The limit only turns a hang into a failure.
pub(crate) async fn eventually(mut is_so: impl FnMut() -> bool) {
    let wait = async {
        while !is_so() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(60), wait).await.expect("it never came about");
}

/// A response frame around `inner`, for `Fault::Reply`.
pub(crate) fn response(code: u16, inner: &str) -> String {
    format!(
        "<epp xmlns='urn:ietf:params:xml:ns:epp-1.0'><response><result code='{code}'><msg>m</msg></result>{inner}\
         <trID><clTRID>{{clTRID}}</clTRID><svTRID>sv-1</svTRID></trID></response></epp>"
    )
}
