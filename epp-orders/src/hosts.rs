//! The host objects that must exist before a domain can name them.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use epp_core::domain::NameServer;
use epp_core::{Code, DomainName, Error, Registry, Result, host};

use crate::outcome::list;
use crate::plan::delegation::{lacks_glue, needs_glue};
use crate::{Change, ChangeKind, Outcome};

/// Whether each registry has each outside host, as far as one run has seen. A portfolio names the same few many times.
#[derive(Debug, Default)]
pub(crate) struct Known(Mutex<HashMap<(String, DomainName), bool>>);

#[derive(Debug)]
pub(crate) enum Step {
    Create(host::Create),
    Readdress(host::Update),
}

impl Known {
    fn lock(&self) -> MutexGuard<'_, HashMap<(String, DomainName), bool>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn has(&self, registry: &dyn Registry, host: &DomainName) -> Option<bool> {
        self.lock().get(&(registry.name().to_owned(), host.clone())).copied()
    }

    fn note(&self, registry: &dyn Registry, host: &DomainName, exists: bool) {
        *self.lock().entry((registry.name().to_owned(), host.clone())).or_default() |= exists;
    }

    /// What these servers of a domain lack. One that `is_in_use` exists, so it is looked at only if its glue is given.
    pub(crate) async fn survey(
        &self,
        registry: &dyn Registry,
        domain: &DomainName,
        servers: &[NameServer],
        is_in_use: impl Fn(&DomainName) -> bool + Sync,
    ) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for server in servers {
            if server.addresses.is_empty() && is_in_use(&server.name) {
                continue;
            }
            steps.extend(match needs_glue(&server.name, domain) {
                true => own_host(registry, server).await?,
                false => self.outside_host(registry, &server.name).await?,
            });
        }
        Ok(steps)
    }

    async fn outside_host(&self, registry: &dyn Registry, name: &DomainName) -> Result<Option<Step>> {
        if self.has(registry, name).is_none() {
            let answers = registry.check_hosts(host::Check::new([name])).await?;
            self.note(registry, name, answers.iter().all(|answer| !answer.available));
        }
        Ok((self.has(registry, name) == Some(false)).then(|| Step::Create(host::Create::new(name))))
    }

    pub(crate) async fn carry_out(&self, registry: &dyn Registry, steps: &[Step], outcome: &mut Outcome) -> Result<()> {
        for step in steps {
            match step {
                Step::Readdress(update) => {
                    outcome.record(&*registry.update_host(update.clone()).await?, [step.change()])
                }
                Step::Create(create) if self.has(registry, &create.name) == Some(true) => {}
                Step::Create(create) => {
                    match registry.create_host(create.clone()).await {
                        Ok(reply) => outcome.record(&reply, [step.change()]),
                        // Another order has just made it.
                        Err(error) if error.code() == Some(Code::OBJECT_EXISTS) && create.addresses.is_empty() => {}
                        Err(error) => return Err(error.context(format!("creating the host {}", create.name))),
                    }
                    self.note(registry, &create.name, true);
                }
            }
        }
        Ok(())
    }
}

async fn own_host(registry: &dyn Registry, server: &NameServer) -> Result<Option<Step>> {
    let is_free = registry.check_hosts(host::Check::new([&server.name])).await?.iter().all(|answer| answer.available);
    match (is_free, server.addresses.is_empty()) {
        (true, true) => Err(Error::invalid(lacks_glue(&server.name))),
        (true, false) => {
            let mut create = host::Create::new(&server.name);
            create.addresses.clone_from(&server.addresses);
            Ok(Some(Step::Create(create)))
        }
        (false, true) => Ok(None),
        (false, false) => {
            let held = registry.info_host(host::Info::new(&server.name)).await?.data.addresses;
            let mut update = host::Update::new(&server.name);
            update.add.addresses = server.addresses.iter().filter(|it| !held.contains(it)).copied().collect();
            update.remove.addresses = held.into_iter().filter(|it| !server.addresses.contains(it)).collect();
            let differs = !update.add.addresses.is_empty() || !update.remove.addresses.is_empty();
            Ok(differs.then_some(Step::Readdress(update)))
        }
    }
}

impl Step {
    pub(crate) fn change(&self) -> Change {
        let description = match self {
            Self::Create(create) => format!("create the host {} {}", create.name, list(&create.addresses, " ")),
            Self::Readdress(update) => {
                let added = update.add.addresses.iter().map(|address| format!("add {address}"));
                let removed = update.remove.addresses.iter().map(|address| format!("remove {address}"));
                format!("change the addresses of {}: {}", update.name, list(added.chain(removed), ", "))
            }
        };
        Change::new(ChangeKind::Host, description.trim_end())
    }
}
