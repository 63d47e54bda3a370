use std::collections::HashMap;

use futures_util::{StreamExt, TryStreamExt, stream};

use crate::ext::fee;
use crate::{Availability, CheckData, Command, Feature, Registry, Result, Session, contact, domain, host};

/// [`Registry::check_domains`].
pub async fn check_domains(registry: &(impl Registry + ?Sized), check: domain::Check) -> Result<Vec<Availability>> {
    let group = |name| registry.check_group(name);
    let part = |names| domain::Check { names, extensions: check.extensions.clone() };
    let mut answers = run(registry, &check, &check.names, group, part).await?;
    if let Some(asked) = check.extensions.get() {
        review_prices(registry, asked, &mut answers);
    }
    Ok(answers)
}

/// Warns on each answer that lacks a price that was asked for, or has it in another currency. [`check_domains`] does
/// this; a profile that learns prices another way calls it once it has set them.
pub fn review_prices(registry: &(impl Registry + ?Sized), asked: &fee::Check, answers: &mut [Availability]) {
    asked.review(answers, registry.session().account());
}

/// [`Registry::check_hosts`].
pub async fn check_hosts(registry: &(impl Registry + ?Sized), check: host::Check) -> Result<Vec<Availability>> {
    registry.capabilities().require(Feature::HostObjects)?;
    let group = |name| registry.check_group(name);
    let part = |names| host::Check { names, extensions: check.extensions.clone() };
    run(registry, &check, &check.names, group, part).await
}

/// [`Registry::check_contacts`].
pub async fn check_contacts(registry: &(impl Registry + ?Sized), check: contact::Check) -> Result<Vec<Availability>> {
    registry.capabilities().require_anywhere(Feature::Contacts)?;
    registry.capabilities().require(Feature::ContactCheck)?;
    let group = |_| "";
    let part = |ids| contact::Check { ids, extensions: check.extensions.clone() };
    run(registry, &check, &check.ids, group, part).await
}

/// Splits positions into batches of at most `size`, each within one group.
pub(crate) fn batches<'a>(groups: impl Iterator<Item = &'a str>, size: usize) -> Vec<Vec<usize>> {
    let mut batches: Vec<Vec<usize>> = Vec::new();
    let mut filling = HashMap::new();
    for (position, group) in groups.enumerate() {
        match filling.get(group).and_then(|&index: &usize| batches.get_mut(index)).filter(|batch| batch.len() < size) {
            Some(batch) => batch.push(position),
            None => {
                filling.insert(group, batches.len());
                batches.push(vec![position]);
            }
        }
    }
    batches
}

async fn run<'a, C: Command<Data = CheckData>, N: AsRef<str> + Clone + Send + Sync>(
    registry: &(impl Registry + ?Sized),
    whole: &C,
    names: &'a [N],
    group: impl Fn(&'a N) -> &'a str,
    part: impl Fn(Vec<N>) -> C + Sync,
) -> Result<Vec<Availability>> {
    let session = registry.session();
    let size = registry.capabilities().check_batch;
    if names.len() <= size
        && names.split_first().is_some_and(|(first, rest)| rest.iter().all(|it| group(it) == group(first)))
    {
        return Availability::pair(names, session.send(whole).await?, session.account());
    }
    Box::pin(split(session, batches(names.iter().map(group), size), names, part)).await
}

async fn split<C: Command<Data = CheckData>, N: AsRef<str> + Clone + Send + Sync>(
    session: &Session,
    batches: Vec<Vec<usize>>,
    names: &[N],
    part: impl Fn(Vec<N>) -> C + Sync,
) -> Result<Vec<Availability>> {
    let ask = |positions: Vec<usize>| {
        let names: Vec<N> = positions.iter().map(|&position| names[position].clone()).collect();
        let check = part(names.clone());
        async move {
            let answers = Availability::pair(&names, session.send(&check).await?, session.account())?;
            Result::<Vec<_>>::Ok(positions.into_iter().zip(answers).collect())
        }
    };
    let mut answers = stream::iter(batches).map(ask).buffer_unordered(session.concurrency()).try_concat().await?;
    answers.sort_unstable_by_key(|(position, _)| *position);
    Ok(answers.into_iter().map(|(_, answer)| answer).collect())
}
