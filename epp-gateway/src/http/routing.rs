//! Finding the operation and the registry that a request means, among those that its client may use.

use std::sync::Arc;

use axum::http::StatusCode;
use epp_core::operation::Operation;
use epp_core::text::unknown_choice;
use epp_core::{DomainName, Error, Registries, Registry};
use serde_json::{Map, Value};

use super::Outcome;
use crate::clients::Client;

/// An operation's name in a path: `create-domain`.
pub(super) fn slug(operation: &Operation) -> String {
    operation.name().replace(' ', "-")
}

pub(super) struct Routing<'a> {
    pub(super) registries: &'a Registries,
    pub(super) client: &'a Client,
}

impl<'a> Routing<'a> {
    /// Each registry that the request goes to, with the positions of its domains. Only a check, or an operation that
    /// spans registries, can have several.
    pub(super) fn shares(
        &self,
        name: &str,
        named: Option<&str>,
        args: &Map<String, Value>,
    ) -> Result<Vec<Share>, Outcome> {
        let Some(operation) = self.registries.iter().find_map(|registry| find(&**registry, name)) else {
            let mut names: Vec<_> = self.own().flat_map(|it| it.session().profile().operations()).map(slug).collect();
            names.sort();
            names.dedup();
            return Err(Outcome::failure(
                StatusCode::NOT_FOUND,
                "not_found",
                unknown_choice("operation", name, &names),
            ));
        };
        if operation.spans_registries() {
            return self.span(name, named);
        }
        let domains = if named.is_some() { Vec::new() } else { operation.domains(args)? };
        if domains.is_empty() {
            return Ok(vec![self.share(named.map_or_else(|| self.sole(name), |named| self.get(named))?, name)?]);
        }
        let mut shares: Vec<Share> = Vec::new();
        for (position, domain) in domains.iter().enumerate() {
            let registry = self.route(domain)?;
            match shares.iter_mut().find(|share| share.registry.name() == registry.name()) {
                Some(share) => share.positions.push(position),
                None => shares.push(Share { positions: vec![position], ..self.share(registry, name)? }),
            }
        }
        if shares.len() > 1 && operation.name() != "check domain" {
            return Err(Error::invalid(format!("`{name}` takes names of one registry at a time")).into());
        }
        Ok(shares)
    }

    /// An operation that routes its own names gets the registry that is named, or else all that the client has.
    fn span(&self, name: &str, named: Option<&str>) -> Result<Vec<Share>, Outcome> {
        let mut chosen = named.map_or_else(|| Ok(self.own().collect()), |named| self.get(named).map(|it| vec![it]))?;
        if chosen.is_empty() {
            chosen.push(self.sole(name)?);
        }
        chosen.into_iter().map(|registry| self.share(registry, name)).collect()
    }

    fn share(&self, registry: &Arc<dyn Registry>, name: &str) -> Result<Share, Outcome> {
        self.client.permit(registry.name(), false).map_err(Outcome::forbidden)?;
        let lacking = || Error::unsupported(format!("the registry `{}` has no operation `{name}`", registry.name()));
        let operation = find(&**registry, name).ok_or_else(lacking)?;
        Ok(Share { registry: registry.clone(), operation, positions: Vec::new() })
    }

    fn get(&self, name: &str) -> Result<&'a Arc<dyn Registry>, Outcome> {
        self.client.permit(name, false).map_err(Outcome::forbidden)?;
        Ok(self.registries.get(name)?)
    }

    /// Two accounts may have the same zone, which is no puzzle for a client that has only one registry.
    fn route(&self, domain: &DomainName) -> Result<&'a Arc<dyn Registry>, Outcome> {
        self.registries.route(domain).or_else(|error| only(self.own()).ok_or(error.into()))
    }

    /// The registry for a request that names no domain.
    fn sole(&self, name: &str) -> Result<&'a Arc<dyn Registry>, Outcome> {
        let able = self.own().filter(|registry| find(&***registry, name).is_some());
        only(able).or_else(|| only(self.own())).ok_or_else(|| {
            let choices = self.client.registries.join(", ");
            Error::invalid(format!("say which registry this is for, with ?registry=NAME: the choices are {choices}"))
                .into()
        })
    }

    fn own(&self) -> impl Iterator<Item = &'a Arc<dyn Registry>> + use<'a> {
        let client = self.client;
        self.registries.iter().filter(move |registry| client.may_use(registry.name()))
    }
}

/// One registry's part of a request.
pub(super) struct Share {
    pub(super) registry: Arc<dyn Registry>,
    pub(super) operation: &'static Operation,
    pub(super) positions: Vec<usize>,
}

fn find(registry: &dyn Registry, name: &str) -> Option<&'static Operation> {
    registry.session().profile().operations().find(|operation| slug(operation) == name)
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
