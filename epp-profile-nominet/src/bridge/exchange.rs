//! Carrying a plan out on the standard platform.

use epp_core::bridge::Client;
use epp_core::ns::{DOMAIN, HOST};
use epp_core::{Code, ContactId, Error, ErrorKind, Registry, Response, Result, ServerFrame, Status, contact, domain};

use super::kept::Keeping;
use super::plan::Plan;
use super::reply;
use super::tree::Element;
use crate::Nominet;

const RESTORE: &str = "A name in its redemption period is no longer renewed, but restored: `epp restore NAME`";

/// One command of a client's, from its plan to its reply.
pub(super) struct Exchange<'a> {
    pub(super) nominet: &'a Nominet,
    pub(super) client: &'a dyn Client,
    pub(super) plan: Plan,
    /// Whether the client's own command has been reached, and not only the steps before it.
    was_tried: bool,
}

impl<'a> Exchange<'a> {
    pub(super) async fn answer(nominet: &'a Nominet, frame: &[u8], client: &'a dyn Client) -> Result<ServerFrame> {
        let registry = nominet.session().account().registry();
        let command = nominet.session().parse_raw(frame)?;
        let plan = Plan::of(Element::parse(frame)?, nominet.auto_bill)
            .inspect_err(|error| tracing::warn!(registry, "refused {}: {error}", command.describe()))?;
        let mut exchange = Self { nominet, client, plan, was_tried: false };

        let keeping = Keeping::begin(nominet, &exchange.plan).await?;
        let outcome = exchange.carry_out().await;
        for field in keeping.cancelled_renewals() {
            exchange.plan.ignore(field, "If this name is in a plan file, take it out, or `epp apply` will renew it");
        }
        let may_be_done =
            exchange.was_tried && outcome.as_ref().is_err_and(|it| it.kind() == ErrorKind::OutcomeUnknown);
        if let Err(error) = keeping.finish(outcome.as_ref().ok().map(Response::code), may_be_done).await {
            tracing::error!(registry, "the fields of {} were not kept: {error}", command.describe());
            exchange.plan.ignore("extension", "All else was done, but Nominet's fields were not kept: send them again");
        }
        let response = outcome?;
        if !response.code().is_success() {
            return Ok(ServerFrame::Response(response));
        }
        if let Some(field) = exchange.plan.dropped_renewals().first() {
            let advice = "nothing will renew it: see `epp migration-report renewals`";
            tracing::warn!(registry, "{} went through without its {field}, so {advice}", command.describe());
        }
        match exchange.in_todays_form(&response).await {
            Ok(Some(dressed)) => Ok(ServerFrame::Response(dressed)),
            // An error would say that the change was not made.
            Err(error) if !command.verb().is_change() => Err(error),
            Ok(None) | Err(_) => Ok(ServerFrame::Response(response)),
        }
    }

    async fn carry_out(&mut self) -> Result<Response> {
        match self.plan.command() {
            _ if self.plan.is_local() => self.check_updatable().await,
            ("create" | "update", DOMAIN) => self.send_with_hosts().await,
            ("create", HOST) => self.send_host().await,
            ("renew", DOMAIN) => {
                let response = self.renew().await?;
                let may_have_lapsed = matches!(response.code(), Code::STATUS_PROHIBITS | Code::NOT_RENEWABLE);
                Ok(if may_have_lapsed { self.explained(&response, RESTORE).unwrap_or(response) } else { response })
            }
            _ => self.send().await,
        }
    }

    pub(super) async fn send(&mut self) -> Result<Response> {
        self.was_tried = true;
        let command = self.nominet.session().parse_raw(&self.plan.frame.to_frame()?)?;
        into_response(self.client.send(command).await?)
    }

    /// Answers an update of nothing but kept fields, by the rules that the registry would have applied to it.
    async fn check_updatable(&self) -> Result<Response> {
        let id = self.plan.body().and_then(|body| body.field("id")).unwrap_or_default();
        let found = match self.plan.name() {
            Some(name) => {
                let info = self.nominet.info_domain(domain::Info::new(name)).await;
                info.map(|reply| (self.has_domain(&reply.data), reply.data.statuses))
            }
            None => {
                let info = self.nominet.info_contact(contact::Info::new(id.parse::<ContactId>()?)).await;
                info.map(|reply| (self.is_us(reply.data.sponsor.as_deref()), reply.data.statuses))
            }
        };
        let (is_ours, statuses) = match found {
            Ok(found) => found,
            Err(error) => return self.refused(error, "Nothing was changed"),
        };
        let is_lock =
            |status: &&Status| matches!(status, Status::ClientUpdateProhibited | Status::ServerUpdateProhibited);
        match statuses.iter().map(|entry| &entry.status).find(is_lock) {
            _ if !is_ours => self.read(&reply::not_on_this_tag()),
            Some(lock) => self.read(&reply::prohibited_by(lock)),
            None => self.read(&reply::success()),
        }
    }

    /// Judges an info that had no auth code. The sponsor's id may not be the tag, but only the sponsor sees a registrant.
    pub(super) fn has_domain(&self, domain: &domain::Domain) -> bool {
        let is_named = self.is_us(domain.sponsor.as_deref());
        if let Some(id) = domain.sponsor.as_ref().filter(|_| !is_named && domain.registrant.is_some()) {
            let registry = self.nominet.session().account().registry();
            tracing::warn!(registry, "{} looks like ours, but its sponsor is {id:?}: set `sponsor_id`", domain.name);
        }
        is_named || domain.registrant.is_some()
    }

    pub(super) fn is_us(&self, registrar: Option<&str>) -> bool {
        registrar.is_some_and(|id| self.nominet.session().account().is(id))
    }

    /// The registry's refusal of a step, as the answer to the client's command. Any other failure stays an error.
    pub(super) fn refused(&self, error: Error, reason: &str) -> Result<Response> {
        let refusal = error.response().filter(|_| error.kind() == ErrorKind::Refused);
        refusal.and_then(|response| self.explained(response, reason)).ok_or_else(|| error.context(reason))
    }

    pub(super) fn explained(&self, response: &Response, reason: &str) -> Option<Response> {
        self.read(&reply::with_reason(Element::of(response)?, reason)).ok()
    }

    pub(super) fn read(&self, reply: &Element) -> Result<Response> {
        into_response(self.nominet.session().reader().read(reply.to_frame()?)?)
    }
}

fn into_response(frame: ServerFrame) -> Result<Response> {
    frame
        .into_response()
        .ok_or_else(|| Error::new(ErrorKind::Protocol, "the server answered a command with a greeting"))
}
