//! Replacing a running gateway's clients and certificate.

use std::sync::Arc;

use epp_core::config::Place;
use epp_core::{Config, Registries, Result};

use crate::clients::Roster;
use crate::gateway::Shared;
use crate::settings::Settings;
use crate::webhooks;

/// Gives a running [`Gateway`](crate::Gateway) new clients and a new certificate.
#[derive(Clone)]
pub struct Reloader(pub(crate) Arc<Shared>);

impl Reloader {
    /// Takes the `[gateway.client]` tables and the certificate from `config`, and reads their files again. Every other
    /// setting stays as it was at the start. After an error, nothing has changed.
    ///
    /// No connection is closed. A client that is logged in has its new rights from its next command.
    pub async fn reload(&self, config: &Config) -> Result<()> {
        let shared = &*self.0;
        let (settings, place) = Settings::read(config)?;
        let roster = Roster::read(&settings, &place)?;
        let identity = settings.identity(&place)?;
        if identity.is_none() && shared.certificate.expiry().is_some() {
            return Err(place.error("cert", "it is in use, and only a restart can take it away"));
        }
        verify_registries(&settings, &place, &shared.registries)?;
        // Only a new webhook needs the journal, so a token can be revoked while that is down.
        let had_webhook = |name: &str| shared.clients.current(name).is_ok_and(|client| client.webhook.is_some());
        let newly_hooked = roster.with_webhooks().filter(|client| !had_webhook(&client.name)).collect();
        webhooks::subscribe(&shared.journal, newly_hooked).await?;

        shared.clients.replace(roster.clone());
        if let Some(identity) = identity {
            shared.certificate.replace(&identity);
        }
        // What was failing may have just been mended. If this cannot be written, the retry comes when it was due.
        for client in roster.with_webhooks() {
            let _ = webhooks::subscription(&shared.journal, client).retry_now().await;
        }
        Ok(())
    }
}

/// Checks that each registry in use is running, and reads its password and TLS files.
pub(crate) fn verify_registries(settings: &Settings, place: &Place, registries: &Registries) -> Result<()> {
    let clients = settings.client.values().flat_map(|client| &client.registries);
    for name in clients.chain(&settings.poll).collect::<std::collections::BTreeSet<_>>() {
        let is_new = |_| place.error("", format!("the registry `{name}` is new, and only a restart can add one"));
        registries.get(name).map_err(is_new)?.session().verify()?;
    }
    Ok(())
}

impl std::fmt::Debug for Reloader {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Reloader")
    }
}
