//! The behaviour that every profile must show, as far as its capabilities go.
//!
//! It uses only the [`Registry`] trait, so it runs against any server that has two accounts: a sandbox, or a registry's
//! OT&E. It creates objects with random names, and refuses an account that is marked live.
//!
//! ```no_run
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! use epp_sandbox::{Dialect, OTHER_USER, PASSWORD, Sandbox, suite::Suite};
//!
//! let sandbox = Sandbox::start(Dialect::Generic).await?;
//! let config = sandbox.config().profile("my-profile");
//! let (ours, theirs) = (config.build()?, config.credentials(OTHER_USER, PASSWORD).build()?);
//! let report = Suite::new(&*ours, &*theirs, "test").run().await?;
//! assert!(report.passed.contains(&"a renewal adds to the expiry"));
//! # Ok(())
//! # }
//! ```

mod behaviours;

use std::fmt;

use epp_core::{Environment, Extensions, Registry};

/// The behaviours, ready to run on one registry.
#[derive(Debug)]
pub struct Suite<'a> {
    ours: &'a dyn Registry,
    theirs: &'a dyn Registry,
    zone: &'a str,
    domain_extensions: Extensions,
    contact_extensions: Extensions,
}

/// What ran.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The behaviours that held.
    pub passed: Vec<&'static str>,
    /// The behaviours that the registry's capabilities rule out.
    pub skipped: Vec<&'static str>,
}

/// The behaviours that did not hold, each with what went wrong.
#[derive(Clone, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct Failures(Vec<String>);

impl fmt::Debug for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'a> Suite<'a> {
    /// The suite for two accounts at one registry, which serves `zone`. The second gains a transfer, with no handshake.
    pub fn new(ours: &'a dyn Registry, theirs: &'a dyn Registry, zone: &'a str) -> Self {
        Self { ours, theirs, zone, domain_extensions: Extensions::default(), contact_extensions: Extensions::default() }
    }

    /// Adds an extension that the registry needs on every domain create.
    pub fn with_domain_extension(mut self, extension: impl epp_core::Extension) -> Self {
        self.domain_extensions.insert(extension);
        self
    }

    /// Adds an extension that the registry needs on every contact create.
    pub fn with_contact_extension(mut self, extension: impl epp_core::Extension) -> Self {
        self.contact_extensions.insert(extension);
        self
    }

    /// Runs every behaviour that the registry's capabilities allow. It empties both accounts' poll queues.
    pub async fn run(&self) -> Result<Report, Failures> {
        for registry in [self.ours, self.theirs] {
            if registry.session().account().environment() == Some(Environment::Live) {
                return Err(Failures(vec!["the suite buys names, so it does not run on a live account".into()]));
            }
            // Some capabilities are known only from the greeting.
            registry.session().login().await.map_err(|error| Failures(vec![format!("logging in: {error}")]))?;
        }
        let (mut report, mut failures) = (Report::default(), Vec::new());
        for &(name, needs, run) in behaviours::ALL {
            if !needs.iter().all(|feature| self.ours.capabilities().supports(*feature)) {
                report.skipped.push(name);
                continue;
            }
            match run(self).await {
                Ok(()) => report.passed.push(name),
                Err(why) => failures.push(format!("{name}: {why}")),
            }
        }
        if failures.is_empty() { Ok(report) } else { Err(Failures(failures)) }
    }
}
