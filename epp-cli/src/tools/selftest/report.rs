//! What a selftest found. The serde form is the report's format, which `docs/sandbox.md` describes.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use epp_core::chrono::{DateTime, SubsecRound, Utc};
use epp_core::session::{Hook, Login};
use epp_core::transport::Direction;
use epp_core::{Code, Error, ErrorKind, Registry, RegistryConfig, Request, Response, Result, async_trait};
use epp_sandbox::suite::Verdict;
use serde::Serialize;

use super::mask::Masker;
use crate::output::{BAD, DOUBTFUL, FAINT, GOOD, Paint, STRONG, safe};
use crate::status::Status;

const VERSION: u32 = 1;

pub(super) const LOGIN: &str = "the account logs in";

#[derive(Serialize)]
pub(super) struct Report {
    version: u32,
    program: &'static str,
    made_at: DateTime<Utc>,
    pub(super) runs: Vec<Run>,
}

impl Report {
    pub(super) fn new() -> Self {
        let made_at = Utc::now().trunc_subsecs(0);
        Self { version: VERSION, program: concat!("epp ", env!("CARGO_PKG_VERSION")), made_at, runs: Vec::new() }
    }
}

/// One registry's part of a report.
#[derive(Serialize)]
pub(super) struct Run {
    registry: String,
    profile: &'static str,
    host: String,
    environment: String,
    zone: String,
    greeting: Option<String>,
    announced: Vec<String>,
    totals: BTreeMap<Outcome, usize>,
    behaviours: Vec<Behaviour>,
    #[serde(skip)]
    masker: Masker,
}

#[derive(Serialize)]
pub(super) struct Behaviour {
    name: &'static str,
    outcome: Outcome,
    code: Option<Code>,
    detail: Option<String>,
    not_understood: Vec<Oddity>,
    /// Only where something is wrong.
    frames: Vec<Frame>,
    #[serde(skip)]
    status: Status,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Passed,
    Skipped,
    NotUnderstood,
    Refused,
    Failed,
}

#[derive(PartialEq, Serialize)]
struct Oddity {
    path: String,
    namespace: String,
    reason: String,
}

#[derive(Serialize)]
struct Frame {
    from: &'static str,
    xml: String,
}

/// Collects what passes between one behaviour and the next.
#[derive(Default)]
pub(super) struct Recorder(Mutex<Seen>);

#[derive(Default)]
struct Seen {
    frames: Vec<Frame>,
    oddities: Vec<Oddity>,
}

impl Recorder {
    pub(super) fn attach(self: &Arc<Self>, config: RegistryConfig) -> RegistryConfig {
        let recorder = Arc::clone(self);
        config.hook(self.clone()).on_frame(move |frame| {
            let from = if frame.direction == Direction::Sent { "client" } else { "registry" };
            recorder.seen().frames.push(Frame { from, xml: frame.xml.to_owned() });
        })
    }

