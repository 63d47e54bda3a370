use super::price::agree;
use crate::domain::{Changes, Create, Created, Delete, Domain, Info, Update};
use crate::ext::fee::{self, Action};
use crate::ext::rgp;
use crate::ext::secdns;
use crate::{Capabilities, DomainName, Feature, Registry, Reply, Result};

/// [`Registry::info_domain`].
pub async fn info_domain(registry: &(impl Registry + ?Sized), info: Info) -> Result<Reply<Domain>> {
    registry.session().send(&info).await
}

/// [`Registry::create_domain`].
pub async fn create_domain(registry: &(impl Registry + ?Sized), mut create: Create) -> Result<Reply<Created>> {
    let refers = !create.name_servers.is_empty() || !create.contacts.is_empty() || create.registrant.is_some();
    let capabilities = rules(registry, &create.name, refers).await?;
    capabilities.check_create(&create)?;
    let period = fee::Accept::period(&create.extensions, create.period)?;
    create.period = Some(capabilities.check_period(period.unwrap_or(capabilities.default_period))?);
    create.host_attributes = !capabilities.supports(Feature::HostObjects);
    let of_price = agree(registry, &create.name, Action::Create, create.period, &mut create.extensions).await?;
    let doubts = secdns::check_additions(&create.name, &create.extensions)?;
    let generated = super::supply_auth_code(&mut create.auth_code, capabilities.auth_codes, capabilities);
    let mut reply = registry.session().send(&create).await?;
    reply.data.auth_code = generated;
    doubts.into_iter().chain(of_price).for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// [`Registry::update_domain`].
pub async fn update_domain(registry: &(impl Registry + ?Sized), mut update: Update) -> Result<Reply<()>> {
    let refers = |changes: &Changes| !changes.name_servers.is_empty() || !changes.contacts.is_empty();
    let refers = refers(&update.add) || refers(&update.remove) || !update.registrant.is_keep();
    let capabilities = rules(registry, &update.name, refers).await?;
    capabilities.check_update(&update)?;
    update.host_attributes = !capabilities.supports(Feature::HostObjects);
    let action = if update.extensions.get::<rgp::Restore>().is_some() { Action::Restore } else { Action::Update };
    let of_price = agree(registry, &update.name, action, None, &mut update.extensions).await?;
    let doubts = secdns::check_additions(&update.name, &update.extensions)?;
    let mut reply = registry.session().send(&update).await?;
    doubts.into_iter().chain(of_price).for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// [`Registry::delete_domain`].
pub async fn delete_domain(registry: &(impl Registry + ?Sized), delete: Delete) -> Result<Reply<()>> {
    registry.session().send(&delete).await
}

/// The rules for a domain. How a command refers to name servers and contacts may depend on the greeting.
async fn rules<'a>(
    registry: &'a (impl Registry + ?Sized),
    name: &DomainName,
    refers: bool,
) -> Result<&'a Capabilities> {
    if refers && registry.capabilities().awaits_greeting() {
        registry.session().login().await?;
    }
    Ok(registry.capabilities().for_name(name))
}
