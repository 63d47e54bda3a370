use chrono::NaiveDate;

use super::price::agree;
use crate::domain::{Domain, Info, Renew, Renewed};
use crate::ext::fee::{self, Action};
use crate::ext::rgp::{self, GracePeriods, GraceStatus};
use crate::{DomainName, Error, Feature, Registry, Reply, Result, Session, Warning};

/// [`Registry::renew_domain`].
pub async fn renew_domain(registry: &(impl Registry + ?Sized), mut renew: Renew) -> Result<Reply<Renewed>> {
    let capabilities = registry.capabilities().for_name(&renew.name);
    capabilities.require(Feature::Renewal)?;
    renew.current_expiry = renew.current_expiry.or(renew.seen_expiry.as_ref().map(crate::Timestamp::date));
    renew.expiry_suffix = renew.expiry_suffix.or_else(|| capabilities.expiry_suffix.clone());
    let period = fee::Accept::period(&renew.extensions, renew.period)?;
    renew.period = Some(capabilities.check_period(period.unwrap_or(capabilities.default_period))?);
    if renew.unless_auto_renewed && !registry.session().login().await?.announced(rgp::NAMESPACE) {
        return Err(Error::unsupported(
            "this registry does not show whether it has renewed a domain by itself: give the expiry date that you \
             expect instead, and it refuses the renewal if that has moved",
        ));
    }
    let mut warning = None;
    let looked_up_at = renew.current_expiry.is_none().then(chrono::Utc::now);
    if renew.current_expiry.is_none() || renew.unless_auto_renewed {
        let info = registry.info_domain(Info::new(&renew.name)).await?;
        if info.data.has_status(crate::Status::PendingRenew) {
            let why = "is in pendingRenew, so no further renewal was sent: wait for the registry to decide that one";
            return Err(Error::new(crate::ErrorKind::Withheld, format!("{} {why}", renew.name)));
        }
        warning = check_auto_renewal(&renew, &info)?;
        renew.current_expiry = Some(renew.current_expiry.map_or_else(|| expiry(info), Ok)?);
    }
    let of_price = agree(registry, &renew.name, Action::Renew, renew.period, &mut renew.extensions).await?;
    let mut reply = crate::session::as_looked_up(looked_up_at, registry.session().send(&renew)).await?;
    warning.into_iter().chain(of_price).for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// Remembers a renewal that paid for the automatic year which ends on `expiry`, since the name may look just as it did.
pub async fn note_automatic_year_paid(session: &Session, name: &DomainName, expiry: NaiveDate) -> Result<()> {
    session.notes().set(session.account(), &note_key(name), Some(&expiry.to_string())).await
}

/// Whether [`note_automatic_year_paid`] was told of this year.
pub async fn is_automatic_year_paid(session: &Session, name: &DomainName, expiry: NaiveDate) -> Result<bool> {
    Ok(session.notes().get(session.account(), &note_key(name)).await? == Some(expiry.to_string()))
}

fn note_key(name: &DomainName) -> String {
    format!("automatic-year:{name}")
}

fn expiry(info: Reply<Domain>) -> Result<NaiveDate> {
    let (Domain { name, expires, .. }, response) = info.into_parts();
    let missing = || Error::protocol(format!("the registry does not say when {name} expires: give the date"), response);
    Ok(expires.ok_or_else(missing)?.date())
}

/// In `autoRenewPeriod` the expiry has already moved, so a caller who means to pay for that year pays for two.
fn check_auto_renewal(renew: &Renew, info: &Reply<Domain>) -> Result<Option<Warning>> {
    if !info.extension::<GracePeriods>().is_some_and(|periods| periods.has(GraceStatus::AutoRenewPeriod)) {
        return Ok(None);
    }
    let until = info.data.expires.as_ref().map(|expiry| format!(", to {}", expiry.date())).unwrap_or_default();
    let fact = format!("the registry has just renewed {} by itself{until} (autoRenewPeriod)", renew.name);
    match renew.unless_auto_renewed {
        true => {
            Err(Error::invalid(format!("{fact}, so no renewal was sent: to add to that, renew without this condition")))
        }
        false => {
            Ok(Some(Warning::new("auto_renewed", format!("{fact}, and this renewal adds to that automatic year"))))
        }
    }
}
