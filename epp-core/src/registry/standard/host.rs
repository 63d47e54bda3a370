use crate::host::{Create, Created, Delete, Host, Info, Update};
use crate::{Feature, Registry, Reply, Result};

/// [`Registry::info_host`].
pub async fn info_host(registry: &(impl Registry + ?Sized), info: Info) -> Result<Reply<Host>> {
    registry.capabilities().require(Feature::HostObjects)?;
    registry.session().send(&info).await
}

/// [`Registry::create_host`].
pub async fn create_host(registry: &(impl Registry + ?Sized), create: Create) -> Result<Reply<Created>> {
    registry.capabilities().require(Feature::HostObjects)?;
    registry.session().send(&create).await
}

/// [`Registry::update_host`].
pub async fn update_host(registry: &(impl Registry + ?Sized), update: Update) -> Result<Reply<()>> {
    if !update.add.statuses.is_empty() {
        registry.capabilities().require(Feature::ClientStatuses)?;
    }
    registry.capabilities().require(Feature::HostObjects)?;
    registry.session().send(&update).await
}

/// [`Registry::delete_host`].
pub async fn delete_host(registry: &(impl Registry + ?Sized), delete: Delete) -> Result<Reply<()>> {
    registry.capabilities().require(Feature::HostObjects)?;
    registry.session().send(&delete).await
}
