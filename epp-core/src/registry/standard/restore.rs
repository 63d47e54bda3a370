use crate::domain::{Info, Restore, Restored, Update};
use crate::ext::fee;
use crate::ext::rgp::{self, GracePeriods, GraceStatus};
use crate::xml::Writer;
use crate::{DomainName, ErrorKind, Feature, Leftover, Registry, Reply, Response, Result, Status, Warning};

/// Where a domain stands on its way back.
enum State {
    Back,
    AwaitingReport,
    /// With the words that complete "the registry took it, but".
    Unknown(String),
}

/// [`Registry::restore_domain`] by RFC 3915: a request, then the report if the registry still waits for one. A domain
/// that is already in `pendingRestore` gets the report alone. It is called restored only once an info shows that.
pub async fn restore_domain(registry: &(impl Registry + ?Sized), restore: Restore) -> Result<Reply<Restored>> {
    let capabilities = registry.capabilities().for_name(&restore.name);
    capabilities.require(Feature::Redemption)?;
    let Restore { name, report, extensions } = restore;
    let update = Update { extensions, ..Update::new(&name) };
    let Some(report) = report else {
        let (reply, state) = request(registry, update).await?;
        return Ok(conclude(reply, state));
    };
    if capabilities.require(Feature::RestoreReports).is_err() {
        let (mut reply, state) = request(registry, update).await?;
        reply.warn(Warning::new("not_needed", "this registry takes no report, so none was sent"));
        return Ok(conclude(reply, state));
    }
    // A bad report must show before the request is paid for.
    let mut trial = Writer::new();
    report.write(&mut trial)?;
    trial.finish()?;
    if awaits_report(&*registry.info_domain(Info::new(&name)).await?) {
        return send_report(registry, update, report).await;
    }

    let (mut paid, state) = request(registry, update.clone()).await?;
    if matches!(state, State::Back) {
        paid.warn(Warning::new("not_needed", "the registry asked for no report, so none was sent"));
        return Ok(conclude(paid, state));
    }
    // In doubt the report is sent: one too many is refused, and one too few loses the domain.
    match send_report(registry, update, report).await {
        // An error would say that nothing was done, when the request has been charged.
        Err(error) if error.kind() != ErrorKind::OutcomeUnknown => {
            paid.warn(Warning::new("report_failed", error.to_string()));
            Ok(conclude(paid, state))
        }
        Err(error) => Err(error),
        Ok(mut reply) => {
            paid.warnings().iter().for_each(|warning| reply.warn(warning.clone()));
            Ok(reply)
        }
    }
}

async fn request(registry: &(impl Registry + ?Sized), update: Update) -> Result<(Reply<()>, State)> {
    let name = update.name.clone();
    let reply = registry.update_domain(update.with(rgp::Restore::Request)).await?;
    let state = if awaits_report(&reply) { State::AwaitingReport } else { look(registry, &name).await };
    Ok((reply, state))
}

async fn send_report(
    registry: &(impl Registry + ?Sized),
    mut update: Update,
    report: rgp::Report,
) -> Result<Reply<Restored>> {
    let name = update.name.clone();
    // The price was agreed with the request.
    update.extensions.remove::<fee::Accept>();
    update.extensions.insert(rgp::Restore::Report(Box::new(report)));
    let sent = registry.update_domain(update).await;
    let reply = sent.map_err(|error| error.leaving(Leftover::RestoreRequested(name.clone())))?;
    let state = match look(registry, &name).await {
        State::AwaitingReport => State::Unknown(format!("{name} is still in pendingRestore after the report")),
        state => state,
    };
    Ok(conclude(reply, state))
}

async fn look(registry: &(impl Registry + ?Sized), name: &DomainName) -> State {
    let info = match registry.info_domain(Info::new(name)).await {
        Ok(info) if info.data.name == *name => info,
        Ok(info) => return State::Unknown(format!("an info of {name} showed {}", info.data.name)),
        Err(error) => return State::Unknown(format!("{name} could not be read afterwards ({error})")),
    };
    let is_going = info.data.has_status(Status::PendingDelete)
        || is_in(&info, GraceStatus::RedemptionPeriod)
        || is_in(&info, GraceStatus::PendingDelete);
    if awaits_report(&info) || info.data.statuses.iter().any(|it| it.status.as_str() == "pendingRestore") {
        State::AwaitingReport
    } else if info.data.has_status(Status::PendingUpdate) {
        State::Unknown(format!("{name} is in pendingUpdate"))
    } else if is_going {
        State::Unknown(format!("{name} is still on its way to deletion"))
    } else if info.data.statuses.is_empty() {
        State::Unknown(format!("it shows no status for {name}"))
    } else {
        State::Back
    }
}

fn conclude(mut reply: Reply<()>, state: State) -> Reply<Restored> {
    let outcome = match state {
        State::Back => Restored::Restored,
        State::AwaitingReport => Restored::AwaitingReport,
        State::Unknown(why) => {
            let message = format!("the registry took the restore, but {why}: look at the domain again");
            reply.warn(Warning::new("unconfirmed", message));
            Restored::Unconfirmed
        }
    };
    reply.map(|()| outcome)
}

fn awaits_report(response: &Response) -> bool {
    is_in(response, GraceStatus::PendingRestore)
}

fn is_in(response: &Response, period: GraceStatus) -> bool {
    response.extension::<GracePeriods>().is_some_and(|periods| periods.has(period))
}
