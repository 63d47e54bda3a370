//! What happened to a name: its state at the registry, and its changes and messages on one timeline.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use epp_core::session::on_behalf_of;
use epp_core::{Code, DomainName, Registry, Reply, domain};
use epp_journal::{Selection, mask_secrets};
use maud::{Markup, html};
use serde::Deserialize;
use serde_json::json;

use super::login::Visitor;
use super::page::{Page, Problem, Query, with_query};
use super::parts::{Tone, badge, fact, is_empty, name_link, older, outline, relative, text};
use super::{Console, PAGE, changes, messages};
use crate::clients::Client;
use crate::gateway::Shared;

/// How long the timeline waits for the registry.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Deserialize)]
pub(super) struct Wanted {
    name: String,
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
    let (state, timeline) = tokio::join!(state(shared, client, domain.as_ref()), timeline(shared, client, &wanted));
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

async fn state(shared: &Shared, client: &Client, name: Option<&DomainName>) -> Markup {
    let Some(name) = name else { return Markup::default() };
    let Some(registry) = registry_of(shared, client, name) else {
        return html! { p.card.empty { "None of this client's registries has that zone." } };
    };
    let info = on_behalf_of(client.name.clone(), registry.info_domain(domain::Info::new(name.clone())));
    let why = match tokio::time::timeout(PATIENCE, info).await {
        Ok(Ok(reply)) => return describe(&**registry, &reply),
        Ok(Err(error)) if error.code() == Some(Code::OBJECT_DOES_NOT_EXIST) => "has no such domain.".to_owned(),
        Ok(Err(error)) => format!("did not give its state: {error}"),
        Err(_) => "did not answer in time, so its state is not known.".to_owned(),
    };
    html! { p.card.empty { "The registry " (text(registry.name())) " " (text(&why)) } }
}

/// Two accounts may have the same zone, which is no puzzle for a client that has only one registry.
fn registry_of<'a>(shared: &'a Shared, client: &Client, name: &DomainName) -> Option<&'a Arc<dyn Registry>> {
    match (shared.registries.route(name), &client.registries[..]) {
        (Ok(registry), _) => Some(registry).filter(|registry| client.may_use(registry.name())),
        (Err(_), [only]) => shared.registries.get(only).ok(),
        (Err(_), _) => None,
    }
}

/// The auth code is never shown.
fn describe(registry: &dyn Registry, reply: &Reply<domain::Domain>) -> Markup {
    let (domain, mut line) = (&reply.data, json!(reply));
    mask_secrets(&mut line);
    let expires = domain.expires.as_ref().map(|expires| format!("{} ({})", expires.date(), relative(expires.utc())));
    let deletion = registry.deletion(reply).map(|deletion| match deletion {
        domain::Deletion::Scheduled(time) => format!("scheduled for {} ({})", time.date(), relative(time.utc())),
        _ => "deleted, and in quarantine".to_owned(),
    });
    html! {
        section.card #state {
            h2 { "At " (text(registry.name())) " now" }
            dl.facts {
                @if !domain.statuses.is_empty() {
                    dt { "Status" }
                    dd { @for entry in &domain.statuses {
                        span.verbatim { (badge(Tone::Plain, entry.status.as_str())) } " "
                        @if let Some(reason) = &entry.reason { (text(reason)) " " }
                    } }
                }
                (fact("Deletion", deletion))
                (fact("Expires", expires))
                (fact("Created", domain.created.as_ref().map(|created| created.date())))
                (fact("Registrar", domain.sponsor.as_ref()))
                @if let Some(holder) = &domain.registrant { dt { "Holder" } dd { (name_link(holder.as_str())) } }
                @if !domain.name_servers.is_empty() {
                    dt { "Name servers" }
                    dd { @for server in &domain.name_servers { div { (name_link(server.name.as_str())) } } }
                }
            }
            @if !is_empty(&line["extensions"]) { details { summary { "Extensions" } (outline(&line["extensions"])) } }
        }
    }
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
