use crate::domain::{Create, Created, Delete, Domain, Info, Renew, Renewed, Restore, Restored, Update};
use crate::ext::fee;
use crate::ext::rgp::{self, GracePeriods, GraceStatus};
use crate::xml::Writer;
use crate::{Capabilities, Error, Feature, Leftover, Registry, Reply, Result};

/// [`Registry::info_domain`].
pub async fn info_domain(registry: &(impl Registry + ?Sized), info: Info) -> Result<Reply<Domain>> {
    registry.session().send(&info).await
}

/// [`Registry::create_domain`].
pub async fn create_domain(registry: &(impl Registry + ?Sized), mut create: Create) -> Result<Reply<Created>> {
    let capabilities = registry.capabilities();
    allow_contacts(capabilities, create.registrant.is_some(), !create.contacts.is_empty())?;
    let period = fee::Accept::period(&create.extensions, create.period)?;
    create.period = Some(capabilities.check_period(period.unwrap_or(capabilities.default_period))?);
    create.host_attributes = !capabilities.supports(Feature::HostObjects);
    let generated = super::supply_auth_code(&mut create.auth_code, capabilities);
    let mut reply = registry.session().send(&create).await?;
    reply.data.auth_code = generated;
    Ok(reply)
}

/// [`Registry::update_domain`].
pub async fn update_domain(registry: &(impl Registry + ?Sized), mut update: Update) -> Result<Reply<()>> {
    let has_roles = !update.add.contacts.is_empty() || !update.remove.contacts.is_empty();
    allow_contacts(registry.capabilities(), !update.registrant.is_keep(), has_roles)?;
    update.host_attributes = !registry.capabilities().supports(Feature::HostObjects);
    registry.session().send(&update).await
}

/// [`Registry::delete_domain`].
pub async fn delete_domain(registry: &(impl Registry + ?Sized), delete: Delete) -> Result<Reply<()>> {
    registry.session().send(&delete).await
}

fn allow_contacts(capabilities: &Capabilities, has_registrant: bool, has_roles: bool) -> Result<()> {
    if has_registrant || has_roles {
        capabilities.require(Feature::Contacts)?;
    }
    if has_roles { capabilities.require(Feature::ContactRoles) } else { Ok(()) }
}

/// [`Registry::renew_domain`].
pub async fn renew_domain(registry: &(impl Registry + ?Sized), mut renew: Renew) -> Result<Reply<Renewed>> {
    let capabilities = registry.capabilities();
    let period = fee::Accept::period(&renew.extensions, renew.period)?;
    renew.period = Some(capabilities.check_period(period.unwrap_or(capabilities.default_period))?);
    if renew.current_expiry.is_none() {
        let (domain, response) = registry.info_domain(Info::new(&renew.name)).await?.into_parts();
        let missing = || {
            Error::protocol(format!("the registry does not say when {} expires: give the date", renew.name), response)
        };
        renew.current_expiry = Some(domain.expires.ok_or_else(missing)?.date());
    }
    registry.session().send(&renew).await
}

/// [`Registry::restore_domain`] by RFC 3915: a request, then the report if the registry still waits for one. A domain
/// that is already in `pendingRestore` gets the report alone.
pub async fn restore_domain(registry: &(impl Registry + ?Sized), restore: Restore) -> Result<Reply<Restored>> {
    registry.capabilities().require(Feature::Redemption)?;
    let Restore { name, report, extensions } = restore;
    let awaits_report = |periods: Option<&GracePeriods>| periods.is_some_and(|it| it.has(GraceStatus::PendingRestore));
    let mut update = Update { extensions, ..Update::new(&name) };
    let mut requested = false;
    if let Some(report) = &report {
        // A bad report must show before the request is paid for.
        let mut trial = Writer::new();
        report.write(&mut trial)?;
        trial.finish()?;
        requested = awaits_report(registry.info_domain(Info::new(&name)).await?.extension());
    }
    let mut paid = None;
    if !requested {
        let reply = registry.update_domain(update.clone().with(rgp::Restore::Request)).await?;
        match (awaits_report(reply.extension()), &report) {
            (true, Some(_)) => paid = Some(reply),
            (true, None) => return Ok(reply.map(|()| Restored::AwaitingReport)),
            (false, report) => {
                let mut reply = reply.map(|()| Restored::Restored);
                if report.is_some() {
                    reply.warn(crate::Warning::new("not_needed", "the registry asked for no report, so none was sent"));
                }
                return Ok(reply);
            }
        }
    }
    // The price was agreed with the request.
    update.extensions.remove::<fee::Accept>();
    report.into_iter().for_each(|report| update.extensions.insert(rgp::Restore::Report(Box::new(report))));
    match (registry.update_domain(update).await.map_err(|error| error.leaving(Leftover::RestoreRequested(name))), paid)
    {
        // An error would say that nothing was done, when the request has been charged.
        (Err(error), Some(mut reply)) if error.kind() != crate::ErrorKind::OutcomeUnknown => {
            reply.warn(crate::Warning::new("report_failed", error.to_string()));
            Ok(reply.map(|()| Restored::AwaitingReport))
        }
        (result, _) => Ok(result?.map(|()| Restored::Restored)),
    }
}
