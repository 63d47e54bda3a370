//! Finding what needs a person.

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::balance::{Balance, Threshold};
use epp_core::{Decimal, Result};
use epp_journal::Selection;
use maud::{Markup, Render, html};

use super::changes;
use super::login::Visitor;
use super::overview::{Standing, accounts, amount};
use super::parts::{Tone, badge, count, excerpt, relative, span, text};
use crate::clients::Client;
use crate::gateway::Shared;
use crate::webhooks;

/// How many unknown changes are shown, and how many pending ones. The rest are a link away.
const CHANGES: usize = 8;

const CERTIFICATE_NOTICE: TimeDelta = TimeDelta::days(30);
const QUOTA_NOTICE_PERCENT: u64 = 80;

/// Of the credit limit, where a registry gives no threshold of its own.
const CREDIT_NOTICE_PERCENT: Decimal = Decimal::TEN;

/// A registry that takes longer than this to answer `hello` is a concern.
const SILENCE: TimeDelta = TimeDelta::seconds(5);

pub(super) struct Concern {
    pub(super) tone: Tone,
    kind: &'static str,
    headline: Markup,
    detail: String,
    action: Markup,
}

impl Concern {
    fn new(tone: Tone, kind: &'static str, headline: impl AsRef<str>, detail: impl ToString) -> Self {
        let headline = html! { (text(headline.as_ref())) };
        Self { tone, kind, headline, detail: detail.to_string(), action: Markup::default() }
    }
}

impl Render for Concern {
    fn render(&self) -> Markup {
        html! {
            li {
                div.mark { (badge(self.tone, self.kind)) }
                div.what {
                    p.headline { (self.headline) }
                    @if !self.detail.is_empty() { p.quiet { (text(&self.detail)) } }
                }
                div.end { (self.action) }
            }
        }
    }
}

pub(super) async fn of_gateway(shared: &Shared, visitor: &Visitor) -> Vec<Concern> {
    let mut concerns = Vec::from_iter(certificate("The gateway's certificate", shared.certificate.expiry()));
    for name in &visitor.client.registries {
        let concern =
            |error| Concern::new(Tone::Bad, "Poll", format!("The messages of {name} are not being read"), error);
        concerns.extend(shared.metrics.poll_failure(name).map(concern));
    }
    if let Err(error) = add_from_journal(shared, visitor, &mut concerns).await {
        concerns.push(Concern::new(Tone::Bad, "Journal", "The journal is down, so no change can be sent", error));
    }
    concerns
}

async fn add_from_journal(shared: &Shared, visitor: &Visitor, concerns: &mut Vec<Concern>) -> Result<()> {
    let kinds = [(Selection::Unknown, Tone::Bad, "Unknown"), (Selection::Pending, Tone::Warning, "Pending")];
    for (selection, tone, kind) in kinds {
        let page = shared.journal.browse_changes(&visitor.client.scope(), selection, None, CHANGES).await?;
        for entry in &page.items {
            let evidence = entry.detail.as_deref().map(|detail| format!(" · {}", excerpt(detail))).unwrap_or_default();
            let detail = format!("{} · {}{evidence}", changes::route(entry), relative(entry.sent_at));
            concerns.push(Concern { headline: changes::link(entry), ..Concern::new(tone, kind, "", detail) });
        }
        if page.older.is_some() {
            let state = kind.to_lowercase();
            let headline = html! { a href={ "/console/changes?state=" (state) } { "More changes are " (state) } };
            concerns.push(Concern { headline, ..Concern::new(tone, kind, "", "") });
        }
    }
    let roster = shared.clients.roster();
    for owner in roster.with_webhooks().filter(|owner| visitor.client.oversees(owner)) {
        concerns.extend(webhook(shared, visitor, owner).await?);
    }
    shared.journal.ping().await
}

