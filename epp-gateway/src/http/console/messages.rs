//! What came by poll.

use std::sync::Arc;

use axum::extract::{Path, State};
use epp_journal::StoredMessage;
use maud::{Markup, html};
use serde::Deserialize;

use super::login::Visitor;
use super::page::{Page, Problem, Query};
use super::parts::{Tone, badge, excerpt, fact, frame, is_empty, name_link, older, outline, text, time};
use super::{Console, PAGE};

/// The parts of a reply that a message's page spells out, with their headings.
const PARTS: [(&str, &str); 5] = [
    ("data", "Data"),
    ("more_data", "More data"),
    ("extensions", "Extensions"),
    ("warnings", "Warnings"),
    ("unrecognized", "Not understood"),
];

#[derive(Deserialize)]
pub(super) struct Filter {
    before: Option<u64>,
}

pub(super) async fn list(
    State(console): State<Arc<Console>>,
    visitor: Visitor,
    Query(filter): Query<Filter>,
) -> Result<Page, Problem> {
    let page = console.shared.journal.browse_messages(&visitor.client.scope(), None, filter.before, PAGE).await?;
    let content = html! {
        h1 { "Messages" }
        @if page.items.is_empty() {
            p.card.empty { "There are none. They come when a client polls, or from the registries in " code { "poll" } "." }
        } @else {
            ol.card.rows { @for message in &page.items { (row(message)) } }
        }
        (older(page.older.map(|cursor| format!("/console/messages?before={cursor}"))))
    };
    Ok(visitor.page("Messages", content))
}

pub(super) fn row(message: &StoredMessage) -> Markup {
    let names = names(message);
    html! {
        li {
            div.mark { (badge(Tone::Plain, "Message")) }
            div.what {
                p.headline { a href={ "/console/messages/" (message.cursor) } { (excerpt(prose(message))) } }
                p.quiet {
                    (text(&message.registry))
                    @if let Some(kind) = kind(message) { " · " (text(&kind)) }
                    @for name in names.iter().take(3) { " · " (name_link(name)) }
                    @if names.len() > 3 { " and " (names.len() - 3) " more" }
                }
            }
            div.end.quiet { (time(message.received_at)) }
        }
    }
}

fn prose(message: &StoredMessage) -> &str {
    message.reply["queue"]["message"]
        .as_str()
        .filter(|prose| !prose.trim().is_empty())
        .unwrap_or("A message with no text")
}

/// Its event, or else the type of its payload. What an earlier release stored has no event.
fn kind(message: &StoredMessage) -> Option<String> {
    let event = message.reply["event"]["kind"].as_str().filter(|kind| *kind != "other");
    Some(event.or(message.reply["data_type"].as_str())?.replace('_', " "))
}

fn names(message: &StoredMessage) -> Vec<&str> {
    let of_event = message.reply["event"]["names"].as_array().map(Vec::as_slice);
    let of_payload = std::slice::from_ref(&message.reply["data"]["name"]);
    of_event.unwrap_or(of_payload).iter().filter_map(|name| name.as_str()).collect()
}

pub(super) async fn show(
    State(console): State<Arc<Console>>,
    visitor: Visitor,
    Path(cursor): Path<String>,
) -> Result<Page, Problem> {
    let missing = || Problem::not_found("message");
    let message = console.shared.journal.message(cursor.parse().map_err(|_| missing())?).await?;
    let message = message.filter(|message| visitor.client.may_use(&message.registry)).ok_or_else(missing)?;
    let (title, names) = (format!("Message {} from {}", message.id, message.registry), names(&message));
    let content = html! {
        h1 { (text(&title)) }
        dl.card.facts {
            (fact("Text", Some(prose(&message))))
            (fact("Kind", kind(&message)))
            @if !names.is_empty() { dt { "Timeline" } dd { @for name in names { div { (name_link(name)) } } } }
            (fact("Queued", message.reply["queue"]["date"].as_str()))
            dt { "Received" } dd { (time(message.received_at)) }
            dt { "Acknowledged" } dd { @if let Some(at) = message.acknowledged_at { (time(at)) } @else { "not yet" } }
            (fact("Cursor", Some(message.cursor)))
        }
        @for (key, heading) in PARTS.into_iter().filter(|(key, _)| !is_empty(&message.reply[key])) {
            section.card { h2 { (heading) } (outline(&message.reply[key])) }
        }
        (frame("Frame", &message.frame))
    };
    Ok(visitor.page(&title, content))
}
