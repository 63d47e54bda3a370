use std::fmt::Write;

use epp_core::session::Step;
use epp_core::{Greeting, Profile, Result, Stage, Warning};
use futures_util::future::join_all;
use serde_json::json;

use crate::console::Console;
use crate::output::{self, BAD, DOUBTFUL, GOOD, Paint, STRONG, safe};
use crate::status::Status;

pub(super) async fn run(console: &mut Console) -> Result<Status> {
    let registries = console.registries().await.map_err(|error| error.context(Stage::Configuration))?;
    if registries.iter().next().is_none() {
        registries.fallback()?;
    }
    for registry in registries.iter() {
        console.supply_password(&**registry)?;
    }
    let reports = join_all(registries.iter().map(|registry| registry.session().diagnose())).await;
    let mut status = Status::Done;
    for (registry, mut steps) in registries.iter().zip(reports) {
        steps.iter_mut().for_each(|step| suggest_profile(registry.session().profile(), step));
        let failure = steps.iter().find_map(|step| step.error.as_ref());
        status = status.max(failure.map_or(Status::Done, Status::of));
        if console.printer.is_json {
            let mut line = failure.map_or(json!({}), |error| json!(error));
            (line["registry"], line["ok"], line["steps"]) =
                (registry.name().into(), failure.is_none().into(), json!(steps));
            console.printer.line(&line)?;
        } else {
            output::write(render(registry.name(), &steps, console.printer.out).as_bytes())?;
        }
    }
    Ok(status)
}

/// Warns if the greeting fits another profile better than the one in use.
fn suggest_profile(current: &Profile, step: &mut Step) {
    let Some(greeting) = &step.greeting else { return };
    let better = Profile::all().into_iter().filter(|other| fit(other, greeting) > fit(current, greeting));
    if let Some(best) = better.min_by_key(|other| std::cmp::Reverse(fit(other, greeting))) {
        let message = format!("this greeting fits the profile `{}` better than `{}`", best.name(), current.name());
        step.warnings.push(Warning::new("other_profile", message));
    }
}

/// Whether the server has the name that a profile expects, and how many of the profile's own services it offers.
fn fit(profile: &Profile, greeting: &Greeting) -> (bool, usize) {
    let is_named = profile.facts().zip(greeting.server.as_ref()).is_some_and(|(facts, server)| facts.greets_as(server));
    let own = profile.own_services();
    let offered = own.iter().filter(|versions| versions.iter().any(|uri| greeting.offers(uri))).count();
    // Registries borrow an extension or two from one another.
    (is_named, if offered * 2 >= own.len() { offered } else { 0 })
}

fn render(registry: &str, steps: &[Step], paint: Paint) -> String {
    let mut out = format!("{}\n", paint.with(STRONG, safe(registry)));
    for step in steps {
        let (style, verdict) = match (&step.error, step.warnings.is_empty()) {
            (Some(_), _) => (BAD, "FAILED"),
            (None, false) => (DOUBTFUL, "warn"),
            (None, true) => (GOOD, "ok"),
        };
        let mut margin = format!("  {} {:13}", paint.with(style, format!("{verdict:6}")), step.stage);
        let failure = step.error.as_ref().map(ToString::to_string);
        let sentences = failure.iter().flat_map(|message| message.split(". "));
        for line in step
            .notes
            .iter()
            .chain(step.warnings.iter().map(|warning| &warning.message))
            .map(String::as_str)
            .chain(sentences)
        {
            // A list of services is easier to read with one to a line.
            let parts = match line.split_once(": ") {
                Some((label @ ("offered" | "chosen"), uris)) => {
                    [format!("{label}:")].into_iter().chain(uris.split(' ').map(|it| format!("  {it}"))).collect()
                }
                _ => vec![line.to_owned()],
            };
            for part in parts {
                let _ = writeln!(out, "{}  {}", std::mem::replace(&mut margin, " ".repeat(22)), safe(&part));
            }
        }
    }
    out
}
