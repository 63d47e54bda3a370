//! Settling the changes that look like standard ones, and are not.

use epp_core::chrono::{NaiveDate, TimeDelta};
use epp_core::domain::{DeleteAt, Deletion, Info};
use epp_core::ext::secdns::Key;
use epp_core::reconcile::{Reconciled, Unresolved, Verdict};
use epp_core::xml::{Document, Node};
use epp_core::{DomainName, Registry, Result, ns, standard};

use crate::{Eurid, Member, uri};

/// What is dated up to this long before a command may still be its work.
const CLOCK_DOUBT: TimeDelta = TimeDelta::minutes(10);

pub(crate) async fn reconcile(registry: &Eurid, change: &Unresolved) -> Result<Reconciled> {
    change.check_registry(registry.session().account())?;
    let Ok(document) = Document::parse(change.masked_xml().as_bytes()) else {
        return standard::reconcile(registry, change).await;
    };
    let find = |namespace, name| document.root().descendants().find(|node| node.is(namespace, name));
    let name = find(ns::DOMAIN, "name").and_then(Node::value::<DomainName>);
    let schedule = uri::DOMAIN.into_iter().find_map(|uri| find(uri, "delete")).and_then(asked);
    let expiry = find(ns::DOMAIN, "curExpDate").and_then(Node::value);
    let new_group = |uri| find(uri, "create")?.get::<String>("name");
    if let Some((name, asked)) = name.as_ref().zip(schedule) {
        standard::reconcile_schedule(registry, change, name, asked).await
    } else if let Some((name, expiry)) = name.as_ref().zip(expiry) {
        renewal(registry, change, name, expiry).await
    } else if let Some(group) = new_group(uri::NSGROUP) {
        creation::<DomainName>(registry, &group).await
    } else if let Some(group) = new_group(uri::KEYGROUP) {
        creation::<Key>(registry, &group).await
    } else {
        standard::reconcile(registry, change).await
    }
}

/// The day that a delete's extension asks for, or `Some(None)` if it calls one off.
fn asked(delete: Node<'_>) -> Option<Option<DeleteAt>> {
    match delete.child("schedule") {
        Some(schedule) => schedule.get("delDate").map(|day| Some(DeleteAt::Date(day))),
        None => delete.child("cancel").map(|_| None),
    }
}

/// No status shows an automatic renewal here, and what a restore does to the expiry is not known.
async fn renewal(registry: &Eurid, change: &Unresolved, name: &DomainName, before: NaiveDate) -> Result<Reconciled> {
    let found = standard::reconcile(registry, change).await?;
    let doubt = |why| Ok(Reconciled::new(Verdict::CannotTell, format!("{}, {why}", found.evidence)));
    let tomorrow = (registry.session().login().await?.registry_time() + TimeDelta::days(1)).date_naive();
    if found.verdict == Verdict::Applied && before <= tomorrow {
        return doubt("which the registry's own renewal could have done");
    }
    if found.verdict == Verdict::NotApplied {
        let info = registry.info_domain(Info::new(name)).await?;
        let has_changed = info.data.updated.as_ref().is_some_and(|time| time.utc() > change.sent_at() - CLOCK_DOUBT);
        if has_changed && registry.deletion(&info) != Some(Deletion::Quarantined) {
            return doubt("but it changed at about that time, and may have been brought out of quarantine");
        }
    }
    Ok(found)
}

async fn creation<M: Member>(registry: &Eurid, group: &str) -> Result<Reconciled> {
    let check = registry.groups::<M>().check(&[group]).await?.data;
    Ok(match check.results.iter().any(|answer| answer.name == group && answer.available) {
        true => Reconciled::new(Verdict::NotApplied, "the group does not exist"),
        false => Reconciled::new(Verdict::CannotTell, "the name is taken, but the registry does not say since when"),
    })
}
