//! Name servers, each of which needs a host object before a domain can use it.

use epp_core::{Code, DomainName, ErrorKind, Registry, Response, Result, domain, host};

use super::exchange::Exchange;
use super::reply;

impl Exchange<'_> {
    /// Sends a domain's create or update, with the hosts that it lacks.
    pub(super) async fn send_with_hosts(&mut self) -> Result<Response> {
        let (Some(name), wanted) = (self.plan.name(), self.plan.name_servers()) else { return self.send().await };
        let missing = match self.missing(wanted).await {
            Ok(missing) => missing,
            Err(error) => {
                return self.refused(error, "Its name servers could not be checked, so the command was not sent");
            }
        };
        // A host inside a domain cannot exist before the domain does.
        let is_create = self.plan.verb == "create";
        let (later, first): (Vec<_>, Vec<_>) =
            missing.into_iter().partition(|it| is_create && it.is_under(name.as_str()));
        for host in &first {
            if let Err(error) = self.create_host(host).await {
                let verb = &self.plan.verb;
                return self
                    .refused(error, &format!("The {verb} of {name} was not sent, as it needs the host {host} first"));
            }
        }
        self.hold_back(&later);
        let response = self.send().await?;
        if response.code().is_success() && !later.is_empty() {
            self.delegate(&name, &later).await;
        }
        Ok(response)
    }

    async fn missing(&self, mut hosts: Vec<DomainName>) -> Result<Vec<DomainName>> {
        if hosts.is_empty() {
            return Ok(hosts);
        }
        let mut answers = self.nominet.check_hosts(host::Check::new(&hosts)).await?.into_iter();
        hosts.retain(|_| answers.next().is_some_and(|answer| answer.available));
        Ok(hosts)
    }

    async fn create_host(&self, name: &DomainName) -> Result<()> {
        match self.nominet.create_host(host::Create::new(name)).await {
            Err(error) if error.code() != Some(Code::OBJECT_EXISTS) => Err(error),
            _ => Ok(()),
        }
    }

    fn hold_back(&mut self, hosts: &[DomainName]) {
        let Some(body) = self.plan.body_mut() else { return };
        if let Some(list) = body.child_mut("ns") {
            list.take(|it| it.text.parse().is_ok_and(|name| hosts.contains(&name)));
        }
        body.take(|it| it.name == "ns" && it.children.is_empty());
    }

    /// Gives a new domain the hosts inside it. It has been paid for, so a failure here is only a warning.
    async fn delegate(&mut self, name: &DomainName, hosts: &[DomainName]) {
        let steps = async {
            for host in hosts {
                self.create_host(host).await?;
            }
            let update = hosts.iter().fold(domain::Update::new(name), |update, host| update.add_name_server(host));
            self.nominet.update_domain(update).await
        };
        let Err(error) = steps.await else { return };
        let outcome = if error.kind() == ErrorKind::OutcomeUnknown { "may not have been" } else { "was not" };
        for host in hosts {
            let text = format!("{name} is registered, but its name server {host} {outcome} added: {error}");
            tracing::warn!(registry = self.nominet.session().account().registry(), "{text}");
            self.plan.warnings.push(reply::warning("host-ignored", ("host-name", host.as_str()), &text));
        }
    }
}
