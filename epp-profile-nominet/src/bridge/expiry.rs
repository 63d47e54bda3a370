//! The expiry as today's clients understand it: in UTC, and the end of what has been paid for.

use chrono::{DateTime, Months, NaiveDate, Utc};
use epp_core::ext::rgp::{self, GracePeriods, GraceStatus};
use epp_core::{AutomaticYear, DomainName, ErrorKind, Registry, Response, Result, Status, Timestamp, domain, standard};

use super::exchange::Exchange;
use super::versions;
use crate::RegistrationStatus;
use crate::renewal::days_of;

/// What the registry adds by itself at expiry, and may take back.
const AUTOMATIC: Months = Months::new(12);

impl Exchange<'_> {
    /// The expiry before an automatic year, if the one shown includes that year.
    ///
    /// Under auto-delete that year is no renewal, and a billing module that took it for one would lose the name.
    pub(super) async fn unrenewed_expiry(
        &self,
        info: &Response,
        name: &DomainName,
        shown: &Timestamp,
    ) -> Result<Option<DateTime<Utc>>> {
        let is_in = |period| info.extension::<GracePeriods>().is_some_and(|periods| periods.has(period));
        let knows_grace = versions::named(self.client, &[rgp::NAMESPACE]).is_some();
        if knows_grace || !is_in(GraceStatus::AutoRenewPeriod) || is_in(GraceStatus::RenewPeriod) {
            return Ok(None);
        }
        let is_kept = self.nominet.capabilities().for_name(name).automatic_year == Some(AutomaticYear::Kept);
        if is_kept || standard::is_automatic_year_paid(self.nominet.session(), name, shown.date()).await? {
            return Ok(None);
        }
        let now = self.nominet.session().hello().await?.date.map_or_else(Utc::now, |date| date.utc());
        Ok(shown.utc().checked_sub_months(AUTOMATIC).filter(|before| *before <= now && now < shown.utc()))
    }

    pub(super) async fn registration_status(&self, domain: &domain::Domain) -> Result<RegistrationStatus> {
        let now = self.nominet.session().login().await?.registry_time();
        let has_expired = domain.expires.as_ref().is_some_and(|expiry| expiry.utc() <= now);
        Ok(match has_expired || domain.has_status(Status::PendingDelete) {
            true => RegistrationStatus::RenewalRequired,
            false => RegistrationStatus::Registered,
        })
    }

    /// Sends a renewal, and remembers if it paid for an automatic year.
    pub(super) async fn renew(&mut self) -> Result<Response> {
        let automatic_year = self.quote_as_written().await?;
        let response = self.send().await?;
        let session = self.nominet.session();
        if let Some((name, end)) = self.plan.name().zip(automatic_year).filter(|_| response.code().is_success())
            && let Err(error) = standard::note_automatic_year_paid(session, &name, end).await
        {
            tracing::error!(registry = session.account().registry(), "{name} is renewed, but may not look so: {error}");
        }
        Ok(response)
    }

    /// Has a renewal quote the day as the registry writes it, where the client gave the same instant's other day. If it
    /// pays for an automatic year, this gives the day on which that ends.
    ///
    /// Any other date goes as it is, so the registry still refuses a renewal that is sent twice.
    async fn quote_as_written(&mut self) -> Result<Option<NaiveDate>> {
        let quoted = self.plan.body().and_then(|body| body.field("curExpDate")?.parse::<NaiveDate>().ok());
        let Some((name, quoted)) = self.plan.name().zip(quoted) else { return Ok(None) };
        let expiry = match self.nominet.info_domain(domain::Info::new(name)).await {
            Ok(info) => info.data.expires,
            // The renewal will be refused too, in the registry's own words.
            Err(error) if error.kind() == ErrorKind::Refused => None,
            Err(error) => return Err(error),
        };
        let written = expiry.as_ref().and_then(|expiry| written_day(expiry, quoted));
        if let Some((date, written)) = self.plan.body_mut().and_then(|body| body.child_mut("curExpDate")).zip(written) {
            date.text = written.to_string();
        }
        Ok(expiry.map(|expiry| expiry.date()).filter(|shown| written.is_some_and(|day| day != *shown)))
    }
}

/// The registry's day for the expiry that `quoted` means: the one shown, or the one before an automatic year.
fn written_day(expiry: &Timestamp, quoted: NaiveDate) -> Option<NaiveDate> {
    [Months::new(0), AUTOMATIC].into_iter().find_map(|earlier| {
        let is_meant = days_of(expiry.utc().checked_sub_months(earlier)?).contains(&quoted);
        expiry.date().checked_sub_months(earlier).filter(|_| is_meant)
    })
}
