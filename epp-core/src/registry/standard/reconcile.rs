use chrono::{DateTime, Months, NaiveDate, TimeDelta, Utc};

use crate::ErrorKind::Refused;
use crate::domain::Deletion;
use crate::ext::launch;
use crate::ext::rgp::{GracePeriods, GraceStatus};
use crate::reconcile::Verdict::{Applied, CannotTell, NotApplied};
use crate::reconcile::{Reconciled, Unresolved};
use crate::xml::{Document, Node};
use crate::{
    Code, ContactId, DomainName, Feature, Period, RawCommand, Registry, Result, Status, StatusEntry, Timestamp,
    TransferOp, TransferStatus, Verb, contact, domain, host, ns,
};

/// Registries give times to the second, and their clock is known only from the greeting.
const CLOCK_TOLERANCE: TimeDelta = TimeDelta::seconds(2);

/// The greeting and the database may be on machines whose clocks differ. What is dated up to this long before the
/// command may still be its work.
const CLOCK_DOUBT: TimeDelta = TimeDelta::minutes(10);

/// A greeting that is ahead of our clock by less than this may be in local time, under a database that is not.
const WIDEST_ZONE: TimeDelta = TimeDelta::hours(15);

/// [`Registry::reconcile`], by comparing the object's present state with the command and the time that it was sent.
///
/// It cannot tell the command's effect from that of a like command sent for the same account at about the same time.
pub async fn reconcile(registry: &(impl Registry + ?Sized), change: &Unresolved) -> Result<Reconciled> {
    change.check_registry(registry.session().account())?;
    let unknown =
        || Reconciled::new(CannotTell, format!("`{}` leaves no sure trace: look at the object", change.describe()));
    let frame = change.masked_xml().as_bytes();
    let (Ok(command), Ok(document)) = (RawCommand::parse(frame), Document::parse(frame)) else { return Ok(unknown()) };
    let request = command.to_draft(registry.session().aliases()).request;
    let field = |name| document.root().descendants().find(|node| node.name() == name);
    let subject = match request.namespace() {
        ns::DOMAIN => field("name").and_then(Node::value).map(Subject::Domain),
        ns::HOST => field("name").and_then(Node::value).map(Subject::Host),
        ns::CONTACT => field("id").and_then(Node::value).map(Subject::Contact),
        _ => None,
    };
    let Some(subject) = subject else { return Ok(unknown()) };
    let ahead = registry.session().login().await?.registry_time() - Utc::now();
    let doubt = CLOCK_DOUBT + if ahead < WIDEST_ZONE { ahead.max(TimeDelta::zero()) } else { TimeDelta::zero() };
    let inquiry = Inquiry { registry, subject, since: change.sent_at() - CLOCK_TOLERANCE, doubt };
    // A launch application does not show in a plain info.
    let is_launch = document.root().descendants().any(|node| node.namespace() == launch::NAMESPACE);
    // A registry's own `delete` in the extension may only schedule the deletion, or call one off.
    let is_qualified = field("extension").is_some_and(|it| it.descendants().any(|node| node.name() == "delete"));
    let found = match command.verb() {
        Verb::Create => inquiry.create().await?,
        Verb::Delete if !is_launch && !is_qualified => inquiry.delete().await?,
        Verb::Renew => match field("curExpDate").and_then(Node::value) {
            Some(expiry) => inquiry.renew(expiry, field("period").and_then(Node::value)).await?,
            None => unknown(),
        },
        Verb::Transfer(op) => inquiry.transfer(op).await?,
        _ => unknown(),
    };
    Ok(match found.verdict {
        NotApplied if is_launch => {
            Reconciled::new(CannotTell, format!("{}, but it may be an application", found.evidence))
        }
        _ => found,
    })
}

enum Subject {
    Domain(DomainName),
    Host(DomainName),
    Contact(ContactId),
}

enum Found {
    Free,
    /// An info finds nothing, yet the name is not free: it is reserved, or a create of it is under review.
    Withheld,
    /// With the sponsor's id and the object, if the registry shows them.
    Theirs(Option<(String, Box<Object>)>),
    Ours(Box<Object>),
}

#[derive(Default)]
struct Object {
    statuses: Vec<StatusEntry>,
    created: Option<Timestamp>,
    updated: Option<Timestamp>,
    expires: Option<Timestamp>,
    transferred: Option<Timestamp>,
    grace: Option<GracePeriods>,
    deletion: Option<Deletion>,
}

