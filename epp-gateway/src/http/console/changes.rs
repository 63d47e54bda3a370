//! The journal's changes: the list, one with its evidence, and reconciling or settling it.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Redirect;
use epp_core::reconcile::Verdict;
use epp_core::{ErrorKind, RawCommand};
use epp_journal::{self as journal, Entry, Selection};
use maud::{Markup, html};
use serde::Deserialize;

use super::login::{Submitted, Token, Visitor};
use super::page::{Page, Problem, Query, with_query};
use super::parts::{Tone, badge, excerpt, fact, frame, name_link, older, text, time};
use super::{Console, PAGE};

const LIST: &str = "/console/changes";

const MAY_NOT_RECONCILE: &str = "A read-only client cannot reconcile, unless it may settle.";
const MAY_NOT_SETTLE: &str = "Settling needs `settle = true` in the client's settings.";

/// Reconciling may give a registry `settle_after` to finish, which is longer than a person waits for a page.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Deserialize)]
pub(super) struct Filter {
    #[serde(default)]
    state: String,
    before: Option<u64>,
}

pub(super) async fn list(
    State(console): State<Arc<Console>>,
    visitor: Visitor,
    Query(filter): Query<Filter>,
) -> Result<Page, Problem> {
    let tabs = [
        ("", "All", Selection::All),
        ("unknown", "Unknown", Selection::Unknown),
        ("pending", "Pending", Selection::Pending),
    ];
    let (.., selection) =
        tabs.into_iter().find(|tab| tab.0 == filter.state).ok_or_else(|| Problem::not_found("list"))?;
    let page = console.shared.journal.browse_changes(&visitor.client.scope(), selection, filter.before, PAGE).await?;
    let next = page.older.map(|id| with_query(LIST, &[("state", &filter.state), ("before", &id.to_string())]));
    let content = html! {
        div.title {
            h1 { "Changes" }
            nav.tabs aria-label="States" {
                @for (state, name, _) in tabs {
                    a href=(with_query(LIST, &[("state", state)])) aria-current=[(state == filter.state).then_some("true")] {
                        (name)
                    }
                }
            }
        }
        @if !visitor.client.all_changes { p.quiet { "These are this client's own. One with " code { "all_changes" } " sees everybody's." } }
        @if !page.items.is_empty() {
            ol.card.rows { @for entry in &page.items { (row(entry)) } }
        } @else {
            p.card.empty { "There are none." }
        }
        (older(next))
    };
    Ok(visitor.page("Changes", content))
}

pub(super) fn row(entry: &Entry) -> Markup {
    let is_plain_success = entry.state == journal::State::Applied && entry.code == Some(epp_core::Code::OK);
    html! {
        li {
            div.mark { (state(entry)) }
            div.what {
                p.headline { (link(entry)) }
                p.quiet {
                    (text(&route(entry)))
                    @if let Some(detail) = entry.detail.as_ref().filter(|_| !is_plain_success) { " · " (excerpt(detail)) }
                }
            }
            div.end.quiet { (time(entry.sent_at)) }
        }
    }
}

pub(super) fn link(entry: &Entry) -> Markup {
    html! { a href=(path(entry)) { (excerpt(&entry.command)) } }
}

/// `uk · by billing`.
pub(super) fn route(entry: &Entry) -> String {
    let client = entry.client.as_ref().map(|client| format!(" · by {client}")).unwrap_or_default();
    format!("{}{client}", entry.registry)
}

fn path(entry: &Entry) -> String {
    format!("{LIST}/{}", entry.id)
}

fn state(entry: &Entry) -> Markup {
    let tone = match entry.state {
        journal::State::Unknown => Tone::Bad,
        journal::State::Pending | journal::State::InFlight => Tone::Warning,
        journal::State::Applied => Tone::Good,
        _ => Tone::Plain,
    };
    badge(tone, &words(entry))
}

fn words(entry: &Entry) -> String {
    entry.state.as_str().replace('_', " ")
}

async fn find(console: &Console, visitor: &Visitor, id: &str) -> Result<Entry, Problem> {
    match console.shared.journal.entry(id.parse().map_err(|_| Problem::not_found("change"))?).await {
        Ok(entry) if visitor.client.scope().contains(&entry) => Ok(entry),
        Err(error) if error.kind() != ErrorKind::Invalid => Err(error.into()),
        _ => Err(Problem::not_found("change")),
    }
}

