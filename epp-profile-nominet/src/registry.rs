//! Where Nominet's behaviour differs from the standard's.

use std::sync::Arc;

use epp_core::bridge::{Bridge, Store};
use epp_core::domain::{Restored, TransferredOut};
use epp_core::ext::fee;
use epp_core::facts::Plain;
use epp_core::reconcile::{Reconciled, Unresolved, Verdict};
use epp_core::xml::Document;
use epp_core::{
    AuthCode, Capabilities, Code, ContactId, DomainName, Error, ErrorKind, Feature, Leftover, Period, Registry,
    RegistryConfig, Reply, Response, Result, Session, Status, TransferState, Warning, async_trait, contact, domain,
    standard,
};

use crate::command::Release;
use crate::config::{AutoBill, ZeroPeriod};
use crate::guard::{Checks, Creates};
use crate::platform::{Platform, Rules, retired};
use crate::{Disclosure, DomainDetails, RegistrationStatus, ns, tag};

/// Whether an application for the name is reviewed by hand, with the verdict coming by poll.
pub(crate) fn is_referred(name: &DomainName) -> bool {
    ["ltd.uk", "plc.uk", "net.uk", "sch.uk"].iter().any(|zone| name.is_under(zone))
}

/// A tag at Nominet, on either platform. It is a [`Registry`], and has Nominet's own operations too.
pub struct Nominet {
    plain: Plain,
    zero_period: ZeroPeriod,
    pub(crate) platform: Platform,
    pub(crate) checks: Arc<Checks>,
    pub(crate) creates: Option<Arc<Creates>>,
    pub(crate) auto_bill: AutoBill,
    pub(crate) store: Option<Arc<dyn Store>>,
}

impl Nominet {
    /// A registry with these settings, whose `profile` chooses the platform. It connects when it is first used.
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let platform = match config.profile.as_str() {
            "nominet" => Platform::Legacy,
            "nominet-standard" => Platform::Standard,
            other => {
                return Err(Error::config(format!("the profile must be nominet or nominet-standard, not `{other}`")));
            }
        };

