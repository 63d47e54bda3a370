//! Name servers and their glue.

use std::collections::BTreeSet;

use epp_core::domain::NameServer;
use epp_core::{Capabilities, DomainName, Feature, Warning};

use super::Steps;
use crate::outcome::{Faults, list};
use crate::state::State;
use crate::{Change, ChangeKind};

/// Whether a server can be found only by its glue.
pub(crate) fn needs_glue(server: &DomainName, domain: &DomainName) -> bool {
    server == domain || server.is_under(domain.as_str())
}

pub(crate) fn lacks_glue(server: &DomainName) -> String {
    format!("the name server {server} is under the name itself, so it needs its addresses: write {server}=IP,IP")
}

/// Each server once, with addresses only where they are this domain's to give.
pub(crate) fn tidy(servers: &[NameServer], domain: &DomainName, warnings: &mut Vec<Warning>) -> Vec<NameServer> {
    let mut tidy: Vec<NameServer> = Vec::new();
    for server in servers {
        let mut addresses: BTreeSet<_> = server.addresses.iter().copied().collect();
        if !addresses.is_empty() && !needs_glue(&server.name, domain) {
            let message = format!("the addresses of {} were not sent: they are not glue of {domain}", server.name);
            warnings.push(Warning::new("not_needed", message));
            addresses.clear();
        }
        match tidy.iter_mut().find(|earlier| earlier.name == server.name) {
            Some(earlier) => {
                *earlier = NameServer::new(&server.name, &addresses | &earlier.addresses.iter().copied().collect())
            }
            None => tidy.push(NameServer::new(&server.name, addresses)),
        }
    }
    tidy
}

pub(crate) fn check_count(count: usize, rules: &Capabilities, faults: &mut Faults) {
    if !rules.name_server_count.allows(count) && rules.is_confirmed("name_server_count") {
        faults.add(format!(
            "a domain here has {} name servers, and this gives {count}",
            rules.name_server_count.in_words()
        ));
    }
}

/// A server as a domain's command names it: a host object keeps its own addresses.
pub(crate) fn for_command(server: &NameServer, rules: &Capabilities) -> NameServer {
    if rules.supports(Feature::HostObjects) { server.name.clone().into() } else { server.clone() }
}

pub(super) fn plan(state: &State, wanted: &[NameServer], rules: &Capabilities, steps: &mut Steps, faults: &mut Faults) {
    let domain = steps.update.name.clone();
    let wanted: Vec<_> = tidy(wanted, &domain, &mut steps.warnings).iter().map(|it| for_command(it, rules)).collect();
    // A server that is named with no addresses keeps those that it has.
    let fits = |held: &NameServer, wanted: &NameServer| {
        let addresses = |server: &NameServer| server.addresses.iter().copied().collect::<BTreeSet<_>>();
        held.name == wanted.name && (wanted.addresses.is_empty() || addresses(held) == addresses(wanted))
    };
    let added: Vec<_> =
        wanted.iter().filter(|it| !state.name_servers.iter().any(|held| fits(held, it))).cloned().collect();
    let removed: Vec<_> = state.name_servers.iter().filter(|held| !wanted.iter().any(|it| fits(held, it))).collect();
    if added.is_empty() && removed.is_empty() {
        return;
    }
    check_count(wanted.len(), rules, faults);
    if !rules.supports(Feature::HostObjects) {
        let bare = added.iter().filter(|server| server.addresses.is_empty() && needs_glue(&server.name, &domain));
        bare.for_each(|server| faults.add(lacks_glue(&server.name)));
    }
    let names = |servers: &[NameServer]| match servers {
        [] => "none".to_owned(),
        _ => list(servers.iter().map(|server| &server.name), ", "),
    };
    let description = format!("change the name servers from {} to {}", names(&state.name_servers), names(&wanted));
    steps.changes.push(Change::new(ChangeKind::NameServers, description));
    steps.update.remove.name_servers = removed.into_iter().map(|server| server.name.clone().into()).collect();
    steps.update.add.name_servers = added;
}
