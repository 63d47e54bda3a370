//! Name servers, each of which needs a host object before a domain can use it.

use epp_core::bridge::Edits;
use epp_core::{Code, DomainName, Error, ErrorKind, Registry, Response, Result, domain, host};

use super::exchange::Exchange;
use super::reply;

/// The field of a host that was created too early, which holds its addresses with spaces between.
const GLUE: &str = "glue";

impl Exchange<'_> {
    /// Today a host can be created before the name that it is inside. Its addresses are kept for when that is made.
    pub(super) async fn send_host(&mut self) -> Result<Response> {
        let response = self.send().await?;
        let parts = self.plan.body().into_iter().flat_map(|body| &body.children);
        let glue: Vec<_> = parts.filter(|it| it.name == "addr").map(|it| it.text.as_str()).collect();
        let is_early = response.code() == Code::OBJECT_DOES_NOT_EXIST && !glue.is_empty();
        let Some(name) = self.plan.name().filter(|_| is_early) else { return Ok(response) };
        self.keep_glue(&name, Some(glue.join(" "))).await?;
        let reason =
            "A host needs its domain first. It will be made, with these addresses, when that domain's create names it";
        Ok(self.explained(&response, reason).unwrap_or(response))
    }

    async fn keep_glue(&self, host: &DomainName, glue: Option<String>) -> Result<()> {
        let edits = Edits::from([(GLUE.to_owned(), glue)]);
        self.nominet.store()?.edit(self.nominet.session().account(), &[(host_key(host), edits)]).await
    }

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
            if let Err(error) = self.create_host(host, &name).await {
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

    /// One inside the domain that it serves could not be found without an address.
    async fn create_host(&self, name: &DomainName, serves: &DomainName) -> Result<()> {
        let mut create = host::Create::new(name);
        let needs_glue = name.is_under(serves.as_str());
        if needs_glue {
            let kept = self.nominet.kept(&host_key(name)).await?.remove(GLUE).unwrap_or_default();
            create.addresses.extend(kept.split(' ').filter_map(|address| address.parse::<std::net::IpAddr>().ok()));
            if create.addresses.is_empty() {
                return Err(Error::invalid(format!("create the host {name} with its addresses, and then add it")));
            }
        }
        match self.nominet.create_host(create).await {
            Err(error) if error.code() != Some(Code::OBJECT_EXISTS) => Err(error),
            _ if needs_glue => self.keep_glue(name, None).await,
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
        let mut made = Vec::new();
        for host in hosts {
            match self.create_host(host, name).await {
                Ok(()) => made.push(host.clone()),
                Err(error) if error.kind() == ErrorKind::OutcomeUnknown => return self.warn_of(name, hosts, &error),
                Err(error) => self.warn_of(name, std::slice::from_ref(host), &error),
            }
        }
        let update = made.iter().fold(domain::Update::new(name), |update, host| update.add_name_server(host));
        if !made.is_empty()
            && let Err(error) = self.nominet.update_domain(update).await
        {
            self.warn_of(name, &made, &error);
        }
    }

    fn warn_of(&mut self, name: &DomainName, hosts: &[DomainName], error: &Error) {
        let outcome = if error.kind() == ErrorKind::OutcomeUnknown { "may not have been" } else { "was not" };
        for host in hosts {
            let text = format!("{name} is registered, but its name server {host} {outcome} added: {error}");
            tracing::warn!(registry = self.nominet.session().account().registry(), "{text}");
            self.plan.warnings.push(reply::warning("host-ignored", ("host-name", host.as_str()), &text));
        }
    }
}

fn host_key(name: &DomainName) -> String {
    format!("host {name}")
}
