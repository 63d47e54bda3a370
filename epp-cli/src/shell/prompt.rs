//! The prompt, which makes a live registry unmistakable with or without colour.

use std::net::IpAddr;

use anstyle::{AnsiColor, Style};
use epp_core::{Environment, Registry};

use crate::console::Console;
use crate::output::{GOOD, safe};

const ALARM: Style = AnsiColor::Red.on_default().invert().bold();

/// The prompt as plain text, and as it is shown.
pub(super) async fn render(console: &mut Console) -> (String, String) {
    let registries: Vec<_> = console.registries().await.iter().flat_map(|all| all.iter().cloned()).collect();
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for registry in &registries {
        let label = label(console, &**registry);
        match groups.iter_mut().find(|(other, _)| *other == label) {
            Some((_, names)) => names.push(registry.name()),
            None => groups.push((label, vec![registry.name()])),
        }
    }
    let text = |paint: crate::output::Paint| {
        let group = |(label, names): &(String, Vec<&str>)| {
            let style = if label.starts_with("LIVE") { ALARM } else { GOOD };
            let names = match &registries[..] {
                [only] => identity(&**only),
                _ => names.join(","),
            };
            format!("{} {}", paint.with(style, format!("[{label}]")), safe(&names))
        };
        let place =
            if groups.is_empty() { "epp".to_owned() } else { groups.iter().map(group).collect::<Vec<_>>().join(" ") };
        format!("{place}{}> ", if console.flags.dry_run { " (dry run)" } else { "" })
    };
    (text(crate::output::Paint::PLAIN), text(console.printer.out))
}

fn identity(registry: &dyn Registry) -> String {
    let account = registry.session().account();
    let address = format!("{}@{}", account.user(), account.host()).trim_start_matches('@').to_owned();
    if registry.name() == account.host() { address } else { format!("{} {address}", registry.name()) }
}

/// A server that is not known to be for testing may be live, and the prompt says so.
fn label(console: &Console, registry: &dyn Registry) -> String {
    let account = registry.session().account();
    let is_local =
        account.host() == "localhost" || account.host().parse().is_ok_and(|address: IpAddr| address.is_loopback());
    match account.environment() {
        _ if console.is_simulated(registry) => "sandbox".into(),
        Some(Environment::Live) => "LIVE".into(),
        Some(other) => other.to_string(),
        None if is_local => "local".into(),
        None => "LIVE?".into(),
    }
}
