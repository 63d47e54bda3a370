//! What domain and contact transfers have in common (RFC 5730 section 2.9.3.4).

use epp_core::xml::Node;
use rust_decimal::Decimal;

use super::{auth, status};
use crate::protocol::{Context, Part, Refusal, ensure};
use crate::state::{Kind, Message, Record, State, Time, Transfer, days};

/// How long the losing side has to answer before the registry approves.
const PENDING_DAYS: i64 = 5;

pub(super) const AUTO_APPROVED: &str = "serverApproved";

/// A transfer command that its sender is entitled to.
pub(super) enum Step {
    Query,
    Request,
    /// Ends the pending transfer with this status.
    Settle(&'static str),
}

pub(super) fn step(cx: &Context<'_>, node: Node<'_>, record: &Record, contacts: &[&str]) -> Result<Step, Refusal> {
    let is_sponsor = record.sponsor == cx.user;
    let pending = || record.pending_transfer().ok_or_else(|| Refusal::new(2301, "No transfer is pending"));
    match cx.request.op() {
        "request" => {
            ensure(!is_sponsor, 2106, "You already sponsor this object")?;
            ensure(auth::is_proven(cx, node, record, contacts)?, 2003, "A transfer request needs the auth code")?;
            ensure(record.pending_transfer().is_none(), 2300, "A transfer is already pending")?;
            status::permit(record, "Transfer").map(|()| Step::Request)
        }
        "query" => {
            let is_party = record.transfer.as_ref().is_some_and(|it| it.gaining == cx.user || it.losing == cx.user);
            let may_ask = is_sponsor || is_party || auth::is_proven(cx, node, record, contacts)?;
            ensure(may_ask, 2201, "Only a party to the transfer may ask without the auth code")?;
            ensure(record.transfer.is_some(), 2301, "No transfer has been requested").map(|()| Step::Query)
        }
        "cancel" => {
            ensure(pending()?.gaining == cx.user, 2201, "Only the requester may cancel")?;
            Ok(Step::Settle("clientCancelled"))
        }
        op => {
            pending()?;
            cx.must_sponsor(record)?;
            Ok(Step::Settle(if op == "approve" { "clientApproved" } else { "clientRejected" }))
        }
    }
}

pub(super) fn begin(cx: &mut Context<'_>, record: &mut Record, months: u32, fee: Decimal) {
    record.transfer = Some(Transfer {
        status: "pending".to_owned(),
        gaining: cx.user.to_owned(),
        losing: record.sponsor.clone(),
        requested: cx.state.now,
        acted: cx.state.now + days(PENDING_DAYS),
        months,
        fee,
    });
    cx.reply.code = if cx.rules.transfers_at_once { 1000 } else { 1001 };
}

/// Ends the pending transfer, and returns it if it was approved.
pub(super) fn settle(state: &mut State, record: &mut Record, status: &str) -> Option<Transfer> {
    let transfer = record.transfer.as_mut()?;
    (transfer.status, transfer.acted) = (status.to_owned(), state.now);
    if !status.ends_with("Approved") {
        state.registrar_mut(&transfer.gaining).spent -= transfer.fee;
        return None;
    }
    // RFC 9154 section 5.4: the code that moved the object must not move it again.
    (record.sponsor, record.transferred, record.auth) = (transfer.gaining.clone(), Some(state.now), None);
    Some(transfer.clone())
}

pub(super) fn data(state: &State, kind: Kind, key: &str, transfer: &Transfer, expiry: Option<Time>) -> Part {
    let (uri, key_name) = if kind == Kind::Domain { (super::domain::URI, "name") } else { (super::contact::URI, "id") };
    let name = |name: &str| format!("{kind}:{name}");
    Part::new(&name("trnData"), uri, |w| {
        w.leaf(&name(key_name), key);
        w.leaf(&name("trStatus"), &transfer.status);
        w.leaf(&name("reID"), &transfer.gaining);
        w.leaf(&name("reDate"), state.rules.date(transfer.requested));
        w.leaf(&name("acID"), if transfer.status == "clientCancelled" { &transfer.gaining } else { &transfer.losing });
        w.leaf(&name("acDate"), state.rules.date(transfer.acted));
        w.leaves(&name("exDate"), expiry.map(|time| state.rules.date(time)));
    })
}

/// Tells the losing side of a request, and both sides of how it ended.
pub(super) fn announce(state: &mut State, kind: Kind, key: &str, transfer: &Transfer, expiry: Option<Time>) {
    let is_sparse = state.rules.sparse_transfer_notices;
    let text = match transfer.status.as_str() {
        "pending" => "Transfer requested",
        "clientRejected" => "Transfer rejected",
        "clientCancelled" => "Transfer cancelled",
        _ => "Transfer approved",
    };
    let mut message = Message::new(text, data(state, kind, key, transfer, expiry.filter(|_| !is_sparse)));
    message.text.take_if(|_| is_sparse);
    if transfer.status != "pending" {
        state.send(&transfer.gaining, message.clone());
    }
    state.send(&transfer.losing, message);
}
