//! `POST /v1/{operation}`: any entry of the operations table.

use std::sync::Arc;

use axum::Extension;
use axum::body::{Body, to_bytes};
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use epp_core::session::on_behalf_of;
use epp_core::{Error, ErrorKind, RawCommand, Registry, Result, ServerFrame};
use epp_journal::mask_secrets;
use futures_util::future::{FutureExt, join_all};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::auth::Caller;
use super::routing::{Routing, Share};
use super::{Outcome, idempotency};
use crate::clients::Client;
use crate::gateway::Shared;
use crate::socket::Place;
use crate::{lanes, relay};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Parameters {
    registry: Option<String>,
}

pub(super) async fn handle(
    State(shared): State<Arc<Shared>>,
    Extension(place): Extension<Place>,
    Caller(client): Caller,
    name: Result<Path<String>, PathRejection>,
    parameters: Result<Query<Parameters>, QueryRejection>,
    headers: HeaderMap,
    body: Body,
) -> Result<Outcome, Outcome> {
    let args = read_args(&shared, body).await?;
    let (Path(name), Query(parameters)) = (name.map_err(|it| Error::invalid(it.body_text()))?, parameters?);
    let key = idempotency::key(&headers)?;
    let routing = Routing { registries: &shared.registries, client: &client };
    let shares = routing.shares(&name, parameters.registry.as_deref(), &args)?;
    let job = Job { shared: shared.clone(), client, shares, args, is_registry_named: parameters.registry.is_some() };
    if !job.authorize()? {
        // A query needs no key, and ends with this future if its client goes.
        return Ok(Box::pin(job.run()).await);
    }
    // On a task of its own, so that an operation of several commands is finished and recorded if the client goes.
    // Each wrapper around a future holds two copies of it, so unboxed this task would be hundreds of kilobytes to move.
    let task = shared.server.spawn(async move {
        let (_place, run) = (place, || lanes::as_change(Box::pin(job.run())));
        let Some(key) = key else { return run().await };
        let registries: Vec<_> = job.shares.iter().map(|share| share.registry.name()).collect();
        let request = json!({"operation": name, "registries": registries, "args": job.args});
        Box::pin(idempotency::once(&job.shared, &job.client, &key, &request, run)).await
    });
    let interrupted = || Error::new(ErrorKind::OutcomeUnknown, "outcome unknown: the operation was interrupted");
    Ok(task.await.ok().flatten().ok_or_else(interrupted)?)
}

async fn read_args(shared: &Shared, body: Body) -> Result<Map<String, Value>, Outcome> {
    let (limit, patience) = (shared.settings.max_body, shared.settings.login_timeout);
    let late = |_| Outcome::failure(StatusCode::REQUEST_TIMEOUT, "invalid", "the body did not arrive in time");
    let bytes = tokio::time::timeout(patience, to_bytes(body, limit)).await.map_err(late)?.map_err(|_| {
        let message = format!("the body is cut short, or is larger than `max_body`, {limit} bytes");
        Outcome::failure(StatusCode::PAYLOAD_TOO_LARGE, "invalid", message)
    })?;
    match serde_json::from_slice(&bytes) {
        Ok(Value::Object(args)) => Ok(args.into_iter().filter(|(_, value)| !value.is_null()).collect()),
        // PHP writes an empty object as `[]`.
        Ok(Value::Array(items)) if items.is_empty() => Ok(Map::new()),
        _ if bytes.trim_ascii().is_empty() => Ok(Map::new()),
        Ok(_) => Err(Error::invalid("the body must be a JSON object of the operation's arguments").into()),
        Err(error) => Err(Error::invalid(format!("the body is not JSON: {error}")).into()),
    }
}

struct Job {
    shared: Arc<Shared>,
    client: Arc<Client>,
    shares: Vec<Share>,
    args: Map<String, Value>,
    is_registry_named: bool,
}

impl Job {
    /// Refuses what the client may not do, and says whether the job may change something.
    fn authorize(&self) -> Result<bool, Outcome> {
        let mut may_change = false;
        for Share { registry, operation, .. } in &self.shares {
            let is_change = match operation.name() {
                "send" => {
                    let (command, frame) = self.frame(&**registry)?;
                    relay::screen(&self.client, registry.name(), &command, &frame).map_err(Outcome::forbidden)?;
                    command.verb().is_change()
                }
                name if name.starts_with("transfer ") && self.args.get("op") == Some(&json!("query")) => false,
                _ => operation.is_change_with(registry.session().profile(), &self.args),
            };
            self.client.permit(registry.name(), is_change).map_err(Outcome::forbidden)?;
            may_change |= is_change;
        }
        Ok(may_change)
    }