        let user = config.user.as_deref().unwrap_or_default().trim().trim_start_matches('#');
        let (plain, options) = platform.start(&config.clone().user(user))?;
        let checks = Arc::new(Checks::new(&options));
        let limit = options.create_limit.or((platform == Platform::Legacy).then_some(Creates::DEFAULT_LIMIT));
        let creates = limit.map(|limit| Arc::new(Creates::new(limit, &options, config.quotas())));
        let plain = plain.session(|session| {
            let session = session
                .login_id(if options.hash_short_tag.unwrap_or(true) { tag::on_the_wire(user) } else { user.to_owned() })
                .hook(Arc::new(Rules { platform, checks_greeting: options.check_platform.unwrap_or(true) }))
                .hook(checks.clone());
            creates.iter().fold(session, |session, creates| session.hook(creates.clone()))
        });
        let plain = plain.build()?;
        if !(12..=120).contains(&plain.capabilities().default_period.total_months()) {
            return Err(config.option_error("default_period", "it must be from 1 to 10 years"));
        }
        let (auto_bill, store) = (options.bridge_auto_bill, config.store_for_bridges());
        Ok(Self { plain, zero_period: options.zero_period, platform, checks, creates, auto_bill, store })
    }

    async fn unlock_and_release(&self, transfer: domain::TransferOut) -> Result<Reply<TransferredOut>> {
        let needs_tag =
            || Error::invalid("Nominet releases a name to a tag: say which (`epp transfer-out DOMAIN TAG`)");
        let release = Release::domain(&transfer.name, transfer.to.ok_or_else(needs_tag)?.parse()?);
        let statuses = self.info_domain(domain::Info::new(&transfer.name)).await?.data.statuses;
        let lock = statuses.iter().find(|entry| entry.status == Status::ClientTransferProhibited);
        let update = domain::Update::new(&transfer.name);
        if lock.is_some() {
            standard::unlock(self, update.clone(), &statuses).await?;
        }
        let error = match self.release(release).await {
            Ok(reply) if reply.data.pending => return Ok(reply.map(|_| TransferredOut::AwaitingAcceptance)),
            Ok(reply) => return Ok(reply.map(|_| TransferredOut::Released)),
            Err(error) => error,
        };
        let Some(lock) = lock else { return Err(error) };
        let unlocked = Leftover::TransferUnlocked(transfer.name);
        if error.kind() == ErrorKind::OutcomeUnknown {
            return Err(error.leaving(unlocked));
        }
        // A name that stays must not stay unlocked.
        let others: Vec<_> = statuses.iter().filter(|entry| *entry != lock).cloned().collect();
        Err(match standard::unlock(self, update.add_status(lock.clone()), &others).await {
            Ok(_) => error,
            Err(relock) => relock.leftovers().iter().cloned().fold(error.leaving(unlocked), Error::leaving),
        })
    }

    async fn restore_by_renewal(&self, restore: domain::Restore) -> Result<Reply<Restored>> {
        let info = self.info_domain(domain::Info::new(&restore.name)).await?;
        let now = self.session().login().await?.registry_time();
        let status = info.extension::<DomainDetails>().and_then(|details| details.reg_status.as_ref());
        let has_expired = info.data.expires.as_ref().is_some_and(|expiry| expiry.utc() < now);
        if !has_expired
            && !info.data.has_status(Status::PendingDelete)
            && status != Some(&RegistrationStatus::RenewalRequired)
        {
            return Err(Error::invalid(format!(
                "{} has not lapsed, and a restore here is a paid renewal: use renew",
                restore.name
            )));
        }
        let mut renew = domain::Renew::new(restore.name);
        renew.extensions = restore.extensions;
        let mut reply = self.renew_from(renew, info.data.expires).await?.map(Restored::Renewed);
        if restore.report.is_some() {
            reply.warn(Warning::new("not_needed", "Nominet restores by renewing, so the report was not sent"));
        }
        Ok(reply)
    }

    async fn reconcile_release(&self, name: DomainName) -> Result<Reconciled> {
        Ok(match self.info_domain(domain::Info::new(name)).await {
            Ok(info) if info.data.has_status(Status::PendingTransfer) => {
                Reconciled::new(Verdict::Applied, "the release awaits a handshake")
            }
            Ok(_) => Reconciled::new(Verdict::NotApplied, "the name is still on this tag, and no handshake is pending"),
            Err(error) if matches!(error.code(), Some(Code::AUTHORIZATION_ERROR | Code::OBJECT_DOES_NOT_EXIST)) => {
                Reconciled::new(Verdict::Applied, "the name is no longer on this tag")
            }
            Err(error) => return Err(error),
        })
    }

    /// Takes a [`Disclosure`] out of the extensions. Gives the `disclose` for this request, and any that needs a second.
    fn disclosures(
        &self,
        given: Option<contact::Disclose>,
        extensions: &mut epp_core::Extensions,
    ) -> Result<[Option<contact::Disclose>; 2]> {
        let requests = extensions.get::<Disclosure>().map(Disclosure::requests).unwrap_or_default();
        extensions.remove::<Disclosure>();
        if given.is_some() && !requests.is_empty() {
            return Err(Error::invalid("give either `disclose` or Nominet's disclosure of org and address, not both"));
        }
        if requests.len() > 1 && self.platform == Platform::Standard {
            return Err(retired("known way to publish one field and withhold another: name only those to publish"));
        }
        let mut all = given.into_iter().chain(requests);
        Ok([all.next(), all.next()])
    }

    /// Refuses what a create would be refused for with nothing sent, its registrant aside.
    pub(crate) fn rehearse(&self, create: &domain::Create) -> Result<()> {
        self.refuse_auth_code(create.auth_code.as_ref())?;
        self.platform.check(epp_core::ns::DOMAIN, &create.extensions)?;
        create.period.map(|period| self.capabilities().check_period(period)).transpose()?;
        if !create.contacts.is_empty() {
            self.capabilities().require(Feature::ContactRoles)?;
        }
        epp_core::ext::secdns::check_additions(&create.name, &create.extensions)?;
        // With no login, every service is missing, and that is no mistake.
        epp_core::encode(create, &[], "trial")
            .err()
            .filter(|error| error.kind() == ErrorKind::Invalid)
            .map_or(Ok(()), Err)
    }

    /// Sends the second of two disclosures. The first request has been carried out, so a failure is only a warning.
    async fn publish_rest(&self, id: ContactId, disclose: Option<contact::Disclose>, first: &mut Response) {
        let Some(disclose) = disclose else { return };
        match self.session().send(&contact::Update::new(id).disclose(disclose)).await {
            Ok(second) => second.warnings().iter().for_each(|warning| first.warn(warning.clone())),
            Err(error) => {
                first.warn(Warning::new("not_disclosed", format!("all else was done, but publishing failed: {error}")))
            }
        }
    }

    fn refuse_auth_code(&self, code: Option<&AuthCode>) -> Result<()> {
        match code.filter(|code| self.platform == Platform::Standard && !code.expose().is_empty()) {
            Some(_) => Err(retired("auth code on a create: leave it out, and transfer_out sets one when it is needed")),
            None => Ok(()),
        }
    }
}