    fn note(&self, response: &Response) {
        let mut seen = self.seen();
        for part in response.unrecognized() {
            let odd =
                Oddity { path: part.path.clone(), namespace: part.namespace.clone(), reason: part.reason.clone() };
            if !seen.oddities.contains(&odd) {
                seen.oddities.push(odd);
            }
        }
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Hook for Recorder {
    async fn after(&self, _: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        outcome.into_iter().for_each(|response| self.note(response));
        Ok(())
    }
}

impl Run {
    pub(super) fn new(registry: &dyn Registry, zone: &str, is_simulated: bool) -> Self {
        let account = registry.session().account();
        let environment = account.environment().filter(|_| !is_simulated);
        Self {
            registry: registry.name().to_owned(),
            profile: registry.session().profile().name(),
            host: account.host().to_owned(),
            environment: environment.map_or("sandbox".to_owned(), |it| it.to_string()),
            zone: zone.to_owned(),
            greeting: None,
            announced: Vec::new(),
            totals: Outcome::ALL.into_iter().map(|outcome| (outcome, 0)).collect(),
            behaviours: Vec::new(),
            masker: Masker::hiding(account.user()),
        }
    }

    pub(super) fn logged_in(&mut self, login: &Login, recorder: &Recorder) {
        self.greeting = Some(self.masker.frame(login.greeting().raw()));
        self.announced = [login.objects(), login.extensions()].concat();
        recorder.note(login.response());
    }

    pub(super) fn add(&mut self, name: &'static str, verdict: Verdict, recorder: &Recorder) -> &Behaviour {
        let Seen { mut frames, mut oddities } = std::mem::take(&mut *recorder.seen());
        // First, so that the masker knows which words to keep out of prose.
        frames.iter().for_each(|frame| self.masker.learn(frame.xml.as_bytes()));
        let (outcome, detail) = match &verdict {
            Verdict::Passed | Verdict::Skipped(_) if !oddities.is_empty() => (Outcome::NotUnderstood, None),
            Verdict::Passed => (Outcome::Passed, None),
            Verdict::Skipped(why) => (Outcome::Skipped, Some((*why).to_owned())),
            Verdict::Failed(error) => {
                let outcome = if error.code().is_some() { Outcome::Refused } else { Outcome::Failed };
                (outcome, Some(self.masker.prose(&error.to_string())))
            }
            Verdict::Unexpected { expected, .. } => (Outcome::Failed, Some(format!("expected that {expected}"))),
            _ => (Outcome::Failed, None),
        };
        let error = if let Verdict::Failed(error) = &verdict { Some(error) } else { None };
        let status = match (outcome, error) {
            (Outcome::Passed | Outcome::Skipped, _) => Status::Done,
            (_, Some(error)) if !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Unsupported) => {
                Status::of(error)
            }
            _ => Status::Refused,
        };
        frames.retain(|_| status != Status::Done);
        frames.iter_mut().for_each(|frame| frame.xml = self.masker.frame(frame.xml.as_bytes()));
        oddities.iter_mut().for_each(|odd| odd.reason = self.masker.prose(&odd.reason));
        let code = error.and_then(Error::code);
        *self.totals.entry(outcome).or_default() += 1;
        self.behaviours.push_mut(Behaviour { name, outcome, code, detail, not_understood: oddities, frames, status })
    }

    pub(super) fn status(&self) -> Status {
        self.behaviours.iter().map(|it| it.status).max().unwrap_or(Status::Done)
    }

    pub(super) fn heading(&self, paint: Paint) -> String {
        let Self { registry, profile, host, environment, zone, .. } = self;
        let about = format!("profile {profile}, on {host} ({environment}), in .{zone}");
        format!("{}: {}", paint.with(STRONG, safe(registry)), safe(&about))
    }

    pub(super) fn summary(&self) -> String {
        let counts = self.totals.iter().filter(|(_, count)| **count > 0);
        counts.map(|(outcome, count)| format!("{count} {}", outcome.words())).collect::<Vec<_>>().join(", ")
    }
}

impl Behaviour {
    pub(super) fn render(&self, paint: Paint) -> String {
        let style = match self.outcome {
            Outcome::Passed => GOOD,
            Outcome::Skipped => FAINT,
            Outcome::NotUnderstood => DOUBTFUL,
            Outcome::Refused | Outcome::Failed => BAD,
        };
        let mut text = format!("  {} {}", paint.with(style, format!("{:14}", self.outcome.words())), self.name);
        let oddities = self.not_understood.iter().map(|odd| format!("{}: {}", odd.path, odd.reason));
        for line in self.detail.clone().into_iter().chain(oddities) {
            // Writing to a `String` cannot fail.
            let _ = write!(text, "\n{:19}{}", "", safe(&line));
        }
        text
    }
}

impl Outcome {
    const ALL: [Self; 5] = [Self::Passed, Self::Skipped, Self::NotUnderstood, Self::Refused, Self::Failed];

    fn words(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Skipped => "skipped",
            Self::NotUnderstood => "not understood",
            Self::Refused => "refused",
            Self::Failed => "failed",
        }
    }
}
