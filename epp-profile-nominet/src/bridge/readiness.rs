//! What the move will do to a registrar's own commands, and which renewals it has stopped.

use std::collections::{BTreeMap, BTreeSet};

use epp_core::operation::Call;
use epp_core::{Error, RawCommand, Registry, Result, Verb};

use super::plan::Plan;
use super::tree::Element;
use super::{fields, kept};
use crate::Nominet;
use crate::config::AutoBill;
use crate::portfolio::{advice, renewal_in_words};

pub(crate) const COMMAND_COLUMNS: &[&str] = &["verdict", "command", "count", "example", "detail"];

/// Worst first, as the rows are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetVerdict")]
#[serde(rename_all = "snake_case")]
enum Verdict {
    Refused,
    Unreadable,
    Translated,
    Passes,
}

/// One kind of command that was sent, and what the bridge will do with it.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetCommandRow")]
pub(crate) struct CommandRow {
    verdict: Verdict,
    command: String,
    /// How many there were.
    count: u64,
    /// What one of them was about.
    example: Option<String>,
    detail: String,
}

/// A renewal that Nominet will not make.
#[derive(serde::Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetRenewalRow")]
pub(crate) struct RenewalRow<'a> {
    name: Option<&'a str>,
    /// `auto_bill` or `next_bill`.
    relies_on: String,
    value: Option<String>,
    /// What to do about it.
    action: &'a str,
}

/// For each verdict, command and detail: how many there were, and what one of them was about.
#[derive(Default)]
struct Tally(BTreeMap<(Verdict, String, String), (u64, Option<String>)>);

impl Tally {
    fn add(&mut self, frame: &str, auto_bill: AutoBill) {
        let (kind, example) = match RawCommand::parse(frame.as_bytes()) {
            // The gateway answers these itself.
            Ok(command) if matches!(command.verb(), Verb::Hello | Verb::Login | Verb::Logout) => return,
            Ok(command) => (judge(&command, frame, auto_bill), command.subjects().next().map(str::to_owned)),
            Err(_) => ((Verdict::Unreadable, String::new(), "it is not a whole EPP command".to_owned()), None),
        };
        self.0.entry(kind).or_insert((0, example)).0 += 1;
    }
}

fn judge(command: &RawCommand, frame: &str, auto_bill: AutoBill) -> (Verdict, String, String) {
    let tree = Element::parse(frame.as_bytes());
    let name = tree.as_ref().ok().and_then(name_of).unwrap_or_else(|| command.verb().to_string());
    match tree.and_then(|tree| Plan::of(tree, auto_bill)) {
        Ok(plan) if plan.steps.is_empty() => (Verdict::Passes, name, String::new()),
        Ok(plan) => (Verdict::Translated, name, Vec::from_iter(plan.steps).join("; ")),
        Err(error) => (Verdict::Refused, name, error.to_string()),
    }
}

/// `create domain` for a standard object, and `release` for one of Nominet's operations.
fn name_of(frame: &Element) -> Option<String> {
    let action = frame.child("command")?.children.first()?;
    let body = action.children.first()?;
    let schema = body.namespace.rsplit([':', '/']).next()?;
    let object = schema.rsplit_once('-').map_or(schema, |(name, _version)| name);
    let object = object.trim_start_matches("std-").trim_start_matches("nom-");
    Some(if body.name == object { object.to_owned() } else { format!("{} {object}", body.name) })
}

/// `migration-report commands`.
pub(crate) async fn commands(mut call: Call<'_>) -> Result<()> {
    let (nominet, mut tally) = (call.profile::<Nominet>()?, Tally::default());
    let account = nominet.session().account();
    let nothing = match call.arg::<Option<String>>("log")? {
        Some(log) => {
            sent_frames(&log, account.registry())?.into_iter().for_each(|frame| tally.add(frame, nominet.auto_bill));
            "the log holds no commands: give a file that `wire_log` wrote while your software ran"
        }
        None => {
            nominet.store()?.sent_frames(account, &mut |frame| tally.add(frame, nominet.auto_bill)).await?;
            "the journal holds no changes for this registry: run your software through the gateway first, or give a log"
        }
    };
    if tally.0.is_empty() {
        return Err(Error::invalid(nothing));
    }
    tally.0.into_iter().try_for_each(|((verdict, command, detail), (count, example))| {
        call.emit(CommandRow { verdict, command, count, example, detail })
    })
}

/// The commands in a wire log: this registry's or, if the log is of one registry, that one's. A line that a crash has
/// torn counts as a command that cannot be read.
fn sent_frames<'a>(log: &'a str, registry: &str) -> Result<Vec<&'a str>> {
    let (mut sent, mut torn) = (Vec::new(), Vec::new());
    for (index, line) in log.lines().map(str::trim).enumerate().filter(|(_, line)| !line.is_empty()) {
        let wrong = |why| Error::invalid(format!("line {} of the log {why}", index + 1));
        match Line::parse(line) {
            Some(Line { version: 1, source, side, frame }) => sent.extend((side == "C").then_some((source, frame))),
            Some(_) => return Err(wrong("was written by a newer release: upgrade")),
            None if sent.is_empty() => {
                return Err(wrong("is not as `wire_log` writes it: `v1 TIME REGISTRY#N C: FRAME`"));
            }
            None => torn.push(""),
        }
    }
    let sources: BTreeSet<_> = sent.iter().map(|(source, _)| *source).collect();
    if sources.len() > 1 && !sources.contains(registry) {
        let sources = Vec::from_iter(sources).join(", ");
        return Err(Error::invalid(format!("the log is of the registries {sources}, and has nothing for {registry}")));
    }
    let own = sent.into_iter().filter(|(source, _)| sources.len() == 1 || *source == registry);
    Ok(own.map(|(_, frame)| frame).chain(torn).collect())
}

struct Line<'a> {
    version: u32,
    /// The registry's name.
    source: &'a str,
    side: &'a str,
    frame: &'a str,
}

impl<'a> Line<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (head, frame) = line.split_once(": ").or_else(|| Some((line.strip_suffix(':')?, "")))?;
        let (head, side) = head.rsplit_once(' ')?;
        let [version, _time, connection] = head.splitn(3, ' ').collect::<Vec<_>>()[..] else { return None };
        let source = connection.rsplit_once('#').map_or(connection, |(source, _number)| source);
        Some(Self { version: version.strip_prefix('v')?.parse().ok()?, source, side, frame })
    }
}

/// `migration-report renewals`.
pub(crate) async fn renewals(mut call: Call<'_>) -> Result<()> {
    let nominet = call.profile::<Nominet>()?;
    for (days, years) in fields::RENEWALS {
        for key in nominet.store()?.objects_with(nominet.session().account(), days).await? {
            let kept = nominet.kept(&key).await?;
            let number = |field| kept.get(field).and_then(|text| text.parse().ok());
            let row = RenewalRow {
                name: key.strip_prefix(kept::DOMAIN_KEY),
                relies_on: days.replace('-', "_"),
                value: renewal_in_words(number(days), number(years)),
                action: advice::RENEWAL,
            };
            call.emit(row)?;
        }
    }
    Ok(())
}
