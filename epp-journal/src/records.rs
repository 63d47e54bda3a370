//! The rows that every change writes, and the four statements that write any number of them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use chrono::Utc;
use epp_core::{Error, ErrorKind, Request, Response, TransferOp, TransferState, TransferStatus, Verb};

use crate::State;
use crate::database::{Link, Value};
use crate::recorder::account_name;

pub(crate) enum Record {
    /// A change that is about to be sent, with the idempotency key that it is sent under.
    Change(Box<ChangeRow>, Option<KeyRow>),
    Result(ResultRow),
    Key(KeyRow),
}

/// What became of a [`Record`].
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Fate {
    #[default]
    Recorded,
    /// Its idempotency key is another request's.
    KeyTaken,
    /// An unresolved change has the same charge.
    Repeat,
}

pub(crate) struct ChangeRow {
    request: String,
    charge: String,
    values: [Value; 11],
    names: Vec<[Value; 2]>,
}

/// The unique index on the charges of unresolved changes is what holds a repeat back, whatever process it comes from.
const INSERT_CHANGES: &str = "\
    WITH given (request, sent_at, registry, account, client, reference, owner, unresolved, claim, charge, state) \
    AS ({rows}) INSERT INTO epp_changes \
    (request, sent_at, registry, account, client, reference, owner, unresolved, claim, charge, state, updated_at) \
    SELECT given.*, sent_at FROM given WHERE true ON CONFLICT DO NOTHING RETURNING request";

const INSERT_NAMES: &str = "INSERT INTO epp_change_names (request, name) {rows}";

impl ChangeRow {
    pub(crate) fn new(request: &Request, owner: &str, unresolved: String, charge: &str, state: State) -> Self {
        let names: BTreeSet<_> = request.subjects().map(str::to_lowercase).collect();
        Self {
            request: request.id().to_owned(),
            charge: charge.to_owned(),
            values: [
                request.id().into(),
                Utc::now().into(),
                request.account().registry().into(),
                account_name(request.account()).into(),
                request.origin().into(),
                request.reference().into(),
                owner.into(),
                unresolved.into(),
                request.claim().into(),
                charge.into(),
                state.as_str().into(),
            ],
            names: names.into_iter().map(|name| [request.id().into(), name.into()]).collect(),
        }
    }
}

pub(crate) struct ResultRow {
    pub(crate) state: State,
    values: [Value; 7],
}

/// What the registry said replaces any verdict, but no news replaces none, and its later word stands.
const UPDATE_RESULTS: &str = "\
    WITH given (request, state, updated_at, code, detail, server_transaction_id, reply) AS ({rows}) \
    UPDATE epp_changes SET \
    state = CASE WHEN decided_at IS NULL THEN given.state ELSE epp_changes.state END, \
    detail = CASE WHEN decided_at IS NULL THEN given.detail ELSE epp_changes.detail END, \
    updated_at = given.updated_at, code = given.code, server_transaction_id = given.server_transaction_id, \
    reply = given.reply FROM given \
    WHERE epp_changes.request = given.request AND (epp_changes.state = 'in_flight' OR given.state <> 'unknown')";

impl ResultRow {
    pub(crate) fn new(request: &Request, outcome: Result<&Response, &Error>) -> Self {
        let state = match outcome {
            Ok(response) if !response.code().is_success() => State::Refused,
            Ok(response) if response.is_pending() || is_transfer_pending(request, response) => State::Pending,
            Ok(_) => State::Applied,
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => State::Unknown,
            Err(_) => State::NotSent,
        };
        let response = outcome.ok();
        let values = [
            request.id().into(),
            state.as_str().into(),
            Utc::now().into(),
            Value::Integer(response.map(|response| response.code().number().into())),
            outcome.map_or_else(Error::to_string, summary).into(),
            response.and_then(Response::server_transaction_id).into(),
            response.map(Response::masked_xml).as_deref().into(),
        ];
        Self { state, values }
    }
}

