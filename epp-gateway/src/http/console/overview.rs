//! The first page: what needs attention, and how each registry is.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Redirect;
use epp_core::balance::Balance;
use epp_core::quota::{Allowance, Usage};
use epp_core::{Decimal, ErrorKind, Registry};
use futures_util::future::join_all;
use maud::{Markup, html};
use serde::Deserialize;

use super::health::Report;
use super::login::{Submitted, Visitor};
use super::page::{Page, Problem};
use super::parts::{Tone, badge, count, fact, milliseconds, span, text};
use super::{Console, HOME, attention};
use crate::pace::Pace;
use crate::webhooks;

/// What is known of one registry.
pub(super) struct Standing<'a> {
    pub(super) registry: &'a dyn Registry,
    pub(super) report: Report,
    pub(super) quotas: Vec<(Allowance, Usage)>,
    pace: Pace,
}

pub(super) async fn show(State(console): State<Arc<Console>>, visitor: Visitor) -> Page {
    let own = console.shared.registries.iter().filter(|registry| visitor.client.may_use(registry.name()));
    let (standings, mut concerns) = tokio::join!(
        join_all(own.map(|registry| Standing::of(&console, registry))),
        attention::of_gateway(&console.shared, &visitor),
    );
    concerns.extend(standings.iter().flat_map(attention::of_registry));
    concerns.sort_by_key(|concern| concern.tone);
    let content = html! {
        h1.unseen { "Overview" }
        h2 { "Needs attention" }
        @if concerns.is_empty() {
            p.card.empty { "Nothing needs attention." }
        } @else {
            ul.card.rows #attention { @for concern in &concerns { (concern) } }
        }
        h2 { "Registries" }
        div.tiles { @for standing in &standings { (standing.tile(console.shared.polls(standing.registry.name()))) } }
    };
    visitor.page("Overview", content)
}

impl<'a> Standing<'a> {
    async fn of(console: &Console, registry: &'a Arc<dyn Registry>) -> Self {
        let shared = &console.shared;
        let (report, quotas) =
            tokio::join!(console.health.of(shared, registry), shared.journal.quotas(registry.name()));
        // A journal that cannot be read is a concern of its own.
        let quotas = quotas.unwrap_or_default();
        Self { registry: &**registry, report, quotas, pace: shared.metrics.pace(registry.name()) }
    }

    fn tile(&self, is_polled: bool) -> Markup {
        let (session, pace) = (self.registry.session(), &self.pace);
        let account = session.account();
        let connections = format!("{} of {}", session.open_connections(), account.max_connections());
        html! {
            section.card.tile aria-label=(self.registry.name()) {
                div.title { h3 { (text(self.registry.name())) } (self.state()) }
                p.quiet { (text(account.user())) " at " (text(&account.address())) }
                @if self.report.reached.is_none() { p { "No answer yet. " a href=(HOME) { "Look again" } } }
                dl.facts {
                    (fact("Median reply", pace.median.map(milliseconds)))
                    (fact("95% within", pace.slow.map(milliseconds)))
                    (fact("Unanswered", (pace.unanswered > 0).then(|| format!("{} of {}", pace.unanswered, pace.commands))))
                    (fact("Connections", Some(connections)))
                    (fact("In hand", Some(count(session.outstanding() as u64, "command"))))
                    (fact("Polled by", Some(if is_polled { "the gateway" } else { "its clients" })))
                    @match &self.report.balance {
                        Some(Ok(balance)) => @for account in accounts(balance) { (money(account)) },
                        Some(Err(error)) => (fact("Balance", Some(format!("not known: {error}")))),
                        None => {},
                    }
                    @for (allowance, usage) in &self.quotas {
                        dt { "Quota" }
                        dd title=(allowance.key) { (usage.used) " of " (usage.limit) " in " (span(allowance.window)) }
                    }
                    (fact("Certificate", session.certificate_expiry().map(|end| format!("until {}", end.date_naive()))))
                }
            }
        }
    }

    fn state(&self) -> Markup {
        match &self.report.reached {
            Some(Ok(())) => badge(Tone::Good, "Up"),
            Some(Err(error)) if error.kind() == ErrorKind::Busy => badge(Tone::Warning, "Busy"),
            Some(Err(_)) => badge(Tone::Bad, "Down"),
            None => badge(Tone::Plain, "Checking"),
        }
    }
}

/// A registry gives one account, or a list of them.
pub(super) fn accounts(balance: &Balance) -> &[Balance] {
    if balance.accounts.is_empty() { std::slice::from_ref(balance) } else { &balance.accounts }
}

pub(super) fn amount(account: &Balance, amount: Decimal) -> String {
    let currency = account.currency.as_ref().map(|currency| format!("{currency} ")).unwrap_or_default();
    let id = account.id.as_ref().map(|id| format!(" ({id})")).unwrap_or_default();
    format!("{currency}{amount}{id}")
}

fn money(account: &Balance) -> Markup {
    match account.available_credit {
        Some(credit) => fact("Credit left", Some(amount(account, credit))),
        None => fact("Balance", account.balance.map(|balance| amount(account, balance))),
    }
}

#[derive(Deserialize)]
pub(super) struct Retry {
    client: String,
}

pub(super) async fn retry_webhook(
    State(console): State<Arc<Console>>,
    Submitted(visitor, retry): Submitted<Retry>,
) -> Result<Redirect, Problem> {
    let owner = console.shared.clients.current(&retry.client).ok().filter(|owner| visitor.client.oversees(owner));
    let owner =
        owner.ok_or_else(|| Problem::new(StatusCode::FORBIDDEN, "That webhook is not this client's to retry."))?;
    webhooks::subscription(&console.shared.journal, &owner).retry_now().await?;
    visitor.session.tell("The webhook is being tried again.");
    Ok(Redirect::to(HOME))
}
