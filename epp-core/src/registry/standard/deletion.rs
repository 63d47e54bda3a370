//! What registries that schedule deletions have in common.

use crate::domain::{DeleteAt, Deletion, Info};
use crate::reconcile::Verdict::{Applied, CannotTell, NotApplied};
use crate::reconcile::{Reconciled, Unresolved};
use crate::{DomainName, Error, ErrorKind, Feature, Registry, Result, Status};

/// Refuses a deletion that cannot be scheduled. A day that is past is one: a registry might delete the name at once.
pub async fn check_deletion(registry: &(impl Registry + ?Sized), name: &DomainName, at: DeleteAt) -> Result<()> {
    registry.capabilities().for_name(name).require(Feature::ScheduledDeletion)?;
    let today = registry.session().login().await?.registry_time().date_naive();
    match at {
        DeleteAt::Date(day) if day <= today => Err(Error::invalid(format!(
            "{day} is not in the future: give a later day, or use `delete domain` to delete {name} now"
        ))),
        _ => Ok(()),
    }
}

/// [`Registry::reconcile`] for a change that scheduled a deletion, or with `None` called one off, by what
/// [`Registry::deletion`] shows. `Applied` means that the domain is as the change would have left it.
pub async fn reconcile_schedule(
    registry: &(impl Registry + ?Sized),
    change: &Unresolved,
    name: &DomainName,
    asked: Option<DeleteAt>,
) -> Result<Reconciled> {
    let account = registry.session().account();
    change.check_registry(account)?;
    let gone = || Reconciled::new(CannotTell, "the domain is deleted or not ours now");
    let info = match registry.info_domain(Info::new(name)).await {
        Ok(info) => info,
        Err(error) if error.kind() == ErrorKind::Refused && error.code().is_some_and(|it| it.number() < 2400) => {
            return Ok(gone());
        }
        Err(error) => return Err(error),
    };
    let is_ours = info.data.sponsor.as_deref().is_some_and(|id| account.is(id));
    let shown = match registry.deletion(&info) {
        Some(Deletion::Scheduled(time)) if is_ours => Some(time.date()),
        None if is_ours && !info.data.has_status(Status::PendingDelete) => None,
        _ => return Ok(gone()),
    };
    if info.data.has_status(Status::PendingUpdate) || (shown.is_none() && !info.unrecognized().is_empty()) {
        return Ok(Reconciled::new(CannotTell, "the registry's reply leaves open whether a deletion is scheduled"));
    }
    let verdict = match (asked, shown) {
        (None, None) => Applied,
        (None, Some(_)) | (Some(_), None) => NotApplied,
        (Some(DeleteAt::Date(asked)), Some(shown)) if asked == shown => Applied,
        // The registry may have moved the day, or this may be an earlier schedule.
        (Some(_), Some(_)) => CannotTell,
    };
    let evidence =
        shown.map_or("no deletion is scheduled".to_owned(), |day| format!("a deletion is scheduled for {day}"));
    Ok(Reconciled::new(verdict, evidence))
}
