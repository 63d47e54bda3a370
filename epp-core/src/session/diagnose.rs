//! `epp doctor`: each step from the configuration to a login.

use chrono::TimeDelta;
use serde::Serialize;

use super::login::{Logout, Opener};
use crate::transport::Trace;
use crate::{Error, Greeting, Stage, Warning};

const STAGES: [Stage; 6] = [Stage::Configuration, Stage::Dns, Stage::Tcp, Stage::Tls, Stage::Greeting, Stage::Login];

/// How one step went. The steps end with the first that fails.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The step.
    pub stage: Stage,
    /// What it found out.
    pub notes: Vec<String>,
    /// What may give trouble later.
    pub warnings: Vec<Warning>,
    /// The greeting, on the step that read it.
    #[serde(skip)]
    pub greeting: Option<Greeting>,
    /// Why it failed, with the likely cause and the fix.
    #[serde(flatten)]
    pub error: Option<Error>,
}

pub(super) async fn run(opener: &Opener) -> Vec<Step> {
    let (account, config) = (&opener.account, &opener.dialer.config);
    let mut trace = Trace::default();
    let environment = account.environment.map(|environment| format!(" ({environment})")).unwrap_or_default();
    let summary = format!(
        "profile {}, user {}, server {}{environment}",
        config.profile,
        account.login_id,
        opener.dialer.address()
    );
    trace.note(Stage::Configuration, summary);
    if !config.tls {
        trace.warn(Stage::Tls, "plaintext", "TLS is off, so the password travels in the clear");
    }
    let mut error = match opener.open(0, &mut trace).await {
        Err(error) => Some(error.of(account)),
        Ok(mut opened) => {
            let login = &opened.login;
            trace.note(Stage::Login, format!("{} {}", login.response().code(), login.response().message()));
            trace.note(Stage::Login, format!("chosen: {}", [login.objects(), login.extensions()].concat().join(" ")));
            login
                .response()
                .warnings()
                .iter()
                .for_each(|warning| trace.warn(Stage::Login, &warning.kind, &warning.message));
            if let Ok(logout) = opener.finish(&Logout) {
                let _ = opened.connection.request(logout.frame().as_bytes()).await;
            }
            opened.connection.close().await;
            None
        }
    };
    let last = error.as_ref().map_or(Stage::Login, |error| error.stage().unwrap_or(Stage::Configuration));
    let reached = STAGES.iter().position(|stage| *stage == last).unwrap_or(STAGES.len() - 1);
    let step = |&stage: &Stage| Step {
        stage,
        notes: of(stage, &trace.notes),
        warnings: of(stage, &trace.warnings),
        greeting: trace.greeting.clone().filter(|_| stage == Stage::Greeting),
        error: error.take_if(|_| stage == last),
    };
    STAGES[..=reached].iter().map(step).collect()
}

fn of<T: Clone>(stage: Stage, lines: &[(Stage, T)]) -> Vec<T> {
    lines.iter().filter(|line| line.0 == stage).map(|line| line.1.clone()).collect()
}

pub(super) fn describe_greeting(greeting: &Greeting, skew: TimeDelta, trace: &mut Trace) {
    trace.greeting = Some(greeting.clone());
    trace.note(Stage::Greeting, format!("server: {}", greeting.server.as_deref().unwrap_or("unnamed")));
    if greeting.date.is_some() {
        trace.note(Stage::Greeting, format!("clock skew: {:+} s", skew.num_seconds()));
    }
    if skew.abs() > TimeDelta::minutes(1) {
        trace.warn(
            Stage::Greeting,
            "clock_skew",
            format!("the server's clock is {:+} s from this machine's: check NTP", skew.num_seconds()),
        );
    }
    trace.note(
        Stage::Greeting,
        format!("offered: {}", [&greeting.objects[..], &greeting.extensions[..]].concat().join(" ")),
    );
}