#[async_trait]
impl Registry for Nominet {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    fn bridges(&self) -> Vec<&dyn Bridge> {
        vec![self]
    }

    fn fit_holder(&self, fit: &mut epp_core::holder::Fit) {
        match self.platform {
            Platform::Legacy => crate::holder::fit(fit),
            Platform::Standard => crate::holder::fit_standard(fit),
        }
    }

    async fn create_domain(&self, create: domain::Create) -> Result<Reply<domain::Created>> {
        self.refuse_auth_code(create.auth_code.as_ref())?;
        if self.platform == Platform::Legacy && create.registrant.is_none() {
            return Err(Error::invalid(format!(
                "{} needs a registrant: create a contact, and give its id",
                create.name
            )));
        }
        standard::create_domain(self, create).await
    }

    async fn renew_domain(&self, renew: domain::Renew) -> Result<Reply<domain::Renewed>> {
        match self.platform {
            Platform::Legacy if renew.current_expiry.is_none() => self.renew_on_either_day(renew).await,
            _ => standard::renew_domain(self, renew).await,
        }
    }

    async fn restore_domain(&self, restore: domain::Restore) -> Result<Reply<Restored>> {
        match self.platform {
            Platform::Legacy => self.restore_by_renewal(restore).await,
            Platform::Standard => standard::restore_domain(self, restore).await,
        }
    }

    async fn transfer_domain(&self, mut transfer: domain::Transfer) -> Result<Reply<TransferState>> {
        let accept = transfer.extensions.get::<fee::Accept>().cloned();
        let mut periods =
            transfer.period.into_iter().chain(accept.as_ref().and_then(fee::Accept::quoted_period)).peekable();
        if self.zero_period == ZeroPeriod::Omit && periods.peek().is_some() && periods.all(|it| it == Period::ZERO) {
            transfer.period = None;
            // The quote would put the period back.
            accept.into_iter().for_each(|accept| transfer.extensions.insert(fee::Accept::new(accept.price)));
        }
        standard::transfer_domain(self, transfer).await
    }

    async fn transfer_out(&self, transfer: domain::TransferOut) -> Result<Reply<TransferredOut>> {
        match self.platform {
            Platform::Legacy => self.unlock_and_release(transfer).await,
            Platform::Standard => standard::transfer_out(self, transfer).await,
        }
    }

    async fn create_contact(&self, mut create: contact::Create) -> Result<Reply<contact::Created>> {
        self.refuse_auth_code(create.auth_code.as_ref())?;
        let [first, second] = self.disclosures(create.disclose.take(), &mut create.extensions)?;
        create.disclose = first;
        let mut reply = standard::create_contact(self, create).await?;
        self.publish_rest(reply.data.id.clone(), second, &mut reply).await;
        Ok(reply)
    }

    async fn update_contact(&self, mut update: contact::Update) -> Result<Reply<()>> {
        if self.platform == Platform::Legacy && update.postal.iter().any(|change| !change.org.is_keep()) {
            return Err(Error::unsupported(
                "at Nominet `org` is the registrant's name, which changes only by a registrant transfer in Online Services",
            ));
        }
        let [first, second] = self.disclosures(update.disclose.take(), &mut update.extensions)?;
        update.disclose = first;
        let id = update.id.clone();
        let mut reply = standard::update_contact(self, update).await?;
        self.publish_rest(id, second, &mut reply).await;
        Ok(reply)
    }

    async fn reconcile(&self, change: &Unresolved) -> Result<Reconciled> {
        change.check_registry(self.session().account())?;
        let Ok(frame) = Document::parse(change.masked_xml().as_bytes()) else {
            return standard::reconcile(self, change).await;
        };
        let find = |namespace, name| frame.root().descendants().find(|node| node.is(namespace, name));
        if let Some(name) = find(ns::RELEASE, "domainName").and_then(|node| node.value()) {
            return self.reconcile_release(name).await;
        }
        let found = standard::reconcile(self, change).await?;
        let created = find(epp_core::ns::DOMAIN, "create").and_then(|create| create.get::<DomainName>("name"));
        Ok(match created.as_ref().is_some_and(is_referred) {
            true if found.verdict == Verdict::NotApplied => Reconciled::new(
                Verdict::CannotTell,
                format!("{}, but a referral's verdict comes later, by poll", found.evidence),
            ),
            _ => found,
        })
    }
}

impl std::fmt::Debug for Nominet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Nominet")
            .field("platform", &self.platform)
            .field("session", &self.session())
            .finish_non_exhaustive()
    }
}
