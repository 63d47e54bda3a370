//! Many tasks against a registry that misbehaves in every way at once, judged by the registry's own record.
//!
//! The seed fixes the faults and the callers' choices, though not how the threads interleave.
//! `EPP_CHAOS_COMMANDS=100000` and `EPP_CHAOS_SEED` give a longer or another run.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use epp_core::reconcile::{Unresolved, Verdict};
use epp_core::session::Hook;
use epp_core::{DomainName, Error, ErrorKind, Registry, Request, Response, Result, Verb, async_trait, domain};
use epp_sandbox::{Dialect, Fault, Sandbox, USER};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::fixture::{Fixture, name};

const TASKS: u64 = 64;
const CONNECTIONS: usize = 4;
const TIMEOUT: Duration = Duration::from_millis(700);
const CODE: &str = "Transfer-code-123456";

fn setting(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().unwrap())
}

/// What the client came to believe of each change, whether or not its caller stayed to hear it.
#[derive(Default)]
struct Beliefs(Mutex<Vec<(String, Result<bool, Unresolved>)>>);

#[async_trait]
impl Hook for Beliefs {
    async fn after(&self, request: &Request, outcome: Result<&Response, &Error>) -> Result<()> {
        if request.verb().is_change() && request.verb() != Verb::Ack {
            let belief = outcome
                .map(|it| it.code().is_success())
                .or_else(|error| error.unresolved().cloned().map_or(Ok(false), Err));
            self.0.lock().unwrap().push((request.client_transaction_id().to_owned(), belief));
        }
        Ok(())
    }
}

struct Caller {
    registry: Arc<dyn Registry>,
    random: StdRng,
    remaining: Arc<AtomicI64>,
    /// Each reply that it was given: the name that it asked about, and the reply's transaction id.
    replies: Vec<(String, String)>,
}

impl Caller {
    /// Runs a command, and sometimes walks away from it. Says whether it is known to have succeeded.
    async fn run(&mut self, name: &DomainName, command: impl Future<Output = Result<Option<String>>>) -> bool {
        self.remaining.fetch_sub(1, Ordering::Relaxed);
        let patience = if self.random.random_ratio(1, 10) { self.random.random_range(0..30_000) } else { u32::MAX };
        match tokio::time::timeout(Duration::from_micros(patience.into()), command).await {
            Ok(Ok(id)) => {
                self.replies.push((name.to_string(), id.unwrap()));
                true
            }
            Ok(Err(error)) => {
                assert!(
                    !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Config | ErrorKind::Unsupported),
                    "{error}"
                );
                // The registry is down, and hammering it would use up the run's commands on nothing.
                tokio::time::sleep(Duration::from_millis(if error.kind() == ErrorKind::Connect { 100 } else { 0 }))
                    .await;
                false
            }
            Err(_) => false,
        }
    }

    /// No command is given twice, and a name is left alone once one of its commands is in doubt.
    async fn work(mut self, task: u64) -> Vec<(String, String)> {
        let registry = self.registry.clone();
        let id = |response: &Response| response.server_transaction_id().map(str::to_owned);
        let theirs = name(&format!("theirs{task}.test"));
        self.run(&theirs, async {
            registry.transfer_domain(domain::Transfer::request(&theirs, CODE)).await.map(|it| id(&it))
        })
        .await;
        for round in 0.. {
            if self.remaining.load(Ordering::Relaxed) <= 0 {
                break;
            }
            let it = &name(&format!("t{task}-{round}.test"));
            let _ = self.run(it, async { registry.check_domain(it).await.map(|answer| id(answer.response())) }).await
                && self
                    .run(it, async { registry.create_domain(domain::Create::new(it)).await.map(|reply| id(&reply)) })
                    .await
                && self
                    .run(it, async { registry.renew_domain(domain::Renew::new(it)).await.map(|reply| id(&reply)) })
                    .await
                && self
                    .run(it, async { registry.delete_domain(domain::Delete::new(it)).await.map(|reply| id(&reply)) })
                    .await;
        }
        self.replies
    }
}

fn misbehave(sandbox: &Sandbox, seed: u64) {
    let mut random = StdRng::seed_from_u64(seed);
    sandbox.set_faults(move |_| match random.random_range(0..1000) {
        0..4 => Some(Fault::CutBefore),
        4..8 => Some(Fault::CutAfter),
        8..10 => Some(Fault::CutInside),
        10..14 => Some(Fault::Split),
        14..16 => Some(Fault::ForgetLogin),
        16..18 => Some(Fault::Garbage),
        18 => Some(Fault::BadLength),
        19 => Some(Fault::WrongTransaction),
        20..23 => Some(Fault::NoTransaction),
        23..26 => Some(Fault::Stall(Duration::from_millis(20))),
        26 => Some(Fault::Stall(TIMEOUT * 2)),
        27 => Some(Fault::Refuse(2500)),
        _ => None,
    });
}