    async fn run(&self) -> Outcome {
        let mut lines = Vec::new();
        let work = match &self.shares[..] {
            [share, ..] if share.operation.spans_registries() => self.run_across(share, &mut lines).boxed(),
            [share] => self.run_on(share, &mut lines).boxed(),
            _ => self.check_everywhere(&mut lines).boxed(),
        };
        let mut outcome = match on_behalf_of(self.client.name.clone(), work).await {
            Ok(()) => Outcome::lines(lines),
            Err(error) if lines.is_empty() => error.into(),
            Err(error) => Outcome::from(error).with("results", lines),
        };
        // Whoever has a domain's auth code can move it.
        if self.client.read_only {
            mask_secrets(&mut outcome.body);
        }
        outcome
    }

    async fn run_across(&self, first: &Share, lines: &mut Vec<Value>) -> Result<()> {
        let all = &self.shared.registries;
        let own = match self.is_registry_named {
            true => all.only(first.registry.name())?,
            false => all.keeping(|name| self.shares.iter().any(|share| share.registry.name() == name)),
        };
        first.operation.run_across(&own, self.args.clone(), lines).await
    }

    async fn run_on(&self, share: &Share, lines: &mut Vec<Value>) -> Result<()> {
        let (shared, client, registry) = (&*self.shared, &*self.client, &*share.registry);
        let response = match share.operation.name() {
            "send" => match relay::send(shared, client, registry, self.frame(registry)?.0).boxed().await? {
                ServerFrame::Response(response) => response,
                greeting => {
                    lines.push(json!(greeting));
                    return Ok(());
                }
            },
            "poll req" if shared.polls(registry.name()) && self.args.is_empty() => {
                relay::poll(shared, client, registry).boxed().await?
            }
            "poll ack" if shared.polls(registry.name()) => {
                let id = self.only_arg("id")?;
                relay::ack(shared, client, registry, &id.as_str().map_or_else(|| id.to_string(), Into::into))
                    .boxed()
                    .await?
            }
            _ => return share.operation.run(registry, self.args.clone(), lines).await,
        };
        lines.push(json!(response.into_result()?));
        Ok(())
    }

    /// Gives a line for each name, in the order asked. A registry that fails does so for its own names only.
    async fn check_everywhere(&self, lines: &mut Vec<Value>) -> Result<()> {
        let names = self.args.get("names").and_then(Value::as_array).filter(|names| names.iter().all(Value::is_string));
        let names = names.ok_or_else(|| Error::invalid("`names` must be a list of domain names"))?;
        let mut placed = Vec::new();
        let answers = join_all(self.shares.iter().map(|share| self.check_share(share, names))).await;
        for (share, answers) in self.shares.iter().zip(answers) {
            placed.extend(share.positions.iter().zip(answers?));
        }
        placed.sort_by_key(|(position, _)| *position);
        lines.extend(placed.into_iter().map(|(_, line)| line));
        Ok(())
    }

    async fn check_share(&self, share: &Share, names: &[Value]) -> Result<Vec<Value>> {
        let own: Vec<_> = share.positions.iter().filter_map(|&position| names.get(position)).collect();
        let (mut args, mut lines) = (self.args.clone(), Vec::new());
        args.insert("names".to_owned(), json!(own));
        match share.operation.run(&*share.registry, args, &mut lines).await {
            Ok(()) => Ok(lines),
            Err(error) if error.kind() == ErrorKind::Invalid => Err(error),
            Err(error) => {
                let failure = |name| {
                    let line = Outcome::from(error.clone()).with("name", name).with("registry", share.registry.name());
                    line.with("available", Value::Null).with("reason", Value::Null)
                };
                Ok(own.into_iter().map(|name| failure(name).body).collect())
            }
        }
    }

    fn frame(&self, registry: &dyn Registry) -> Result<(RawCommand, Vec<u8>)> {
        let text = self.only_arg("frame")?.as_str().ok_or_else(|| Error::invalid("`frame` must be XML text"))?;
        let frame = epp_core::xml::as_unicode(text);
        Ok((registry.session().parse_raw(&frame)?, frame))
    }

    fn only_arg(&self, name: &str) -> Result<&Value> {
        let wrong = || Error::invalid(format!("this operation takes one argument, `{name}`"));
        self.args.get(name).filter(|_| self.args.len() == 1).ok_or_else(wrong)
    }
}
