//! The registry's last word on a change that it left pending: `panData`, or a transfer that has ended.
//!
//! These are read from the JSON form of a reply, since that is what the journal keeps of a message.

use chrono::{DateTime, TimeDelta, Utc};
use epp_core::session::Account;
use epp_core::xml::Document;
use epp_core::{Response, Result, Timestamp, TransferStatus};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::database::sql;
use crate::recorder::account_name;
use crate::{Entry, Journal, Search, State};

/// One moment may be given to the second in one place, and more finely in another.
const ROUNDING: TimeDelta = TimeDelta::seconds(1);

/// How long after a command was sent the registry may have dated it.
const DELAY: TimeDelta = TimeDelta::minutes(5);

/// How far out our idea of the registry's clock may be.
const SKEW: TimeDelta = TimeDelta::seconds(5);

#[derive(Deserialize)]
#[serde(tag = "data_type", content = "data", rename_all = "snake_case")]
enum Word {
    PendingAction(Action),
    Transfer(Transfer),
}

#[derive(Deserialize)]
struct Action {
    name: String,
    approved: bool,
    client_transaction_id: Option<String>,
    server_transaction_id: Option<String>,
}

#[derive(Deserialize)]
struct Transfer {
    object: String,
    name: String,
    status: TransferStatus,
    requested_by: Option<String>,
    requested: DateTime<Utc>,
    action_date: Option<DateTime<Utc>>,
}

/// The account that was told something.
struct Hearer<'a> {
    /// As `user@host`.
    name: &'a str,
    account: Option<&'a Account>,
}

impl Hearer<'_> {
    fn is(&self, id: &str) -> bool {
        let is_user = || self.name.rsplit_once('@').is_some_and(|(user, _)| user.eq_ignore_ascii_case(id));
        self.account.map_or_else(is_user, |account| account.is(id))
    }
}

impl Journal {
    /// Records what a poll message, or the reply to a transfer command, says of an earlier change.
    pub(crate) async fn heed_reply(&self, account: &Account, response: &Response) -> Result<()> {
        self.heed(&Hearer { name: &account_name(account), account: Some(account) }, &json!(response)).await
    }

    /// A message can overtake the recording of the reply whose ids it quotes.
    pub(crate) async fn heed_latest_messages(&self, account: &Account) -> Result<()> {
        let hearer = Hearer { name: &account_name(account), account: Some(account) };
        let latest = sql!(
            "SELECT reply FROM (SELECT * FROM epp_messages WHERE registry = $1 ORDER BY id DESC LIMIT 16) AS latest \
             WHERE account = $2 AND received_at > $3",
            account.registry(),
            hearer.name,
            Utc::now() - TimeDelta::minutes(1),
        );
        for (reply,) in self.database().read::<(String,)>(latest).await? {
            self.heed(&hearer, &serde_json::from_str(&reply).unwrap_or_default()).await?;
        }
        Ok(())
    }

    /// Goes through the messages that an earlier release stored without acting on them.
    pub(crate) async fn heed_stored_messages(&self) -> Result<()> {
        let page = "SELECT id, account, reply FROM epp_messages WHERE id > $1 ORDER BY id LIMIT 1000";
        let mut after = 0;
        while !self.search(&Search::new().pending().limit(1)).await?.is_empty() {
            let messages = self.database().read::<(i64, String, String)>(sql!(page, after)).await?;
            let Some((last, ..)) = messages.last() else { break };
            after = *last;
            for (_, name, reply) in &messages {
                self.heed(&Hearer { name, account: None }, &serde_json::from_str(reply).unwrap_or_default()).await?;
            }
        }
        Ok(())
    }

    async fn heed(&self, hearer: &Hearer<'_>, reply: &Value) -> Result<()> {
        let source = match reply["queue"]["id"].as_str().filter(|_| reply["code"] == 1301) {
            Some(id) => format!("message {id}"),
            None => "a later reply".to_owned(),
        };
        let payloads = [reply].into_iter().chain(reply["more_data"].as_array().into_iter().flatten());
        for word in payloads.filter_map(|payload| Word::deserialize(payload).ok()).collect::<Vec<_>>() {
            let Some((state, outcome)) = word.outcome() else { continue };
            let mut changes = self.search(&Search::new().name(word.name())).await?;
            changes.retain(|change| change.account == hearer.name && may_have_been_accepted(change));
            let found = match &word {
                Word::PendingAction(action) => action.find(&changes),
                Word::Transfer(transfer) => transfer.find(&changes, hearer),
            };
            let Some(change) = found.filter(|change| change.state != state) else { continue };
            let words = reply["queue"]["message"].as_str().map(|text| format!(": {text}")).unwrap_or_default();
            let update = sql!(
                "UPDATE epp_changes SET state = $2, detail = $3, updated_at = $4, decided_at = $4 \
                 WHERE id = $1 AND decided_at IS NULL",
                change.id,
                state.as_str(),
                format!("{source} says that it was {outcome}{words}"),
                Utc::now(),
            );
            self.persist(vec![update]).await?;
        }
        Ok(())
    }
}

