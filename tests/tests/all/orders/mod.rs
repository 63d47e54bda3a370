//! Orders, on every linked profile's simulated registry.

mod cuts;
mod everywhere;
mod wishes;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use epp_core::ext::secdns::{Dnssec, Key};
use epp_core::holder::Holder;
use epp_core::session::{Account, Notes};
use epp_core::{DomainName, Profile, Registry, RegistryConfig, Result, async_trait};
use epp_orders::Register;
use epp_sandbox::{Exchange, OTHER_USER, PASSWORD, Sandbox};
use serde_json::json;

use crate::fixture::{Fixture, name};

/// Notes of one sandbox alone, since a later one may get its port.
#[derive(Default)]
struct OwnNotes(Mutex<HashMap<String, String>>);

#[async_trait]
impl Notes for OwnNotes {
    async fn get(&self, _: &Account, key: &str) -> Result<Option<String>> {
        Ok(self.0.lock().unwrap().get(key).cloned())
    }

    async fn set(&self, _: &Account, key: &str, note: Option<&str>) -> Result<()> {
        let mut notes = self.0.lock().unwrap();
        notes.remove(key);
        notes.extend(note.map(|note| (key.to_owned(), note.to_owned())));
        Ok(())
    }
}

fn with_notes(config: RegistryConfig) -> RegistryConfig {
    config.notes(Arc::new(OwnNotes::default()))
}

async fn start(profile: &str) -> Fixture {
    Fixture::with(Sandbox::simulate(Profile::find(profile).unwrap()).tls(profile == "registro-it"), with_notes).await
}

fn losing_registrar(at: &Fixture) -> Arc<dyn Registry> {
    with_notes(at.sandbox.config().credentials(OTHER_USER, PASSWORD)).build().unwrap()
}

fn in_zone(label: &str, profile: &'static Profile) -> DomainName {
    name(&format!("{label}.{}", Sandbox::zones_of(profile)[0]))
}

/// A person in Germany.
fn erika() -> Holder {
    serde_json::from_value(json!({
        "kind": "person", "given_name": "Erika", "family_name": "Muster", "street": ["Hauptstrasse 5"],
        "city": "Berlin", "province": "Berlin", "postcode": "10115", "country": "DE", "email": "erika@example.de",
        "voice": "+49.301234567", "language": "de", "citizenship": "DE", "reg_code": "C01X00T47",
    }))
    .unwrap()
}

fn order(domain: &DomainName, holder: Holder) -> Register {
    Register::new(domain).holder(holder).name_server(name("ns1.dns.example")).name_server(name("ns2.dns.example"))
}

/// A P-256 key, of which `seed` makes another.
fn signed(seed: char) -> Dnssec {
    Dnssec::from_keys([Key::new(257, 3, 13, format!("{}A==", seed.to_string().repeat(85)))])
}

/// The changes that the registry has carried out, from a place in its history.
fn changes(at: &Fixture, since: usize) -> Vec<Exchange> {
    let is_change = |it: &Exchange| {
        ["create", "update", "renew", "delete"].contains(&it.verb.as_str()) || it.command.contains("op=\"request\"")
    };
    let done = at.sandbox.history().split_off(since).into_iter().filter(|it| it.applied && it.code < Some(2000));
    done.filter(is_change).collect()
}
