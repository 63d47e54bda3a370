//! Checks in which each name has a result of its own.

use std::sync::OnceLock;

use futures_util::future::BoxFuture;
use futures_util::{StreamExt, stream};

use crate::standard::batches;
use crate::{Availability, Error, ErrorKind, Registry, Result, Stage, domain};

/// The refusals that one name can cause: its syntax, its range, its zone or its status, or a policy about it.
const ABOUT_A_NAME: [u16; 8] = [2001, 2004, 2005, 2201, 2303, 2304, 2306, 2307];

type Asking<'a> = BoxFuture<'a, Result<Vec<Availability>>>;

impl dyn Registry {
    /// Checks any number of domains, and gives a result for each in the order asked. A batch that the registry refuses
    /// is asked again in parts, so that a name which it will not take fails alone.
    pub async fn check_each(&self, check: domain::Check) -> Vec<Result<Availability>> {
        let groups = check.names.iter().map(|name| self.check_group(name)).collect();
        let ask = |names| self.check_domains(domain::Check { names, extensions: check.extensions.clone() });
        check_each(self, &check.names, groups, &ask).await
    }
}

/// `groups` has the [`Registry::check_group`] of each of `names`.
pub(crate) async fn check_each<'a, N: Clone + Send + Sync>(
    registry: &dyn Registry,
    names: &[N],
    groups: Vec<&str>,
    ask: &(dyn Fn(Vec<N>) -> Asking<'a> + Sync),
) -> Vec<Result<Availability>> {
    let outage = OnceLock::new();
    let batches = batches(groups.into_iter(), registry.capabilities().check_batch);
    let asking = stream::iter(batches).map(|batch| check_batch(names, batch, ask, &outage));
    let mut results = Box::pin(asking.buffer_unordered(registry.session().concurrency()).concat()).await;
    results.sort_unstable_by_key(|(position, _)| *position);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Once a registry proves unreachable, the batches still to come share that `outage` without waiting for it again.
async fn check_batch<'a, N: Clone + Send + Sync>(
    names: &[N],
    batch: Vec<usize>,
    ask: &(dyn Fn(Vec<N>) -> Asking<'a> + Sync),
    outage: &OnceLock<Error>,
) -> Vec<(usize, Result<Availability>)> {
    let (mut results, mut waiting) = (Vec::with_capacity(batch.len()), vec![batch]);
    while let Some(mut part) = waiting.pop() {
        let answered = match outage.get() {
            Some(error) => Err(error.clone()),
            None => ask(part.iter().map(|&position| names[position].clone()).collect()).await,
        };
        let error = match answered {
            Ok(answers) if answers.len() == part.len() => {
                results.extend(part.into_iter().zip(answers.into_iter().map(Ok)));
                continue;
            }
            Ok(_) => Error::new(ErrorKind::Protocol, "the profile did not answer for every name"),
            Err(error) => error,
        };
        if error.stage().is_some_and(|stage| stage != Stage::Command) {
            let _ = outage.set(error.clone());
        }
        if part.len() > 1 && may_be_one_names_fault(&error) {
            let second_half = part.split_off(part.len() / 2);
            waiting.extend([second_half, part]);
        } else {
            results.extend(part.into_iter().map(|position| (position, Err(error.clone()))));
        }
    }
    results
}

fn may_be_one_names_fault(error: &Error) -> bool {
    match (error.kind(), error.code()) {
        (ErrorKind::Refused, Some(code)) => ABOUT_A_NAME.contains(&code.number()),
        // The reply left a name out.
        (ErrorKind::Protocol, Some(code)) => code.is_success(),
        _ => false,
    }
}
