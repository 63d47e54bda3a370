use std::sync::Arc;

use epp_core::balance::Balance;
use epp_core::domain::{self, DeleteAt, Deletion, Restored};
use epp_core::facts::Plain;
use epp_core::reconcile::{Reconciled, Unresolved};
use epp_core::{
    Capabilities, DomainName, Error, Feature, Registry, RegistryConfig, Reply, Response, Result, Session, TransferOp,
    Warning, async_trait, standard,
};
use serde::Deserialize;

use crate::deletion::Schedule;
use crate::figures::{self, Finance};
use crate::guard::Guard;
use crate::links::Arrival;
use crate::{DnsQuality, DnssecDiscount, DomainDetails, Groups, HitPoints, Member, NewCode, RegistrationLimit, uri};

#[derive(Deserialize)]
struct Options {
    hit_point_reserve: Option<u64>,
    hit_point_guard: Option<bool>,
}

/// An account at EURid.
#[derive(Debug)]
pub struct Eurid {
    plain: Plain,
    /// The guard reads the count through this, for as long as the registry lasts.
    session: Arc<Session>,
    guard: Arc<Guard>,
}

impl Eurid {
    /// A registry with these settings. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let (plain, options) = Plain::with_options::<Options>(&crate::PROFILE, config)?;
        let guard = Arc::new(Guard::new(options.hit_point_reserve));
        let mut plain = plain.session(|session| session.changes_by(uri::AUTH_INFO));
        if options.hit_point_guard != Some(false) {
            plain = plain.session(|session| session.hook(guard.clone()));
        }
        let plain = plain.build()?;
        let session = Arc::new(plain.session().clone());
        guard.session.get_or_init(|| Arc::downgrade(&session));
        Ok(Self { plain, session, guard })
    }

    /// The account's groups of name servers or of keys: `groups::<DomainName>()` or `groups::<Key>()`.
    pub fn groups<M: Member>(&self) -> Groups<'_, M> {
        Groups::new(&self.session)
    }

    /// Reads the account's hit points, which the guard then goes by.
    pub async fn hit_points(&self) -> Result<Reply<HitPoints>> {
        self.guard.read(&self.session).await
    }

    /// Reads this month's registrations, and their cap.
    pub async fn registration_limit(&self) -> Result<Reply<RegistrationLimit>> {
        figures::read(&self.session, None).await
    }

    /// Reads the registry's score for a domain's DNS.
    pub async fn dns_quality(&self, name: impl Into<DomainName>) -> Result<Reply<DnsQuality>> {
        figures::read(&self.session, Some(name.into())).await
    }

    /// Asks whether a domain earns the discount for DNSSEC.
    pub async fn dnssec_discount(&self, name: impl Into<DomainName>) -> Result<Reply<DnssecDiscount>> {
        figures::read(&self.session, Some(name.into())).await
    }

    async fn expiry_day(&self, name: &DomainName) -> Result<epp_core::chrono::NaiveDate> {
        let (domain, response) = self.info_domain(domain::Info::new(name)).await?.into_parts();
        let missing =
            || Error::protocol(format!("the registry does not say when {name} expires: give a day"), response);
        Ok(domain.expires.ok_or_else(missing)?.date())
    }
}

#[async_trait]
impl Registry for Eurid {
    fn session(&self) -> &Session {
        &self.session
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        crate::holder::fit(fit);
    }

    async fn balance(&self) -> Result<Reply<Balance>> {
        let reply = figures::read::<Finance>(&self.session, None).await?;
        Ok(reply.map(|finance| finance.0.or_currency(self.session.account().currency())))
    }

    async fn schedule_deletion(&self, name: &DomainName, at: DeleteAt) -> Result<Reply<()>> {
        let day = match at {
            DeleteAt::Date(day) => day,
            _ => self.expiry_day(name).await?,
        };
        standard::check_deletion(self, name, DeleteAt::Date(day)).await?;
        self.session.send(&domain::Delete::new(name).with(Schedule::On(day))).await
    }

    async fn cancel_deletion(&self, name: &DomainName) -> Result<Reply<()>> {
        self.capabilities().for_name(name).require(Feature::ScheduledDeletion)?;
        self.session.send(&domain::Delete::new(name).with(Schedule::Cancel)).await
    }

    fn deletion(&self, info: &Response) -> Option<Deletion> {
        let details = info.extension::<DomainDetails>()?;
        match details.quarantined {
            Some(true) => Some(Deletion::Quarantined),
            _ => details.deletion_date.clone().map(Deletion::Scheduled),
        }
    }

    /// A renewal of any other name would be charged for too, so it looks first.
    async fn restore_domain(&self, restore: domain::Restore) -> Result<Reply<Restored>> {
        let name = &restore.name;
        let info = self.info_domain(domain::Info::new(name)).await?;
        if self.deletion(&info) != Some(Deletion::Quarantined) {
            return Err(Error::invalid(format!(
                "{name} is not in quarantine: `cancel-delete` calls off a scheduled deletion, and `renew` adds time"
            )));
        }
        let mut renew = domain::Renew::new(name);
        (renew.current_expiry, renew.extensions) = (info.data.expires.map(|time| time.date()), restore.extensions);
        let mut reply = self.renew_domain(renew).await?;
        if restore.report.is_some() {
            reply.warn(Warning::new("not_needed", "this registry takes no report, so none was sent"));
        }
        Ok(reply.map(Restored::Renewed))
    }

    fn pack_transfer(&self, transfer: &mut domain::Transfer) -> Result<()> {
        if transfer.op == TransferOp::Request { Arrival::pack(transfer) } else { Ok(()) }
    }

    async fn fetch_auth_code(&self, name: &DomainName) -> Result<Reply<domain::Domain>> {
        self.info_domain(domain::Info::new(name).with(NewCode::REQUEST)).await
    }

    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        crate::reconcile::reconcile(self, change).await
    }
}