async fn webhook(shared: &Shared, visitor: &Visitor, owner: &Client) -> Result<Option<Concern>> {
    let backlog = webhooks::subscription(&shared.journal, owner).backlog().await?;
    let Some(failure) = backlog.failure else { return Ok(None) };
    let headline =
        format!("The webhook of {} is failing, with {} waiting", owner.name, count(backlog.waiting, "event"));
    let next = if failure.retry_at > Utc::now() { relative(failure.retry_at) } else { "now".to_owned() };
    let attempts = format!("{} in {}", count(failure.attempts, "attempt"), span(Utc::now() - failure.since));
    let detail = format!("{}. {attempts}; the next is {next}", failure.error);
    let retry = html! { button name="client" value=(owner.name) { "Retry now" } };
    let action = visitor.form("/console/webhook/retry", retry);
    Ok(Some(Concern { action, ..Concern::new(Tone::Bad, "Webhook", headline, detail) }))
}

pub(super) fn of_registry(Standing { registry, report, quotas, .. }: &Standing<'_>) -> Vec<Concern> {
    let (name, mut concerns) = (registry.name(), Vec::new());
    match (&report.reached, report.asking_since) {
        (Some(Err(error)), _) => {
            concerns.push(Concern::new(Tone::Bad, "Registry", format!("{name} is not taking commands"), error));
        }
        (None, Some(since)) if Utc::now() - since > SILENCE => {
            let detail = format!("It was asked {}", relative(since));
            concerns.push(Concern::new(Tone::Warning, "Registry", format!("{name} has yet to answer"), detail));
        }
        _ => {}
    }
    for (allowance, usage) in quotas {
        if usage.used.saturating_mul(100) >= usage.limit.saturating_mul(QUOTA_NOTICE_PERCENT) {
            let tone = if usage.is_spent() { Tone::Bad } else { Tone::Warning };
            let headline = format!("{name} has used {} of {} in {}", usage.used, usage.limit, span(allowance.window));
            let room = usage.resets_at.map(|at| format!(". There is room again {}", relative(at))).unwrap_or_default();
            concerns.push(Concern::new(tone, "Quota", headline, format!("{}{room}", allowance.key)));
        }
    }
    let all_accounts = report.balance.iter().flatten().flat_map(accounts);
    concerns.extend(all_accounts.filter_map(|account| low_credit(name, account)));
    concerns.extend(certificate(&format!("The certificate for {name}"), registry.session().certificate_expiry()));
    concerns
}

/// A balance is judged only against a threshold of the registry's: at some it is what is left, and at others what has
/// been spent.
fn low_credit(registry: &str, account: &Balance) -> Option<Concern> {
    let is_wallet = matches!(account.threshold, Some(Threshold::Fixed(_))) && account.credit_limit.is_none();
    let left = account.available_credit.or(account.balance.filter(|_| is_wallet))?;
    let of_limit = |percent: Decimal| account.credit_limit?.checked_mul(percent)?.checked_div(Decimal::ONE_HUNDRED);
    let floor = match account.threshold {
        Some(Threshold::Fixed(floor)) => Some(floor),
        Some(Threshold::Percent(percent)) => of_limit(percent),
        _ => of_limit(CREDIT_NOTICE_PERCENT),
    };
    let floor = floor.unwrap_or_default().normalize();
    let tone = if left <= Decimal::ZERO { Tone::Bad } else { Tone::Warning };
    let headline = format!("{registry} has {} of credit left", amount(account, left));
    (left <= floor).then(|| Concern::new(tone, "Balance", headline, format!("The warning level is {floor}")))
}

fn certificate(which: &str, expiry: Option<DateTime<Utc>>) -> Option<Concern> {
    let expiry = expiry.filter(|expiry| *expiry - Utc::now() < CERTIFICATE_NOTICE)?;
    let (tone, verb) = if expiry < Utc::now() { (Tone::Bad, "ended") } else { (Tone::Warning, "ends") };
    let detail = "Replace its file, and send the gateway SIGHUP";
    Some(Concern::new(tone, "Certificate", format!("{which} {verb} {}", relative(expiry)), detail))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wallet_is_low_only_by_its_own_threshold() {
        let wallet = |amount: i64| Balance::new(amount.into());
        let is_low = |wallet: Balance| low_credit("org", &wallet).is_some();
        let threshold = || Threshold::Fixed(500.into());
        assert!(is_low(wallet(3).threshold(threshold())));
        assert!(!is_low(wallet(501).threshold(threshold())) && !is_low(wallet(0)));
    }
}
