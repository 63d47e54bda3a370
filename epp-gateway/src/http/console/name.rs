//! What happened to a name: its state at the registry, and its changes and messages on one timeline.

use std::sync::Arc;

use axum::extract::State;
use epp_core::DomainName;
use epp_journal::Selection;
use maud::{Markup, html};
use serde::Deserialize;

use super::login::Visitor;
use super::page::{Page, Problem, Query, with_query};
use super::parts::{older, text};
use super::{Console, PAGE, changes, messages, state};
use crate::clients::Client;
use crate::gateway::Shared;

#[derive(Deserialize)]
pub(super) struct Wanted {
    name: String,
    registry: Option<String>,
    /// Where an earlier page stopped, among the changes and among the messages.
    changes: Option<u64>,
    messages: Option<u64>,
}

pub(super) async fn show(
    State(console): State<Arc<Console>>,
    visitor: Visitor,
    Query(wanted): Query<Wanted>,
) -> Result<Page, Problem> {
    let (shared, client, name) = (&*console.shared, &*visitor.client, wanted.name.trim());
    let domain = name.parse::<DomainName>().ok().filter(|domain| domain.as_str().contains('.'));
    let state = state::card(shared, client, (name, domain.as_ref()), wanted.registry.as_deref());
    let (state, timeline) = tokio::join!(state, timeline(shared, client, &wanted));
    let title = domain.as_ref().map_or(name, DomainName::as_str);
    let unicode = domain.as_ref().map(DomainName::to_unicode).filter(|unicode| unicode != title);
    let content = html! {
        div.title { h1 { (text(title)) } @if let Some(unicode) = unicode { span.quiet { (text(&unicode)) } } }
        (state)
        h2 { "Timeline" }
        (timeline?)
    };
    Ok(visitor.page(title, content))
}

async fn timeline(shared: &Shared, client: &Client, wanted: &Wanted) -> Result<Markup, Problem> {
    let (journal, scope, name) = (&shared.journal, client.scope(), wanted.name.trim());
    // A journal that cannot be written can still be read.
    let is_indexed = journal.index_messages().await.unwrap_or(false);
    let found_changes = journal.browse_changes(&scope, Selection::Name(name), wanted.changes, PAGE).await?;
    let found_messages = journal.browse_messages(&scope, Some(name), wanted.messages, PAGE).await?;

    // Both are newest first, so the page takes the newer of their heads each time.
    let (mut entries, mut stored) = (found_changes.items.iter().peekable(), found_messages.items.iter().peekable());
    let (mut rows, mut last_change, mut last_message) = (Vec::new(), wanted.changes, wanted.messages);
    while rows.len() < PAGE {
        let message_time = stored.peek().map(|message| message.received_at);
        if let Some(entry) = entries.next_if(|entry| Some(entry.sent_at) > message_time) {
            rows.push(changes::row(entry));
            last_change = Some(entry.id);
        } else if let Some(message) = stored.next() {
            rows.push(messages::row(message));
            last_message = Some(message.cursor);
        } else {
            break;
        }
    }
    let has_more = entries.len() + stored.len() > 0 || found_changes.older.or(found_messages.older).is_some();
    let [changes, messages] = [last_change, last_message].map(|last| last.unwrap_or(u64::MAX).to_string());
    let next = with_query("/console/name", &[("name", name), ("changes", &changes), ("messages", &messages)]);
    Ok(html! {
        @if !is_indexed { p.notice { "Messages are still being indexed, so the latest may be missing here." } }
        @if rows.is_empty() {
            p.card.empty { "The journal has no change or message about it that this client may see." }
        } @else {
            ol.card.rows #timeline { @for row in rows { (row) } }
        }
        (older(has_more.then_some(next)))
    })
}
