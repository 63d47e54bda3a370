use crate::domain::{Domain, Info, Transfer, TransferOut, TransferredOut, Update};
use crate::ext::{fee, secdns};
use crate::{
    AuthCode, AuthCodes, DomainName, Error, ErrorKind, Feature, Leftover, Registry, Reply, Result, Status, StatusEntry,
    TransferOp, TransferState, Warning,
};

/// [`Registry::transfer_domain`].
pub async fn transfer_domain(
    registry: &(impl Registry + ?Sized),
    mut transfer: Transfer,
) -> Result<Reply<TransferState>> {
    let capabilities = registry.capabilities().for_name(&transfer.name);
    capabilities.check_transfer(transfer.op)?;
    capabilities.check_carried(&transfer)?;
    let period = fee::Accept::period(&transfer.extensions, transfer.period)?;
    transfer.period = period.map(|period| capabilities.check_transfer_period(period)).transpose()?;
    if transfer.op == TransferOp::Request && transfer.auth_code.is_none() && transfer.extensions.is_empty() {
        return Err(Error::invalid(format!("a transfer request needs the auth code of {}", transfer.name)));
    }
    let mut of_price = None;
    let doubts = pack(registry, &mut transfer)?;
    if transfer.op == TransferOp::Request {
        let Transfer { name, period, extensions, .. } = &mut transfer;
        of_price = super::price::agree(registry, name, fee::Action::Transfer, *period, extensions).await?;
    }
    let mut reply = registry.session().send(&transfer).await?;
    doubts.into_iter().chain(of_price).for_each(|warning| reply.warn(warning));
    Ok(reply)
}

/// [`Registry::transfer_out`] where the gaining registrar pulls: unlocks the domain, and sets a fresh auth code or
/// reads the one that the registry made.
pub async fn transfer_out(registry: &(impl Registry + ?Sized), transfer: TransferOut) -> Result<Reply<TransferredOut>> {
    let capabilities = registry.capabilities().for_name(&transfer.name);
    capabilities.require(Feature::PullTransfer)?;
    let info = match capabilities.auth_codes {
        AuthCodes::Registry => registry.fetch_auth_code(&transfer.name).await?,
        _ => registry.info_domain(Info::new(&transfer.name)).await?,
    };
    let statuses = info.data.statuses.clone();
    let mut reply = if capabilities.auth_codes == AuthCodes::Registry {
        unlock_and_show_code(registry, info).await?
    } else {
        let code = capabilities.new_auth_code();
        unlock(registry, Update::new(&transfer.name).auth_code(code.clone()), &statuses).await?.map(|()| code)
    };
    if let Some(to) = transfer.to {
        let message =
            format!("this registry does not push names: give the auth code to {to}, who then requests the transfer");
        reply.warn(Warning::new("not_needed", message));
    }
    if statuses.iter().any(|entry| entry.status == Status::ServerTransferProhibited) {
        reply.warn(Warning::new("locked", "the domain has serverTransferProhibited, which only the registry can lift"));
    }
    Ok(reply.map(TransferredOut::AuthCode))
}

/// Moves what a request carries into extensions, and gives any doubts about its keys.
fn pack(registry: &(impl Registry + ?Sized), transfer: &mut Transfer) -> Result<Vec<Warning>> {
    registry.pack_transfer(transfer)?;
    if !transfer.keys.is_empty() {
        transfer.extensions.insert(secdns::TransferKeys(secdns::Dnssec::from_keys(transfer.keys.drain(..))));
    }
    secdns::check_additions(&transfer.name, &transfer.extensions)
}

/// The reply is the info's, since that has the code's expiry.
async fn unlock_and_show_code(registry: &(impl Registry + ?Sized), mut info: Reply<Domain>) -> Result<Reply<AuthCode>> {
    let Some(code) = info.data.auth_code.clone().filter(|code| !code.expose().is_empty()) else {
        let (domain, response) = info.into_parts();
        return Err(Error::protocol(
            format!("the registry shows no auth code for {}: is it this account's?", domain.name),
            response,
        ));
    };
    if info.data.has_status(Status::ClientTransferProhibited) {
        let unlocked = unlock(registry, Update::new(&info.data.name), &info.data.statuses).await?;
        unlocked.warnings().iter().for_each(|warning| info.warn(warning.clone()));
        if unlocked.is_pending() {
            info.warn(Warning::new("locked", "the registry has yet to lift clientTransferProhibited"));
        }
    }
    Ok(info.map(|_| code))
}

/// Sends `update`, lifting `clientTransferProhibited` with it if that is among the domain's `statuses`.
///
/// `clientUpdateProhibited` would block that, so it is lifted first and put back by the same update.
pub async fn unlock(
    registry: &(impl Registry + ?Sized),
    mut update: Update,
    statuses: &[StatusEntry],
) -> Result<Reply<()>> {
    let find = |status| statuses.iter().find(|entry| entry.status == status).cloned();
    if find(Status::ClientTransferProhibited).is_some() {
        update = update.remove_status(Status::ClientTransferProhibited);
    }
    let Some(lock) = find(Status::ClientUpdateProhibited) else { return registry.update_domain(update).await };
    let name: DomainName = update.name.clone();
    let updated = match registry.update_domain(Update::new(&name).remove_status(Status::ClientUpdateProhibited)).await {
        Ok(_) => registry.update_domain(update.add_status(lock.clone())).await,
        Err(error) if error.kind() == ErrorKind::OutcomeUnknown => Err(error),
        Err(error) => return Err(error),
    };
    match updated {
        Ok(reply) => Ok(reply),
        Err(error) => Err(match registry.update_domain(Update::new(&name).add_status(lock)).await {
            Ok(_) => error,
            Err(_) => error.leaving(Leftover::UpdateUnlocked(name)),
        }),
    }
}
