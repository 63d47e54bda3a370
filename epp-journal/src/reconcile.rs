//! Settling changes whose outcome is unknown.
//!
//! The registry shows only an object's present state, which any other change to that object may have brought about.
//! The journal knows of those others, so it accepts a verdict only when none of them could explain the evidence.

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::reconcile::{Reconciled, Verdict};
use epp_core::xml::Document;
use epp_core::{Error, RawCommand, Registries, Registry, Result, Verb, ns};

use crate::database::sql;
use crate::recorder::account_name;
use crate::{Entry, Journal, Search, State};

/// An earlier change than this cannot be mistaken for a later one by the registry's timestamps.
const NEARBY: TimeDelta = TimeDelta::minutes(1);

impl Journal {
    /// Asks the registry what became of an [`Unknown`](State::Unknown) change, records the answer if it is sure, and
    /// returns the entry as it then stands. Any other entry is left alone, and nothing is ever sent again.
    ///
    /// This may wait for up to [`settle_after`](Self::settle_after) before it believes that a change was not applied.
    pub async fn reconcile(&self, id: u64, registries: &Registries) -> Result<Entry> {
        let entry = self.entry(id).await?;
        if entry.state != State::Unknown {
            return Ok(entry);
        }
        let registry = &**registries.get(&entry.registry)?;
        let account = account_name(registry.session().account());
        if account != entry.account {
            return Err(Error::config(format!(
                "change {id} was sent as {}, but `{}` is now {account}: reconcile it with the configuration that sent it",
                entry.account, entry.registry
            )));
        }
        let trace = Trace::of(&entry);
        let age = (Utc::now() - entry.updated_at).to_std().unwrap_or_default();
        let mut found = inquire(registry, &entry, &trace).await?;
        if found.verdict == Verdict::NotApplied && age < self.settle_after {
            tokio::time::sleep(self.settle_after - age).await;
            found = inquire(registry, &entry, &trace).await?;
        }
        // After the inquiry, so that whatever it could have seen is in the journal.
        let found = weigh(&entry, &trace, succeeds_once(registry, &trace), &self.rivals(&entry, &trace).await?, found);
        self.conclude(&entry, found.verdict, &found.evidence).await
    }

    /// When [`reconcile`](Self::reconcile) can first give a verdict on an unknown change without waiting.
    pub fn reconcilable_at(&self, entry: &Entry) -> DateTime<Utc> {
        let patience = TimeDelta::from_std(self.settle_after).ok();
        patience.and_then(|it| entry.updated_at.checked_add_signed(it)).unwrap_or(DateTime::<Utc>::MAX_UTC)
    }

    /// Records what a person has found out about an [`Unknown`](State::Unknown) or [`Pending`](State::Pending) change.
    pub async fn settle(&self, id: u64, verdict: Verdict, evidence: &str) -> Result<Entry> {
        let entry = self.entry(id).await?;
        match entry.state {
            State::Unknown | State::Pending => self.conclude(&entry, verdict, evidence).await,
            state => Err(Error::invalid(format!(
                "change {id} is {state}: only one that is unknown or pending can be settled"
            ))),
        }
    }

    /// Records a verdict, unless the registry has spoken since the entry was read.
    async fn conclude(&self, entry: &Entry, verdict: Verdict, evidence: &str) -> Result<Entry> {
        let id = entry.id;
        let is_open = match entry.state {
            State::Pending => "id = $1 AND state = 'pending'",
            _ => "id = $1 AND state IN ('in_flight', 'unknown')",
        };
        let set = |state: State| {
            let sql = format!("UPDATE epp_changes SET detail = $2, state = $3, updated_at = $4 WHERE {is_open}");
            sql!(sql, id, evidence, state.as_str(), Utc::now())
        };
        let update = match verdict {
            Verdict::Applied => set(State::Applied),
            Verdict::NotApplied => set(State::NotApplied),
            Verdict::CannotTell => sql!(format!("UPDATE epp_changes SET detail = $2 WHERE {is_open}"), id, evidence),
        };
        self.database().execute(None, vec![update]).await?;
        self.adopt_holds().await?;
        self.entry(id).await
    }

    /// The other changes to the same object that were, or may have been, carried out; oldest first.
    async fn rivals(&self, entry: &Entry, trace: &Trace) -> Result<Vec<(Entry, Trace)>> {
        let Some(subject) = &trace.subject else { return Ok(Vec::new()) };
        let mut others = self.search(&Search::new().name(subject)).await?;
        others.retain(|other| other.id != entry.id && other.account == entry.account);
        // One that was accepted and later turned down has still left its trace.
        let was_accepted = |other: &Entry| other.code.is_some_and(|code| code.is_success());
        others
            .retain(|it| was_accepted(it) || !matches!(it.state, State::Refused | State::NotSent | State::NotApplied));
        Ok(others.into_iter().map(|other| (Trace::of(&other), other)).map(|(trace, other)| (other, trace)).collect())
    }
}

