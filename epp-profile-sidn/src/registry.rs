use epp_core::domain::{self, DeleteAt, Deletion, Restored};
use epp_core::facts::Plain;
use epp_core::reconcile::{Reconciled, Unresolved};
use epp_core::{
    Capabilities, DomainName, Error, Feature, Registry, RegistryConfig, Reply, Response, Result, Session, Status,
    Warning, async_trait, contact, host, standard,
};

use crate::deletion::Schedule;
use crate::{CancelDelete, DomainDetails};

/// An account at SIDN.
#[derive(Debug)]
pub struct Sidn {
    plain: Plain,
}

impl Sidn {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        Ok(Self { plain: Plain::new(&crate::PROFILE, config)? })
    }

    async fn is_live(&self, name: &DomainName) -> bool {
        let is_live = |it: &domain::Domain| !it.statuses.is_empty() && !it.has_status(Status::PendingDelete);
        self.info_domain(domain::Info::new(name)).await.is_ok_and(|info| info.data.name == *name && is_live(&info.data))
    }
}

#[async_trait]
impl Registry for Sidn {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        crate::holder::fit(fit);
    }

    async fn renew_domain(&self, mut renew: domain::Renew) -> Result<Reply<domain::Renewed>> {
        let adds_time = self.capabilities().for_name(&renew.name).supports(Feature::RenewalAddsTime);
        if renew.current_expiry.is_none()
            && self.info_domain(domain::Info::new(&renew.name)).await?.data.expires.is_none()
        {
            renew.current_expiry = Some(self.session().login().await?.registry_time().date_naive());
        }
        let mut reply = standard::renew_domain(self, renew).await?;
        if !adds_time {
            let message = "a renewal here seems to set the length of the subscription, and may add no time";
            reply.warn(Warning::new("no_time_added", message));
        }
        Ok(reply)
    }

    async fn schedule_deletion(&self, name: &DomainName, at: DeleteAt) -> Result<Reply<()>> {
        standard::check_deletion(self, name, at).await?;
        self.session().send(&domain::Update::new(name).with(Schedule(Some(at)))).await
    }

    async fn cancel_deletion(&self, name: &DomainName) -> Result<Reply<()>> {
        self.capabilities().for_name(name).require(Feature::ScheduledDeletion)?;
        self.session().send(&domain::Update::new(name).with(Schedule(None))).await
    }

    fn deletion(&self, info: &Response) -> Option<Deletion> {
        info.extension::<DomainDetails>()?.deletion_date.clone().map(Deletion::Scheduled)
    }

    async fn restore_domain(&self, restore: domain::Restore) -> Result<Reply<Restored>> {
        if !restore.extensions.is_empty() {
            return Err(Error::unsupported("a restore here takes no price or other extension: leave it out"));
        }
        let mut reply = self.session().send(&CancelDelete::new(&restore.name)).await?;
        if restore.report.is_some() {
            reply.warn(Warning::new("not_needed", "this registry takes no report, so none was sent"));
        }
        if self.is_live(&restore.name).await {
            return Ok(reply.map(|()| Restored::Restored));
        }
        reply.warn(Warning::new(
            "unconfirmed",
            "the registry took the restore, but an info does not show the domain as live",
        ));
        Ok(reply.map(|()| Restored::Unconfirmed))
    }

    async fn update_contact(&self, update: contact::Update) -> Result<Reply<()>> {
        if update.disclose.is_some() {
            return Err(Error::unsupported("what is published of a contact cannot be changed here: leave that out"));
        }
        standard::update_contact(self, update).await
    }

    async fn update_host(&self, update: host::Update) -> Result<Reply<()>> {
        if update.new_name.is_some() {
            return Err(Error::unsupported(
                "a host cannot be renamed here: create another, and move its domains to it",
            ));
        }
        standard::update_host(self, update).await
    }

    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        crate::reconcile::reconcile(self, change).await
    }
}