impl Object {
    fn has(&self, status: Status) -> bool {
        self.statuses.iter().any(|entry| entry.status == status)
    }

    fn is_in(&self, period: GraceStatus) -> bool {
        self.grace.as_ref().is_some_and(|grace| grace.has(period))
    }
}

struct Inquiry<'a, R: ?Sized> {
    registry: &'a R,
    subject: Subject,
    since: DateTime<Utc>,
    /// How long before that the command's own work could be dated.
    doubt: TimeDelta,
}

fn answer(verdict: crate::reconcile::Verdict, evidence: impl Into<String>) -> Result<Reconciled> {
    Ok(Reconciled::new(verdict, evidence))
}

fn under_another_id(event: &str, id: &str) -> Result<Reconciled> {
    answer(CannotTell, format!("{event} just then for {id}, which may be this account: `sponsor_id` would settle that"))
}

impl<R: Registry + ?Sized> Inquiry<'_, R> {
    async fn create(&self) -> Result<Reconciled> {
        if matches!(self.subject, Subject::Contact(_)) && !self.registry.capabilities().supports(Feature::OwnContactIds)
        {
            return answer(
                CannotTell,
                "the registry chooses a contact's id, so there is none to look up: create another",
            );
        }
        match self.look().await? {
            Found::Free => answer(NotApplied, "the object does not exist"),
            Found::Withheld => answer(CannotTell, "the name is neither free nor visible: it may be under review"),
            Found::Theirs(Some((sponsor, object))) if self.may_be_us(object.created.as_ref()) => {
                under_another_id("the object was created", &sponsor)
            }
            Found::Theirs(_) => answer(NotApplied, "another registrar has the object"),
            Found::Ours(object) if object.has(Status::PendingCreate) => {
                answer(CannotTell, "the object is in pendingCreate: the registry has a create, and may yet refuse it")
            }
            Found::Ours(object) => match object.created {
                Some(time) if self.is_recent(&time) => answer(Applied, format!("the object is ours, created {time}")),
                Some(time) if self.is_about_then(&time) => {
                    answer(CannotTell, format!("the object is ours, created {time}, too near the command to tell"))
                }
                Some(time) => answer(NotApplied, format!("the object was ours already, created {time}")),
                None => answer(CannotTell, "the object is ours, but the registry does not say since when"),
            },
        }
    }

    async fn delete(&self) -> Result<Reconciled> {
        let object = match self.look().await? {
            Found::Free => return answer(Applied, "the object no longer exists"),
            Found::Withheld | Found::Theirs(_) => {
                return answer(CannotTell, "the object is not ours now, and not free");
            }
            Found::Ours(object) => object,
        };
        if let Some(Deletion::Scheduled(time)) = &object.deletion {
            return answer(
                CannotTell,
                format!("the domain is to be deleted {time}, which this may have brought about"),
            );
        }
        let is_going = object.has(Status::PendingDelete) || object.deletion == Some(Deletion::Quarantined);
        match (&object.created, &object.expires) {
            // Only a domain has a redemption period: for another object, the status means a review.
            _ if is_going && !matches!(self.subject, Subject::Domain(_)) => {
                answer(CannotTell, "the object is in pendingDelete: the registry has a delete, and may yet refuse it")
            }
            (_, Some(expiry)) if is_going && expiry.utc() < self.since => answer(
                CannotTell,
                "the domain is in pendingDelete or quarantine, which its expiry could also have caused",
            ),
            _ if object.deletion.is_some() => answer(Applied, "the domain is in quarantine"),
            _ if is_going => answer(Applied, "the object is in pendingDelete"),
            (Some(time), _) if time.utc() > self.since + CLOCK_TOLERANCE * 2 => {
                answer(CannotTell, format!("the object exists, but was created anew {time}"))
            }
            _ => answer(NotApplied, "the object still exists"),
        }
    }

    async fn renew(&self, before: NaiveDate, period: Option<Period>) -> Result<Reconciled> {
        if let Subject::Domain(name) = &self.subject
            && !self.registry.capabilities().for_name(name).supports(Feature::RenewalAddsTime)
        {
            return answer(CannotTell, "a renewal here need not move the expiry: look at the domain's period");
        }
        let Found::Ours(object) = self.look().await? else { return answer(CannotTell, "the domain is not ours now") };
        let Some(now) = object.expires.as_ref().map(Timestamp::date) else {
            return answer(CannotTell, "the registry does not say when the domain expires");
        };
        let after = period.and_then(|period| before.checked_add_months(Months::new(period.total_months())));
        // A year from 29 February may be taken as 28 February or 1 March.
        let is_as_asked = after.map_or(now > before, |after| (0..=1).contains(&(now - after).num_days()));
        let (is_automatic, is_renewed) =
            (object.is_in(GraceStatus::AutoRenewPeriod), object.is_in(GraceStatus::RenewPeriod));
        if object.has(Status::PendingRenew) {
            answer(CannotTell, "the domain is in pendingRenew: the registry has a renewal, and may yet refuse it")
        } else if is_automatic && is_renewed && now == before {
            answer(
                CannotTell,
                format!("the domain still expires on {now}, but a renewal may have replaced the automatic one"),
            )
        } else if is_automatic && !is_renewed && now != before {
            answer(CannotTell, format!("the domain expires on {now}, which its automatic renewal could have caused"))
        } else if now == before {
            answer(NotApplied, format!("the domain still expires on {now}"))
        } else if let Some(time) = object.updated.as_ref().filter(|time| is_as_asked && !self.is_about_then(time)) {
            answer(CannotTell, format!("the domain expires on {now}, but may have done so since its update of {time}"))
        } else if is_as_asked {
            answer(Applied, format!("the expiry moved from {before} to {now}"))
        } else {
            answer(CannotTell, format!("the domain expires on {now}, which is neither the old date nor the new"))
        }
    }

    async fn transfer(&self, op: TransferOp) -> Result<Reconciled> {
        let queried = match &self.subject {
            Subject::Domain(name) if !self.registry.capabilities().for_name(name).supports(Feature::TransferQuery) => {
                return self.transfer_by_sponsor(op, false).await;
            }
            Subject::Domain(name) => {
                self.registry.transfer_domain(domain::Transfer::new(TransferOp::Query, name)).await
            }
            Subject::Contact(id) => self.registry.transfer_contact(contact::Transfer::new(TransferOp::Query, id)).await,
            Subject::Host(_) => return answer(CannotTell, "hosts are not transferred"),
        };
        let state = match queried {
            Ok(reply) => reply.data,
            // From 2400 on, a code is about the server, and says nothing of the transfer.
            Err(error) => match error.code().filter(|code| error.kind() == Refused && code.number() < 2400) {
                Some(code) => return self.transfer_by_sponsor(op, code == Code::NOT_PENDING_TRANSFER).await,
                None => return Err(error),
            },
        };
        let Some(status) = state.status else { return self.transfer_by_sponsor(op, false).await };
        if let Some(id) = state.requested_by.as_deref().filter(|id| op == TransferOp::Request && !self.is_us(id))
            && self.may_be_us(state.requested.as_ref())
        {
            return under_another_id("a transfer was requested", id);
        }
        let (time, is_match) = match op {
            TransferOp::Request => (state.requested, state.requested_by.as_deref().is_none_or(|id| self.is_us(id))),
            TransferOp::Approve => (state.action_date, status == TransferStatus::ClientApproved),
            TransferOp::Reject => (state.action_date, status == TransferStatus::ClientRejected),
            _ => (state.action_date, status == TransferStatus::ClientCancelled),
        };
        let is_called_off = matches!(
            status,
            TransferStatus::ClientRejected | TransferStatus::ClientCancelled | TransferStatus::ServerCancelled
        );
        match time {
            _ if op == TransferOp::Approve && status == TransferStatus::ServerApproved => {
                answer(CannotTell, "the transfer is serverApproved, which may be this registry's word for any approval")
            }
            _ if is_match && is_called_off && op == TransferOp::Request => {
                answer(NotApplied, format!("our latest request is {status}, so the object has not moved"))
            }
            _ if !is_match && op == TransferOp::Request => {
                answer(NotApplied, "the latest transfer is another registrar's")
            }
            _ if !is_match => answer(NotApplied, format!("the transfer is {status}")),
            Some(time) if self.is_recent(&time) => answer(Applied, format!("the transfer is {status}, as of {time}")),
            Some(time) if self.is_about_then(&time) => {
                answer(CannotTell, format!("the transfer is {status} since {time}, too near the command to tell"))
            }
            Some(time) => answer(NotApplied, format!("the latest transfer is an earlier one, of {time}")),
            None => answer(CannotTell, format!("the transfer is {status}, but the registry does not say since when")),
        }
    }

    /// For a registry that shows no transfer, perhaps because it is over.
    async fn transfer_by_sponsor(&self, op: TransferOp, is_none_pending: bool) -> Result<Reconciled> {
        let shows_none_pending = |object: &Object| !object.statuses.is_empty() && !object.has(Status::PendingTransfer);
        match (op, self.look().await?) {
            (TransferOp::Request, Found::Ours(object)) => match object.transferred {
                Some(time) if self.is_recent(&time) => answer(Applied, format!("the object came to us {time}")),
                _ => answer(CannotTell, "the object is ours, but no transfer shows"),
            },
            (TransferOp::Request, Found::Theirs(Some((id, object)))) if self.may_be_us(object.transferred.as_ref()) => {
                under_another_id("the object was transferred", &id)
            }
            (TransferOp::Request, found) => match found {
                Found::Theirs(Some((_, object))) if shows_none_pending(&object) => {
                    answer(NotApplied, "the object is not ours, and no transfer is pending")
                }
                Found::Free => answer(NotApplied, "the object does not exist"),
                _ if is_none_pending => answer(NotApplied, "no transfer is pending, and the object is not ours"),
                _ => answer(CannotTell, "the object is not ours, and the registry does not show us its transfers"),
            },
            _ => answer(CannotTell, "the registry shows no transfer"),
        }
    }

    async fn look(&self) -> Result<Found> {
        let registry = self.registry;
        let found = match &self.subject {
            Subject::Domain(name) => registry.info_domain(domain::Info::new(name)).await.map(|reply| {
                let (grace, deletion) = (reply.extension().cloned(), registry.deletion(&reply));
                let domain::Domain { sponsor, statuses, created, updated, expires, transferred, .. } = reply.data;
                (sponsor, Object { statuses, created, updated, expires, transferred, grace, deletion })
            }),
            Subject::Host(name) => registry.info_host(host::Info::new(name)).await.map(|reply| {
                let host::Host { sponsor, statuses, created, .. } = reply.data;
                (sponsor, Object { statuses, created, ..Object::default() })
            }),
            Subject::Contact(id) => registry.info_contact(contact::Info::new(id)).await.map(|reply| {
                let contact::Contact { sponsor, statuses, created, transferred, .. } = reply.data;
                (sponsor, Object { statuses, created, transferred, ..Object::default() })
            }),
        };
        let code = match found {
            Ok((Some(sponsor), object)) if self.is_us(&sponsor) => return Ok(Found::Ours(Box::new(object))),
            Ok((Some(sponsor), object)) => return Ok(Found::Theirs(Some((sponsor, Box::new(object))))),
            Ok((None, _)) => return Ok(Found::Withheld),
            Err(error) => match error.code() {
                Some(code @ (Code::OBJECT_DOES_NOT_EXIST | Code::AUTHORIZATION_ERROR)) => code,
                Some(code @ Code::INVALID_AUTH_CODE) if matches!(self.subject, Subject::Domain(_)) => code,
                _ => return Err(error),
            },
        };
        // Some registries give the same answer for a missing object as for another registrar's.
        let answers = match &self.subject {
            Subject::Domain(name) => registry.check_domains(domain::Check::new([name])).await?,
            Subject::Host(name) => registry.check_hosts(host::Check::new([name])).await?,
            Subject::Contact(_) if !registry.capabilities().supports(Feature::ContactCheck) => {
                return Ok(if code == Code::AUTHORIZATION_ERROR { Found::Theirs(None) } else { Found::Free });
            }
            Subject::Contact(id) => registry.check_contacts(contact::Check::new([id])).await?,
        };
        Ok(match answers.iter().all(|answer| answer.available) {
            true => Found::Free,
            false if code == Code::AUTHORIZATION_ERROR => Found::Theirs(None),
            false => Found::Withheld,
        })
    }

    fn is_recent(&self, time: &Timestamp) -> bool {
        time.utc() >= self.since
    }

    /// Whether this could be the moment of the command by another clock, or, for a date with no time of day, in another
    /// zone.
    fn is_about_then(&self, time: &Timestamp) -> bool {
        self.since - time.utc() < if time.is_midnight() { TimeDelta::days(2) } else { self.doubt }
    }

    /// Whether what happened at this time under another id could be our doing. A gateway's client, and an account at
    /// some registries, logs in with one id and appears in replies with another.
    fn may_be_us(&self, time: Option<&Timestamp>) -> bool {
        self.registry.session().account().sponsor_id().is_none() && time.is_some_and(|time| self.is_about_then(time))
    }

    fn is_us(&self, id: &str) -> bool {
        self.registry.session().account().is(id)
    }
}