/// What a change would leave at the registry. Two changes with the same trace cannot be told apart there.
#[derive(PartialEq)]
struct Trace {
    verb: Verb,
    subject: Option<String>,
    /// The kind of object, or a registry's own name for its command.
    namespace: String,
    /// The expiry that a renewal starts from.
    expiry: Option<String>,
}

impl Trace {
    fn of(entry: &Entry) -> Self {
        let (command, document) = (RawCommand::parse(entry.frame.as_bytes()), Document::parse(entry.frame.as_bytes()));
        let nodes = || document.iter().flat_map(|document| document.root().descendants());
        let object = nodes().find(|node| node.namespace() != node.root().namespace());
        Self {
            verb: command.as_ref().map_or(Verb::Other, RawCommand::verb),
            subject: command.as_ref().ok().and_then(|command| command.subjects().next()).map(str::to_lowercase),
            namespace: object.map(|node| node.namespace().to_owned()).unwrap_or_default(),
            expiry: nodes().find(|it| it.name() == "curExpDate").map(|it| it.text().chars().take(10).collect()),
        }
    }

    /// Whether `later` leaves the evidence for this change as it was.
    fn survives(&self, later: &Self) -> bool {
        match (self.verb, later.verb) {
            // A host's update may rename it.
            (Verb::Create, Verb::Update | Verb::Renew) => {
                later.namespace == self.namespace && self.namespace != ns::HOST
            }
            // A stored info is one that made an auth code.
            (_, Verb::Info) => true,
            (ours, theirs) => (ours == Verb::Ack) != (theirs == Verb::Ack),
        }
    }
}

async fn inquire(registry: &dyn Registry, entry: &Entry, trace: &Trace) -> Result<Reconciled> {
    if trace.verb != Verb::Ack {
        return registry.reconcile(&entry.unresolved).await;
    }
    let first = registry.poll().await?.into_message().map(|message| message.id().to_lowercase());
    Ok(match first == trace.subject {
        true => Reconciled::new(Verdict::NotApplied, "the message is still first in the queue"),
        false => Reconciled::new(Verdict::Applied, "the message has left the queue"),
    })
}

/// Whether the registry would refuse a repeat of this change.
fn succeeds_once(registry: &dyn Registry, trace: &Trace) -> bool {
    let name = trace.subject.as_ref().and_then(|name| name.parse().ok());
    let rules = name.map_or(registry.capabilities(), |name| registry.capabilities().for_name(&name));
    match trace.verb {
        Verb::Create => trace.namespace != ns::CONTACT || rules.supports(epp_core::Feature::OwnContactIds),
        Verb::Renew => rules.supports(epp_core::Feature::RenewalAddsTime),
        verb => verb == Verb::Ack,
    }
}

fn weigh(
    entry: &Entry,
    trace: &Trace,
    succeeds_once: bool,
    rivals: &[(Entry, Trace)],
    found: Reconciled,
) -> Reconciled {
    let doubt = |other: &Entry| {
        let evidence = format!("{}, which change {} ({}) could also explain", found.evidence, other.id, other.command);
        Reconciled::new(Verdict::CannotTell, evidence)
    };
    // One that was sent earlier but not finished earlier may have been carried out later.
    let is_later =
        |other: &Entry| other.id > entry.id || other.state == State::InFlight || is_overlapping(other, entry);
    let later = || rivals.iter().filter(|(other, _)| is_later(other));
    if let Some((other, _)) = later().find(|(_, theirs)| theirs != trace && !trace.survives(theirs)) {
        return doubt(other);
    }
    // A repeat that the registry accepted then shows that the first had done nothing.
    let repeat = later().find(|(other, theirs)| theirs == trace && other.code == Some(epp_core::Code::OK));
    if let Some((other, _)) = repeat.filter(|_| succeeds_once) {
        return Reconciled::new(
            Verdict::NotApplied,
            format!("the registry accepted change {}, a repeat of it", other.id),
        );
    }
    // An earlier twin matters until a change of another kind has undone it, or the registry's dates rule it out.
    let earlier = rivals.iter().rev().filter(|(other, _)| !is_later(other));
    let standing = earlier
        .take_while(|(other, theirs)| theirs == trace || theirs.verb == Verb::Update || other.state.is_unresolved())
        .filter(|(other, _)| trace.verb != Verb::Create || entry.sent_at - other.sent_at < NEARBY);
    match later().chain(standing).find(|(_, theirs)| theirs == trace) {
        Some((other, _)) if found.verdict == Verdict::Applied => doubt(other),
        _ => found,
    }
}

/// Whether the reply to `other` came only after `entry` had been recorded.
fn is_overlapping(other: &Entry, entry: &Entry) -> bool {
    other.code.is_some() && other.updated_at > entry.sent_at
}
