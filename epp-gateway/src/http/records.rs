//! Reading the journal: a client's own changes, and the messages of its registries.

use std::sync::Arc;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use epp_core::{Error, Result};
use epp_journal::{MessageSearch, Search};
use serde::Deserialize;

use super::Outcome;
use super::auth::Caller;
use crate::gateway::Shared;

const MAX_LIMIT: u64 = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Changes {
    name: Option<String>,
    registry: Option<String>,
    reference: Option<String>,
    since: Option<String>,
    until: Option<String>,
    before: Option<u64>,
    #[serde(default)]
    unresolved: bool,
    limit: Option<u64>,
}

pub(super) async fn changes(
    State(shared): State<Arc<Shared>>,
    Caller(client): Caller,
    query: Result<Query<Changes>, QueryRejection>,
) -> Result<Outcome, Outcome> {
    let Query(query) = query?;
    let mut search = Search::new().client(&*client.name).limit(limit(query.limit)?);
    search = query.name.into_iter().fold(search, Search::name);
    search = query.registry.into_iter().fold(search, Search::registry);
    search = query.reference.into_iter().fold(search, Search::reference);
    search = query.since.map(|it| time("since", &it)).transpose()?.into_iter().fold(search, Search::since);
    search = query.until.map(|it| time("until", &it)).transpose()?.into_iter().fold(search, Search::until);
    search = query.before.into_iter().fold(search, Search::before_id);
    Ok(Outcome::results(shared.journal.search(&if query.unresolved { search.unresolved() } else { search }).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Messages {
    registry: Option<String>,
    #[serde(default)]
    after: u64,
    limit: Option<u64>,
}

pub(super) async fn messages(
    State(shared): State<Arc<Shared>>,
    Caller(client): Caller,
    query: Result<Query<Messages>, QueryRejection>,
) -> Result<Outcome, Outcome> {
    let Query(query) = query?;
    let registries = query.registry.as_ref().map_or(&client.registries[..], std::slice::from_ref);
    registries.iter().try_for_each(|name| client.permit(name, false)).map_err(Outcome::forbidden)?;
    let search = MessageSearch::new().registries(registries).after(query.after).limit(limit(query.limit)?);
    let messages = shared.journal.messages(&search).await?;
    let cursor = messages.last().map_or(query.after, |message| message.cursor);
    Ok(Outcome::results(messages).with("cursor", cursor))
}

fn time(key: &str, text: &str) -> Result<DateTime<Utc>> {
    let date = || Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN).and_utc());
    let wrong = || Error::invalid(format!("write `{key}` like 2027-02-09 or 2027-02-09T09:30:00Z"));
    text.parse().ok().or_else(date).ok_or_else(wrong)
}

fn limit(given: Option<u64>) -> Result<u64> {
    match given.unwrap_or(100) {
        limit @ 1..=MAX_LIMIT => Ok(limit),
        _ => Err(Error::invalid(format!("`limit` must be from 1 to {MAX_LIMIT}"))),
    }
}
