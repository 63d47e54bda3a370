//! Settling SIDN's own changes. How an info shows a name in quarantine is not confirmed, so the lack of `pendingDelete`
//! proves nothing by itself.

use epp_core::chrono::TimeDelta;
use epp_core::domain::Info;
use epp_core::reconcile::Verdict::{Applied, CannotTell, NotApplied};
use epp_core::reconcile::{Reconciled, Unresolved};
use epp_core::xml::{Document, Node};
use epp_core::{DomainName, ErrorKind, Registry, Result, Status, ns, standard};

use crate::deletion::{SCHEDULE, Schedule};
use crate::{NAMESPACE, Sidn};

/// The registry gives times to the second, and its clock is known only from the greeting.
const CLOCK_TOLERANCE: TimeDelta = TimeDelta::seconds(2);

pub(crate) async fn reconcile(registry: &Sidn, change: &Unresolved) -> Result<Reconciled> {
    change.check_registry(registry.session().account())?;
    let Ok(document) = Document::parse(change.masked_xml().as_bytes()) else {
        return standard::reconcile(registry, change).await;
    };
    let find = |namespace, name| document.root().descendants().find(|node| node.is(namespace, name));
    if let Some(name) = find(NAMESPACE, "domainCancelDelete").and_then(|it| it.get("name")) {
        return restore(registry, change, &name).await;
    }
    let name = find(ns::DOMAIN, "name").and_then(Node::value);
    if let Some((name, Schedule(asked))) = name.zip(find(SCHEDULE, "update").and_then(Schedule::read)) {
        return standard::reconcile_schedule(registry, change, &name, asked).await;
    }
    let found = standard::reconcile(registry, change).await?;
    if found.verdict == NotApplied && find(ns::DOMAIN, "delete").is_some() {
        return Ok(Reconciled::new(CannotTell, "the domain still exists, but so does one in quarantine"));
    }
    Ok(found)
}

async fn restore(registry: &Sidn, change: &Unresolved, name: &DomainName) -> Result<Reconciled> {
    let domain = match registry.info_domain(Info::new(name)).await {
        Ok(reply) => reply.data,
        Err(error) if error.kind() == ErrorKind::Refused => return Ok(Reconciled::new(CannotTell, error.to_string())),
        Err(error) => return Err(error),
    };
    let is_ours = domain.sponsor.as_ref().is_some_and(|id| registry.session().account().is(id));
    let has_changed = domain.updated.as_ref().is_some_and(|time| time.utc() >= change.sent_at() - CLOCK_TOLERANCE);
    let is_live = domain.has_status(Status::Ok) || domain.has_status(Status::Inactive);
    Ok(if domain.has_status(Status::PendingDelete) {
        Reconciled::new(NotApplied, "the domain is still in pendingDelete")
    } else if is_ours && is_live && has_changed {
        Reconciled::new(Applied, "the domain is ours and live, and has changed since the command")
    } else {
        Reconciled::new(CannotTell, "the domain is not in pendingDelete, but shows no change since the command")
    })
}
