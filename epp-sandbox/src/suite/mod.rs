//! The behaviour that every profile must show, as far as its capabilities go.
//!
//! It uses only the [`Registry`] trait, so it runs against any server: a sandbox, or a registry's OT&E. It creates
//! objects with random names, and refuses an account that is marked live. They have the required fields of the profile's
//! file, with their examples, and whatever its [`Simulation`](crate::simulation::Simulation) adds.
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

/// Ends a behaviour unless the condition holds. It is followed by the same in words, and by what was seen.
macro_rules! ensure {
    ($condition:expr, $expected:literal, $seen:expr) => {
        if !$condition {
            return Err(Verdict::unexpected($expected, &$seen));
        }
    };
}

mod behaviours;
mod samples;
mod transfers;

use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

use epp_core::xml::Unrecognized;
use epp_core::{Environment, Error, Extensions, Registry, Response};

/// The behaviours, ready to run on one registry.
#[derive(Debug)]
pub struct Suite<'a> {
    ours: &'a dyn Registry,
    theirs: Option<&'a dyn Registry>,
    zone: &'a str,
    domain_extensions: Extensions,
    contact_extensions: Extensions,
    unread: Mutex<Vec<Unrecognized>>,
    /// Whether a poll message has been seen to stay in its queue.
    has_polled: AtomicBool,
}

/// How one behaviour went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It held.
    Passed,
    /// It could not be tried, for this reason.
    Skipped(&'static str),
    /// A command that should have succeeded did not.
    Failed(Error),
    /// A result was not what it should be.
    #[non_exhaustive]
    Unexpected {
        /// What should have been so.
        expected: &'static str,
        /// What came instead. It may hold contact data.
        seen: String,
    },
}

impl Verdict {
    fn unexpected(expected: &'static str, seen: &dyn fmt::Debug) -> Self {
        Self::Unexpected { expected, seen: format!("{seen:?}") }
    }
}

impl From<Error> for Verdict {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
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
        Self { theirs: Some(theirs), ..Self::alone(ours, zone) }
    }

    /// The suite for one account, which skips the transfers.
    pub fn alone(ours: &'a dyn Registry, zone: &'a str) -> Self {
        let (domain_extensions, contact_extensions, unread, has_polled) = Default::default();
        Self { ours, theirs: None, zone, domain_extensions, contact_extensions, unread, has_polled }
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

    /// Runs every behaviour that the registry's capabilities allow, and fails if any does not hold or meets a reply that
    /// is not wholly understood. With two accounts, it empties both poll queues.
    pub async fn run(&self) -> Result<Report, Failures> {
        let (mut report, mut failures) = (Report::default(), Vec::new());
        let note = |name, verdict| {
            let unread = std::mem::take(&mut *self.unread.lock().unwrap_or_else(PoisonError::into_inner));
            match verdict {
                Verdict::Passed if unread.is_empty() => report.passed.push(name),
                Verdict::Passed => failures.push(format!("{name}: not understood: {unread:?}")),
                Verdict::Skipped(_) => report.skipped.push(name),
                Verdict::Failed(error) => failures.push(format!("{name}: {error}")),
                Verdict::Unexpected { expected, seen } => {
                    failures.push(format!("{name}: expected that {expected}: {seen}"))
                }
            }
        };
        self.run_each(note).await.map_err(|error| Failures(vec![error.to_string()]))?;
        if failures.is_empty() { Ok(report) } else { Err(Failures(failures)) }
    }

    /// Like [`run`](Self::run), but gives each behaviour's name and verdict to `note` as it comes. What replies leave
    /// unrecognized is not judged. It fails, having sent no command, if an account is live or cannot log in.
    pub async fn run_each(&self, mut note: impl FnMut(&'static str, Verdict)) -> epp_core::Result<()> {
        let accounts = || [self.ours].into_iter().chain(self.theirs);
        if accounts().any(|registry| registry.session().account().environment() == Some(Environment::Live)) {
            return Err(Error::config("the suite buys names, so it does not run on a live account"));
        }
        // Some capabilities are known only from the greeting.
        for registry in accounts() {
            registry.session().login().await.map_err(|error| error.context("logging in"))?;
        }
        for &(name, needs, run) in behaviours::ALL {
            let verdict = match needs.iter().all(|feature| self.has(*feature)) {
                true => run(self).await.err().unwrap_or(Verdict::Passed),
                false => Verdict::Skipped("the registry lacks this"),
            };
            note(name, verdict);
        }
        Ok(())
    }

    fn note_unread(&self, reply: &Response) {
        self.unread.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(reply.unrecognized());
    }
}