pub(super) async fn show(
    State(console): State<Arc<Console>>,
    visitor: Visitor,
    Path(id): Path<String>,
) -> Result<Page, Problem> {
    let entry = find(&console, &visitor, &id).await?;
    let command = RawCommand::parse(entry.frame.as_bytes()).ok();
    let names: Vec<_> = command.iter().flat_map(RawCommand::subjects).collect();
    let content = html! {
        div.title { h1 { (text(&entry.command)) } (state(&entry)) }
        dl.card.facts {
            (fact(if entry.code.is_some() { "Result" } else { "Evidence" }, entry.detail.as_ref()))
            (fact("Code", entry.code))
            @if !names.is_empty() { dt { "Timeline" } dd { @for name in names { div { (name_link(name)) } } } }
            dt { "Sent" } dd { (time(entry.sent_at)) }
            dt { "Last written" } dd { (time(entry.updated_at)) }
            (fact("Registry", Some(format!("{}, as {}", entry.registry, entry.account))))
            (fact("Client", entry.client.as_ref()))
            (fact("Reference", entry.reference.as_ref()))
            (fact("clTRID", Some(&entry.client_transaction_id)))
            (fact("svTRID", entry.server_transaction_id.as_ref()))
            (fact("Journal id", Some(entry.id)))
        }
        @match entry.state {
            journal::State::Unknown => {
                p.notice.bad { "This may have been carried out. Do not send it again until it has an outcome." }
                div.tiles { (reconciling(&visitor, &entry)) (settling(&visitor, &entry)) }
            },
            journal::State::Pending => {
                p.notice.warning { "The registry has accepted this, and should give its outcome in a poll message." }
                (settling(&visitor, &entry))
            },
            _ => {},
        }
        (frame("Command", &entry.frame))
        @if let Some(reply) = &entry.reply_frame { (frame("Reply", reply)) }
    };
    Ok(visitor.page(&format!("Change {}", entry.id), content))
}

fn reconciling(visitor: &Visitor, entry: &Entry) -> Markup {
    html! {
        section.card {
            h2 { "Reconcile" }
            p { "Compares what the registry now has with the command. Nothing is sent again." }
            @if visitor.client.may_reconcile() {
                (visitor.form(&format!("{}/reconcile", path(entry)), html! { button.primary { "Ask the registry" } }))
            } @else {
                p.quiet { (MAY_NOT_RECONCILE) }
            }
        }
    }
}

fn settling(visitor: &Visitor, entry: &Entry) -> Markup {
    let finding = html! {
        div.fields {
            fieldset {
                legend { "The registry" }
                label { input type="radio" name="verdict" value="applied" required; "carried it out" }
                label { input type="radio" name="verdict" value="not_applied"; "did not" }
            }
            label for="evidence" { "How you know" }
            input #evidence name="evidence" placeholder="It is on invoice 1207" maxlength="2000" required;
            button { "Settle" }
        }
    };
    html! {
        section.card {
            h2 { "Settle" }
            p { "Records what you have found out. Only the registry's own word can replace it." }
            @if visitor.client.may_settle {
                (visitor.form(&format!("{}/settle", path(entry)), finding))
            } @else {
                p.quiet { (MAY_NOT_SETTLE) }
            }
        }
    }
}

pub(super) async fn reconcile(
    State(console): State<Arc<Console>>,
    Path(id): Path<String>,
    Submitted(visitor, _): Submitted<Token>,
) -> Result<Redirect, Problem> {
    let entry = find(&console, &visitor, &id).await?;
    if !visitor.client.may_reconcile() {
        return Err(Problem::new(StatusCode::FORBIDDEN, MAY_NOT_RECONCILE));
    }
    let (shared, id) = (console.shared.clone(), entry.id);
    let work = async move {
        shared.server.stopping.run_until_cancelled(shared.journal.reconcile(id, &shared.registries)).await
    };
    let finished = tokio::time::timeout(PATIENCE, console.shared.server.spawn(work)).await;
    visitor.session.tell(match finished {
        Ok(Ok(Some(Some(Ok(entry))))) if entry.state.is_unresolved() => {
            "The registry's records do not settle it.".to_owned()
        }
        Ok(Ok(Some(Some(Ok(entry))))) => format!("Reconciled: {}.", words(&entry)),
        Ok(Ok(Some(Some(Err(error))))) => format!("It could not be reconciled: {error}"),
        _ => "The registry is still being asked. Load this page again in a minute.".to_owned(),
    });
    Ok(Redirect::to(&path(&entry)))
}

#[derive(Deserialize)]
pub(super) struct Settlement {
    verdict: Finding,
    evidence: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Finding {
    Applied,
    NotApplied,
}

pub(super) async fn settle(
    State(console): State<Arc<Console>>,
    Path(id): Path<String>,
    Submitted(visitor, settlement): Submitted<Settlement>,
) -> Result<Redirect, Problem> {
    let entry = find(&console, &visitor, &id).await?;
    if !visitor.client.may_settle {
        return Err(Problem::new(StatusCode::FORBIDDEN, MAY_NOT_SETTLE));
    }
    let verdict = match settlement.verdict {
        Finding::Applied => Verdict::Applied,
        Finding::NotApplied => Verdict::NotApplied,
    };
    let notice = match settlement.evidence.trim() {
        "" => "Nothing was recorded: say how you know.".to_owned(),
        how => {
            let evidence = format!("settled by {} in the console: {how}", visitor.client.name);
            match console.shared.journal.settle(entry.id, verdict, &evidence).await {
                Ok(entry) => format!("Settled: {}.", words(&entry)),
                Err(error) => format!("It could not be settled: {error}"),
            }
        }
    };
    visitor.session.tell(notice);
    Ok(Redirect::to(&path(&entry)))
}
