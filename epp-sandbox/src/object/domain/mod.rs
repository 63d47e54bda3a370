//! Domains (RFC 5731).

mod lifecycle;
mod query;
mod term;
mod transfer;
mod transform;

pub(crate) use lifecycle::{Change, Lifecycle, STANDARD_LIFECYCLE, purge, set_server_statuses, wake};
pub(crate) use query::{View, describe, write};
pub(crate) use term::{PERIOD, months, renewed};
pub(crate) use transfer::move_hosts;
pub(crate) use transform::{add_name_servers, check_references, created, revise};

use super::auth::{AUTH_INFO, AUTH_INFO_OR_NULL};
use super::host::{FAMILY, IP};
use super::name;
use crate::protocol::grammar::{ANY, DATE, LABEL, LANG, Rule, Text, choice, group, leaf, may, must};
use crate::protocol::{Context, Done, Refusal, Service, handle, refuse};
use crate::state::{Domain, Phase};

pub(crate) const URI: &str = "urn:ietf:params:xml:ns:domain-1.0";

pub(crate) static SERVICE: Service = Service {
    uris: &[URI],
    commands: &[
        handle("check", group("check", &[NAME.some()]), query::check),
        handle("info", group("info", &[NAME.with(&[may("hosts", HOSTS)]), AUTH_INFO.optional()]), query::info),
        handle("create", group("create", CREATE), transform::create),
        handle("update", group("update", UPDATE), transform::update),
        handle("delete", group("delete", &[NAME]), transform::delete),
        handle("renew", group("renew", &[NAME, leaf("curExpDate", DATE), PERIOD.optional()]), term::renew),
        handle("transfer", group("transfer", &[NAME, PERIOD.optional(), AUTH_INFO.optional()]), transfer::run),
    ],
    ..Service::BLANK
};

const STATUS_VALUES: &[&str] = &[
    "clientDeleteProhibited",
    "clientHold",
    "clientRenewProhibited",
    "clientTransferProhibited",
    "clientUpdateProhibited",
    "inactive",
    "ok",
    "pendingCreate",
    "pendingDelete",
    "pendingRenew",
    "pendingTransfer",
    "pendingUpdate",
    "serverDeleteProhibited",
    "serverHold",
    "serverRenewProhibited",
    "serverTransferProhibited",
    "serverUpdateProhibited",
];
const NAME: Rule = leaf("name", LABEL);
const HOSTS: Text = Text::OneOf(&["all", "del", "sub", "none"]);
const HOST_ATTR: Rule = group("hostAttr", &[leaf("hostName", LABEL), leaf("hostAddr", IP).with(FAMILY).many()]);
const NS: Rule = group("ns", &[choice(&[leaf("hostObj", LABEL).some(), HOST_ATTR.some()])]).optional();
const CONTACTS: Rule =
    leaf("contact", Text::Id).with(&[may("type", Text::OneOf(&["admin", "billing", "tech"]))]).many();
const CREATE: &[Rule] =
    &[NAME, PERIOD.optional(), NS, leaf("registrant", Text::Id).optional().often_empty(), CONTACTS, AUTH_INFO];
const LISTS: &[Rule] =
    &[NS, CONTACTS, leaf("status", ANY).with(&[must("s", Text::OneOf(STATUS_VALUES)), LANG]).times(0, 11)];
const CHANGE: &[Rule] = &[leaf("registrant", Text::OrEmpty(&Text::Id)).optional(), AUTH_INFO_OR_NULL.optional()];
const UPDATE: &[Rule] =
    &[NAME, group("add", LISTS).optional(), group("rem", LISTS).optional(), group("chg", CHANGE).optional()];

/// A draft of the domain that a command names, which the user must sponsor.
pub(crate) fn sponsored(cx: &Context<'_>, name: epp_core::xml::Node<'_>) -> Result<Domain, Refusal> {
    let domain: Domain = cx.find(&name::read(name.child("name").unwrap_or(name), cx.rules)?)?;
    cx.must_sponsor(&domain.record).map(|()| domain)
}

/// Refuses a domain that is on its way in, out or to another tag.
pub(crate) fn must_be_settled(domain: &Domain) -> Done {
    match domain.phase {
        _ if domain.uk.case.is_some() => refuse(2304, "The object has the status pendingTransfer"),
        Phase::Active | Phase::Lapsed => Ok(()),
        Phase::PendingCreate { .. } => refuse(2304, "The object has the status pendingCreate"),
        _ => refuse(2304, "The object has the status pendingDelete"),
    }
}