fn may_have_been_accepted(change: &Entry) -> bool {
    change.state != State::NotSent && change.code.is_none_or(|code| code.is_success())
}

impl Word {
    fn name(&self) -> &str {
        match self {
            Self::PendingAction(Action { name, .. }) | Self::Transfer(Transfer { name, .. }) => name,
        }
    }

    fn outcome(&self) -> Option<(State, &'static str)> {
        use TransferStatus::{ClientApproved, ClientCancelled, ClientRejected, ServerApproved, ServerCancelled};
        match self {
            Self::PendingAction(Action { approved: true, .. })
            | Self::Transfer(Transfer { status: ClientApproved | ServerApproved, .. }) => {
                Some((State::Applied, "approved"))
            }
            Self::PendingAction(_) | Self::Transfer(Transfer { status: ClientRejected, .. }) => {
                Some((State::Refused, "rejected"))
            }
            Self::Transfer(Transfer { status: ClientCancelled | ServerCancelled, .. }) => {
                Some((State::NotApplied, "cancelled"))
            }
            Self::Transfer(_) => None,
        }
    }
}

impl Action {
    /// A `clTRID` alone counts only for a change that awaits an outcome, since a raw frame's need not be unique.
    fn find<'a>(&self, changes: &'a [Entry]) -> Option<&'a Entry> {
        let has_server_id = |change: &&Entry| {
            self.server_transaction_id.is_some() && change.server_transaction_id == self.server_transaction_id
        };
        let has_client_id = |change: &&Entry| {
            self.client_transaction_id.as_ref() == Some(&change.client_transaction_id)
                && change.code != Some(epp_core::Code::OK)
        };
        only(changes.iter().filter(has_server_id)).or_else(|| only(changes.iter().filter(has_client_id)))
    }
}

impl Transfer {
    /// A transfer quotes no transaction id, so its request is known by who made it, and when.
    fn find<'a>(&self, changes: &'a [Entry], hearer: &Hearer<'_>) -> Option<&'a Entry> {
        let command = format!("transfer request {} ", self.object);
        let requests = changes.iter().filter(|change| change.command.starts_with(&command));
        let mut near: Vec<_> = requests.filter_map(|change| Some((self.distance(change, hearer)?, change))).collect();
        near.sort_by_key(|(distance, _)| *distance);
        let (least, _) = *near.first()?;
        only(near.into_iter().filter(|(distance, _)| *distance == least)).map(|(_, change)| change)
    }

    /// How far this transfer's date is from a request's, if they can be the same transfer.
    fn distance(&self, request: &Entry, hearer: &Hearer<'_>) -> Option<TimeDelta> {
        let reply = request.reply_frame.as_ref().and_then(|frame| Document::parse(frame.as_bytes()).ok());
        let data = reply.as_ref().and_then(|reply| reply.root().descendants().find(|node| node.name() == "trnData"));
        let is_ours = match (&self.requested_by, data.and_then(|data| data.get::<String>("reID"))) {
            (Some(theirs), Some(ours)) => theirs.eq_ignore_ascii_case(&ours),
            (Some(theirs), None) => hearer.is(theirs),
            (None, _) => true,
        };
        let (distance, is_near) = match data.and_then(|data| data.get::<Timestamp>("reDate")) {
            Some(dated) => {
                let distance = (self.requested - dated.utc()).abs();
                (distance, distance < ROUNDING)
            }
            None => {
                let sent = request.unresolved.sent_at();
                let ended_before = self.action_date.is_some_and(|ended| ended < sent - ROUNDING);
                let distance = self.requested - sent;
                (distance.abs(), (-SKEW..DELAY).contains(&distance) && !ended_before)
            }
        };
        (is_ours && is_near).then_some(distance)
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
