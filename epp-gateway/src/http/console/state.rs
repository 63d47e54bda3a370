//! What a registry says now of a domain, a host or a contact. Auth codes are never shown.

use std::sync::Arc;
use std::time::Duration;

use epp_core::session::on_behalf_of;
use epp_core::{Code, DomainName, Feature, Registry, Reply, Result, StatusEntry, contact, domain, host};
use epp_journal::{Selection, mask_secrets};
use maud::{Markup, html};
use serde_json::{Value, json};

use super::page::with_query;
use super::parts::{Tone, badge, fact, is_empty, outline, relative, text};
use crate::clients::Client;
use crate::gateway::Shared;

/// How long a page waits for the registry.
const PATIENCE: Duration = Duration::from_secs(3);

/// `domain` is the name as a domain's or a host's, if it can be one.
pub(super) async fn card(
    shared: &Shared,
    client: &Client,
    (name, domain): (&str, Option<&DomainName>),
    registry: Option<&str>,
) -> Markup {
    let Some(registry) = registry_of(shared, client, (name, domain), registry).await else {
        return html! { @if domain.is_some() { p.card.empty { "None of this client's registries has that zone." } } };
    };
    let asked = on_behalf_of(client.name.clone(), ask(&**registry, name, domain));
    let why = match tokio::time::timeout(PATIENCE, asked).await {
        Ok(Ok(facts)) => return html! { section.card #state { h2 { "At " (text(registry.name())) " now" } (facts) } },
        Ok(Err(error)) if error.code() == Some(Code::OBJECT_DOES_NOT_EXIST) => {
            format!("has no such {}.", if domain.is_some() { "domain or host" } else { "contact" })
        }
        Ok(Err(error)) => format!("did not give its state: {error}"),
        Err(_) => "did not answer in time, so its state is not known.".to_owned(),
    };
    html! { p.card.empty { "The registry " (text(registry.name())) " " (text(&why)) } }
}

/// The one that a link names, or that had the latest change, since a host or a contact may be at any. Then by zone.
async fn registry_of<'a>(
    shared: &'a Shared,
    client: &Client,
    (name, domain): (&str, Option<&DomainName>),
    named: Option<&str>,
) -> Option<&'a Arc<dyn Registry>> {
    let latest = shared.journal.browse_changes(&client.scope(), Selection::Name(name), None, 1).await.ok();
    let latest = latest.as_ref().and_then(|page| page.items.first()).map(|entry| entry.registry.as_str());
    let routed = domain.and_then(|domain| shared.registries.route(domain).ok()).map(|registry| registry.name());
    let only = if let [only] = &client.registries[..] { Some(only.as_str()) } else { None };
    let chosen = named.or(latest).or(routed).or(only).filter(|name| client.may_use(name))?;
    shared.registries.get(chosen).ok()
}

async fn ask(registry: &dyn Registry, name: &str, domain: Option<&DomainName>) -> Result<Markup> {
    let Some(name) = domain else {
        let reply = registry.info_contact(contact::Info::new(name.parse::<epp_core::ContactId>()?)).await?;
        return Ok(outline(&masked(&reply)["data"]));
    };
    match registry.info_domain(domain::Info::new(name)).await {
        Ok(reply) => Ok(of_domain(registry, &reply)),
        Err(error) if error.code().is_some() && registry.capabilities().supports(Feature::HostObjects) => {
            let reply = registry.info_host(host::Info::new(name)).await.map_err(|_| error)?;
            Ok(of_host(&reply.data))
        }
        Err(error) => Err(error),
    }
}

fn masked(reply: &impl serde::Serialize) -> Value {
    let mut line = json!(reply);
    mask_secrets(&mut line);
    line
}

fn of_domain(registry: &dyn Registry, reply: &Reply<domain::Domain>) -> Markup {
    let (domain, extensions) = (&reply.data, &masked(reply)["extensions"]);
    let expires = domain.expires.as_ref().map(|expires| format!("{} ({})", expires.date(), relative(expires.utc())));
    let deletion = registry.deletion(reply).map(|deletion| match deletion {
        domain::Deletion::Scheduled(time) => format!("scheduled for {} ({})", time.date(), relative(time.utc())),
        _ => "deleted, and in quarantine".to_owned(),
    });
    let link = |name: &str| {
        let target = with_query("/console/name", &[("name", name), ("registry", registry.name())]);
        html! { a href=(target) { (text(name)) } }
    };
    html! {
        dl.facts {
            (statuses(&domain.statuses))
            (fact("Deletion", deletion))
            (fact("Expires", expires))
            (fact("Created", domain.created.as_ref().map(|created| created.date())))
            (fact("Registrar", domain.sponsor.as_ref()))
            @if let Some(holder) = &domain.registrant { dt { "Holder" } dd { (link(holder.as_str())) } }
            @if !domain.name_servers.is_empty() {
                dt { "Name servers" }
                dd { @for server in &domain.name_servers { div { (link(server.name.as_str())) } } }
            }
        }
        @if !is_empty(extensions) { details { summary { "Extensions" } (outline(extensions)) } }
    }
}

fn of_host(host: &host::Host) -> Markup {
    html! {
        dl.facts {
            (statuses(&host.statuses))
            @if !host.addresses.is_empty() {
                dt { "Addresses" }
                dd { @for address in &host.addresses { div { (address.to_string()) } } }
            }
            (fact("Registrar", host.sponsor.as_ref()))
        }
    }
}

fn statuses(entries: &[StatusEntry]) -> Markup {
    html! {
        @if !entries.is_empty() {
            dt { "Status" }
            dd { @for entry in entries {
                span.verbatim { (badge(Tone::Plain, entry.status.as_str())) } " "
                @if let Some(reason) = &entry.reason { (text(reason)) " " }
            } }
        }
    }
}
