use super::price::agree;
use crate::domain::{Create, Created, Delete, Domain, Info, Update};
use crate::ext::fee::{self, Action};
use crate::ext::rgp;
use crate::ext::secdns;
use crate::{Capabilities, Feature, Registry, Reply, Result};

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
    agree(registry, &create.name, Action::Create, create.period, &mut create.extensions).await?;
    let doubts = secdns::check_additions(&create.name, &create.extensions)?;
    let generated = super::supply_auth_code(&mut create.auth_code, capabilities);
    let mut reply = registry.session().send(&create).await?;
    reply.data.auth_code = generated;
    doubts.into_iter().for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// [`Registry::update_domain`].
pub async fn update_domain(registry: &(impl Registry + ?Sized), mut update: Update) -> Result<Reply<()>> {
    let has_roles = !update.add.contacts.is_empty() || !update.remove.contacts.is_empty();
    allow_contacts(registry.capabilities(), !update.registrant.is_keep(), has_roles)?;
    update.host_attributes = !registry.capabilities().supports(Feature::HostObjects);
    let action = if update.extensions.get::<rgp::Restore>().is_some() { Action::Restore } else { Action::Update };
    agree(registry, &update.name, action, None, &mut update.extensions).await?;
    let doubts = secdns::check_additions(&update.name, &update.extensions)?;
    let mut reply = registry.session().send(&update).await?;
    doubts.into_iter().for_each(|warning| reply.warn(warning));
    Ok(reply)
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