/// Some registries answer such a request with 1000.
fn is_transfer_pending(request: &Request, response: &Response) -> bool {
    request.verb() == Verb::Transfer(TransferOp::Request)
        && response.payload::<TransferState>().is_some_and(|transfer| transfer.status == Some(TransferStatus::Pending))
}

fn summary(response: &Response) -> String {
    let reasons = response.reasons().iter().filter_map(|reason| reason.text.as_deref());
    [response.message()].into_iter().chain(reasons).collect::<Vec<_>>().join(": ")
}

pub(crate) struct KeyRow {
    digest: String,
    claim: String,
    values: [Value; 6],
}

/// A key is written only by the claim that has it, or by any if none has. `claimed_at` moves on each time, by which a
/// process that is about to free the key can tell that it is in use after all.
const UPSERT_KEYS: &str = "\
    WITH given (digest, fingerprint, claim, owner, claimed_at, result) AS ({rows}) \
    INSERT INTO epp_idempotency_keys AS kept (digest, fingerprint, claim, owner, claimed_at, result) \
    SELECT * FROM given WHERE true ON CONFLICT (digest) DO UPDATE \
    SET owner = excluded.owner, claimed_at = kept.claimed_at + 1, result = coalesce(excluded.result, kept.result) \
    WHERE kept.claim = excluded.claim RETURNING claim";

impl KeyRow {
    pub(crate) fn new(digest: &str, fingerprint: &str, claim: &str, owner: &str, result: Option<&str>) -> Self {
        let values = [digest.into(), fingerprint.into(), claim.into(), owner.into(), Utc::now().into(), result.into()];
        Self { digest: digest.to_owned(), claim: claim.to_owned(), values }
    }
}

impl Record {
    fn key(&self) -> Option<&KeyRow> {
        match self {
            Self::Change(_, key) => key.as_ref(),
            Self::Key(key) => Some(key),
            Self::Result(_) => None,
        }
    }
}

/// Gives the fate of each record. Rows go in the order of their unique keys, so that two processes seldom deadlock.
pub(crate) async fn write(link: &mut Link, records: &[&Record]) -> sqlx::Result<Vec<Fate>> {
    let mut results = Vec::new();
    // A statement cannot write one row twice, and the later of two says all that the earlier does.
    let mut keys = BTreeMap::new();
    for record in records {
        if let Record::Result(result) = record {
            results.push(&result.values[..]);
        }
        if let Some(key) = record.key() {
            keys.insert(&key.digest, &key.values[..]);
        }
    }
    // First, since a change with a result no longer holds back the next.
    link.run_with::<()>(UPDATE_RESULTS, &results).await?;
    let claims = texts(link.run_with(UPSERT_KEYS, &Vec::from_iter(keys.into_values())).await?);
    let has_key = |record: &Record| record.key().is_none_or(|key| claims.contains(&key.claim));

    let mut changes = Vec::new();
    for record in records {
        if let (Record::Change(change, _), true) = (record, has_key(record)) {
            changes.push(change);
        }
    }
    changes.sort_by_key(|change| &change.charge);
    let rows: Vec<_> = changes.iter().map(|change| &change.values[..]).collect();
    let inserted = texts(link.run_with(INSERT_CHANGES, &rows).await?);
    changes.retain(|change| inserted.contains(&change.request));
    let names: Vec<_> = changes.iter().flat_map(|change| &change.names).map(|name| &name[..]).collect();
    link.run_with::<()>(INSERT_NAMES, &names).await?;

    let fate = |record: &&Record| match record {
        _ if !has_key(record) => Fate::KeyTaken,
        Record::Change(change, _) if !inserted.contains(&change.request) => Fate::Repeat,
        _ => Fate::Recorded,
    };
    Ok(records.iter().map(fate).collect())
}

fn texts(rows: Vec<(String,)>) -> HashSet<String> {
    rows.into_iter().map(|(text,)| text).collect()
}