async fn storm(pipeline: usize) {
    let (commands, seed) = (setting("EPP_CHAOS_COMMANDS", 2500), setting("EPP_CHAOS_SEED", 5730));
    let beliefs = Arc::new(Beliefs::default());
    let it = Fixture::with(Sandbox::builder(Dialect::Generic), |config| {
        config.connections(CONNECTIONS).pipeline(pipeline).timeout(TIMEOUT).hook(beliefs.clone())
    })
    .await;
    let other = it.other();
    for task in 0..TASKS {
        other.create_domain(domain::Create::new(name(&format!("theirs{task}.test"))).auth_code(CODE)).await.unwrap();
    }
    other.session().close().await;
    let queued: HashSet<_> =
        (0..commands / 50).map(|n| it.sandbox.push_message(USER, &format!("m{n}"), None)).collect();
    misbehave(&it.sandbox, seed);

    let remaining = Arc::new(AtomicI64::new(commands as i64));
    let caller = |task| Caller {
        registry: it.registry.clone(),
        random: StdRng::seed_from_u64(seed + task),
        remaining: remaining.clone(),
        replies: Vec::new(),
    };
    let callers = futures_util::future::try_join_all((0..TASKS).map(|task| tokio::spawn(caller(task).work(task))));
    let restarts = async {
        for point in [3, 2, 1].map(|quarters| commands as i64 * quarters / 4) {
            while remaining.load(Ordering::Relaxed) > point {
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
            it.sandbox.stop().await;
            tokio::time::sleep(Duration::from_millis(50)).await;
            it.sandbox.resume().await.unwrap();
        }
    };
    let poller = async {
        let (mut seen, mut messages) =
            (HashSet::new(), epp_core::poll::messages(it.registry.clone(), Duration::from_millis(5)));
        while it.sandbox.queued(USER).iter().any(|id| queued.contains(id)) {
            if let Ok(Ok(delivery)) = tokio::time::timeout(Duration::from_secs(1), messages.recv()).await {
                seen.insert(delivery.id().to_owned());
                let _ = delivery.ack().await;
            }
        }
        seen
    };
    let (replies, (), seen) = tokio::join!(callers, restarts, poller);
    it.sandbox.clear_faults();
    it.registry.session().close().await;

    assert!(seen.is_superset(&queued), "a poll message was lost");
    assert!(it.sandbox.peak_connections() <= CONNECTIONS, "{} connections at once", it.sandbox.peak_connections());
    let history = it.sandbox.history();
    let mut sendings = HashSet::new();
    for exchange in history
        .iter()
        .filter(|it| ["create", "renew", "delete", "transfer"].contains(&&*it.verb) && it.code != Some(2002))
    {
        assert!(sendings.insert((&exchange.verb, &exchange.name)), "sent twice: {exchange:?}");
    }
    let server_id = |reply: &str| Some(reply.split_once("<svTRID>")?.1.split_once('<')?.0.to_owned());
    let subjects: HashMap<_, _> =
        history.iter().filter_map(|it| Some((server_id(&it.reply)?, it.name.as_deref()?))).collect();
    let replies = replies.unwrap().concat();
    assert!(replies.iter().all(|(name, id)| subjects[id] == name), "a reply went to the wrong caller");

    let applied: HashSet<_> =
        history.iter().filter(|it| it.applied).filter_map(|it| it.client_transaction_id.as_deref()).collect();
    let (calm, mut unknown) = (it.sandbox.config().build().unwrap(), [0, 0]);
    let beliefs = std::mem::take(&mut *beliefs.0.lock().unwrap());
    for (id, belief) in &beliefs {
        let truth = applied.contains(id.as_str());
        match belief {
            Ok(believed) => assert_eq!(*believed, truth, "{id}"),
            Err(change) => {
                let found = calm.reconcile(change).await.unwrap();
                assert_eq!(
                    found.verdict,
                    if truth { Verdict::Applied } else { Verdict::NotApplied },
                    "{change:?} {found:?}"
                );
                unknown[usize::from(truth)] += 1;
            }
        }
    }
    let ours = history
        .iter()
        .filter(|it| it.applied && it.user.as_deref() == Some(USER) && it.verb != "poll" && it.verb != "login");
    assert_eq!(
        ours.count(),
        beliefs.iter().filter(|(id, _)| applied.contains(id.as_str())).count(),
        "a change went unaccounted for"
    );
    println!(
        "pipeline {pipeline}: {} frames, {} replies, unknown outcomes not applied and applied {unknown:?}",
        history.len(),
        replies.len()
    );
    assert!(!unknown.contains(&0) && !replies.is_empty(), "the run was too gentle to show anything");
}

/// The limit only turns a hang into a failure.
async fn storm_without_hanging(pipeline: usize) {
    let limit = Duration::from_secs(300 + setting("EPP_CHAOS_COMMANDS", 0) / 20);
    tokio::time::timeout(limit, storm(pipeline)).await.expect("it hung");
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_doubled_lost_or_misdelivered_in_lock_step() {
    storm_without_hanging(1).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_doubled_lost_or_misdelivered_when_pipelined() {
    storm_without_hanging(8).await;
}
